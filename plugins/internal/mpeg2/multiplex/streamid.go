package multiplex

import (
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// idRange is the stream ids, extensions or substreams that a sort of stream can have.
type idRange struct {
	// streamID is the id of which the numbers are extensions or substreams, or else zero.
	streamID byte
	codec.Range
}

func rangeOf(s *sdk.Stream, table codec.Table) idRange {
	switch m := &table.Find(s.Codec).MPEG2; {
	case m.StreamID != 0 && len(m.SubIDs) > 0:
		return idRange{m.StreamID, m.SubIDs[0]}
	case m.StreamID != 0 || s.Kind.IsSparse():
		return idRange{streamID: pes.IDPrivate1}
	case s.Kind == sdk.KindAudio:
		return idRange{0, codec.Range{First: pes.IDAudioFirst, Last: pes.IDAudioLast}}
	}
	return idRange{0, codec.Range{First: pes.IDVideoFirst, Last: pes.IDVideoLast}}
}

// StreamID returns a header with the stream_id and extension for the last of the
// streams. In private stream 1, Extension is the substream and HasExtension is not set.
//
// The VC-4 layers of a video always share theirs (RP 2058-3 §6.2.6). With unique, as a program
// stream needs, no other streams do. Without it, the layers of an SVC video share theirs too
// (ISO/IEC 13818-1 §2.14.1), and ids are used again when they run out.
func StreamID(streams []sdk.Stream, table codec.Table, unique bool) (pes.Header, error) {
	s := &streams[len(streams)-1]
	// rank numbers the owners of ids in this range from 0, in the order of the streams.
	ids, rank := rangeOf(s, table), map[int]int{}
	owner := func(o *sdk.Stream) int {
		if s.Codec == sdk.VC4 || !unique {
			return o.BaseID()
		}
		return o.ID
	}
	for i := range streams {
		if _, ok := rank[owner(&streams[i])]; !ok && rangeOf(&streams[i], table) == ids {
			rank[owner(&streams[i])] = len(rank)
		}
	}
	n, count := rank[owner(s)], int(ids.Last-ids.First)+1
	if unique && ids.Range == (codec.Range{}) {
		return pes.Header{}, sdk.Errorf(sdk.ErrUnsupported, "%s has no sub-stream number in private stream 1", s.Codec)
	}
	if unique && n >= count {
		return pes.Header{}, sdk.Errorf(sdk.ErrUnsupported, "the output has ids for only %d such streams", count)
	}
	id := ids.First + byte(n%count)
	if ids.streamID != 0 {
		return pes.Header{StreamID: ids.streamID, Extension: id, HasExtension: ids.streamID == pes.IDExtended}, nil
	}
	return pes.Header{StreamID: id}, nil
}
