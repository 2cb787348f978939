package multiplex

import (
	"github.com/vc4kit/vc4kit/internal/base/blockpool"
	"github.com/vc4kit/vc4kit/internal/base/queue"
)

// store holds a track's waiting bytes in blocks of the pool, each packet's in one piece.
// Packets leave in the order in which they came, and a block goes back with its last.
//
// A packet is made by reserve, appending and commit. Only the latest reservation is valid. It
// stays so while older packets are freed, and need not be committed. The oldest block always
// holds the oldest packet, if there is one.
type store struct {
	// blocks are oldest first. New packets go to the last.
	blocks queue.Ring[storeBlock]
	// used counts the bytes of the last block that packets have taken.
	used int
}

type storeBlock struct {
	*blockpool.Block
	// packets counts those that are committed and not yet freed.
	packets int
}

func (s *store) last() *storeBlock { return s.blocks.At(s.blocks.Len() - 1) }

// reserve returns an empty slice with room for at least n bytes. Appending more
// is safe, and only costs an allocation.
func (s *store) reserve(n int) []byte {
	if s.blocks.Len() > 0 && s.last().packets == 0 {
		s.used = 0
	}
	if s.blocks.Len() == 0 || len(s.last().Bytes)-s.used < n {
		s.blocks.Push(storeBlock{Block: blockpool.Get(n)})
		s.used = 0
		s.releaseEmpty()
	}
	return s.last().Bytes[s.used:s.used]
}

// commit keeps the first n bytes of the last reservation, as a packet. One that outgrew the
// block lives on the heap, but is counted here all the same, so that free stays in step.
func (s *store) commit(n int) {
	s.used = min(s.used+n, len(s.last().Bytes))
	s.last().packets++
}

// free gives back the oldest packet's bytes.
func (s *store) free() {
	s.blocks.At(0).packets--
	s.releaseEmpty()
}

// releaseEmpty gives the oldest blocks back to the pool while they have no packets. It keeps the
// last, as that may hold a reservation.
func (s *store) releaseEmpty() {
	for s.blocks.Len() > 1 && s.blocks.At(0).packets == 0 {
		s.blocks.Pop().Release()
	}
}
