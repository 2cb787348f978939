package lpcm

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// layout is how one kind of disc puts frames in a PES packet.
type layout interface {
	// parseHeader reads the start of a payload.
	parseHeader(payload []byte) (h header, rest []byte, ok bool)
	// appendHeader is the reverse, for so many frames. It fails with ErrUnsupported.
	appendHeader(dst []byte, f format, frames int) ([]byte, error)
	// block returns the fewest frames that are coded together, and the bytes that they take.
	block(h header) (frames, size int)
	// appendFrames appends the frames of whole blocks.
	appendFrames(dst []byte, h header, blocks []byte) []byte
	// appendBlocks is the reverse, for big-endian frames.
	appendBlocks(dst []byte, f format, frames []byte) []byte
}

// header is what a packet says of its frames.
type header struct {
	format
	// packed20 says that the packet has 20 bits for each number of 24.
	packed20 bool
}

func layoutOf(s *sdk.Stream) layout {
	if codec.InProgramStream(s) {
		return dvd{}
	}
	return bluRay{}
}

// framer makes a sample of each PES packet.
type framer struct {
	framing.Packets
	layout layout
	header header
	config []byte
	// blocks is the start of a block that the last packet has left open.
	blocks []byte
	frames []byte
}

func newFramer(o codec.FramerOptions) codec.Framer {
	return &framer{layout: layoutOf(&o.Signalled), Packets: framing.Packets{MaxSize: o.Limits.OrDefault().MaxSampleSize}}
}

// Next implements [codec.Framer].
func (f *framer) Next(u *codec.Unit) (bool, error) {
	_, more := f.Waiting()
	p, err := f.Peek()
	if len(p.Data) == 0 {
		if !more {
			f.blocks = f.blocks[:0] // What follows a cut does not go on with them.
		}
		return false, err
	}
	f.Take(len(p.Data))
	*u = codec.Unit{Start: p.At, Anchor: p.At, Size: len(p.Data)}
	h, rest, ok := f.layout.parseHeader(p.Data)
	if !ok || p.Headless {
		u.Skipped, f.blocks = u.Size, f.blocks[:0]
		return true, nil
	}
	if h != f.header {
		f.header, f.config, f.blocks = h, h.config(), f.blocks[:0]
	}
	headerSize := len(p.Data) - len(rest)
	_, blockSize := f.layout.block(h)
	if len(f.blocks) > 0 {
		f.blocks = append(f.blocks, rest...)
		rest = f.blocks
	}
	whole := len(rest) - len(rest)%blockSize
	f.frames = f.layout.appendFrames(f.frames[:0], h, rest[:whole])
	f.blocks = append(f.blocks[:0], rest[whole:]...)
	u.Data, u.Flags, u.Config, u.Length = f.frames, sdk.RandomAccess, f.config, len(f.frames)/h.frameSize()
	u.Extension = p.Data[:headerSize]
	return true, nil
}

// Describe implements [codec.Framer].
func (f *framer) Describe(_ int, s *sdk.Stream) bool {
	s.Kind, s.Codec, s.Config = sdk.KindAudio, Name, f.config
	s.Audio = sdk.Audio{SampleRate: f.header.rate, Channels: f.header.channels}
	return f.config != nil
}

// writer makes a packet's payload of each sample.
type writer struct {
	layout layout
	stream sdk.Stream
	// frames is big-endian. Between calls it has those that did not fill a block.
	frames []byte
	// count is the frames taken since the format last changed.
	count int
}

// MissingFrames returns how many more frames would fill the last block. Until they come,
// the frames in that block are not written.
func (w *writer) MissingFrames() int {
	f := formatOf(&w.stream)
	frames, _ := w.layout.block(header{format: f})
	if frames > 1 && f.channels != 2 {
		frames = 4 // FFmpeg decodes no fewer at a time.
	}
	return (frames - w.count%frames) % frames
}

func newWriter(s sdk.Stream, _ sdk.Options) codec.Writer {
	return &writer{layout: layoutOf(&s), stream: s}
}

// AppendSample implements [codec.Writer].
func (w *writer) AppendSample(dst []byte, s *sdk.Sample) ([]byte, error) {
	if len(s.Config) > 0 && !slices.Equal(s.Config, w.stream.Config) {
		w.stream.Config, w.frames, w.count = slices.Clone(s.Config), w.frames[:0], 0
	}
	f, before := formatOf(&w.stream), len(w.frames)
	if len(s.Data)%f.frameSize() != 0 {
		return dst, sdk.Errorf(sdk.ErrMalformed, "a sample of %d bytes is no whole number of frames of %v", len(s.Data), f)
	}
	w.count += len(s.Data) / f.frameSize()
	if w.frames = append(w.frames, s.Data...); f.littleEndian {
		for i, last := before, f.width()-1; i < len(w.frames); i += last + 1 {
			w.frames[i], w.frames[i+last] = w.frames[i+last], w.frames[i]
		}
	}
	blockFrames, _ := w.layout.block(header{format: f})
	whole := len(w.frames) - len(w.frames)%(blockFrames*f.frameSize())
	dst, err := w.layout.appendHeader(dst, f, whole/f.frameSize())
	if err != nil {
		return dst, err
	}
	if _, isDVD := w.layout.(dvd); isDVD && len(s.Extension) == dvdHeaderSize {
		// The emphasis, the frame number and the dynamic range stay as they came.
		dst[len(dst)-3], dst[len(dst)-1] = s.Extension[0], s.Extension[2]
	}
	dst = w.layout.appendBlocks(dst, f, w.frames[:whole])
	w.frames = append(w.frames[:0], w.frames[whole:]...)
	return dst, nil
}
