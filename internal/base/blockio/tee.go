package blockio

import (
	"context"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// headroom is how many bytes of the block before it each block repeats, so that
	// a short window can cross from one to the next without a copy.
	headroom = 4 << 10
	// fileLead is how many bytes the reading of a file may run ahead of the slowest branch.
	fileLead = 4 * readSize
)

// Tee reads an input once for several readers, its branches. A [Reader] of a branch
// parses the tee's blocks in place.
//
// Before Start, the branches are read one at a time, each as far as it likes: a file
// is read again for each, and of a pipe all is kept. After Start they may run at once.
// Whichever needs a block first has it read, unless the slowest is too far behind,
// and a block is used again when all have passed it. A branch that goes back in a
// file to a block that is gone reads for itself until it has caught up.
//
// A pipe is read only when all branches wait. So all that has arrived has been dealt
// with before the reading blocks.
type Tee struct {
	ctx context.Context
	src io.Reader
	// file is src if that can seek, and else nil.
	file io.ReaderAt
	// size is the length of file, in bytes.
	size int64
	// call runs a function that uses src on the goroutine that owns it.
	call func(func())

	mu sync.Mutex
	// changed wakes the branches that wait for bytes, or for their turn to read.
	changed sync.Cond
	// branches are those that are not closed.
	branches []*branch
	// blocks holds the input from start to end. Each has headroom and then readSize
	// bytes, except the last.
	blocks [][]byte
	// spare has blocks that all branches have passed, to be used again.
	spare [][]byte
	// start is the offset in the input of the first block's first byte after its headroom.
	start int64
	// end is the offset after the last byte that has been read.
	end int64
	// err is why there is nothing after end.
	err error
	// started says that Start has been called.
	started bool
	// reading says that a branch is reading src, without the lock.
	reading bool
}

// NewTee returns a tee of src, which stands at offset 0.
func NewTee(ctx context.Context, src io.Reader) *Tee {
	t := &Tee{ctx: ctx, src: src, call: func(f func()) { f() }}
	t.changed.L = &t.mu
	if file, ok := src.(io.ReaderAt); ok {
		if t.size, ok = Size(src); ok {
			t.file = file
		}
	}
	return t
}

// Branch returns a new reader from offset 0, before Start. It can seek if the input can.
// Until it is closed, it holds the others back.
func (t *Tee) Branch() io.ReadCloser {
	b := &branch{tee: t, held: math.MaxInt64}
	t.branches = append(t.branches, b)
	if t.file != nil {
		return fileBranch{seekingBranch{b}}
	}
	return b
}

// Start lets the branches run. If they do so on other goroutines, call must run its
// argument on the one that owns the input, and wait for it. Else it is nil.
func (t *Tee) Start(call func(func())) {
	if t.started = true; call != nil {
		t.call = call
	}
}

// mayRead reports whether src is free, and no branch is too far behind.
func (t *Tee) mayRead() bool {
	least := t.end
	if t.file != nil {
		least -= fileLead
	}
	return !t.reading && (!t.started || !slices.ContainsFunc(t.branches, func(b *branch) bool { return b.wanted < least }))
}

// readMore reads once from the input. It gives up the lock meanwhile.
func (t *Tee) readMore() {
	if t.end == t.start+int64(len(t.blocks))*readSize {
		t.addBlock()
	}
	block := t.blocks[len(t.blocks)-1]
	free := block[headroom+t.end%readSize:]
	var n int
	err := t.ctx.Err()
	t.reading = true
	t.mu.Unlock()
	if err == nil {
		t.call(func() { n, err = t.src.Read(free) })
	}
	t.mu.Lock()
	t.end, t.err, t.reading = t.end+int64(n), err, false
	t.changed.Broadcast()
}

// addBlock appends an empty block, which is one that all branches have passed if
// there is any.
func (t *Tee) addBlock() {
	const mostSpare = 2 * fileLead / readSize
	needed := t.end - 1
	for _, b := range t.branches {
		needed = min(needed, b.using, b.held)
	}
	for t.started && t.start+readSize <= needed {
		if len(t.spare) < mostSpare {
			t.spare = append(t.spare, t.blocks[0])
		}
		t.blocks, t.start = slices.Delete(t.blocks, 0, 1), t.start+readSize
	}
	var block []byte
	if n := len(t.spare) - 1; n >= 0 {
		block, t.spare = t.spare[n], t.spare[:n]
	} else {
		block = make([]byte, headroom+readSize)
	}
	if n := len(t.blocks); n > 0 {
		copy(block, t.blocks[n-1][readSize:])
	}
	t.blocks = append(t.blocks, block)
}

