package mux

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/multiplex"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// newElement returns the element for the last of the streams, without its buffer. A stream
// that has kept its address from a program stream has it again, if that is free.
func (p *program) newElement(streams []sdk.Stream, d *codec.Definition) (e element, err error) {
	s := &streams[len(streams)-1]
	origin, typed := descriptor.Origin(s)
	isStandard := typed && origin.Type != descriptor.TypePrivatePES && origin.Type < descriptor.FirstUserType
	switch {
	case origin.StreamID != 0:
		e.id = pes.Header{StreamID: origin.StreamID, Extension: origin.Extension, HasExtension: origin.HasExtension && origin.StreamID == pes.IDExtended}
		e.isSubstream = origin.HasExtension && origin.StreamID == pes.IDPrivate1
	case d.IsOpaque() && (!isStandard || s.Kind.IsSparse()):
		return e, sdk.Errorf(sdk.ErrUnsupported, "a program stream cannot hold %s", s.Codec)
	default:
		e.id, err = multiplex.StreamID(streams, p.codecs, true)
		e.isSubstream = e.id.StreamID == pes.IDPrivate1
	}
	e.unmapped = d.IsOpaque() && !typed && !e.isSubstream
	if err != nil || s.Codec == sdk.VC4 {
		return e, err // The layers of VC-4 share an address.
	}
	return e, p.moveToFree(&e, d)
}

// moveToFree gives e the next address of its sort, until it has one that no other has.
// Addresses are of one sort if they stand for the same kind of stream, codec and substream range.
func (p *program) moveToFree(e *element, d *codec.Definition) error {
	sortOf := func(h *pes.Header) (sdk.Kind, *codec.Definition, *pes.Substream) {
		return pes.KindOf(h.StreamID), p.codecs.BySubID(h.StreamID, h.Extension), pes.FindSubstream(h.Extension)
	}
	kind, owner, sub := sortOf(&e.id)
	for slices.ContainsFunc(p.elements, e.sameAddress) {
		if kind == sdk.KindData {
			e.id.Extension++
		} else {
			e.id.StreamID++
		}
		if k, o, s := sortOf(&e.id); k != kind || o != owner || s != sub || kind == sdk.KindData && owner == nil && sub == nil {
			return sdk.Errorf(sdk.ErrUnsupported, "the output has no id left for another stream of %s", d.Name)
		}
	}
	return nil
}

func (e *element) sameAddress(other element) bool {
	return e.id.StreamID == other.id.StreamID && e.id.Extension == other.id.Extension
}

// appendSubstream appends what DVDs put first in private stream 1, for a PES packet with
// the next size bytes of p: the sub-stream's number and, for audio, how many frames start
// in those bytes and where the first does, counting from 1.
func appendSubstream(dst []byte, number byte, track *multiplex.Track, p *multiplex.Packet, size int) []byte {
	dst = append(dst, number)
	if headerSize := track.Codec.MPEG2.SubHeaderSize; headerSize > 0 {
		// The payload opens with a header of the codec's own, which each later PES packet repeats.
		if p.Sent > 0 {
			return append(append(dst, 0, 0, 0), p.Data[:headerSize]...)
		}
		return append(dst, 1, 0, byte(1+headerSize))
	}
	if sub := pes.FindSubstream(number); sub != nil && track.Codec.IsOpaque() {
		data := p.Data[p.Sent:][:size]
		if first := bytes.Index(data, sub.Sync); sub.Sync != nil && first >= 0 {
			return binary.BigEndian.AppendUint16(append(dst, byte(bytes.Count(data, sub.Sync))), uint16(first+1))
		}
		return append(dst, make([]byte, sub.HeaderSize-1)...)
	}
	// The frames of a packet are taken to be of one size.
	frames := max(p.Frames, 1) // Only audio counts them.
	frameSize := max(len(p.Data)/frames, 1)
	before, upTo := (p.Sent+frameSize-1)/frameSize, min((p.Sent+size+frameSize-1)/frameSize, frames)
	if upTo <= before {
		return append(dst, 0, 0, 0)
	}
	return binary.BigEndian.AppendUint16(append(dst, byte(upTo-before)), uint16(before*frameSize-p.Sent+1))
}
