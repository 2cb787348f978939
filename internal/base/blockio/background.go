package blockio

import (
	"io"
	"sync"
)

// mostUnwritten is how many blocks may be on their way to a file. With several, neither
// side stands still while the other is woken, or is slow for a moment.
const mostUnwritten = 4

// background writes blocks on another goroutine, in order. That goroutine ends whenever
// it has no work, so a Writer that is abandoned leaves nothing running.
type background struct {
	dst io.Writer
	// written brings back each block that was sent, with the first error so far.
	written chan writtenBlock
	// unwritten counts the blocks that have yet to be taken from there.
	unwritten int

	mu sync.Mutex
	// waiting has the blocks that the goroutine has not started on.
	waiting chan []byte
	running bool
	// err belongs to the goroutine.
	err error
}

type writtenBlock struct {
	block []byte
	err   error
}

func newBackground(dst io.Writer) *background {
	return &background{dst: dst, written: make(chan writtenBlock, mostUnwritten), waiting: make(chan []byte, mostUnwritten)}
}

// send has a block written. Fewer than mostUnwritten must be on their way.
func (b *background) send(block []byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.unwritten++
	if b.waiting <- block; !b.running {
		b.running = true
		go b.run()
	}
}

// take waits until the oldest block is written, and returns it emptied.
func (b *background) take() ([]byte, error) {
	b.unwritten--
	w := <-b.written
	return w.block[:0], w.err
}

func (b *background) run() {
	for block := b.next(); block != nil; block = b.next() {
		if b.err == nil {
			b.err = writeAll(b.dst, block)
		}
		b.written <- writtenBlock{block, b.err}
	}
}

// next returns nil if there is no more work.
func (b *background) next() []byte {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.running = len(b.waiting) > 0; !b.running {
		return nil
	}
	return <-b.waiting
}
