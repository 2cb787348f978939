package audio

import (
	"errors"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// NewFramer returns a Framer for a stream of the codec c. AAC may be in ADTS or
// in LATM with LOAS framing. AC-3 and E-AC-3 are told apart by their frames,
// whichever c is. For a codec that is not audio, Next gives an error.
func NewFramer(c sdk.Codec, opts sdk.Options) codec.Framer {
	format, err := formatOf(c)
	return &framer{
		finder:  finder{format: format, warn: opts.Warn},
		maxSize: opts.Limits.OrDefault().MaxSampleSize,
		err:     err,
	}
}

// framer implements [codec.Framer]. It takes each frame that the finder finds, and delivers
// its sample or, where a frame holds several, each of them in turn.
type framer struct {
	finder
	content content

	// piecesDelivered is how many of content.pieces have been delivered.
	piecesDelivered int
	// framePos is the position in the stream of the current frame.
	framePos int64

	// maxSize is the most bytes that a frame may have.
	maxSize int
	// lastRefused says that the last frame could not be unpacked. A run of those gives one warning.
	lastRefused bool
	// warnedOfBlocks says that the user has been told of samples with several raw data blocks.
	warnedOfBlocks bool
	// err is the error that has ended the framing.
	err error
}

// Cut implements [codec.Framer].
func (f *framer) Cut() { f.cut = true }

// Describe implements [codec.Framer].
func (f *framer) Describe(layer int, s *sdk.Stream) bool {
	c := &f.content
	if layer != 0 || c.facts.codec == "" {
		return false
	}
	c.facts.describe(s)
	s.Config, s.Audio.LATM = c.config, c.subFrames > 0
	return true
}

// Next implements [codec.Framer].
func (f *framer) Next(u *codec.Unit) (bool, error) {
	for f.err == nil {
		if f.piecesDelivered < len(f.content.pieces) {
			f.deliverPiece(u)
			return true, nil
		}
		size := f.find()
		if size == 0 {
			return f.deliverSkipped(u), nil
		}
		if f.unpack(size) && f.content.whole != nil {
			f.deliver(u, f.content.whole, size)
			return true, nil
		}
	}
	return false, f.err
}

// unpack reads the frame that waits, or drops it and reports false.
func (f *framer) unpack(size int) bool {
	c := &f.content
	c.clear()
	f.piecesDelivered, f.framePos = 0, f.Pos()
	if size > f.maxSize {
		f.err = sdk.Errorf(sdk.ErrLimit, "an audio frame of %d bytes is over MaxSampleSize, %d", size, f.maxSize)
		return false
	}
	err := f.format.unpack(c, f.Bytes()[:size:size])
	if err != nil {
		f.refuse(err)
	}
	f.lastRefused = err != nil
	if err != nil || c.whole == nil && len(c.pieces) == 0 {
		c.clear()
		f.skippedData = true
		f.skip(size)
		return false
	}
	if n := len(c.pieces); n > 0 {
		c.pieces[n-1].frameEnd = size
	}
	if c.changed {
		f.findImplicitSBR(size)
	}
	if c.blocks > 1 && !f.warnedOfBlocks {
		f.warnedOfBlocks = true
		f.warn.Notef(sdk.In(""), "ADTS frames hold %d raw data blocks and do not say where each starts: they stay in one sample", c.blocks)
	}
	return true
}

// refuse handles a frame that cannot be unpacked. One bad bit can make a frame look unsupported,
// so that is an error only for a second such frame in a row, in a stream that has had no good one.
func (f *framer) refuse(err error) {
	switch {
	case !f.lastRefused:
		f.warn.Damagef(sdk.In(""), "%v, at byte %d of the elementary stream", err, f.Pos())
	case errors.Is(err, sdk.ErrUnsupported) && f.content.config == nil:
		f.err = err
	}
}

func (f *framer) deliverPiece(u *codec.Unit) {
	c := &f.content
	var before piece
	if f.piecesDelivered > 0 {
		before = c.pieces[f.piecesDelivered-1]
	}
	p := c.pieces[f.piecesDelivered]
	f.piecesDelivered++
	f.deliver(u, c.unpacked[before.end:p.end:p.end], p.frameEnd-before.frameEnd)
}

// deliver makes u of a sample that stands for the next size bytes.
func (f *framer) deliver(u *codec.Unit, data []byte, size int) {
	c := &f.content
	f.startUnit(u, size)
	u.Data, u.Flags, u.Anchor, u.Length = data, sdk.RandomAccess, f.framePos, c.facts.samples*c.blocks
	if c.changed {
		u.Config, c.changed = c.config, false
	}
}

// deliverSkipped reports the bytes that no frame follows, before a Cut or when
// they are many.
func (f *framer) deliverSkipped(u *codec.Unit) bool {
	if f.skipped > 0 && f.cut || f.skipped >= framing.MaxSkip {
		f.startUnit(u, 0)
		return true
	}
	if f.cut {
		f.cut, f.inSync, f.tagLeft = false, false, 0
	}
	return false
}

// startUnit resets u to cover the skipped bytes and the next size bytes, which it takes.
func (f *framer) startUnit(u *codec.Unit, size int) {
	start := f.Pos() - int64(f.skipped)
	*u = codec.Unit{Start: start, Anchor: start, Size: f.skipped + size}
	if f.skippedData {
		u.Skipped = f.skipped
	}
	f.skipped, f.skippedData = 0, false
	f.Take(size)
}