// branch is one reader of a tee.
type branch struct {
	tee *Tee
	// offset is that of the next byte to read.
	offset int64

	// The fields below are guarded by the tee's lock.

	// wanted is the offset that the branch has last asked for. It has dealt with all
	// that comes before.
	wanted int64
	// using is an offset in the block that it has last been given, which must stay.
	using int64
	// held is an offset to which it may come back.
	held int64
}

// branchOf returns the branch that r is, or nil.
func branchOf(r io.Reader) *branch {
	switch r := r.(type) {
	case *branch:
		return r
	case fileBranch:
		return r.branch
	}
	return nil
}

// lend returns the next bytes, with the keep bytes before them. They are valid until
// the branch is read again. It returns nil if they must be copied by Read.
func (b *branch) lend(keep int) ([]byte, error) {
	if keep > headroom {
		return nil, nil
	}
	data, err := b.next(keep)
	if data != nil {
		b.offset += int64(len(data) - keep)
	}
	return data, err
}

// next is lend without moving on. It returns nil for a part of a file that the tee
// does not hold.
func (b *branch) next(keep int) ([]byte, error) {
	t := b.tee
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.file != nil && !t.started {
		return nil, nil
	}
	b.wanted = b.offset
	if t.mayRead() && len(t.branches) > 1 {
		t.changed.Broadcast()
	}
	for b.offset >= t.end && t.err == nil {
		if t.mayRead() {
			t.readMore()
		} else {
			t.changed.Wait()
		}
	}
	switch {
	case b.offset >= t.end:
		return nil, t.err
	case b.offset < t.start && t.file == nil:
		return nil, sdk.At(b.offset, "").Errorf(sdk.ErrUnsupported, "the input cannot seek back")
	case b.offset < t.start:
		return nil, nil
	}
	// In a pipe, the bytes to keep may be sought again, in the block before.
	b.using = b.offset - int64(keep)
	first := b.offset - b.offset%readSize
	last := headroom + min(t.end-first, readSize)
	return t.blocks[(first-t.start)/readSize][headroom+b.offset-first-int64(keep) : last : last], nil
}

// Read implements [io.Reader].
func (b *branch) Read(p []byte) (n int, err error) {
	data, err := b.next(0)
	if data == nil && err == nil {
		n, err = b.readAt(p, b.offset)
	} else {
		n = copy(p, data)
	}
	b.offset += int64(n)
	return n, err
}

func (b *branch) readAt(p []byte, offset int64) (n int, err error) {
	b.tee.call(func() { n, err = b.tee.file.ReadAt(p, offset) })
	return n, err
}

// hold keeps a pipe's blocks from an offset on. A file can be read again.
func (b *branch) hold(offset int64) (release func()) {
	set := func(held int64) {
		b.tee.mu.Lock()
		defer b.tee.mu.Unlock()
		b.held = held
	}
	before := b.held
	if b.tee.file == nil {
		set(min(before, offset))
	}
	return func() { set(before) }
}

// Close implements [io.Closer].
func (b *branch) Close() error {
	t := b.tee
	t.mu.Lock()
	defer t.mu.Unlock()
	t.branches = slices.DeleteFunc(t.branches, func(other *branch) bool { return other == b })
	t.changed.Broadcast()
	return nil
}

// seekingBranch lets a branch seek: in a pipe only to what it holds.
type seekingBranch struct{ *branch }

// Seek implements [io.Seeker].
func (b seekingBranch) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekCurrent:
		offset += b.offset
	case io.SeekEnd:
		offset += b.tee.size
	}
	if offset < 0 {
		return 0, sdk.Errorf(sdk.ErrInvalid, "cannot seek to offset %d", offset)
	}
	b.tee.mu.Lock()
	defer b.tee.mu.Unlock()
	b.offset, b.wanted, b.using = offset, min(b.wanted, offset), min(b.using, offset)
	return offset, nil
}

// fileBranch is a branch of an input that can seek.
type fileBranch struct{ seekingBranch }

// ReadAt implements [io.ReaderAt].
func (b fileBranch) ReadAt(p []byte, offset int64) (int, error) { return b.readAt(p, offset) }
