package nal

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// startCodePosition returns the position of a NAL unit's start code, with its zero_byte.
func (f *Framer) startCodePosition(s Span) int64 {
	at := s.Start - startcode.Len
	if at > 0 && f.buf[at-1] == 0 {
		at--
	}
	return max(f.bufStart+int64(at), f.deliveredEnd)
}

// finishAccessUnit makes the first n spans an access unit that ends at the position end, and
// puts its units into ready. Each unit's share of the stream reaches up to the first NAL unit
// of the next layer.
func (f *Framer) finishAccessUnit(n int, end int64) {
	f.readySpans = append(f.readySpans[:0], f.spans[:n]...)
	f.spans, f.nextUnitSpan = append(f.spans[:0], f.spans[n:]...), -1
	f.ready = f.parser.Finish(f.buf, f.readySpans)

	// first is the index of the span at which a unit is anchored, which says to what PES
	// packet it belongs. That is the delimiter if there is one: NAL units before it are
	// kept, but may be left over from an earlier packet.
	first := max(slices.IndexFunc(f.readySpans, func(s Span) bool { return s.Role == Delimiter }), 0)
	for i := range f.ready {
		u := &f.ready[i]
		u.Start, u.Skipped = f.deliveredEnd, int(max(f.skippedEnd-f.deliveredEnd, 0))
		u.Anchor = f.bufStart + int64(f.readySpans[first].Start-startcode.Len)
		if i+1 < len(f.ready) {
			first = firstSpanOf(f.readySpans, f.ready[i+1].Layer)
			f.deliveredEnd = f.startCodePosition(f.readySpans[first])
		} else {
			f.deliveredEnd = end
		}
		u.Size = int(f.deliveredEnd - u.Start)
	}
	f.skippedEnd = f.deliveredEnd
}

// firstSpanOf returns the index of the first span of a layer above the lowest,
// counting the delimiter and parameter sets before its slices.
func firstSpanOf(spans []Span, layer int) (i int) {
	for int(spans[i].Layer) != layer {
		i++
	}
	for i > 0 && spans[i-1].Layer == NoLayer {
		i--
	}
	return i
}

// deliver moves the first ready unit to u, and lays out its data. That may overwrite the data
// of the units before it.
func (f *Framer) deliver(u *codec.Unit) {
	*u, f.ready = f.ready[0], f.ready[1:]
	if u.Data = packLayer(f.buf, f.readySpans, u.Layer); u.Data == nil {
		f.scratch = appendLayer(f.scratch[:0], f.buf, f.readySpans, u.Layer)
		u.Data = f.scratch
	}
	f.parts = f.parts[:0]
	u.Parts = layerParts(f.parser, &f.parts, u.Data, f.readySpans, u.Layer)
}

// deliverSkipped makes u a unit without data, for the bytes up to the position end.
func (f *Framer) deliverSkipped(u *codec.Unit, end int64) {
	*u = codec.Unit{Start: f.deliveredEnd, Anchor: f.deliveredEnd, Size: int(end - f.deliveredEnd), Skipped: int(f.skippedEnd - f.deliveredEnd), Reorder: -1}
	f.deliveredEnd, f.skippedEnd = end, end
}

// deliverRest makes u a unit for the bytes before a cut that are in no access unit, and
// reports whether there are any. If there are none, the cut is complete.
func (f *Framer) deliverRest(u *codec.Unit) bool {
	end := f.bufStart + int64(len(f.buf))
	if len(f.spans) == 0 {
		f.skipNonNAL(len(f.buf))
	} else if anyInSample(f.spans) {
		f.skippedEnd = end
	}
	f.spans = f.spans[:0]
	f.parser.Abandon()
	f.bufStart, f.scanned = end, 0
	f.releaseBuffer()
	if f.deliveredEnd == end {
		f.cut = false
		return false
	}
	f.deliverSkipped(u, end)
	return true
}
