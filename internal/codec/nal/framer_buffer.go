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

// disposable returns how many bytes at the front of the buffer are needed no more. The rest
// are called live.
func (f *Framer) disposable() int {
	live := f.scanned
	switch {
	case len(f.ready) > 0:
		live = f.readySpans[0].Start
	case len(f.spans) > 0:
		live = f.spans[0].Start
	case f.nalStart >= 0:
		live = f.nalStart
	}
	return max(live-startcode.Len-headroom, 0)
}

// compact moves the live bytes to the front while they are few. That is so after most
// pictures, and keeps the buffer in the processor's cache. After a picture that left
// most of the buffer unused they go to a smaller one: only key frames may need a large one.
func (f *Framer) compact() {
	switch drop := f.disposable(); {
	case len(f.buf)-drop > drop/8:
	case len(f.buf) <= cap(f.buf)/8 && cap(f.buf) > blockpool.LeastSize:
		f.changeBlock(2*len(f.buf), drop)
	default:
		f.moveTo(f.buf[:0], drop)
	}
}

// makeRoom makes room for n more bytes. It takes a larger buffer if they do not fit, or
// if moving bytes to the front of this one has become a real part of the work.
func (f *Framer) makeRoom(n int) {
	const passedForEachMoved = 4
	drop := f.disposable()
	live := len(f.buf) - drop
	f.moved += int64(live)
	if live+n <= cap(f.buf) && f.moved <= 2*int64(cap(f.buf))+(f.bufStart-f.takenAt)/passedForEachMoved {
		f.moveTo(f.buf[:0], drop)
	} else {
		f.changeBlock(max(live+n, 2*cap(f.buf), f.largestBlock), drop)
	}
}

// changeBlock moves the live bytes to another block, of at least size bytes.
func (f *Framer) changeBlock(size, drop int) {
	next := blockpool.Get(size)
	f.moveTo(next.Bytes[:0], drop)
	f.block.Release()
	f.block, f.largestBlock = next, max(f.largestBlock, len(next.Bytes))
	f.moved, f.takenAt = 0, f.bufStart
}

// releaseBuffer gives up a buffer without live bytes, as the stream may end here.
func (f *Framer) releaseBuffer() {
	f.block.Release()
	f.block, f.buf = nil, nil
}

// moveTo makes buf, which is empty, the buffer. It gets all but the first drop bytes.
func (f *Framer) moveTo(buf []byte, drop int) {
	f.buf = append(buf, f.buf[drop:]...)
	f.bufStart += int64(drop)
	f.scanned -= drop
	if f.nalStart >= 0 {
		f.nalStart -= drop
	}
	for _, spans := range [...][]Span{f.spans, f.readySpans} {
		for i := range spans {
			spans[i].Start -= drop
			spans[i].End -= drop
		}
	}
}
