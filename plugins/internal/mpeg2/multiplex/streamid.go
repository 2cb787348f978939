package multiplex

import (
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

// idRange is the stream ids, extensions or substreams that a sort of stream can have.
type idRange struct{ first, last byte }

var (
	videoIDs = idRange{pes.IDVideoFirst, pes.IDVideoLast}
	audioIDs = idRange{pes.IDAudioFirst, pes.IDAudioLast}
	ac3IDs   = idRange{pes.SubstreamAC3First, pes.SubstreamAC3Last}
	vc1IDs   = idRange{pes.ExtensionVC1First, pes.ExtensionVC1Last}
	vc4IDs   = idRange{pes.ExtensionVC4First, pes.ExtensionVC4Last}
)

func rangeOf(s *sdk.Stream) idRange {
	switch s.Codec {
	case sdk.VC4:
		return vc4IDs
	case sdk.VC1:
		return vc1IDs
	case sdk.AC3, sdk.EAC3:
		return ac3IDs
	case sdk.AAC, sdk.MPEGAudio:
		return audioIDs
	}
	return videoIDs
}

// StreamID returns a header with the stream_id and extension for the last of the
// streams. For AC-3, Extension is the substream and HasExtension is not set. The
// VC-4 layers of a video share theirs (RP 2058-3 §6.2.6). Unless ids must be
// unique, so do the layers of an SVC video (ISO/IEC 13818-1 §2.14.1), and ids
// are used again when they run out.
func StreamID(streams []sdk.Stream, unique bool) (pes.Header, error) {
	s := &streams[len(streams)-1]
	ids, taken := rangeOf(s), map[int]int{}
	owner := func(o *sdk.Stream) int {
		if ids == vc4IDs || !unique {
			return o.BaseID()
		}
		return o.ID
	}
	for i := range streams {
		if _, ok := taken[owner(&streams[i])]; !ok && rangeOf(&streams[i]) == ids {
			taken[owner(&streams[i])] = len(taken)
		}
	}
	n, count := taken[owner(s)], int(ids.last-ids.first)+1
	if unique && n >= count {
		return pes.Header{}, sdk.Errorf(sdk.ErrUnsupported, "the output has ids for only %d such streams", count)
	}
	id := ids.first + byte(n%count)
	switch ids {
	case vc1IDs, vc4IDs:
		return pes.Header{StreamID: pes.IDExtended, Extension: id, HasExtension: true}, nil
	case ac3IDs:
		return pes.Header{StreamID: pes.IDPrivate1, Extension: id}, nil
	}
	return pes.Header{StreamID: id}, nil
}
