package blockio

import (
	"github.com/vc4kit/vc4kit/internal/base/blockpool"
	"github.com/vc4kit/vc4kit/internal/base/queue"
)

const historyBlockSize = blockpool.LeastSize

// history holds a stretch of an input that cannot seek, so that it can be read again.
// The zero value is empty.
type history struct {
	// blocks are full, but for the last.
	blocks queue.Ring[*blockpool.Block]
	// start is the offset in the input of the first block.
	start int64
	// end is the offset after the last byte that is held.
	end int64
}

// has reports whether the byte at an offset of the input is held.
func (h *history) has(offset int64) bool { return h.start <= offset && offset < h.end }

// record adds those bytes of data that lie after the history's end. The offset is that of
// data[0] in the input. Unless the history is empty, it must not leave a gap.
func (h *history) record(data []byte, offset int64) {
	if h.blocks.Len() == 0 {
		h.start, h.end = offset, offset
	}
	for h.end < offset+int64(len(data)) {
		if h.end == h.start+int64(h.blocks.Len())*historyBlockSize {
			h.blocks.Push(blockpool.Get(historyBlockSize))
		}
		h.end += int64(copy(h.restOfBlock(h.end), data[h.end-offset:]))
	}
}

// readAt copies some bytes from an offset that is held, and returns their number.
func (h *history) readAt(p []byte, offset int64) int {
	return copy(p[:min(int64(len(p)), h.end-offset)], h.restOfBlock(offset))
}

// restOfBlock returns the memory from an offset of the input to the end of its block.
func (h *history) restOfBlock(offset int64) []byte {
	offset -= h.start
	return (*h.blocks.At(int(offset / historyBlockSize))).Bytes[offset%historyBlockSize:]
}

// forgetBefore releases the blocks that hold nothing from an offset on.
func (h *history) forgetBefore(offset int64) {
	for h.blocks.Len() > 0 && min(h.start+historyBlockSize, h.end) <= offset {
		h.blocks.Pop().Release()
		h.start += historyBlockSize
	}
	if h.blocks.Len() == 0 {
		*h = history{} // The ring's slots would keep the blocks from being collected.
	}
}
