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
	// pesRate is the ticks a second of the times that an assembler takes.
	pesRate = 90_000
	// maxEmbeddedLayers is how many layers are carried within one H.264 or HEVC bitstream.
	maxEmbeddedLayers = 8
)

// parser finds the samples in a stock element's buffers, the way they are found in the PES
// packets of a transport stream. So the buffers may be cut anywhere, and may lack timestamps.
type parser struct {
	// signalled is what the caps or the description say of the stream.
	signalled sdk.Stream
	// assembler is made at the first buffer, which shows whether there are timestamps.
	assembler *elementary.Assembler
	// writer is not nil if buffers and codec_data must first be turned into a byte stream, which
	// is all that the assembler reads.
	writer codec.Writer
	// layers holds each stream that has been found, by its layer id.
	layers map[int]*sdk.Stream
	// timescale is the ticks a second of the assembler's samples.
	timescale uint32

	// The rest is memory that is reused for each buffer or sample.
	output              elementary.Output
	widened, byteStream []byte
	meta                sampleMeta
}

func (p *parser) reset() {
	if p.assembler != nil {
		p.assembler.Reset()
	}
}

// startParser makes the inlet parse the stream own. A parser that is running keeps its state.
func (in *Inlet) startParser(own sdk.Stream, layers []sdk.Stream) (err error) {
	if in.parser == nil {
		in.parser, in.Streams = &parser{layers: map[int]*sdk.Stream{}}, nil
	}
	p, caps := in.parser, in.caps.stream
	p.signalled, p.writer = own, nil
	if d := in.codec(own.Codec); d.IsEmbeddedLayer() {
		return sdk.Errorf(sdk.ErrUnsupported, "a layer of %s must come straight from a vc4kit element; give the whole video as %s", d.Name, d.Family)
	}
	if in.isDescribed() {
		in.Streams = copyStreams(own, layers)
	}
	if own.Kind == sdk.KindVideo && (in.caps.lengthSize > 0 || len(caps.Config) > 0) {
		p.writer, err = elementary.NewWriter(caps, in.opts)
	}
	return err
}

// parse gives a buffer to the assembler, and collects the samples that it completes.
func (in *Inlet) parse(view *glue.View) (err error) {
	p, h, data := in.parser, view.Header(), view.Data()
	if p.assembler == nil {
		config := elementary.Config{Options: in.opts, Codec: p.signalled.Codec, Path: "pad " + in.name, Layer: p.signalled.Layer.ID}
		config.Signalled = sdk.Stream{Config: p.signalled.Config, Audio: p.signalled.Audio}
		if config.Raw = h.PTS == glue.None; config.Raw {
			config.FrameRate = p.signalled.Video.FrameRate
		}
		if p.assembler, err = elementary.NewAssembler(config); err != nil {
			return err
		}
	}
	stamp := elementary.Stamp{Offset: -1, Timed: h.PTS != glue.None, Flags: in.flagsOf(h)}
	if p.writer != nil {
		sample := sdk.Sample{Data: p.widen(data, in.caps.lengthSize), Flags: stamp.Flags}
		if p.byteStream, err = p.writer.AppendSample(p.byteStream[:0], &sample); err != nil {
			return err
		}
		data = p.byteStream
	}
	if h.DTS == glue.None || p.signalled.Kind == sdk.KindAudio {
		h.DTS = h.PTS
	}
	stamp.PTS = sdk.Rescale(h.PTS-in.Timeline.Zero, int64(time.Second), pesRate)
	stamp.DTS = sdk.Rescale(h.DTS-in.Timeline.Zero, int64(time.Second), pesRate)
	p.assembler.Mark(stamp)
	p.assembler.Write(data)
	if h.Flags&gst.BufferFlagCorrupted != 0 {
		p.assembler.Damage()
	}
	return in.assemble()
}

// parsedTime returns, in ticks of s, the time that parse would read from the timestamp of a sample
// time with a correction. It rounds in the same steps.
func parsedTime(s *sdk.Stream, ticks, correction int64) int64 {
	return sdk.Rescale(sdk.Rescale(Nanos(s, ticks)+correction, int64(time.Second), pesRate), pesRate, int64(s.Timescale))
}

// widen rewrites NAL units that stand behind lengths of lengthSize bytes with the 4-byte lengths
// of a sample.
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

// Drain says that the bytes so far end a sample, so that it is no longer held back.
func (in *Inlet) Drain() error {
	in.endSubpicture()
	if in.parser == nil || in.parser.assembler == nil {
		return nil
	}
	in.parser.assembler.Cut()
	return in.assemble()
}

// assemble moves the assembler's whole samples to in.items, each in a new buffer with a meta.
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
		p.meta.write(s, 0)
		in.items = append(in.items, Item{Stream: stream, DTS: s.DTS, view: glue.NewBuffer(s.Data, p.meta, glue.Untimed).Open()})
	}
}

// findLayers adds the layers that the assembler can now describe to in.Streams. For a video that
// may have embedded layers it looks for all of them at once, so that a muxer can declare them together.
func (in *Inlet) findLayers() {
	p, candidates := in.parser, []int{in.parser.output.Layer}
	if in.codec(p.signalled.Codec).NewJoiner != nil && !in.isDescribed() {
		candidates = nil
		for layer := range maxEmbeddedLayers {
			candidates = append(candidates, layer)
		}
	}
	streams := slices.Clone(in.Streams)
	for _, layer := range candidates {
		s := p.signalled
		if p.layers[layer] != nil || !p.assembler.Describe(layer, &s) {
			continue
		}
		p.timescale, p.layers[layer] = s.Timescale, &s
		if in.isDescribed() {
			// The description says more than the bitstream, but for the configuration.
			config := bytes.Clone(s.Config)
			s = p.signalled
			s.Config, streams[0] = config, &s
			continue
		}
		s.ID, s.Video.FrameRate = layer, cmp.Or(s.Video.FrameRate, p.signalled.Video.FrameRate)
		if streams = append(streams, &s); in.codec(s.Codec).IsSeparateLayer() {
			s.Layer, s.Profile, s.Level = p.signalled.Layer, p.signalled.Profile, p.signalled.Level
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
