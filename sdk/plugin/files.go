package plugin

import (
	"io"
	"slices"
	"sync"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/internal/wire"
)

const (
	// keptBlocks is how many blocks of a file are cached: enough to follow several tracks.
	keptBlocks = 16
	blockSize  = wire.FileRegionSize / keptBlocks
	// aheadBlocks are asked for beyond a block that is read in sequence.
	aheadBlocks = 4
)

// newReader returns the host's input, with the methods that it supports.
func newReader(l *link, open *wire.Open) io.Reader {
	if !open.Seekable {
		return &streamReader{link: l}
	}
	return io.NewSectionReader(&blockReader{link: l, size: open.Size, shared: fileRegion(open)}, 0, open.Size)
}

// streamReader reads an input that cannot seek. It may be live, so nothing is
// asked for before it is needed.
type streamReader struct {
	link *link
	// offset is that of the next byte to ask for.
	offset int64
	// last is the latest request.
	last *request
	// rest is the part of its answer that Read has yet to return.
	rest []byte
}

func (r *streamReader) Read(p []byte) (int, error) {
	if len(r.rest) == 0 && len(p) > 0 {
		if r.last != nil {
			r.last.release()
		}
		r.last = r.link.ask(wire.AskRead, &wire.Read{Offset: r.offset, Size: wire.BatchSize})
		if err := r.link.await(r.last); err != nil {
			return 0, err
		}
		if r.rest = r.last.answer.Data; len(r.rest) == 0 {
			return 0, io.EOF
		}
		r.offset += int64(len(r.rest))
	}
	n := copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

// blockReader reads an input that can seek, through a cache that reads ahead.
type blockReader struct {
	link *link
	size int64
	// shared, if not nil, has a slot for each block that is kept.
	shared []byte

	mu     sync.Mutex
	blocks []block // the least recently used first
}

// block is blockSize bytes of the input, which may still be on their way.
type block struct {
	// index is its offset in the input divided by blockSize, or failedIndex.
	index int64
	// slot is its place in the shared memory, in blocks.
	slot int
	*request
}

// failedIndex is the index of a block that could not be read, and is asked for anew.
const failedIndex = -2

func (r *blockReader) ReadAt(p []byte, offset int64) (n int, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for n < len(p) {
		at := offset + int64(n)
		b := r.use(at / blockSize)
		if err := r.link.await(b.request); err != nil {
			b.index = failedIndex
			return n, err
		}
		data := b.answer.Data
		if r.shared != nil {
			data = r.shared[b.slot*blockSize:][:b.answer.Size]
		}
		if int(at%blockSize) >= len(data) {
			return n, io.EOF
		}
		n += copy(p[n:], data[at%blockSize:])
	}
	return n, nil
}

// use returns a block, and asks for those that are likely next.
func (r *blockReader) use(index int64) *block {
	if last := len(r.blocks) - 1; last >= 0 && r.blocks[last].index == index {
		return &r.blocks[last]
	}
	inSequence := r.find(index-1) >= 0
	r.fetch(index)
	for next := index + 1; inSequence && next <= index+aheadBlocks && next*blockSize < r.size; next++ {
		r.fetch(next)
	}
	return r.fetch(index)
}

func (r *blockReader) find(index int64) int {
	return slices.IndexFunc(r.blocks, func(b block) bool { return b.index == index })
}

// fetch makes a block the most recently used, asking for it if it is not kept.
func (r *blockReader) fetch(index int64) *block {
	b := block{index: index, slot: len(r.blocks)}
	if i := r.find(index); i >= 0 {
		b = r.blocks[i]
		r.blocks = slices.Delete(r.blocks, i, i+1)
	} else {
		if len(r.blocks) == keptBlocks {
			// The host answers in order, so the slot may still be on its way.
			r.blocks[0].release()
			b.slot = r.blocks[0].slot
			r.blocks = slices.Delete(r.blocks, 0, 1)
		}
		read := wire.Read{Offset: index * blockSize, Size: blockSize}
		if r.shared != nil {
			read.At = new(b.slot * blockSize)
		}
		b.request = r.link.ask(wire.AskRead, &read)
	}
	r.blocks = append(r.blocks, b)
	return &r.blocks[len(r.blocks)-1]
}

// newWriter returns the host's output, with the methods that it supports.
func newWriter(l *link, open *wire.Open) io.Writer {
	w := &writer{link: l, shared: fileRegion(open)}
	switch {
	case open.Seekable && open.Readable:
		return w
	case open.Seekable:
		return struct{ io.WriteSeeker }{w}
	}
	return struct{ io.Writer }{w}
}

// writer does not wait for the host to write. If that fails, the host ends the
// conversation.
type writer struct {
	blockio.Cursor
	link *link
	// shared, if not nil, has slots of blockSize bytes that are used in turn.
	shared []byte
	// writes has the last request for each slot.
	writes [keptBlocks / 2]*request
	// lastSlot is the slot that was used last.
	lastSlot int
}

// send passes a piece of at most blockSize bytes to the host.
func (w *writer) send(piece []byte) {
	const minSharedSize = 32 << 10
	if w.shared == nil || len(piece) < minSharedSize {
		w.link.note(wire.NoteWrite, &wire.Write{Offset: w.Offset, Data: piece})
		return
	}
	w.lastSlot = (w.lastSlot + 1) % len(w.writes)
	if last := w.writes[w.lastSlot]; last != nil {
		_ = w.link.await(last) // It fails only if the conversation has ended.
		last.release()
	}
	if w.link.ctx.Err() == nil {
		at := w.lastSlot * blockSize
		w.writes[w.lastSlot] = w.link.ask(wire.AskWrite, &wire.SharedWrite{Offset: w.Offset, Data: wire.Span{At: at, Size: copy(w.shared[at:], piece)}})
	}
}

func (w *writer) Write(p []byte) (int, error) {
	for piece := range slices.Chunk(p, blockSize) {
		w.send(piece)
		w.Advance(len(piece))
	}
	if err := w.link.ctx.Err(); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (w *writer) ReadAt(p []byte, offset int64) (n int, err error) {
	for piece := range slices.Chunk(p, wire.MaxRead) {
		r := w.link.ask(wire.AskRead, &wire.Read{Offset: offset + int64(n), Size: len(piece)})
		if err := w.link.await(r); err != nil {
			return n, err
		}
		got := copy(piece, r.answer.Data)
		r.release()
		if n += got; got < len(piece) {
			return n, io.EOF
		}
	}
	return n, nil
}
