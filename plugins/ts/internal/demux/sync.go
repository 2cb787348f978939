package demux

import (
	"bytes"
	"errors"
	"io"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
)

// reader finds the packets in the input, amid junk and at any stride. A copy of it can
// read ahead during a preview.
type reader struct {
	in *program.Input
	// stride is the distance between packets, in bytes.
	stride int
	// inSync says that the window starts where a packet is due.
	inSync bool
	// knownPIDs marks the PIDs that the tables have named. A lone packet amid junk is
	// believed only if it has one of them.
	knownPIDs *pidSet
}

// next moves to the next packet and returns the window, which starts with it. It
// also returns how many bytes it has passed over, even with io.EOF, which it
// gives at the end of the input or where it has searched as far as end.
func (r *reader) next(end int64) (window []byte, skipped int64, err error) {
	start := r.in.Offset()
	for {
		window, err = r.in.Peek(r.stride + 1)
		if err == nil && r.inSync && window[0] == tspacket.SyncByte && window[r.stride] == tspacket.SyncByte {
			return window, r.in.Offset() - start, nil
		}
		if window, err = r.in.Peek(tspacket.Size + tspacket.SyncRunSize); err != nil && !errors.Is(err, io.EOF) {
			return nil, 0, err
		}
		at, found := r.search(window, err != nil)
		r.in.Discard(at)
		if r.inSync = found; found {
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
	end := len(b) - tspacket.SyncRunSize
	if final {
		end = len(b)
	}
	if r.inSync && len(b) >= tspacket.Size && b[0] == tspacket.SyncByte {
		// What follows this packet is no packet. Either that is junk, or this one
		// is cut short by another.
		if at, found := r.find(b, 1, tspacket.Size, final); found {
			return at, true
		}
		return 0, true
	}
	return r.find(b, 0, end, final)
}

// find is search for packets that start in b[from:to], without trust in where one is due.
func (r *reader) find(b []byte, from, to int, final bool) (at int, found bool) {
	for at = from; at < to; at++ {
		n := bytes.IndexByte(b[at:to], tspacket.SyncByte)
		if n < 0 {
			break
		}
		if at += n; r.startsPackets(b[at:], final) {
			return at + tspacket.PastArrivalTime(b[at:], r.stride), true
		}
	}
	return to, false
}

// startsPackets reports whether a packet starts b, and learns the stride.
func (r *reader) startsPackets(b []byte, final bool) bool {
	if len(b) < tspacket.Size {
		return false
	}
	for _, stride := range [...]int{r.stride, tspacket.Size, tspacket.TimedStride, tspacket.ParityStride} {
		if n, toEnd := tspacket.CountRun(b, stride, tspacket.SyncRun); n == tspacket.SyncRun || final && toEnd && n >= 2 {
			r.stride = stride
			return true
		}
	}
	h := tspacket.HeaderOf(b)
	return h.WellFormed() && !h.Has(tspacket.Error|tspacket.Scrambled) && r.knownPIDs.has(h.PID())
}

// skipPacket moves past the packet that starts the window.
func (r *reader) skipPacket() {
	window, _ := r.in.Peek(r.stride + 1) // An error comes again in next.
	if len(window) > r.stride && window[r.stride] == tspacket.SyncByte || len(window) <= r.stride {
		r.in.Discard(min(r.stride, len(window)))
		return
	}
	r.in.Discard(tspacket.Size)
	r.inSync = r.stride == tspacket.Size
}

// each calls visit with the undamaged packets that start before end, until it reports false.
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
		if p.offset >= end || p.Parse(window) && !p.Has(tspacket.Error) && !visit(&p) {
			return nil
		}
		r.skipPacket()
	}
}
