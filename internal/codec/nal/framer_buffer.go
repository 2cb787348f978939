package nal

import (
	"github.com/vc4kit/vc4kit/internal/base/blockpool"
	"github.com/vc4kit/vc4kit/internal/base/startcode"
)

// headroom is kept free before the live bytes, for the lengths of NAL units
// whose start codes have three bytes.
const headroom = 256

// Held returns the size of the buffer.
func (f *Framer) Held() int { return cap(f.buf) }

// Write implements [codec.Framer].
func (f *Framer) Write(p []byte) {
	if len(p) > cap(f.buf)-len(f.buf) {
		f.makeRoom(len(p))
	}
	f.buf = append(f.buf, p...)
}

// dead returns how many bytes at the front of the buffer can go.
func (f *Framer) dead() int {
	live := f.scanned
	switch {
	case len(f.ready) > 0:
		live = f.readySpans[0].Start
	case len(f.spans) > 0:
		live = f.spans[0].Start
	case f.open >= 0:
		live = f.open
	}
	return max(live-startcode.Len-headroom, 0)
}

// tidy moves the live bytes to the front while they are few. That is so after most
// pictures, and keeps the buffer in the processor's cache. After a picture that left
// most of the buffer unused they go to a smaller one: only key frames may need a large one.
func (f *Framer) tidy() {
	switch dead := f.dead(); {
	case len(f.buf)-dead > dead/8:
	case len(f.buf) <= cap(f.buf)/8 && cap(f.buf) > blockpool.LeastSize:
		f.changeBlock(2*len(f.buf), dead)
	default:
		f.moveTo(f.buf[:0], dead)
	}
}

// makeRoom makes room for n more bytes. It takes a larger buffer if they do not fit, or
// if moving bytes to the front of this one has become a real part of the work.
func (f *Framer) makeRoom(n int) {
	const passedForEachMoved = 4
	dead := f.dead()
	live := len(f.buf) - dead
	f.moved += int64(live)
	if live+n <= cap(f.buf) && f.moved <= 2*int64(cap(f.buf))+(f.base-f.takenAt)/passedForEachMoved {
		f.moveTo(f.buf[:0], dead)
	} else {
		f.changeBlock(max(live+n, 2*cap(f.buf), f.largestBlock), dead)
	}
}

// changeBlock moves the live bytes to another block, of at least size bytes.
func (f *Framer) changeBlock(size, dead int) {
	next := blockpool.Get(size)
	f.moveTo(next.Bytes[:0], dead)
	f.block.Release()
	f.block, f.largestBlock = next, max(f.largestBlock, len(next.Bytes))
	f.moved, f.takenAt = 0, f.base
}

// releaseBuffer gives up a buffer without live bytes, as the stream may end here.
func (f *Framer) releaseBuffer() {
	f.block.Release()
	f.block, f.buf = nil, nil
}

func (f *Framer) moveTo(buf []byte, dead int) {
	f.buf = append(buf, f.buf[dead:]...)
	f.base += int64(dead)
	f.scanned -= dead
	if f.open >= 0 {
		f.open -= dead
	}
	for _, spans := range [...][]Span{f.spans, f.readySpans} {
		for i := range spans {
			spans[i].Start -= dead
			spans[i].End -= dead
		}
	}
}
