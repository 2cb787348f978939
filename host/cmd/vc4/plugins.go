package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/optiontable"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/plugin"
)

// newServeCommand is the other end of --isolate.
func newServeCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "serve-built-ins",
		Hidden: true,
		Run: func(*cobra.Command, []string) {
			plugin.Serve(append(host.NewRegistry().Handlers(), ts.MonitorHandler())...)
		},
	}
}

func newPluginsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plugins",
		Short: "List the handlers, or check a plugin",
		Long: `A plugin is an executable named vc4-plugin-*, in a folder of VC4_PLUGIN_PATH or
in the install's plugin folder.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newListCommand(), newCheckCommand())
	return cmd
}

func newListCommand() *cobra.Command {
	var settings optiontable.Settings
	cmd := &cobra.Command{
		Use:   "list",
		Short: "Show the built-in handlers, and start each plugin to show its own",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return withRegistry(settings, func(registry *host.Registry) error {
				var p page
				p.handlers("Built in", registry.Handlers())
				for _, found := range registry.Plugins(cmd.Context()) {
					if p.handlers("\n"+found.Path, found.Handlers); found.Err != nil {
						p.row("  " + strings.TrimPrefix(found.Err.Error(), "plugin "+found.Path+": "))
					}
				}
				return cmp.Or(cmd.Context().Err(), writeText(cmd.OutOrStdout(), p.String()))
			})
		},
	}
	addOptionFlags(cmd, optiontable.PluginList, &settings)
	return cmd
}

func (p *page) handlers(title string, handlers []sdk.Handler) {
	p.row(title)
	for _, h := range handlers {
		var offers []string
		offer := func(name string, offered bool) {
			if offered {
				offers = append(offers, name)
			}
		}
		offer("read", h.NewDemuxer != nil)
		offer("write", h.NewMuxer != nil)
		offer("extract", h.NewExtractor != nil)
		offer("verify", h.NewBufferModel != nil)
		offer("parse", h.HeaderParser != nil)
		offer("codecs", len(h.Codecs) > 0)
		p.row("  "+h.Name, strings.Join(offers, " "), strings.Join(h.Extensions, " "), h.Description)
		for _, given := range h.Codecs {
			if d, ok := given.(*codec.Definition); ok {
				p.codec(d)
			}
		}
	}
}

// codec shows whether a codec is parsed or only mapped, the formats that can hold it, and what it is.
func (p *page) codec(d *codec.Definition) {
	level, what := "mapped", d.Kind.String()
	if d.NewFramer != nil {
		level = "parsed"
	}
	var formats, bases []string
	if m := &d.MPEG2; m.StreamType != 0 {
		formats = append(formats, "ts")
		// A program stream tells private streams apart by their sub-stream numbers.
		if private := m.StreamID != 0 || d.Kind.IsSparse(); !private || len(m.SubIDs) > 0 {
			formats = append(formats, "ps")
		}
	}
	if len(d.MP4.Entries) > 0 {
		formats = append(formats, "mp4")
	}
	for _, base := range d.Enhances {
		if base == codec.AnyVideo {
			base = "any video"
		}
		bases = append(bases, string(base))
	}
	if d.IsLayer() {
		what = "layers on " + strings.Join(bases, " or ")
	}
	p.row("    "+string(d.Name), level, strings.Join(formats, " "), what)
}
