package avc

import "github.com/vc4kit/vc4kit/internal/base/startcode"

const (
	// headroom is kept free before the live bytes, for the lengths of NAL units
	// whose start codes have three bytes.
	headroom = 256
	// firstCapacity is the least size of a framer's buffer.
	firstCapacity = 64 << 10
)

func (f *framer) Write(p []byte) {
	if len(p) > cap(f.buf)-len(f.buf) {
		f.makeRoom(len(p))
	}
	f.buf = append(f.buf, p...)
}

// dead returns how many bytes at the front of the buffer can go.
func (f *framer) dead() int {
	live := f.scanned
	switch {
	case len(f.ready) > 0:
		live = f.readySpans[0].start
	case len(f.spans) > 0:
		live = f.spans[0].start
	case f.open >= 0:
		live = f.open
	}
	return max(live-startcode.Len-headroom, 0)
}

// tidy moves the live bytes to the front while they are few. That is so after
// most pictures, and keeps the buffer in the processor's cache.
func (f *framer) tidy() {
	if dead := f.dead(); len(f.buf)-dead <= dead/8 {
		f.moveTo(f.buf[:0], dead)
	}
}

// makeRoom makes room for n more bytes. It leaves most of the buffer free, so
// that few bytes are ever moved.
func (f *framer) makeRoom(n int) {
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

func (f *framer) moveTo(buf []byte, dead int) {
	f.buf = append(buf, f.buf[dead:]...)
	f.base += int64(dead)
	f.scanned -= dead
	if f.open >= 0 {
		f.open -= dead
	}
	for _, spans := range [...][]span{f.spans, f.readySpans} {
		for i := range spans {
			spans[i].start -= dead
			spans[i].end -= dead
		}
	}
}
