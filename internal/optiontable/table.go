package optiontable

import (
	"time"

	"github.com/vc4kit/vc4kit/internal/base/option"
	"github.com/vc4kit/vc4kit/sdk"
)

// table is in the order of the command's help.
var table = []Row{
	// The operating point.
	{
		Name: "layer", For: Thinning, Help: "keep this layer or view, and those it depends on",
		Value: parsed("N", parseBound, func(s *Settings) *sdk.Bound { return &s.Target.Layer }),
	},
	{
		Name: "temporal", For: Thinning, Help: "keep the temporal ids up to this",
		Value: parsed("N", parseBound, func(s *Settings) *sdk.Bound { return &s.Target.Temporal }),
	},
	{
		Name: "quality", For: Thinning, Help: "keep the top layer's quality ids up to this",
		Value: parsed("N", parseBound, func(s *Settings) *sdk.Bound { return &s.Target.Quality }),
	},
	{
		Name: "priority", For: Thinning, Help: "keep the priority ids up to this",
		Value: parsed("N", parseBound, func(s *Settings) *sdk.Bound { return &s.Target.Priority }),
	},
	{
		Name: "priority-method", For: Extract | DemuxElements | C, Formats: []string{"mp4"},
		Help:  "MP4: take priority ids from the timed metadata's overrides by this method, from 1",
		Value: parsed("N", parseInt, func(s *Settings) *int { return &s.PriorityMethod }),
	},
	{
		Name: "priority-layer", For: Thinning, Help: "keep the timed metadata's priority layers up to this",
		Value: parsed("N", parseBound, func(s *Settings) *sdk.Bound { return &s.Target.PriorityLayer }),
	},
	{
		Name: "tier", For: Thinning, Help: "keep this tier, and those it depends on",
		Value: parsed("N", parseBound, func(s *Settings) *sdk.Bound { return &s.Target.Tier }),
	},
	{
		Name: "max-bitrate", For: Thinning, Help: "the most bits that the video may average in a second", Example: "800k, 2M",
		Value: parsed("BITS", option.Amount, func(s *Settings) *int64 { return &s.Target.MaxBitrate }),
	},
	{
		Name: "max-size", For: Extract, Help: "the largest picture", Example: "1280x720",
		Value: Value{Placeholder: "WxH", set: setMaxSize},
	},
	{
		Name: "max-width", For: ExtractElement, Help: "the widest picture (default: any)",
		Value: parsed("N", parseInt, func(s *Settings) *int { return &s.Target.MaxWidth }),
	},
	{
		Name: "max-height", For: ExtractElement, Help: "the highest picture (default: any)",
		Value: parsed("N", parseInt, func(s *Settings) *int { return &s.Target.MaxHeight }),
	},

	// Choosing, cutting and joining.
	{
		Name: "streams", For: Copying | DemuxElements,
		Help:  "keep only these streams: ids as probe prints them, video, audio, subtitles, data, lang:ger",
		Value: list("LIST", parseText, func(s *Settings) *[]string { return &s.Streams }),
	},
	{
		Name: "drop", For: Copying | DemuxElements, Help: "leave these streams out, which are named as for streams",
		Value: list("LIST", parseText, func(s *Settings) *[]string { return &s.Drop }),
	},
	{
		Name: "start", For: Copying, Help: "start this long after the input's start", Example: "90s, 1:30, 1:02:03.5",
		Value: parsed("TIME", parsePosition, func(s *Settings) *time.Duration { return &s.Start }),
	},
	{
		Name: "end", For: Copying, Help: "end this long after the input's start",
		Value: parsed("TIME", parseEnd, func(s *Settings) *time.Duration { return &s.End }),
	},
	{
		Name: "join", For: Remux | C, Help: "play the inputs one after another, not side by side",
		Value: toggle(func(s *Settings) *bool { return &s.Join }),
	},

	// Writing.
	{
		Name: "tracks", For: Writing, Formats: []string{"mp4"},
		Help: "how layers are arranged in MP4 tracks: per-layer, single or extractors (default: single for layers of H.264 and HEVC, else per-layer)",
		Value: choice("LAYOUT", "Vc4TrackLayout", func(s *Settings) *sdk.TrackLayout { return &s.Tracks },
			sdk.TracksDefault, sdk.TracksPerLayer, sdk.TracksSingle, sdk.TracksExtractors),
	},
	{
		Name: "aggregate", For: Writing, Formats: []string{"mp4"}, Help: "MP4: group the NAL units of each SVC layer in aggregators",
		Value: toggle(func(s *Settings) *bool { return &s.Aggregate }),
	},
	{
		Name: "metadata-track", For: Writing, Formats: []string{"mp4"}, Help: "MP4: add a timed metadata track that describes each SVC NAL unit",
		Value: toggle(func(s *Settings) *bool { return &s.MetadataTrack }),
	},
	{
		Name: "no-delimiters", For: Writing, Formats: []string{"raw"}, Help: "raw H.264 and HEVC: leave out access unit delimiters",
		Value: toggle(func(s *Settings) *bool { return &s.NoDelimiters }),
	},
	{
		Name: "fragment", Property: "fragment-duration", For: Writing, Formats: []string{"mp4"},
		Help: "MP4: write fragments of this length", Example: "2s",
		Value: parsed("TIME", parseLength, func(s *Settings) *time.Duration { return &s.Fragment }),
	},
	{
		Name: "sidx", For: Writing, Formats: []string{"mp4"}, Help: "MP4: write fragments, and an index of them",
		Value: toggle(func(s *Settings) *bool { return &s.SegmentIndex }),
	},
	{
		Name: "faststart", For: Writing, Formats: []string{"mp4"}, Help: "MP4: put moov before mdat",
		Value: toggle(func(s *Settings) *bool { return &s.FastStart }),
	},
	{
		Name: "nal-length", For: Writing, Formats: []string{"mp4"}, Help: "MP4: bytes in a NAL unit's length: 1, 2 or 4 (default 4)",
		Value: parsed("N", parseNALLength, func(s *Settings) *int { return &s.NALLengthSize }).withInitial(uint(4)),
	},
	{
		Name: "mux-rate", For: Writing, Formats: []string{"ts", "ps"},
		Help: "TS, PS: a constant rate in bit/s, instead of a variable one", Example: "8M",
		Value: parsed("BITS", option.Amount, func(s *Settings) *int64 { return &s.MuxRate }),
	},
	{
		Name: "max-delay", For: Writing, Formats: []string{"ts", "ps"},
		Help: "TS, PS: the longest time from a sample's muxing to its decoding", Example: "300ms",
		Value: parsed("TIME", parseLength, func(s *Settings) *time.Duration { return &s.MaxDelay }),
	},
	{
		Name: "keep-ids", For: Copying, Formats: []string{"ts"}, Help: "TS: keep the input's PIDs, program number and transport stream id",
		Value: toggle(func(s *Settings) *bool { return &s.KeepIDs }),
	},
	{
		Name: "service-name", For: Writing, Formats: []string{"ts"}, Help: "TS: the name of the service (default: the input's, or its title)",
		Value: parsed("NAME", parseText, func(s *Settings) *string { return &s.ServiceName }),
	},

	// Reading.
	{
		Name: "program", For: Reading, Help: "read this program of a multiplex (default: the first with video; verify judges all)",
		Value: parsed("N", parseInt, func(s *Settings) *int { return &s.Program }),
	},
	{
		Name: "fps", For: Reading, Formats: []string{"raw"}, Help: "frame rate of raw video: 25, 29.97, 30000/1001",
		Value: parsed("N", option.FrameRate, func(s *Settings) *sdk.Ratio { return &s.FrameRate }),
	},
	{
		Name: "strict", For: Reading, Help: "make damaged input, or a guess, an error",
		Value: toggle(func(s *Settings) *bool { return &s.Strict }),
	},
	{
		Name: "keep-all", For: Copying | DemuxElements | MuxElements, Help: "make it an error that a stream is left out",
		Value: toggle(func(s *Settings) *bool { return &s.KeepAll }),
	},
	{
		Name: "keep-times", For: Reading, Help: "do not repair the timestamps of a transport or program stream",
		Value: toggle(func(s *Settings) *bool { return &s.KeepTimes }),
	},
	{
		Name: "isolate", For: Reading, Help: "read in another process, for a file that is not trusted",
		Value: toggle(func(s *Settings) *bool { return &s.Isolate }),
	},
	{
		Name: "duration", For: commands | C, Help: "end a live input, udp://ADDRESS:PORT, after this long (default: at Ctrl-C)", Example: "30s",
		Value: parsed("TIME", parseLength, func(s *Settings) *time.Duration { return &s.Duration }),
	},

	// Verifying.
	{
		Name: "profile", For: Verifying, Help: "TS: dvb adds ETSI TR 101 290; dvb and atsc pick their own AC-3 buffer sizes",
		Value: choice("NAME", "Vc4Profile", func(s *Settings) *sdk.Profile { return &s.Profile }, sdk.ProfileNone, sdk.ProfileDVB, sdk.ProfileATSC),
	},

	// Every job.
	{
		Name: "layers", For: EveryJob, Help: "JSON file that describes the VC-4 layers",
		Value: parsed("FILE", parseText, func(s *Settings) *string { return &s.LayersFile }),
	},
	{
		Name: "limit", Property: "limits", For: EveryJob, Help: "change a limit, such as MaxSampleSize=512Mi",
		Value: pairs("NAME=N", func(s *Settings, name, amount string) error { return option.SetLimit(&s.Limits, name, amount) }),
	},
	{
		Name: "use", For: EveryJob, Help: "prefer this handler, with its header parser, extractor and buffer model",
		Value: list("NAME", parseText, func(s *Settings) *[]string { return &s.Use }),
	},
	{
		Name: "param", Property: "params", For: EveryJob | PluginCheck, Help: "a setting for a vendor's handler",
		Value: stringMap("KEY=VALUE", func(s *Settings) *map[string]string { return &s.Params }),
	},

	// Plugins. C has these in vc4_registry_options.
	{
		Name: "pin", Property: "pins", For: commands | Elements | PluginList | PluginCheck,
		Help:  "run only plugins that are pinned, here or in VC4_PLUGIN_PINS: vc4-plugin-lvf=9f86...",
		Value: stringMap("FILE=SHA256", func(s *Settings) *map[string]string { return &s.Plugins.Pins }),
	},
	{
		Name: "plugin-timeout", For: commands | Elements | PluginList | PluginCheck,
		Help:  "how long a plugin or an isolated reader may hang (default 20s, and 10s to start)",
		Value: parsed("TIME", parseLength, func(s *Settings) *time.Duration { return &s.Plugins.CallTimeout }),
	},
}
