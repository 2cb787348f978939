package media

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// sinkCaps is what the caps of a sink pad say.
type sinkCaps struct {
	// text is the whole caps. It is empty until the first caps event.
	text string
	// stream has no ID and no timescale.
	stream sdk.Stream
	// streamFormat is the field "stream-format".
	streamFormat string
	// streamID is the field streamIDField. It is empty unless the caps come from an outlet.
	streamID string
	// textFormat is plainText or pangoMarkup if buffers are cues to be made into timed text, and
	// else empty.
	textFormat string
	// lengthSize is the size in bytes of the length before each NAL unit, or zero for start codes.
	lengthSize int
	// aligned says that each buffer ends where an access unit does.
	aligned bool
	// holdsSamples says that buffers are samples as they are, and codec_data their configuration.
	holdsSamples bool
}

// parseCaps reads fixed caps. It fails if they name no codec that vc4kit carries.
func parseCaps(caps glue.Caps) (sinkCaps, error) {
	in := sinkCaps{text: caps.String(), streamFormat: caps.Text("stream-format"), streamID: caps.Text(streamIDField)}
	d := codecOf(caps)
	if d == nil {
		return in, sdk.Errorf(sdk.ErrUnsupported, "the caps %s name no codec that is carried", in.text)
	}
	s := &in.stream
	s.Kind, s.Codec, s.Config = d.Kind, d.Name, caps.Bytes("codec_data")
	s.Audio = sdk.Audio{SampleRate: caps.Int("rate"), Channels: caps.Int("channels")}
	s.Video = sdk.Video{
		Width: caps.Int("width"), Height: caps.Int("height"),
		FrameRate: sdk.NewRatio(caps.Fraction("framerate")), PixelAspect: sdk.NewRatio(caps.Fraction("pixel-aspect-ratio")),
	}
	if format := caps.Text("format"); s.Codec == timedText && (format == plainText || format == pangoMarkup) {
		// Even from an outlet, such buffers are not the samples that its description is true of.
		in.textFormat, in.streamID = format, ""
	}
	in.aligned = isAligned(caps, d)
	format := d.Caps.PlainStreamFormat
	in.holdsSamples = len(d.Caps.Types) > 0 && (d.NewFramer == nil || format == "*" || format != "" && format == in.streamFormat)
	var err error
	if s.Config, in.lengthSize, err = d.ReadCodecData(cmp.Or(in.streamFormat, caps.Text("format")), s.Config); err != nil {
		return in, sdk.In("codec_data").Locate(err)
	}
	if d.IsSeparateLayer() {
		err = readLayer(caps, s)
	}
	return in, err
}

// isAligned reports whether caps promise that each buffer ends where an access unit does.
func isAligned(caps glue.Caps, d *codec.Definition) bool {
	if field, value, ok := strings.Cut(d.Caps.AlignmentField, "="); ok {
		return caps.Text(field) == value
	}
	return d.IsSeparateLayer() || caps.Bool("parsed") || caps.Bool("framed")
}

// readLayer reads the caps fields of a layer that is a bitstream of its own into s.
func readLayer(caps glue.Caps, s *sdk.Stream) error {
	s.Profile, s.Level = caps.Int("profile"), caps.Int("level")
	s.Layer = sdk.Layer{ID: max(1, caps.Int("layer")), Ref: caps.Int("ref-layer"), Scalability: sdk.ScalabilityUnknown}
	if name := caps.Text("scalability"); name != "" {
		if err := s.Layer.Scalability.UnmarshalText([]byte(name)); err != nil {
			return sdk.In("scalability").Errorf(sdk.ErrInvalid, "%v", err)
		}
	}
	return nil
}

// setCaps takes new caps. If they are of another stream, the parser gives up its last sample.
func (in *Inlet) setCaps(caps glue.Caps) error {
	next, err := parseCaps(caps)
	if err != nil {
		return err
	}
	if next.stream.Codec != in.caps.stream.Codec || next.streamID != in.caps.streamID {
		err = in.Drain()
		in.parser, in.subtitles = nil, subtitleState{}
	}
	if next.stream.Codec == dvdSubtitle && next.streamID == "" && len(next.stream.Config) > 0 && next.text != in.caps.text {
		in.opts.Warn.Notef(sdk.In("pad "+in.name), "the subtitles' palette is left out: a program stream has no place for it")
	}
	in.caps, in.needsSetup = next, true
	in.promised = in.promisedStream()
	return err
}

// streamFromCaps returns the pad's stream as caps and tags give it.
func (in *Inlet) streamFromCaps() sdk.Stream {
	s := in.caps.stream
	s.Source, s.Language = "pad "+in.name, in.language
	if s.Extensions = stockSignalling(&s); in.caps.textFormat != "" {
		s.Extensions = timedTextSignalling()
	}
	if s.Kind == sdk.KindVideo {
		s.Video.Matrix = matrixOf(in.orientation)
	}
	return s
}

// promisedStream returns the stream that a stock element's caps describe in full, or nil if only
// its samples will show its configuration. Bad codec_data is left for the first buffer to report.
func (in *Inlet) promisedStream() *sdk.Stream {
	s := in.streamFromCaps()
	configured := in.caps.lengthSize > 0 || in.caps.holdsSamples
	// After an outlet's caps comes a description, which says more.
	if !configured || in.caps.streamID != "" || in.codec(s.Codec).Describe(&s) != nil {
		return nil
	}
	if s.Timescale = pesRate; s.Audio.SampleRate > 0 {
		s.Timescale = uint32(s.Audio.SampleRate)
	}
	return &s
}

// isDescribed reports whether a description has come, and is of the stream that the caps name.
func (in *Inlet) isDescribed() bool {
	return in.description != nil && in.caps.streamID == strconv.Itoa(in.description.Streams[0].ID) &&
		in.description.Streams[0].Kind == in.caps.stream.Kind
}

// setUp decides how buffers are read, if the caps or the description have changed.
func (in *Inlet) setUp() error {
	if !in.needsSetup {
		return nil
	}
	in.needsSetup, in.Timeline = false, Timeline{}
	own, layers := in.streamFromCaps(), []sdk.Stream(nil)
	if in.isDescribed() {
		own, layers, in.Timeline = in.description.Streams[0], in.description.Streams[1:], in.description.Timeline
	}
	switch {
	case in.isDescribed() && in.description.Caps == in.caps.text: // The buffers are as the outlet made them.
	case in.caps.holdsSamples && own.Codec == in.caps.stream.Codec:
		own.Config = in.caps.stream.Config
		if err := in.codec(own.Codec).Describe(&own); err != nil {
			return err
		}
		own.Timescale = cmp.Or(own.Timescale, uint32(own.Audio.SampleRate), pesRate)
	default:
		return in.startParser(own, layers)
	}
	err := in.Drain()
	in.parser, in.Streams = nil, copyStreams(own, layers)
	return err
}

// copyStreams returns a new value for [Inlet.Streams].
func copyStreams(own sdk.Stream, layers []sdk.Stream) []*sdk.Stream {
	streams := []*sdk.Stream{&own}
	for _, layer := range layers {
		streams = append(streams, &layer)
	}
	return streams
}
