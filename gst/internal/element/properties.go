package element

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/base/option"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

func property(name string, initial any, blurb string) glue.Property {
	return glue.Property{Name: name, Default: initial, Blurb: blurb}
}

func bound(name string, initial any, blurb string) glue.Property {
	return glue.Property{Name: name, Default: initial, Blurb: blurb, Playing: true}
}

// The properties have the names of the command's flags, except where stock
// elements have a name of their own. A flag that is repeated is a list, in the plural.
var (
	commonOptions = []glue.Property{
		property("layers", "", "JSON file that describes the VC-4 layers"),
		property("limits", "", "Limits to change, such as MaxSampleSize=512Mi,MaxStreams=16"),
		property("use", "", "Handlers to prefer, with their header parser, extractor and buffer model, separated by commas"),
		property("params", "", "Settings for a vendor's handler: KEY=VALUE,KEY=VALUE"),
		property("pins", "", "Run only these vendors' plugins, and those of VC4_PLUGIN_PINS: FILE=SHA256,FILE=SHA256"),
		property("plugin-timeout", uint(0), "How long in ms a vendor's plugin or an isolated reader may hang (0 = 20 s, and 10 s to start)"),
	}
	readOptions = []glue.Property{
		property("program", uint(0), "Program to read from a multiplex (0 = the first with video)"),
		property("strict", false, "Make damaged input an error instead of a warning"),
		property("isolate", false, "Read the input in a process of its own, so that a hostile file cannot crash this one"),
	}
	inputFormat = property("format", "", "Handler that reads the input (unset = found from the content)")
	frameRate   = property("fps", "", "Frame rate of raw video: 25, 29.97, 30000/1001")

	outputFormat = property("format", "", "Handler that writes the output: mp4, ts, m2ts, ps, h264, or a vendor's")
	mp4Options   = []glue.Property{
		property("tracks", glue.Enum{Type: "Vc4TrackLayout", Choices: []string{
			sdk.TracksDefault.String(), sdk.TracksPerLayer.String(), sdk.TracksSingle.String(), sdk.TracksExtractors.String(),
		}}, "How layers are arranged in MP4 tracks (default = per-layer for VC-4, single for SVC)"),
		property("aggregate", false, "Group the NAL units of each SVC layer in aggregators"),
		property("fragment-duration", uint(0), "Length of MP4 fragments in ms (0 = fragments only if downstream cannot seek)"),
		property("faststart", false, "Put moov before mdat"),
		property("nal-length", uint(4), "Bytes in a NAL unit's length in MP4: 1, 2 or 4"),
	}
	muxRate      = property("mux-rate", uint64(0), "Constant rate of a transport or program stream in bit/s (0 = variable)")
	alignment    = property("alignment", uint(0), "Most transport packets in a buffer (0 = 7, or large buffers if downstream can seek)")
	stallTimeout = property("stall-timeout", uint(5000), "How long in ms a silent pad may hold up the others when the input is not live")

	targetOptions = []glue.Property{
		bound("layer", -1, "Keep this VC-4 layer or SVC dependency id, and those it depends on (-1 = all)"),
		bound("temporal", -1, "Keep the temporal ids up to this (-1 = all)"),
		bound("quality", -1, "Keep the top layer's quality ids up to this (-1 = all)"),
		bound("priority", -1, "Keep the priority ids up to this (-1 = all)"),
		bound("tier", -1, "Keep this tier of an MP4 file, and those it depends on (-1 = all)"),
		bound("max-bitrate", uint64(0), "The most that the video may average, in bit/s, by the tiers of an MP4 file (0 = any)"),
		bound("max-width", uint(0), "The widest picture (0 = any)"),
		bound("max-height", uint(0), "The highest picture (0 = any)"),
	}
	reportOptions = []glue.Property{
		property("json", "", "File to write the report to, as JSON"),
		property("html", "", "File to write the report to, as a page with plots"),
	}
)

// optionsOf returns the options that an element's properties give. The caller ends
// their use with closePlugins.
func optionsOf(e *glue.Element) (opts host.Options, err error) {
	opts = host.Options{
		Warn:          e.Warn,
		Use:           listOf(e, "use"),
		Strict:        glue.Value[bool](e, "strict"),
		Isolate:       glue.Value[bool](e, "isolate"),
		Program:       int(glue.Value[uint](e, "program")),
		Tracks:        sdk.TrackLayout(glue.Value[int](e, "tracks")),
		Aggregate:     glue.Value[bool](e, "aggregate"),
		Fragment:      milliseconds(e, "fragment-duration"),
		FastStart:     glue.Value[bool](e, "faststart"),
		NALLengthSize: int(glue.Value[uint](e, "nal-length")),
		MuxRate:       int64(glue.Value[uint64](e, "mux-rate")),
		Params:        pairsOf(e, "params"),
	}
	for _, limit := range listOf(e, "limits") {
		if err := option.SetLimit(&opts.Limits, limit); err != nil {
			return opts, sdk.In("limits").Errorf(sdk.ErrInvalid, "%q: %v", limit, err)
		}
	}
	if fps := glue.Value[string](e, "fps"); fps != "" {
		if opts.FrameRate, err = option.FrameRate(fps); err != nil {
			return opts, sdk.In("fps").Errorf(sdk.ErrInvalid, "%q: %v", fps, err)
		}
	}
	if path := glue.Value[string](e, "layers"); path != "" {
		if opts.Layers, err = readLayers(path); err != nil {
			return opts, err
		}
	}
	timeout := milliseconds(e, "plugin-timeout")
	opts.Registry, err = host.NewRegistryWith(host.PluginOptions{Pins: pairsOf(e, "pins"), StartTimeout: timeout, CallTimeout: timeout})
	return opts, err
}

// closePlugins ends the vendors' processes that an element has started.
func closePlugins(e *glue.Element, opts *host.Options) {
	if opts.Registry == nil {
		return
	}
	if err := opts.Registry.Close(); err != nil {
		e.Warnf("%v", err)
	}
	opts.Registry = nil
}

func readLayers(path string) (*sdk.LayerDescription, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	layers, err := vc4.ParseDescription(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return layers, nil
}

// inletOptions returns those of opts that reading a pad needs.
func inletOptions(opts host.Options) sdk.Options {
	return sdk.Options{Limits: opts.Limits, Warn: opts.Warn, Layers: opts.Layers, Params: opts.Params}
}

func listOf(e *glue.Element, name string) []string {
	return strings.FieldsFunc(glue.Value[string](e, name), func(r rune) bool { return r == ',' })
}

// pairsOf reads a list of KEY=VALUE.
func pairsOf(e *glue.Element, name string) map[string]string {
	pairs := map[string]string{}
	for _, pair := range listOf(e, name) {
		key, value, _ := strings.Cut(pair, "=")
		pairs[key] = value
	}
	return pairs
}

func milliseconds(e *glue.Element, name string) time.Duration {
	return time.Duration(glue.Value[uint](e, name)) * time.Millisecond
}

func targetOf(e *glue.Element) sdk.Target {
	upTo := func(name string) sdk.Bound {
		if id := glue.Value[int](e, name); id >= 0 {
			return sdk.UpTo(id)
		}
		return sdk.Bound{}
	}
	return sdk.Target{
		Layer: upTo("layer"), Temporal: upTo("temporal"), Quality: upTo("quality"), Priority: upTo("priority"), Tier: upTo("tier"),
		MaxBitrate: int64(glue.Value[uint64](e, "max-bitrate")),
		MaxWidth:   int(glue.Value[uint](e, "max-width")), MaxHeight: int(glue.Value[uint](e, "max-height")),
	}
}
