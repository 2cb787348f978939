package demux

import (
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
)

// This file is the fast path, through which nearly all of the input passes.

// readPlain takes packets from the window for as long as they are plain or outside the
// program, and returns the bytes that it has used. It takes a packet only if the next
// one's sync byte is in its place.
func (s *source) readPlain(window []byte) int {
	at := 0
	for at+s.stride < len(window) && window[at+s.stride] == tspacket.SyncByte {
		n, pid := 1, tspacket.HeaderOf(window[at:]).PID()
		if state := s.pids.get(pid); state != nil {
			if n = state.readRun(window[at:], s.stride); n == 0 {
				break
			}
			if s.program.Observing {
				first := program.Packet{Offset: s.in.Offset() + int64(at), Position: s.position, Size: tspacket.Size, Payload: tspacket.PayloadSize}
				state.track.ObserveRun(&first, n)
			}
		} else if !s.outside.done.has(pid) {
			s.readOutside(window[at:])
		}
		at, s.position = at+n*s.stride, s.position+int64(n*tspacket.Size)
	}
	return at
}

// readRun takes the plain packets of one PID that open the window, and counts them.
func (state *pidState) readRun(window []byte, stride int) (n int) {
	const maxRun = 256 // This bounds what a track is given after it has become full.
	if state.plainHeader == 0 || state.track.Full() {
		return 0
	}
	// The packet that ends the PES packet is left to the general path.
	limit, want := min(maxRun, (state.pes.left-1)/tspacket.PayloadSize), state.plainHeader
	var last []byte
	for ; n < limit && stride < len(window) && window[stride] == tspacket.SyncByte && tspacket.HeaderOf(window)&^tspacket.Priority == want; n++ {
		last, window, want = window[:tspacket.Size], window[stride:], want.Continuation()
		state.track.Write(last[tspacket.HeaderSize:])
	}
	if n > 0 {
		state.pes.left -= n * tspacket.PayloadSize
		state.plainHeader, state.counter.last, state.counter.fingerprint = want, tspacket.HeaderOf(last), fingerprint(last)
	}
	return n
}
