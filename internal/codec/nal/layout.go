package nal

import (
	"encoding/binary"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// appendLayer appends a copy of a layer's NAL units in the form of a sample.
func appendLayer(dst, buf []byte, spans []Span, layer int) []byte {
	for _, s := range spans {
		if int(s.Layer) == layer {
			dst = Append(dst, buf[s.Start:s.End])
		}
	}
	return dst
}

// borrowLayer returns a layer's NAL units where they lie, each behind its
// length already, or nil if anything lies between them.
func borrowLayer(buf []byte, spans []Span, layer int) []byte {
	start, end := -1, -1
	for _, s := range spans {
		switch {
		case int(s.Layer) != layer:
			continue
		case start < 0:
			start = s.Start - LengthSize
		case s.Start-LengthSize != end:
			return nil
		}
		end = s.End
	}
	return buf[start:end:end]
}

// packLayer gives a layer's NAL units the form of a sample within buf, whose
// bytes before them must be free. The last stays where it is, which spares the
// slice of most pictures a copy; the others close up to it. It returns nil if
// there is no room, or if a higher layer's unit is in the way.
func packLayer(buf []byte, spans []Span, layer int) []byte {
	for int(spans[len(spans)-1].Layer) != layer {
		spans = spans[:len(spans)-1]
	}
	end := spans[len(spans)-1].End
	start := end
	for _, s := range spans {
		if int(s.Layer) == layer {
			start -= LengthSize + s.End - s.Start
		} else if int(s.Layer) > layer {
			return nil
		}
	}
	if start < 0 {
		return nil
	}
	// So that no unit lands on one that has yet to move, those that go up move
	// from the last on, and then those that go down from the first on.
	at := end
	for _, s := range slices.Backward(spans) {
		if int(s.Layer) == layer {
			if at -= s.End - s.Start; at > s.Start {
				copy(buf[at:], buf[s.Start:s.End])
			}
			at -= LengthSize
		}
	}
	for _, s := range spans {
		if int(s.Layer) == layer {
			binary.BigEndian.PutUint32(buf[at:], uint32(s.End-s.Start))
			if at += LengthSize; at < s.Start {
				copy(buf[at:], buf[s.Start:s.End])
			}
			at += s.End - s.Start
		}
	}
	return buf[start:end:end]
}

// labelLayer returns the parts of a layer's data, or nil. They are kept at the end of *store.
func labelLayer(p Parser, store *[]sdk.Part, data []byte, spans []Span, layer int) []sdk.Part {
	first := len(*store)
	if *store = p.AppendParts(*store, data, spans, layer); len(*store) == first {
		return nil
	}
	return slices.Clip((*store)[first:])
}
