// Package element implements vc4kit's GStreamer elements over package host: one
// demuxer and one muxer, each registered for several formats, the extractor and the
// verifier.
package element

import (
	"slices"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/internal/optiontable"
	"github.com/vc4kit/vc4kit/sdk"
)

// format is what GStreamer must know of a handler's format.
type format struct {
	handler, title string
	// reads and writes are caps.
	reads, writes string
	// packet is the size of the packets that buffers must not cut, if any.
	packet int
	// scheduled says that the muxer says when its bytes are due, and never goes back.
	scheduled bool
	// options are the muxer's properties beyond those of package optiontable.
	options []glue.Property
}

var (
	tsFormat = format{
		handler: "ts", title: "MPEG-2 transport stream", packet: 188, scheduled: true, options: []glue.Property{alignment},
		reads: "video/mpegts, systemstream=true", writes: "video/mpegts, systemstream=true, packetsize=188",
	}
	psFormat = format{
		handler: "ps", title: "MPEG-2 program stream", scheduled: true,
		reads: "video/mpeg, mpegversion={1, 2}, systemstream=true", writes: "video/mpeg, mpegversion=2, systemstream=true",
	}
	mp4Format = format{
		handler: "mp4", title: "MP4",
		reads: "video/quicktime; audio/x-m4a; application/x-3gp", writes: "video/quicktime, variant=iso",
	}
	// anyFormat leaves the handler to the property "format".
	anyFormat = format{title: "any format", reads: "ANY", writes: "ANY", options: tsFormat.options}

	namedFormats = []format{
		tsFormat, psFormat, mp4Format,
		{handler: "mov", writes: "video/quicktime, variant=apple"},
		{handler: "m2ts", writes: "video/mpegts, systemstream=true, packetsize=192", packet: 192, scheduled: true},
		{handler: "h264", writes: "video/x-h264, stream-format=byte-stream"},
	}
)

// formatOf returns the format that a handler writes.
func formatOf(handler string) format {
	if i := slices.IndexFunc(namedFormats, func(f format) bool { return f.handler == handler }); i >= 0 {
		return namedFormats[i]
	}
	return format{handler: handler, writes: "application/octet-stream"}
}

// padKinds has the start of a pad's name for each kind of stream.
var padKinds = [...]string{sdk.KindVideo: "video", sdk.KindAudio: "audio", sdk.KindSubtitle: "subtitle", sdk.KindData: "data"}

func always(name string, direction gst.PadDirection, caps string) glue.Template {
	return glue.Template{Name: name, Direction: direction, Presence: gst.PadPresenceAlways, Caps: caps}
}

func streamTemplates(direction gst.PadDirection, presence gst.PadPresence) (templates []glue.Template) {
	for _, kind := range []sdk.Kind{sdk.KindVideo, sdk.KindAudio, sdk.KindSubtitle, sdk.KindData} {
		templates = append(templates, glue.Template{
			Name: padKinds[kind] + "_%u", Direction: direction, Presence: presence, Caps: media.TemplateCaps(kind),
		})
	}
	return templates
}

func demuxerClass(f format) *glue.Class {
	class := &glue.Class{
		Name: "vc4" + f.handler + "demux", LongName: "Layered video demuxer: " + f.title, Kind: "Codec/Demuxer",
		Description: "Reads video, its VC-4 or SVC layers, and audio",
		Templates:   append(streamTemplates(gst.PadDirectionSource, gst.PadPresenceSometimes), always("sink", gst.PadDirectionSink, f.reads)),
		Properties:  optionProperties(optiontable.DemuxElements, f.handler),
		// Below every stock demuxer: autoplugging takes it only where they are missing.
		Rank: gst.RankMarginal,
		New:  func(e *glue.Element) glue.Behavior { return newDemuxer(e, f.handler) },
	}
	if f.handler == "" {
		class.Rank, class.Properties = gst.RankNone, slices.Concat([]glue.Property{inputFormat}, class.Properties)
	}
	return class
}

func muxerClass(f format) *glue.Class {
	// A link from a queue, whose caps are not yet known, takes the first template.
	anyStream := glue.Template{
		Name: "sink_%u", Direction: gst.PadDirectionSink, Presence: gst.PadPresenceRequest,
		Caps: media.TemplateCaps(sdk.KindVideo, sdk.KindAudio, sdk.KindSubtitle, sdk.KindData),
	}
	class := &glue.Class{
		Name: "vc4" + f.handler + "mux", LongName: "Layered video muxer: " + f.title, Kind: "Codec/Muxer",
		Description: "Writes video, its VC-4 or SVC layers, and audio",
		Templates: slices.Concat([]glue.Template{anyStream, always("src", gst.PadDirectionSource, f.writes)},
			streamTemplates(gst.PadDirectionSink, gst.PadPresenceRequest)),
		Properties: slices.Concat(f.options, []glue.Property{stallTimeout}, optionProperties(optiontable.MuxElements, f.handler)),
		New:        func(e *glue.Element) glue.Behavior { return newMuxer(e, f.handler) },
	}
	if f.handler == "" {
		class.Properties = slices.Concat([]glue.Property{outputFormat}, class.Properties)
	}
	return class
}

func filterTemplates(caps string) []glue.Template {
	return []glue.Template{always("sink", gst.PadDirectionSink, caps), always("src", gst.PadDirectionSource, caps)}
}

// Register registers all elements with a plugin, which may be nil.
func Register(plugin *gst.Plugin) bool {
	type (
		tsDemux  struct{}
		psDemux  struct{}
		mp4Demux struct{}
		anyDemux struct{}
		tsMux    struct{}
		psMux    struct{}
		mp4Mux   struct{}
		anyMux   struct{}
	)
	return glue.Register[tsDemux](plugin, demuxerClass(tsFormat)) &&
		glue.Register[psDemux](plugin, demuxerClass(psFormat)) &&
		glue.Register[mp4Demux](plugin, demuxerClass(mp4Format)) &&
		glue.Register[anyDemux](plugin, demuxerClass(anyFormat)) &&
		glue.Register[tsMux](plugin, muxerClass(tsFormat)) &&
		glue.Register[psMux](plugin, muxerClass(psFormat)) &&
		glue.Register[mp4Mux](plugin, muxerClass(mp4Format)) &&
		glue.Register[anyMux](plugin, muxerClass(anyFormat)) &&
		glue.Register[extractor](plugin, &glue.Class{
			Name: "vc4extract", LongName: "Layered video extractor", Kind: "Filter/Video",
			Description: "Thins VC-4 or SVC video to an operating point",
			Templates:   filterTemplates(media.TemplateCaps(sdk.KindVideo)),
			Properties:  optionProperties(optiontable.ExtractElement, ""),
			New:         newExtractor,
		}) &&
		glue.Register[verifier](plugin, &glue.Class{
			Name: "vc4verify", LongName: "Multiplex verifier", Kind: "Analyzer",
			Description: "Passes a container on, and reports where it breaks the carriage rules or buffer models",
			Templates:   filterTemplates("ANY"),
			Properties:  slices.Concat([]glue.Property{inputFormat}, reportOptions, optionProperties(optiontable.VerifyElement, "")),
			New:         newVerifier,
		})
}
