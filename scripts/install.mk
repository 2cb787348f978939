# make install, uninstall and deb. docs/install.md describes the variables.
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
ZSHDIR ?= $(PREFIX)/share/zsh/site-functions
DEBDIR ?= build

# The dynamic linker searches these prefixes; under any other, programs get an
# rpath. GStreamer searches only its own folder and the user's.
system_prefix = $(filter /usr /usr/local,$(PREFIX))
gst_system = $(shell pkg-config --variable=pluginsdir gstreamer-1.0)
gst_user = $(HOME)/.local/share/gstreamer-1.0/plugins
GSTDIR ?= $(or $(if $(system_prefix),$(gst_system)),$(if $(filter $(HOME)/.local,$(PREFIX)),$(gst_user)),$(LIBDIR)/gstreamer-1.0)

ifneq ($(filter install uninstall,$(MAKECMDGOALS)),)
ifneq ($(filter-out /%,$(PREFIX) $(LIBDIR))$(word 3,$(PREFIX) $(LIBDIR)),)
$(error PREFIX and LIBDIR must be absolute paths without spaces, not '$(PREFIX)' and '$(LIBDIR)')
endif
endif

STAGE := build/install
# The command finds this folder from its own, so LIBDIR does not move it.
plugin_folder = $(PREFIX)/lib/vc4kit/plugins
refresh_linker = $(if $(DESTDIR),,$(if $(system_prefix),$(SUDO) ldconfig))

# Each entry is MODE:FILE OF THE STAGE:PATH.
installed = \
	755:vc4:$(PREFIX)/bin/vc4 \
	644:$(CAPI_FILE):$(LIBDIR)/$(CAPI_FILE) \
	644:vc4kit.h:$(PREFIX)/include/vc4kit.h \
	644:vc4kit.pc:$(LIBDIR)/pkgconfig/vc4kit.pc \
	644:gstreamer-1.0/libgstvc4.so:$(GSTDIR)/libgstvc4.so \
	644:vc4.1:$(PREFIX)/share/man/man1/vc4.1 \
	644:vc4.bash:$(PREFIX)/share/bash-completion/completions/vc4 \
	644:vc4.zsh:$(ZSHDIR)/_vc4 \
	644:vc4.fish:$(PREFIX)/share/fish/vendor_completions.d/vc4.fish \
	644:copyright:$(PREFIX)/share/doc/vc4kit/copyright
field = $(word $(1),$(subst :, ,$(2)))
define install_entry
$(SUDO) install -D -m $(call field,1,$(1)) $(STAGE)/$(call field,2,$(1)) '$(DESTDIR)$(call field,3,$(1))'

endef

.PHONY: stage install uninstall deb

stage: | deps
	@$(MAKE) --no-print-directory BUILD=$(STAGE) PLUGIN_FOLDER=$(plugin_folder) STRIP_FLAGS='-s -w' \
		$(STAGE)/vc4 $(STAGE)/$(CAPI_FILE) $(STAGE)/gstreamer-1.0/libgstvc4.so
	@scripts/manpage $(STAGE)/vc4 > $(STAGE)/vc4.1
	@for shell in bash zsh fish; do $(STAGE)/vc4 completion $$shell > $(STAGE)/vc4.$$shell || exit; done
	@$(call capi_pc,$(LIBDIR),$(PREFIX)/include,$(if $(system_prefix),,$(CAPI_RPATH))) > $(STAGE)/vc4kit.pc
	@cp c-api/include/vc4kit.h $(STAGE)
	@GO=$(GO) scripts/copyright > $(STAGE)/copyright

install: stage
	$(foreach entry,$(installed),$(call install_entry,$(entry)))
	$(SUDO) ln -sf $(CAPI_FILE) '$(DESTDIR)$(LIBDIR)/$(CAPI_SONAME)'
	$(SUDO) ln -sf $(CAPI_SONAME) '$(DESTDIR)$(LIBDIR)/libvc4kit.so'
	$(SUDO) install -d -m 755 '$(DESTDIR)$(plugin_folder)'
	$(refresh_linker)
	@$(if $(DESTDIR)$(system_prefix),,echo 'For C programs: export PKG_CONFIG_PATH=$(LIBDIR)/pkgconfig')
	@$(if $(DESTDIR)$(filter $(gst_system) $(gst_user),$(GSTDIR)),,echo 'For GStreamer: export GST_PLUGIN_PATH=$(GSTDIR)')

# Vendors' plugins stay, and so does a folder that holds one.
uninstall:
	$(SUDO) rm -f $(foreach entry,$(installed),'$(DESTDIR)$(call field,3,$(entry))') \
		'$(DESTDIR)$(LIBDIR)/$(CAPI_SONAME)' '$(DESTDIR)$(LIBDIR)/libvc4kit.so'
	@$(SUDO) rmdir $(foreach dir,$(plugin_folder) $(PREFIX)/lib/vc4kit $(PREFIX)/share/doc/vc4kit,'$(DESTDIR)$(dir)') 2>/dev/null || true
	$(refresh_linker)

deb:
	@scripts/need deb
	@MAKE='$(MAKE)' scripts/deb '$(VERSION)' '$(DEBDIR)'
