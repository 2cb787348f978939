package monitor

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
)

// Two wrong sync bytes in a row lose sync, and [tspacket.SyncRun] right ones acquire it
// (TR 101 290 §5.2.1).
const wrongSyncBytesToLose = 2

// framer cuts bytes into packets.
type framer struct {
	// offset is where in the input the next packet, or the search for one, starts.
	offset int64
	// rest holds the bytes from offset on that were too few to use.
	rest []byte
	// stride is the distance between packets. It is zero until sync is first acquired.
	stride int
	// inSync says that a packet is due at offset.
	inSync bool
	// wrongRun counts the wrong sync bytes in a row.
	wrongRun int
	// lastWrong is the offset of the last of them.
	lastWrong int64
}

// write takes the next bytes of the input. It copies only what it takes to finish the
// packet that the last call left unfinished, and reads the others in place.
func (m *monitor) write(b []byte) {
	f := &m.framer
	for len(f.rest) > 0 && len(b) > 0 {
		held, n := len(f.rest), min(len(b), tspacket.SyncRunSize)
		f.rest = append(f.rest, b[:n]...)
		if used := m.readPackets(f.rest, false); used >= held {
			f.rest, b = f.rest[:0], b[used-held:]
		} else {
			f.rest, b = append(f.rest[:0], f.rest[used:]...), b[n:]
		}
	}
	f.rest = append(f.rest, b[m.readPackets(b, false):]...)
	if f.offset-m.arrival.offset > maxUntimedBytes {
		m.extrapolate(f.offset)
	}
}

// readPackets returns how many bytes of b it has used. final says that the input
// ends with b.
func (m *monitor) readPackets(b []byte, final bool) (used int) {
	f := &m.framer
	for {
		if !f.inSync {
			skipped := f.acquireSync(b[used:], final)
			used, f.offset = used+skipped, f.offset+int64(skipped)
			if !f.inSync {
				return used
			}
		}
		n := m.readPlain(b[used:])
		used, f.offset = used+n, f.offset+int64(n)
		left := len(b) - used
		if left < tspacket.Size || left < f.stride && !final {
			return used
		}
		if packet := b[used : used+tspacket.Size]; packet[0] == tspacket.SyncByte {
			m.readPacket(packet, f.offset)
		} else if m.missSync(packet); !f.inSync {
			continue
		}
		n = min(f.stride, left)
		used, f.offset = used+n, f.offset+int64(n)
	}
}

// endPackets reads what is left, and returns the offset of the last packet. A little
// junk after that is how a recorder has padded or cut its file, and no loss of sync.
func (m *monitor) endPackets() (last int64) {
	const maxPadding = 64 << 10
	m.readPackets(m.framer.rest, true)
	for _, p := range m.occurred {
		last = max(last, p.lastOffset)
	}
	if m.framer.offset-last <= maxPadding {
		m.events = slices.DeleteFunc(m.events, func(e event) bool {
			isSyncFault := e.text != "" && indicator(e.value) <= syncByteError
			return isSyncFault && e.offset > last
		})
	}
	return last
}

// missSync takes a packet that lacks its sync byte.
func (m *monitor) missSync(packet []byte) {
	f := &m.framer
	if len(m.events) >= maxEvents {
		m.extrapolate(f.offset)
	}
	if f.lastWrong != f.offset-int64(f.stride) {
		f.wrongRun = 0
	}
	f.wrongRun, f.lastWrong = f.wrongRun+1, f.offset
	m.fault(syncByteError, nil, f.offset, "a packet does not start with 0x47")
	if f.wrongRun < wrongSyncBytesToLose {
		m.skipPacket(tspacket.HeaderOf(packet))
		return
	}
	f.inSync = false
	m.fault(syncLoss, nil, f.offset, "two packets in a row lack their sync byte")
	// No other indicator is valid across the loss.
	m.markLoss(f.offset, f.offset+1)
	for _, p := range m.occurred {
		p.forget()
	}
}

// acquireSync searches b for packets, and returns how many bytes surely come before the first.
func (f *framer) acquireSync(b []byte, final bool) int {
	end := len(b) - tspacket.SyncRunSize + 1
	if final {
		end = len(b) - tspacket.Size + 1
	}
	for at := 0; at < end; at++ {
		n := bytes.IndexByte(b[at:end], tspacket.SyncByte)
		if n < 0 {
			break
		}
		at += n
		for _, stride := range [...]int{tspacket.Size, tspacket.TimedStride, tspacket.ParityStride} {
			if tspacket.StartsRun(b[at:], stride) {
				f.stride, f.inSync, f.wrongRun = stride, true, 0
				return at + tspacket.PastArrivalTime(b[at:], stride)
			}
		}
	}
	return max(end, 0)
}
