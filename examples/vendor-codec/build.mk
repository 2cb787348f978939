all: build/examples/vc4-plugin-acme

# The host refuses a plugin that a group could change, whatever the umask.
build/examples/vc4-plugin-acme: FORCE
	CGO_ENABLED=0 $(GO) build -C examples/vendor-codec -o $(abspath $@) .
	chmod go-w $(@D) $@
