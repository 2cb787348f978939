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

type framer struct {
	finder
	content content
	// Of a frame that was unpacked into pieces: how many have been given, and its
	// position.
	given   int
	frameAt int64

	maxSize     int
	refused     bool // the last frame was, so a warning would only repeat
	notedJoined bool
	err         error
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
		if f.given < len(f.content.pieces) {
			f.givePiece(u)
			return true, nil
		}
		size := f.find()
		if size == 0 {
			return f.giveSkipped(u), nil
		}
		if f.unpack(size) && f.content.whole != nil {
			f.give(u, f.content.whole, size)
			return true, nil
		}
	}
	return false, f.err
}

// unpack reads the frame that waits, or drops it and reports false.
func (f *framer) unpack(size int) bool {
	c := &f.content
	c.clear()
	f.given, f.frameAt = 0, f.Pos()
	if size > f.maxSize {
		f.err = sdk.Errorf(sdk.ErrLimit, "an audio frame of %d bytes is over MaxSampleSize, %d", size, f.maxSize)
		return false
	}
	err := f.format.unpack(c, f.Bytes()[:size:size])
	if err != nil {
		f.refuse(err)
	}
	f.refused = err != nil
	if err != nil || c.whole == nil && len(c.pieces) == 0 {
		c.clear()
		f.junk = true
		f.pass(size)
		return false
	}
	if n := len(c.pieces); n > 0 {
		c.pieces[n-1].frameEnd = size
	}
	if c.changed {
		f.findImplicitSBR(size)
	}
	if c.joined > 1 && !f.notedJoined {
		f.notedJoined = true
		f.warn.Notef(sdk.In(""), "ADTS frames hold %d raw data blocks and do not say where each starts: they stay in one sample", c.joined)
	}
	return true
}

// refuse warns of a frame that cannot be unpacked. One bad bit can make a frame
// look unsupported, so that is final only if two in a row are all there has been.
func (f *framer) refuse(err error) {
	switch {
	case !f.refused:
		f.warn.Damagef(sdk.In(""), "%v, at byte %d of the elementary stream", err, f.Pos())
	case errors.Is(err, sdk.ErrUnsupported) && f.content.config == nil:
		f.err = err
	}
}

func (f *framer) givePiece(u *codec.Unit) {
	c := &f.content
	var before piece
	if f.given > 0 {
		before = c.pieces[f.given-1]
	}
	p := c.pieces[f.given]
	f.given++
	f.give(u, c.unpacked[before.end:p.end:p.end], p.frameEnd-before.frameEnd)
}

// give makes u of a sample that stands for the next size bytes.
func (f *framer) give(u *codec.Unit, data []byte, size int) {
	c := &f.content
	f.account(u, size)
	u.Data, u.Flags, u.Anchor, u.Length = data, sdk.RandomAccess, f.frameAt, c.facts.samples*c.joined
	if c.changed {
		u.Config, c.changed = c.config, false
	}
}

// giveSkipped reports the bytes that no frame follows, before a Cut or when
// they are many.
func (f *framer) giveSkipped(u *codec.Unit) bool {
	if f.lead > 0 && f.cut || f.lead >= framing.MaxSkip {
		f.account(u, 0)
		return true
	}
	if f.cut {
		f.cut, f.locked, f.tag = false, false, 0
	}
	return false
}

// account starts u with the bytes passed over, and takes size more.
func (f *framer) account(u *codec.Unit, size int) {
	start := f.Pos() - int64(f.lead)
	*u = codec.Unit{Start: start, Anchor: start, Size: f.lead + size}
	if f.junk {
		u.Skipped = f.lead
	}
	f.lead, f.junk = 0, false
	f.Take(size)
}
