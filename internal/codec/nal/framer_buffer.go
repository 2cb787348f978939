package nal

import "github.com/vc4kit/vc4kit/internal/base/startcode"

const (
	// headroom is kept free before the live bytes, for the lengths of NAL units
	// whose start codes have three bytes.
	headroom = 256
	// firstCapacity is the least size of a framer's buffer.
	firstCapacity = 64 << 10
)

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

// tidy moves the live bytes to the front while they are few. That is so after
// most pictures, and keeps the buffer in the processor's cache.
func (f *Framer) tidy() {
	if dead := f.dead(); len(f.buf)-dead <= dead/8 {
		f.moveTo(f.buf[:0], dead)
	}
}

// makeRoom makes room for n more bytes. It leaves most of the buffer free, so
// that few bytes are ever moved.
func (f *Framer) makeRoom(n int) {
	const roomy = 8 << 20
	dead := f.dead()
	live := len(f.buf) - dead
	want := live + n + max(live/2, min(3*live, roomy))
	if want <= cap(f.buf) {
		f.moveTo(f.buf[:0], dead)
	} else {
		f.moveTo(make([]byte, 0, max(want+want/4, firstCapacity)), dead)
	}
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
