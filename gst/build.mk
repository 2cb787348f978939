GST_PLUGIN := $(BUILD)/gstreamer-1.0/libgstvc4.so

.PHONY: test-gst

all: $(GST_PLUGIN)

# A Go library cannot be unloaded.
$(GST_PLUGIN): FORCE | deps
	CGO_ENABLED=1 $(GO) build -buildmode=c-shared -o $@ \
		-ldflags '$(GO_LDFLAGS) -extldflags=-Wl,--version-script=$(CURDIR)/gst/plugin/exports.map,-z,nodelete' ./gst/plugin

# GOGC is set for the tests alone: it would slow the compiler too.
test-gst: | deps
	GOEXPERIMENT=cgocheck2 $(GO_TEST) -exec 'env G_DEBUG=fatal-criticals GOGC=1' ./gst/elements ./gst/internal/subtitle
