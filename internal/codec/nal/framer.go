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
	return &Framer{syntax: x, parser: p, maxSize: limits.OrDefault().MaxSampleSize, nalStart: -1, nextUnitSpan: -1}
}

// maxSkip is how many skipped bytes may gather before a unit without data reports them.
const maxSkip = 1 << 20

// Framer cuts a byte stream into access units. It implements [codec.Framer].
//
// An access unit is known to be over only when a slice of the next one has been read, and by
// then the NAL units that lead up to that slice have been gathered too:
//
//	          spans of this access unit | spans of the next | being scanned
//	buf  ...  SEI  slice  slice           SPS  PPS  SEI       slice ...
//	                                      ^ nextUnitSpan      ^ nalStart
//
// A place of type int is an index into buf. One of type int64 is a position in the stream.
type Framer struct {
	syntax *Syntax
	parser Parser
	// maxSize is the most bytes that an access unit may have.
	maxSize int
	// err is the error that has ended the framing.
	err error
	// cut says that Cut has been called, and that bytes from before it may be left.
	cut bool

	// buf is the filled part of block.
	buf   []byte
	block *blockpool.Block
	// largestBlock is the size of the largest so far. A block that is too small is changed for such a one.
	largestBlock int
	// takenAt is the value of bufStart when block was taken.
	takenAt int64
	// moved counts the bytes that makeRoom has had to move since.
	moved int64
	// bufStart is the position of buf[0].
	bufStart int64
	// scanned is the index at which the search for a start code continues.
	scanned int
	// nalStart is the index of the NAL unit whose end is being sought, or -1.
	nalStart int

	// spans holds the NAL units gathered since the last access unit.
	spans []Span
	// nextUnitSpan is the index in spans from which they belong to the next access unit, or
	// -1. It is provisional: another slice of this access unit takes them back.
	nextUnitSpan int
	// deliveredEnd is the position at which the last finished unit ends.
	deliveredEnd int64
	// skippedEnd is the position up to which the bytes after that unit are skipped.
	skippedEnd int64

	// ready holds the units of the last access unit that Next has yet to return.
	ready []codec.Unit
	// readySpans holds the NAL units of that access unit.
	readySpans []Span
	// scratch holds the data of a unit that cannot be laid out within buf.
	scratch []byte
	// parts is the buffer for a unit's Parts.
	parts []sdk.Part
}

// Parser returns the parser that the framer was made with.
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
			f.deliver(u)
			return true, nil
		case f.skippedEnd-f.deliveredEnd >= maxSkip && !f.parser.HasSlices():
			f.deliverSkipped(u, f.skippedEnd)
			return true, nil
		case f.scan():
		case !f.cut:
			f.compact()
			return false, f.err
		case f.nalStart >= 0:
			f.endNAL(len(f.buf))
		case f.parser.HasSlices():
			f.endLastAccessUnit()
		default:
			return f.deliverRest(u), nil
		}
	}
	return false, f.err
}

// scan looks for the next start code, and reports whether there is one. That ends the NAL
// unit before it.
func (f *Framer) scan() bool {
	at := startcode.Index(f.buf[f.scanned:])
	if at < 0 {
		f.scanned = max(f.scanned, len(f.buf)-(startcode.Len-1))
		if f.nalStart < 0 && !f.cut {
			f.skipNonNAL(f.scanned)
		} else if f.nalStart >= 0 {
			// Only this NAL unit is measured, since it may be of the next access unit. Its
			// last byte so far may turn out to be the zero_byte of a start code.
			f.checkSize(f.nalStart, f.scanned-1)
		}
		return false
	}
	at += f.scanned
	if f.nalStart >= 0 {
		f.endNAL(at)
	} else {
		f.skipNonNAL(at)
	}
	f.nalStart, f.scanned = at+startcode.Len, at+startcode.Len
	return true
}

