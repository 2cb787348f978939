package media

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/go-gst/go-gst/gst"
	"golang.org/x/text/language"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

const (
	// stampRate is the ticks a second of an assembler's stamps.
	stampRate = 90_000
	// svcLayers is the number of dependency ids.
	svcLayers = 8
)

// parser reads a stock element's buffers as a transport stream's PES packets are
// read. So they may be cut anywhere, and lack timestamps.
type parser struct {
	// known is what caps or a description say of the stream.
	known sdk.Stream
	// assembler is made at the first buffer, which shows whether there are times.
	assembler *elementary.Assembler
	// writer, if not nil, restores the byte stream from samples and codec_data.
	writer codec.Writer
	// layers holds each stream that has been found, by its layer.
	layers map[int]*sdk.Stream
	// timescale is the assembler's.
	timescale uint32

	output          elementary.Output
	widened, framed []byte
	facts           facts
}

func (p *parser) reset() {
	if p.assembler != nil {
		p.assembler.Reset()
	}
}

func (in *Inlet) startParser(own sdk.Stream, layers []sdk.Stream) (err error) {
	if in.parser == nil {
		in.parser, in.Streams = &parser{layers: map[int]*sdk.Stream{}}, nil
	}
	p, caps := in.parser, in.input.stream
	p.known, p.writer = own, nil
	if d := in.codec(own.Codec); d.IsEmbeddedLayer() {
		return sdk.Errorf(sdk.ErrUnsupported, "a layer of %s must come straight from a vc4kit element; give the whole video as %s", d.Name, d.Family)
	}
	if in.described() {
		in.Streams = snapshots(own, layers)
	}
	if own.Kind == sdk.KindVideo && (in.input.lengthSize > 0 || len(caps.Config) > 0) {
		p.writer, err = elementary.NewWriter(caps, in.opts)
	}
	return err
}

func (in *Inlet) parse(view *glue.View) (err error) {
	p, h, data := in.parser, view.Header(), view.Data()
	if p.assembler == nil {
		config := elementary.Config{Options: in.opts, Codec: p.known.Codec, Path: "pad " + in.name, Layer: p.known.Layer.ID}
		config.Signalled = sdk.Stream{Config: p.known.Config, Audio: p.known.Audio}
		if config.Raw = h.PTS == glue.None; config.Raw {
			config.FrameRate = p.known.Video.FrameRate
		}
		if p.assembler, err = elementary.NewAssembler(config); err != nil {
			return err
		}
	}
	stamp := elementary.Stamp{Offset: -1, Timed: h.PTS != glue.None, Flags: in.flagsOf(h)}
	if p.writer != nil {
		sample := sdk.Sample{Data: p.widen(data, in.input.lengthSize), Flags: stamp.Flags}
		if p.framed, err = p.writer.AppendSample(p.framed[:0], &sample); err != nil {
			return err
		}
		data = p.framed
	}
	if h.DTS == glue.None || p.known.Kind == sdk.KindAudio {
		h.DTS = h.PTS
	}
	stamp.PTS = sdk.Rescale(h.PTS-in.Timeline.Zero, int64(time.Second), stampRate)
	stamp.DTS = sdk.Rescale(h.DTS-in.Timeline.Zero, int64(time.Second), stampRate)
	p.assembler.Mark(stamp)
	p.assembler.Write(data)
	if h.Flags&gst.BufferFlagCorrupted != 0 {
		p.assembler.Damage()
	}
	return in.assemble()
}

// parsedTime returns what parse makes of the timestamp of a time of s that has a correction.
func parsedTime(s *sdk.Stream, ticks, correction int64) int64 {
	return sdk.Rescale(sdk.Rescale(Nanos(s, ticks)+correction, int64(time.Second), stampRate), stampRate, int64(s.Timescale))
}

// widen gives NAL units the 4-byte lengths of a sample.
func (p *parser) widen(data []byte, lengthSize int) []byte {
	if lengthSize == 0 || lengthSize == avc.LengthSize {
		return data
	}
	p.widened = p.widened[:0]
	for len(data) > lengthSize {
		var length [avc.LengthSize]byte
		copy(length[avc.LengthSize-lengthSize:], data)
		size := int(length[1])<<16 | int(length[2])<<8 | int(length[3])
		end := min(lengthSize+size, len(data)) // The writer reports a length that overruns.
		p.widened, data = append(append(p.widened, length[:]...), data[lengthSize:end]...), data[end:]
	}
	return p.widened
}

// Drain says that what has come ends a sample.
func (in *Inlet) Drain() error {
	if in.parser == nil || in.parser.assembler == nil {
		return nil
	}
	in.parser.assembler.Cut()
	return in.assemble()
}

func (in *Inlet) assemble() error {
	p := in.parser
	for s := &p.output.Sample; ; {
		if more, err := p.assembler.Next(&p.output); !more {
			return err
		}
		if len(s.Data) == 0 {
			continue
		}
		if p.layers[p.output.Layer] == nil {
			in.findLayers()
		}
		stream := p.layers[p.output.Layer]
		if stream == nil {
			in.opts.Warn.Damagef(sdk.In("pad "+in.name), "a sample is dropped: no header has described its layer %d", p.output.Layer)
			continue
		}
		for _, t := range []*int64{&s.DTS, &s.PTS, &s.Duration} {
			*t = sdk.Rescale(*t, int64(p.timescale), int64(stream.Timescale))
		}
		s.Offset = -1
		p.facts.write(s, 0)
		in.items = append(in.items, Item{Stream: stream, DTS: s.DTS, view: glue.NewBuffer(s.Data, p.facts, glue.Untimed).Open()})
	}
}

// findLayers adds the streams that the assembler can now describe.
func (in *Inlet) findLayers() {
	p, candidates := in.parser, []int{in.parser.output.Layer}
	if in.codec(p.known.Codec).NewJoiner != nil && !in.described() {
		candidates = nil
		for layer := range svcLayers {
			candidates = append(candidates, layer)
		}
	}
	streams := slices.Clone(in.Streams)
	for _, layer := range candidates {
		s := p.known
		if p.layers[layer] != nil || !p.assembler.Describe(layer, &s) {
			continue
		}
		p.timescale, p.layers[layer] = s.Timescale, &s
		if in.described() {
			config := bytes.Clone(s.Config)
			s = p.known
			s.Config, streams[0] = config, &s
			continue
		}
		s.ID, s.Video.FrameRate = layer, cmp.Or(s.Video.FrameRate, p.known.Video.FrameRate)
		if streams = append(streams, &s); in.codec(s.Codec).IsSeparateLayer() {
			s.Layer, s.Profile, s.Level = p.known.Layer, p.known.Profile, p.known.Level
		} else if s.IsEnhancement() {
			s.Layer.Base = streams[0].ID
		}
	}
	in.Streams = streams
}

// languageCode turns a tag's ISO 639-1 code into that of ISO 639-2.
func languageCode(tag string) string {
	base, err := language.ParseBase(tag)
	if err != nil || len(tag) == 3 {
		return tag[:min(len(tag), 3)]
	}
	return base.ISO3()
}
