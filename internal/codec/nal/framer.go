package nal

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/blockpool"
	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// NewFramer returns a framer of the byte stream (Annex B) that p parses.
func NewFramer(x *Syntax, p Parser, limits sdk.Limits) *Framer {
	return &Framer{syntax: x, parser: p, maxSize: limits.OrDefault().MaxSampleSize, open: -1, next: -1}
}

// maxSkip is how many unusable bytes are gathered before a unit reports them.
const maxSkip = 1 << 20

// Framer gathers NAL units into access units. Its int positions index buf, and
// its int64 positions count from the start of the stream.
type Framer struct {
	syntax  *Syntax
	parser  Parser
	maxSize int
	err     error
	cut     bool

	// buf is the filled part of block.
	buf   []byte
	block *blockpool.Block
	// largestBlock is the size of the largest so far. A block that is too small is changed for such a one.
	largestBlock int
	// takenAt is the value of base when block was taken.
	takenAt int64
	// moved counts the bytes that makeRoom has had to move since.
	moved int64
	// base is the position of buf[0].
	base int64
	// scanned is where the search for a start code goes on, and open is where
	// the NAL unit starts whose end it looks for, or -1.
	scanned, open int

	// spans are the NAL units of the access unit being gathered. Those from next
	// on, if it is not -1, are the next one's unless a slice of this one follows.
	spans []Span
	next  int
	// given is where the last unit ends. The bytes from there to usable are lost.
	given, usable int64

	// ready are the units still to be given, and readySpans their NAL units.
	ready      []codec.Unit
	readySpans []Span
	scratch    []byte
	parts      []sdk.Part
}

// Parser returns the framer's.
func (f *Framer) Parser() Parser { return f.parser }

// Describe implements [codec.Framer].
func (f *Framer) Describe(layer int, s *sdk.Stream) bool { return f.parser.Describe(layer, s) }

// Cut implements [codec.Framer].
func (f *Framer) Cut() { f.cut = true }

// Next implements [codec.Framer].
func (f *Framer) Next(u *codec.Unit) (bool, error) {
	for f.err == nil {
		switch {
		case len(f.ready) > 0:
			f.give(u)
			return true, nil
		case f.usable-f.given >= maxSkip && !f.parser.HasSlices():
			f.giveEmpty(u, f.usable)
			return true, nil
		case f.scan():
		case !f.cut:
			f.tidy()
			return false, f.err
		case f.open >= 0:
			f.endNAL(len(f.buf))
		case f.parser.HasSlices():
			f.endLastAccessUnit()
		default:
			return f.giveRest(u), nil
		}
	}
	return false, f.err
}

// scan goes on to the next start code, and reports whether there is one.
func (f *Framer) scan() bool {
	at := startcode.Index(f.buf[f.scanned:])
	if at < 0 {
		f.scanned = max(f.scanned, len(f.buf)-(startcode.Len-1))
		if f.open < 0 && !f.cut {
			f.passJunk(f.scanned)
		} else if f.open >= 0 {
			// The end may be the next start code, or a unit of the next picture.
			f.checkSize(f.open, f.scanned-1)
		}
		return false
	}
	at += f.scanned
	if f.open >= 0 {
		f.endNAL(at)
	} else {
		f.passJunk(at)
	}
	f.open, f.scanned = at+startcode.Len, at+startcode.Len
	return true
}

// passJunk loses the bytes before end, which are in no NAL unit, apart from the
// zeros that may lead a start code (§B.1.1).
func (f *Framer) passJunk(end int) {
	start := int(max(f.usable-f.base, 0))
	if end = f.trimZeros(start, end); end > start {
		f.usable = f.base + int64(end)
	}
}

func (f *Framer) trimZeros(start, end int) int {
	for end > start && f.buf[end-1] == 0 {
		end--
	}
	return end
}

func (f *Framer) checkSize(start, end int) {
	if size := end - start; size > f.maxSize {
		f.err = sdk.Errorf(sdk.ErrLimit, "an %s access unit has at least %d bytes, more than MaxSampleSize (%d)", f.syntax.Name, size, f.maxSize)
	}
}

// endNAL takes in the open NAL unit, whose trailing zeros reach up to end.
func (f *Framer) endNAL(end int) {
	start := f.open
	f.open = -1
	if end = f.trimZeros(start, end); end == start {
		return
	}
	s, err := readSpan(f.parser, f.buf, start, end)
	switch {
	case err != nil:
		f.err = err
		return
	case s.Role == Slice:
		f.takeSlice(s)
	default:
		f.takeOther(s)
	}
	if len(f.spans) > maxUnits {
		f.err = f.syntax.errTooManyUnits()
	} else if len(f.spans) > 0 {
		f.checkSize(f.spans[0].Start, end)
	}
}

func (f *Framer) takeSlice(s Span) {
	if f.parser.HasSlices() && f.parser.SliceStartsAccessUnit() {
		f.endAccessUnit(s)
	}
	f.next = -1
	switch {
	case f.parser.SliceIsReadable():
		f.parser.AddSlice()
	case f.parser.HasSlices():
		f.parser.DropSlice()
		s.Layer = NoLayer
		if last := &f.spans[len(f.spans)-1]; last.Role == Prefix {
			last.Layer = NoLayer
		}
	default:
		f.skipTo(s)
		return
	}
	f.spans = append(f.spans, s)
}

// skipTo loses all that has been gathered, and s.
func (f *Framer) skipTo(s Span) { f.spans, f.usable = f.spans[:0], f.base+int64(s.End) }

func (f *Framer) takeOther(s Span) {
	switch {
	case !f.parser.HasSlices() && !s.Role.Leads() && len(f.spans) == 0:
		f.skipTo(s) // It trails a picture that is lost.
		return
	case !f.parser.HasSlices():
	case s.Role == Delimiter:
		f.endAccessUnit(s)
	case s.Role == End:
		f.next = -1
	case s.Role == Filler && f.next == len(f.spans)-1 && f.spans[f.next].Role == Prefix:
		f.next = -1 // The prefix unit was the filler's.
	case f.next >= 0 && s.Layer >= 0 && !s.Role.Leads():
		s.Layer = LowestLayer
	case f.next < 0 && s.Role.Leads():
		f.next = len(f.spans)
	}
	f.spans = append(f.spans, s)
}

// endAccessUnit ends the access unit before the one that s is in.
func (f *Framer) endAccessUnit(s Span) {
	if f.next < 0 {
		f.release(len(f.spans), f.framingOf(s))
	} else {
		f.release(f.next, f.framingOf(f.spans[f.next]))
	}
}

// endLastAccessUnit ends the access unit before a cut. What follows its slices
// counts as its stuffing, unless data is lost with it.
func (f *Framer) endLastAccessUnit() {
	if f.next >= 0 && holdData(f.spans[f.next:]) {
		f.endAccessUnit(f.spans[f.next])
		return
	}
	if f.next >= 0 {
		f.spans = f.spans[:f.next]
	}
	f.release(len(f.spans), f.base+int64(len(f.buf)))
}

func holdData(spans []Span) bool {
	return slices.ContainsFunc(spans, func(s Span) bool { return s.Layer != NoLayer })
}
