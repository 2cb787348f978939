package wire

import (
	"fmt"

	"github.com/tinylib/msgp/msgp"

	"github.com/vc4kit/vc4kit/sdk"
)

//msgp:ignore Region Room

const (
	// SharedFD is the plugin's descriptor of the shared memory.
	SharedFD = 3
	// FileRegionSize is how much of that memory a conversation has for its file.
	FileRegionSize = 8 << 20
	// SampleRegionSize is how much it has for the data of samples.
	SampleRegionSize = 16 << 20
)

// Region is a part of the shared memory.
type Region []byte

// Slice returns the bytes of a span that the other side has named.
func (r Region) Slice(s Span) ([]byte, error) {
	if s.At < 0 || s.Size < 0 || s.Size > len(r)-s.At {
		return nil, fmt.Errorf("it uses %d bytes at %d of a shared region of %d", s.Size, s.At, len(r))
	}
	return r[s.At : s.At+s.Size : s.At+s.Size], nil
}

// Room is a span of a region that is being filled with the data of samples. The
// zero Room is full.
type Room struct {
	// free is the part that is not yet filled.
	free []byte
	// at is the offset of free in the region.
	at int
	// item is the memory for what Pack returns.
	item SharedSample
}

// Enter makes room the span s of r, with all of it free.
func (room *Room) Enter(r Region, s Span) (err error) {
	room.at = s.At
	room.free, err = r.Slice(s)
	return err
}

// Pack returns the item that carries s, which is valid until the next call. Data
// that does not fit in the room stays in the item.
func (room *Room) Pack(s *sdk.Sample) (Kind, msgp.Marshaler) {
	if len(s.Data) == 0 || len(s.Data) > len(room.free) {
		return NoteSample, (*Sample)(s)
	}
	n := copy(room.free, s.Data)
	room.item = SharedSample{Sample: *s, Data: Span{At: room.at, Size: n}}
	room.item.Sample.Data = nil
	room.free, room.at = room.free[n:], room.at+n
	return NoteSharedSample, &room.item
}

// Unpack overwrites s with the sample of an item of either kind, and reuses the
// memory of its parts and retimings. Its bytes are borrowed from the batch or
// from r.
func (r Region) Unpack(item Item, s *SharedSample) (err error) {
	clear(s.Sample.Parts)
	clear(s.Sample.Retiming)
	*s = SharedSample{Sample: sdk.Sample{Parts: s.Sample.Parts[:0], Retiming: s.Sample.Retiming[:0]}}
	if item.Kind != NoteSharedSample {
		return item.Decode((*Sample)(&s.Sample))
	}
	if err = item.Decode(s); err == nil {
		s.Sample.Data, err = r.Slice(s.Data)
	}
	return err
}