// skipNonNAL skips the bytes before the index end, which are in no NAL unit. Zeros at their
// end do not count as skipped, since they may lead a start code (§B.1.1).
func (f *Framer) skipNonNAL(end int) {
	start := int(max(f.skippedEnd-f.bufStart, 0))
	if end = f.trimZeros(start, end); end > start {
		f.skippedEnd = f.bufStart + int64(end)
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

// endNAL parses and gathers the NAL unit at nalStart, which with its trailing zeros reaches up
// to the index end.
func (f *Framer) endNAL(end int) {
	start := f.nalStart
	f.nalStart = -1
	if end = f.trimZeros(start, end); end == start {
		return
	}
	s, err := readSpan(f.parser, f.buf, start, end)
	switch {
	case err != nil:
		f.err = err
		return
	case s.Role == Slice:
		f.addSlice(s)
	default:
		f.addNonSlice(s)
	}
	if len(f.spans) > maxNALUnits {
		f.err = f.syntax.errTooManyUnits()
	} else if len(f.spans) > 0 {
		f.checkSize(f.spans[0].Start, end)
	}
}

// addSlice gathers a slice, first ending the access unit if the slice starts another. A slice
// that cannot be read is left out. If it is the first, so is all that leads up to it.
func (f *Framer) addSlice(s Span) {
	if f.parser.HasSlices() && f.parser.SliceStartsAccessUnit() {
		f.endAccessUnit(s)
	}
	f.nextUnitSpan = -1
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
		f.skipThrough(s)
		return
	}
	f.spans = append(f.spans, s)
}

// skipThrough skips all that has been gathered, up to the end of s.
func (f *Framer) skipThrough(s Span) { f.spans, f.skippedEnd = f.spans[:0], f.bufStart+int64(s.End) }

// addNonSlice gathers any other NAL unit, and keeps nextUnitSpan up to date.
func (f *Framer) addNonSlice(s Span) {
	switch {
	case !f.parser.HasSlices() && !s.Role.Leads() && len(f.spans) == 0:
		f.skipThrough(s) // It trails a picture that is lost.
		return
	case !f.parser.HasSlices():
	case s.Role == Delimiter:
		f.endAccessUnit(s)
	case s.Role == End:
		f.nextUnitSpan = -1
	case s.Role == Filler && f.nextUnitSpan == len(f.spans)-1 && f.spans[f.nextUnitSpan].Role == Prefix:
		f.nextUnitSpan = -1 // The prefix unit was the filler's.
	case f.nextUnitSpan >= 0 && s.Layer >= 0 && !s.Role.Leads():
		s.Layer = LowestLayer // It follows a NAL unit of the next access unit, and goes with that.
	case f.nextUnitSpan < 0 && s.Role.Leads():
		f.nextUnitSpan = len(f.spans)
	}
	f.spans = append(f.spans, s)
}

// endAccessUnit ends the access unit before the one that s is in.
func (f *Framer) endAccessUnit(s Span) {
	if f.nextUnitSpan < 0 {
		f.finishAccessUnit(len(f.spans), f.startCodePosition(s))
	} else {
		f.finishAccessUnit(f.nextUnitSpan, f.startCodePosition(f.spans[f.nextUnitSpan]))
	}
}

// endLastAccessUnit ends the last access unit before a cut. NAL units that lead up to a next
// one count towards its size if they are only delimiters and parameter sets. Otherwise they are
// left for deliverRest to report as skipped.
func (f *Framer) endLastAccessUnit() {
	if f.nextUnitSpan >= 0 && anyInSample(f.spans[f.nextUnitSpan:]) {
		f.endAccessUnit(f.spans[f.nextUnitSpan])
		return
	}
	if f.nextUnitSpan >= 0 {
		f.spans = f.spans[:f.nextUnitSpan]
	}
	f.finishAccessUnit(len(f.spans), f.bufStart+int64(len(f.buf)))
}

// anyInSample reports whether any of the NAL units would go into a sample.
func anyInSample(spans []Span) bool {
	return slices.ContainsFunc(spans, func(s Span) bool { return s.Layer != NoLayer })
}
