package avc

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// NewFramer returns a framer of an H.264 byte stream (Annex B), which may hold
// any of a video's layers. Its Describe leaves Layer.Base to the caller.
func NewFramer(opts sdk.Options) codec.Framer { return newFramer(new(video), opts) }

// NewLayerFramer returns a framer of another byte stream of the video that base
// frames, such as the PID of an enhancement layer. Each finds the parameter sets
// that the other has read, so they are for one goroutine at a time.
func NewLayerFramer(base codec.Framer, opts sdk.Options) codec.Framer {
	if f, ok := base.(*framer); ok {
		return newFramer(f.video, opts)
	}
	return NewFramer(opts)
}

func newFramer(v *video, opts sdk.Options) *framer {
	return &framer{parser: v.newParser(opts), maxSize: opts.Limits.OrDefault().MaxSampleSize, open: -1, next: -1}
}

// framer gathers NAL units into access units. Its int positions index buf, and
// its int64 positions count from the start of the stream.
type framer struct {
	*parser
	maxSize int
	err     error
	cut     bool

	buf []byte
	// base is the position of buf[0].
	base int64
	// scanned is where the search for a start code goes on, and open is where
	// the NAL unit starts whose end it looks for, or -1.
	scanned, open int

	// spans are the NAL units of the access unit being gathered. Those from next
	// on, if it is not -1, are the next one's unless a slice of this one follows.
	spans    []span
	next     int
	boundary boundary
	// given is where the last unit ends. The bytes from there to usable are lost.
	given, usable int64

	// ready are the units still to be given, and readySpans their NAL units.
	ready      []codec.Unit
	readySpans []span
	scratch    []byte
	parts      []sdk.Part
}

func (f *framer) Cut() { f.cut = true }

func (f *framer) Next(u *codec.Unit) (bool, error) {
	for f.err == nil {
		switch {
		case len(f.ready) > 0:
			f.give(u)
			return true, nil
		case f.usable-f.given >= framing.MaxSkip && !f.hasSlices():
			f.giveEmpty(u, f.usable)
			return true, nil
		case f.scan():
		case !f.cut:
			f.tidy()
			return false, f.err
		case f.open >= 0:
			f.endNAL(len(f.buf))
		case f.hasSlices():
			f.endLastAccessUnit()
		default:
			return f.giveRest(u), nil
		}
	}
	return false, f.err
}

// scan goes on to the next start code, and reports whether there is one.
func (f *framer) scan() bool {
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
func (f *framer) passJunk(end int) {
	start := int(max(f.usable-f.base, 0))
	if end = f.trimZeros(start, end); end > start {
		f.usable = f.base + int64(end)
	}
}

func (f *framer) trimZeros(start, end int) int {
	for end > start && f.buf[end-1] == 0 {
		end--
	}
	return end
}

func (f *framer) checkSize(start, end int) {
	if size := end - start; size > f.maxSize {
		f.err = sdk.Errorf(sdk.ErrLimit, "an H.264 access unit has at least %d bytes, more than MaxSampleSize (%d)", size, f.maxSize)
	}
}

// endNAL takes in the open NAL unit, whose trailing zeros reach up to end.
func (f *framer) endNAL(end int) {
	start := f.open
	f.open = -1
	if end = f.trimZeros(start, end); end == start {
		return
	}
	s, isSlice, err := f.read(f.buf, start, end)
	switch {
	case err != nil:
		f.err = err
		return
	case isSlice:
		f.takeSlice(s)
	default:
		f.takeOther(s)
	}
	if len(f.spans) > maxNALs {
		f.err = errTooManyNALs()
	} else if len(f.spans) > 0 {
		f.checkSize(f.spans[0].start, end)
	}
}

func (f *framer) takeSlice(s span) {
	if f.hasSlices() && f.boundary.before(&f.slice) {
		f.endAccessUnit(s)
	}
	f.next = -1
	switch {
	case f.slice.sps != nil:
		f.boundary.pass(&f.slice, !f.hasSlices())
		f.addSlice()
	case f.hasSlices():
		f.damage("a slice is dropped: its header is faulty or its parameter sets are missing")
		f.layers[s.layer].unit.Flags |= sdk.Damaged
		s.layer = noLayer
		if last := &f.spans[len(f.spans)-1]; last.kind == TypePrefix {
			last.layer = noLayer
		}
	default:
		f.skipTo(s)
		return
	}
	f.spans = append(f.spans, s)
}

// skipTo loses all that has been gathered, and s.
func (f *framer) skipTo(s span) { f.spans, f.usable = f.spans[:0], f.base+int64(s.end) }

func (f *framer) takeOther(s span) {
	switch {
	case !f.hasSlices() && !s.kind.leads() && len(f.spans) == 0:
		f.skipTo(s) // It trails a picture that is lost.
		return
	case !f.hasSlices():
	case s.kind == TypeDelimiter:
		f.endAccessUnit(s)
	case s.kind == TypeEndOfSequence || s.kind == TypeEndOfStream:
		f.boundary.ended, f.next = true, -1
	case s.kind == TypeFiller && f.next == len(f.spans)-1 && f.spans[f.next].kind == TypePrefix:
		f.next = -1 // The prefix unit was the filler's.
	case f.next >= 0 && s.layer >= 0:
		s.layer = lowestLayer
	case f.next < 0 && s.kind.leads():
		f.next = len(f.spans)
	}
	f.spans = append(f.spans, s)
}

// endAccessUnit ends the access unit before the one that s is in.
func (f *framer) endAccessUnit(s span) {
	if f.next < 0 {
		f.release(len(f.spans), f.framingOf(s))
	} else {
		f.release(f.next, f.framingOf(f.spans[f.next]))
	}
}

// endLastAccessUnit ends the access unit before a cut. What follows its slices
// counts as its stuffing, unless data is lost with it.
func (f *framer) endLastAccessUnit() {
	if f.next >= 0 && holdData(f.spans[f.next:]) {
		f.endAccessUnit(f.spans[f.next])
		return
	}
	if f.next >= 0 {
		f.spans = f.spans[:f.next]
	}
	f.release(len(f.spans), f.base+int64(len(f.buf)))
}

func holdData(spans []span) bool {
	return slices.ContainsFunc(spans, func(s span) bool { return s.layer != noLayer })
}
