package nal

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// framingOf returns the position of a NAL unit's start code, with its zero_byte.
func (f *Framer) framingOf(s Span) int64 {
	at := s.Start - startcode.Len
	if at > 0 && f.buf[at-1] == 0 {
		at--
	}
	return max(f.base+int64(at), f.given)
}

// release makes units of the first n spans, which take the bytes up to end.
func (f *Framer) release(n int, end int64) {
	f.readySpans = append(f.readySpans[:0], f.spans[:n]...)
	f.spans, f.next = append(f.spans[:0], f.spans[n:]...), -1
	f.ready = f.parser.Finish(f.buf, f.readySpans)

	// first is the span that opens the unit. What stands before a delimiter is kept,
	// but may be left over from an earlier PES packet.
	first := max(slices.IndexFunc(f.readySpans, func(s Span) bool { return s.Role == Delimiter }), 0)
	for i := range f.ready {
		u := &f.ready[i]
		u.Start, u.Skipped = f.given, int(max(f.usable-f.given, 0))
		u.Anchor = f.base + int64(f.readySpans[first].Start-startcode.Len)
		if i+1 < len(f.ready) {
			first = opening(f.readySpans, f.ready[i+1].Layer)
			f.given = f.framingOf(f.readySpans[first])
		} else {
			f.given = end
		}
		u.Size = int(f.given - u.Start)
	}
	f.usable = f.given
}

// opening returns the index of the first span of a layer above the lowest,
// counting the delimiter and parameter sets before its slices.
func opening(spans []Span, layer int) (i int) {
	for int(spans[i].Layer) != layer {
		i++
	}
	for i > 0 && spans[i-1].Layer == NoLayer {
		i--
	}
	return i
}

// give lays out the next unit. That may overwrite the units before it.
func (f *Framer) give(u *codec.Unit) {
	*u, f.ready = f.ready[0], f.ready[1:]
	if u.Data = packLayer(f.buf, f.readySpans, u.Layer); u.Data == nil {
		f.scratch = appendLayer(f.scratch[:0], f.buf, f.readySpans, u.Layer)
		u.Data = f.scratch
	}
	f.parts = f.parts[:0]
	u.Parts = layerParts(f.parser, &f.parts, u.Data, f.readySpans, u.Layer)
}

func (f *Framer) giveEmpty(u *codec.Unit, end int64) {
	*u = codec.Unit{Start: f.given, Anchor: f.given, Size: int(end - f.given), Skipped: int(f.usable - f.given), Reorder: -1}
	f.given, f.usable = end, end
}

// giveRest counts the bytes before a cut that are in no picture, and reports
// whether there are any.
func (f *Framer) giveRest(u *codec.Unit) bool {
	end := f.base + int64(len(f.buf))
	if len(f.spans) == 0 {
		f.passJunk(len(f.buf))
	} else if holdData(f.spans) {
		f.usable = end
	}
	f.spans = f.spans[:0]
	f.parser.Abandon()
	f.base, f.scanned = end, 0
	f.releaseBuffer()
	if f.given == end {
		f.cut = false
		return false
	}
	f.giveEmpty(u, end)
	return true
}
