# docs/install.md describes the targets.
GO ?= go
VERSION ?= 0.2.0
GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := build/tools/golangci-lint-$(GOLANGCI_LINT_VERSION)

# Where the command and the libraries are written, and where they look for
# plugins. An install links its own copies, with other values.
BUILD := build
PLUGIN_FOLDER := $(abspath $(BUILD))/plugins
GO_LDFLAGS = $(STRIP_FLAGS) -X main.version=$(VERSION) -X "github.com/vc4kit/vc4kit/host.pluginFolder=$(PLUGIN_FOLDER)"

# Go compiles everything anew for each set of flags. So code is tested and checked
# with those of the command or of the libraries, whose builds have filled its cache.
PURE_GO := $(patsubst %,./%/...,c-api/tests examples gst/internal/senderclock host internal plugins sdk tests)
WITH_CGO := ./c-api ./gst/...
UNITS := $(patsubst %,./%/...,gst/internal/senderclock host internal plugins sdk)
# These start goroutines, or promise that several may call them. The slowest is first.
CONCURRENT := ./host/internal/proxy ./host ./host/internal/... ./internal/base/blockio ./sdk/extract ./sdk/plugin
AS_COMMAND := CGO_ENABLED=0
AS_LIBRARY = CGO_ENABLED=1 GOFLAGS="$$($(GO) env GOFLAGS) -buildmode=pie"

# cgo tells a C type from a value by an undeclared name that only the latter makes an
# error of, and GCC then searches all of GStreamer's headers for a name like it. A
# declared name gives the same verdicts, and go-gst compiles in a third of the time.
ifeq ($(findstring clang,$(shell $(CC) --version 2>/dev/null)),)
export CGO_CPPFLAGS := $(filter-out -D__cgo_undefined__2=%,$(CGO_CPPFLAGS)) -D__cgo_undefined__2=__builtin_abort
endif

# Go knows what is out of date, so the outputs are always asked for.
.PHONY: all demo test check race test-tools test-go test-unit test-vendor test-c test-race record cross fuzz lint clean deps FORCE

all: $(BUILD)/vc4

include $(wildcard */build.mk examples/*/build.mk) scripts/install.mk

deps:
	@scripts/need build

$(BUILD)/vc4: FORCE
	$(AS_COMMAND) $(GO) build -ldflags '$(GO_LDFLAGS)' -o $@ ./host/cmd/vc4

# The command needs only Go, so its part is shown before the libraries are built.
demo: $(BUILD)/vc4
	@scripts/demo command
	@printf '\nNow the C library and the GStreamer plugin. Their first build takes some minutes.\n'
	@scripts/need build demo
	@$(MAKE) -s --no-print-directory all
	@scripts/demo pipeline

# One package more than there are cores, since some only wait.
GO_TEST = $(GO) test -vet=off -timeout 20m -p $$(($$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN) + 1)) $(TESTFLAGS)
# Go starts packages in the order given. These come first, so that none runs alone at the end.
SLOW := ./tests/install ./tests/faults ./tests/carriage ./c-api/tests ./sdk/sdktest ./host/internal/proxy ./tests/...
TALLY := build/tools/tally
# $(call commands,TARGETS) gives tally a command for each target. It runs them whatever fails, and counts the tests.
commands = $(foreach target,$(1),'$(MAKE) -k -s --no-print-directory $(target) TESTFLAGS="-json $(TESTFLAGS)"')

# Many tests wait for a clock or for another program, so one suite alone leaves cores idle.
test: $(TALLY)
	@$(TALLY) $(call commands,all test-tools) --together $(call commands,test-go test-gst test-vendor test-c)

check: $(TALLY)
	@VC4_SAMPLES= $(TALLY) $(call commands,test-unit)

race: $(TALLY)
	@VC4_SAMPLES= $(TALLY) $(call commands,test-race)

$(TALLY): FORCE
	@$(AS_COMMAND) $(GO) build -buildvcs=false -o $@ ./internal/testkit/tally

test-tools:
	@scripts/need test

test-go:
	$(AS_COMMAND) $(GO_TEST) $(SLOW) $(PURE_GO)

test-unit:
	$(AS_COMMAND) $(GO_TEST) $(UNITS)

test-vendor:
	cd examples/vendor-plugin && $(AS_COMMAND) $(GO_TEST) ./...
	cd examples/vendor-codec && $(AS_COMMAND) $(GO_TEST) ./...

test-c:
	$(AS_LIBRARY) $(GO_TEST) ./c-api

test-race:
	CGO_ENABLED=1 $(GO_TEST) -race $(CONCURRENT)

# Lines that this removes from a record are breaks: read the difference.
record: all
	@scripts/need test
	$(AS_COMMAND) $(GO) test -vet=off ./tests/compat -run 'Kept$$' -record
	$(AS_COMMAND) $(GO) test -vet=off ./c-api/tests -run 'ABI$$' -update

cross: $(addprefix build/cross/,linux-arm64 darwin-arm64 windows-amd64)

build/cross/%: FORCE
	export CGO_ENABLED=0 GOOS=$(word 1,$(subst -, ,$*)) GOARCH=$(word 2,$(subst -, ,$*)); \
		$(GO) build ./sdk/... ./plugins/... ./host/... && $(GO) build -ldflags '-X main.version=$(VERSION)' -o $@/ ./host/cmd/vc4

fuzz:
	@GO=$(GO) scripts/fuzz $(FUZZTIME)

lint: $(GOLANGCI_LINT) | deps
	$(AS_COMMAND) $(GO) vet $(PURE_GO)
	$(AS_LIBRARY) $(GO) vet $(WITH_CGO)
	$(AS_COMMAND) $(GO) vet -C examples/vendor-plugin ./...
	$(AS_COMMAND) $(GO) vet -C examples/vendor-codec ./...
	$(AS_COMMAND) $(GOLANGCI_LINT) run $(PURE_GO)
	$(AS_LIBRARY) $(GOLANGCI_LINT) run $(WITH_CGO)
	cd examples/vendor-plugin && $(AS_COMMAND) $(abspath $(GOLANGCI_LINT)) run ./...
	cd examples/vendor-codec && $(AS_COMMAND) $(abspath $(GOLANGCI_LINT)) run ./...

# Inlining in the linters themselves would cost more time than it saves.
$(GOLANGCI_LINT):
	GOBIN=$(abspath $(@D)) $(AS_COMMAND) $(GO) install -ldflags=-w -gcflags='github.com/...=-l -dwarf=false' \
		github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)
	mv $(@D)/golangci-lint $@

clean:
	rm -rf build
