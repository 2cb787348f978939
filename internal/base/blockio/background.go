package blockio

import (
	"io"
	"sync"

	"github.com/vc4kit/vc4kit/internal/base/blockpool"
)

// maxUnwritten is how many blocks may be on their way to a file. With several, neither
// side stands still while the other is woken, or is slow for a moment.
const maxUnwritten = 4

// background writes blocks on another goroutine, in order. That goroutine ends whenever
// it has no work, so a Writer that is abandoned leaves nothing running.
type background struct {
	dst io.Writer
	// written brings back each block that was sent. It has room for all, so the goroutine never waits.
	written chan writtenBlock
	// unwritten counts the blocks that were sent, and not yet taken from written. Only the
	// Writer's caller uses it.
	unwritten int

	// mu makes sure that no block waits while no goroutine is running.
	mu sync.Mutex
	// waiting has the blocks that the goroutine has yet to take.
	waiting chan filledBlock
	// running says that there is a goroutine, and that it will look at waiting again.
	running bool
	// err is the first error of a write. It belongs to the goroutine.
	err error
}

type filledBlock struct {
	block *blockpool.Block
	data  []byte
}

type writtenBlock struct {
	block *blockpool.Block
	// err is the first error so far.
	err error
}

func newBackground(dst io.Writer) *background {
	return &background{dst: dst, written: make(chan writtenBlock, maxUnwritten), waiting: make(chan filledBlock, maxUnwritten)}
}

// send has a block written and released. Fewer than maxUnwritten must be on their way.
func (b *background) send(filled filledBlock) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.unwritten++
	if b.waiting <- filled; !b.running {
		b.running = true
		go b.run()
	}
}

// waitUntil waits until at most n blocks are on their way, and returns any error of those written.
func (b *background) waitUntil(n int) (err error) {
	for ; b.unwritten > n || len(b.written) > 0; b.unwritten-- {
		written := <-b.written
		written.block.Release() // Here, since the pool keeps it for the processor that releases it.
		err = written.err
	}
	return err
}

func (b *background) run() {
	for filled, ok := b.next(); ok; filled, ok = b.next() {
		if b.err == nil {
			b.err = writeAll(b.dst, filled.data)
		}
		b.written <- writtenBlock{filled.block, b.err}
	}
}

// next reports false if there is no more work.
func (b *background) next() (filledBlock, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.running = len(b.waiting) > 0; !b.running {
		return filledBlock{}, false
	}
	return <-b.waiting, true
}
