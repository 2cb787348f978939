package demux

import (
	"bytes"
	"errors"
	"io"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
)

const (
	// A packet may have a 4-byte arrival time before it, or 16 bytes of parity
	// after it.
	timedStride  = 192
	parityStride = 204

	// chainLength is how many packets in a row show where packets start.
	chainLength = 5
	chainSize   = chainLength * parityStride
)

// chain counts up to most packets that follow each other from the start of b,
// and reports whether it was the end of b that stopped them.
func chain(b []byte, stride, most int) (n int, toEnd bool) {
	for at := 0; n < most; at += stride {
		if at+headerSize > len(b) {
			return n, true
		}
		if h := headerOf(b[at:]); !h.synchronized() || !h.has(flagAdaptation|flagPayload) {
			break
		}
		n++
	}
	return n, false
}

// reader finds the packets in the input.
type reader struct {
	in *program.Input
	// stride is the distance between packets. locked says that the window starts
	// where one is due.
	stride int
	locked bool
	// known marks the PIDs of which a lone packet amid junk is believed.
	known *[pidCount]bool
}

// next moves to the next packet and returns the window, which starts with it. It
// also returns how many bytes it has passed over, even with io.EOF, which it
// gives at the end of the input or where it has searched as far as end.
func (r *reader) next(end int64) (window []byte, skipped int64, err error) {
	start := r.in.Offset()
	for {
		window, err = r.in.Peek(r.stride + 1)
		if err == nil && r.locked && window[0] == syncByte && window[r.stride] == syncByte {
			return window, r.in.Offset() - start, nil
		}
		if window, err = r.in.Peek(packetSize + chainSize); err != nil && !errors.Is(err, io.EOF) {
			return nil, 0, err
		}
		at, found := r.search(window, err != nil)
		r.in.Discard(at)
		if r.locked = found; found {
			return window[at:], r.in.Offset() - start, nil
		}
		if err != nil || r.in.Offset() >= end {
			return nil, r.in.Offset() - start, io.EOF
		}
	}
}

// search returns where the first packet in b starts, or else how much of b
// surely has none. final says that the input ends with b.
func (r *reader) search(b []byte, final bool) (at int, found bool) {
	end := len(b) - chainSize
	if final {
		end = len(b)
	}
	if r.locked && len(b) >= packetSize && b[0] == syncByte {
		// What follows this packet is no packet. Either that is junk, or this one
		// is cut short by another.
		if at, found := r.find(b, 1, packetSize, final); found {
			return at, true
		}
		return 0, true
	}
	return r.find(b, 0, end, final)
}

func (r *reader) find(b []byte, from, to int, final bool) (at int, found bool) {
	for at = from; at < to; at++ {
		n := bytes.IndexByte(b[at:to], syncByte)
		if n < 0 {
			break
		}
		if at += n; r.startsPackets(b[at:], final) {
			return at + r.pastArrivalTime(b[at:]), true
		}
	}
	return to, false
}

// startsPackets reports whether a packet starts b, and learns the stride.
func (r *reader) startsPackets(b []byte, final bool) bool {
	if len(b) < packetSize {
		return false
	}
	for _, stride := range [...]int{r.stride, packetSize, timedStride, parityStride} {
		if n, toEnd := chain(b, stride, chainLength); n == chainLength || final && toEnd && n >= 2 {
			r.stride = stride
			return true
		}
	}
	h := headerOf(b)
	return h.plausible() && !h.has(maskScrambling) && r.known[h.pid()]
}

// pastArrivalTime returns how far the real sync byte is from one that is only a
// slow-moving byte of the arrival time before it.
func (r *reader) pastArrivalTime(b []byte) int {
	if r.stride == timedStride && len(b) >= timedStride {
		for _, distance := range [...]int{4, 3} {
			if n, toEnd := chain(b[distance:], timedStride, chainLength); n == chainLength || toEnd && n >= 2 {
				return distance
			}
		}
	}
	return 0
}

// pass moves past the packet that starts the window.
func (r *reader) pass() {
	window, _ := r.in.Peek(r.stride + 1) // An error comes again in next.
	if len(window) > r.stride && window[r.stride] == syncByte || len(window) <= r.stride {
		r.in.Discard(min(r.stride, len(window)))
		return
	}
	r.in.Discard(packetSize)
	r.locked = r.stride == packetSize
}

// each shows visit the packets that start before end, until it reports false.
func (r *reader) each(end int64, visit func(*packet) bool) error {
	var p packet
	for {
		window, _, err := r.next(end)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		p.offset = r.in.Offset()
		if p.offset >= end || p.parse(window) && !p.has(flagError) && !visit(&p) {
			return nil
		}
		r.pass()
	}
}
