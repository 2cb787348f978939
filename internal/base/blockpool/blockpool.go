// Package blockpool lends the memory in which a stream's bytes are buffered.
//
// All jobs of a process share the pool. What one stage of a job has finished with thus
// serves the next stage, or another job, at once and not after the next garbage
// collection. That keeps a server with hundreds of streams close to what they hold.
//
// A block comes with the bytes of its last user, which may be another job. So a user
// passes on only bytes that it has written, releases a block at most once, and keeps no
// slice of it afterwards.
package blockpool

import (
	"math/bits"
	"sync"
)

// LeastSize is the size of the smallest block, in bytes. Every size is a power of two.
const LeastSize = 32 << 10

// Block is lent memory. Its bytes are not zeroed.
type Block struct{ Bytes []byte }

// pools has the spare blocks of 1<<i bytes at index i.
var pools [bits.UintSize]sync.Pool

func poolIndex(size int) int { return bits.Len(uint(max(size, LeastSize) - 1)) }

// Get returns a block of at least size bytes.
func Get(size int) *Block {
	i := poolIndex(size)
	if b, ok := pools[i].Get().(*Block); ok {
		return b
	}
	return &Block{Bytes: make([]byte, 1<<i)}
}

// Release gives the block back, unless it is nil. No slice of it may be used afterwards. A block that is
// never released is collected like any other memory.
func (b *Block) Release() {
	if b != nil {
		pools[poolIndex(len(b.Bytes))].Put(b)
	}
}
