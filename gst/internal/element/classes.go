package element

import (
	"slices"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/internal/optiontable"
	"github.com/vc4kit/vc4kit/sdk"
)

// padPrefixes has the start of a pad's name for each kind of stream.
var padPrefixes = [...]string{sdk.KindVideo: "video", sdk.KindAudio: "audio", sdk.KindSubtitle: "subtitle", sdk.KindData: "data"}

func alwaysTemplate(name string, direction gst.PadDirection, caps string) glue.Template {
	return glue.Template{Name: name, Direction: direction, Presence: gst.PadPresenceAlways, Caps: caps}
}

// streamTemplates returns a pad template for each kind of stream.
func streamTemplates(direction gst.PadDirection, presence gst.PadPresence) (templates []glue.Template) {
	for _, kind := range []sdk.Kind{sdk.KindVideo, sdk.KindAudio, sdk.KindSubtitle, sdk.KindData} {
		templates = append(templates, glue.Template{
			Name: padPrefixes[kind] + "_%u", Direction: direction, Presence: presence, Caps: media.TemplateCaps(kind),
		})
	}
	return templates
}

func demuxerClass(f format) *glue.Class {
	class := &glue.Class{
		Name: "vc4" + f.handler + "demux", LongName: "Layered video demuxer: " + f.title, Kind: "Codec/Demuxer",
		Description: "Reads video, its VC-4 or SVC layers, and audio",
		Templates:   append(streamTemplates(gst.PadDirectionSource, gst.PadPresenceSometimes), alwaysTemplate("sink", gst.PadDirectionSink, f.demuxCaps)),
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
		Templates: slices.Concat([]glue.Template{anyStream, alwaysTemplate("src", gst.PadDirectionSource, f.muxCaps)},
			streamTemplates(gst.PadDirectionSink, gst.PadPresenceRequest)),
		Properties: slices.Concat(f.muxProperties, []glue.Property{stallTimeout}, optionProperties(optiontable.MuxElements, f.handler)),
		New:        func(e *glue.Element) glue.Behavior { return newMuxer(e, f.handler) },
	}
	if f.handler == "" {
		class.Properties = slices.Concat([]glue.Property{outputFormat}, class.Properties)
	}
	return class
}

func filterTemplates(caps string) []glue.Template {
	return []glue.Template{alwaysTemplate("sink", gst.PadDirectionSink, caps), alwaysTemplate("src", gst.PadDirectionSource, caps)}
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
