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

// packLayer lays out a layer's NAL units as a sample within buf, overwriting what lies before
// and between them. The last NAL unit stays where it is, which in most pictures spares the one
// large slice a copy, and the others close up to it. It returns nil if there is no room at
// the front, or if a NAL unit of a higher layer, which is still needed, is in the way.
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
	// No NAL unit may land on one that has yet to move. So those that move towards the end
	// go first, last one first. Then those that move towards the front go, first one first.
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

// layerParts returns the parts of a layer's data, or nil. It appends them to *store, which owns
// their memory.
func layerParts(p Parser, store *[]sdk.Part, data []byte, spans []Span, layer int) []sdk.Part {
	first := len(*store)
	if *store = p.AppendParts(*store, data, spans, layer); len(*store) == first {
		return nil
	}
	return slices.Clip((*store)[first:])
}
