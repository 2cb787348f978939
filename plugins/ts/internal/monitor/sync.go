package monitor

import (
	"bytes"
	"slices"
)

const (
	packetSize = 188
	syncByte   = 0x47
	// A packet may have a 4-byte arrival time before it, or 16 bytes of parity after it.
	timedStride, parityStride = 192, 204

	// Five sync bytes in a row acquire sync, and two wrong ones lose it (TR 101 290 §5.2.1).
	toAcquire, toLose = 5, 2
	// huntSize is enough bytes to tell whether sync can be acquired at the first.
	huntSize = toAcquire * parityStride
)

// framer cuts bytes into packets.
type framer struct {
	// offset is where in the input the next packet, or the search for one, starts.
	offset int64
	// rest holds the bytes from offset on that were too few to use.
	rest []byte
	// stride is the distance between packets. It is zero until sync is first acquired.
	stride int
	inSync bool
	// wrong counts the wrong sync bytes in a row, and lastWrong is the offset of the last.
	wrong     int
	lastWrong int64
}

// write reads b in place, but for the packet that the last piece left unfinished.
func (m *monitor) write(b []byte) {
	f := &m.framer
	for len(f.rest) > 0 && len(b) > 0 {
		held, n := len(f.rest), min(len(b), huntSize)
		f.rest = append(f.rest, b[:n]...)
		if used := m.readPackets(f.rest, false); used >= held {
			f.rest, b = f.rest[:0], b[used-held:]
		} else {
			f.rest, b = append(f.rest[:0], f.rest[used:]...), b[n:]
		}
	}
	f.rest = append(f.rest, b[m.readPackets(b, false):]...)
	if f.offset-m.clock.offset > maxUntimedBytes {
		m.extrapolate(f.offset)
	}
}

// readPackets returns how many bytes of b it has used. final says that the input
// ends with b.
func (m *monitor) readPackets(b []byte, final bool) (used int) {
	f := &m.framer
	for {
		if !f.inSync {
			skipped := f.hunt(b[used:], final)
			used, f.offset = used+skipped, f.offset+int64(skipped)
			if !f.inSync {
				return used
			}
		}
		n := m.readPlain(b[used:])
		used, f.offset = used+n, f.offset+int64(n)
		left := len(b) - used
		if left < packetSize || left < f.stride && !final {
			return used
		}
		if packet := b[used : used+packetSize]; packet[0] == syncByte {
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

// missSync takes what should have been a packet.
func (m *monitor) missSync(packet []byte) {
	f := &m.framer
	if len(m.events) >= maxEvents {
		m.extrapolate(f.offset)
	}
	if f.lastWrong != f.offset-int64(f.stride) {
		f.wrong = 0
	}
	f.wrong, f.lastWrong = f.wrong+1, f.offset
	m.fault(syncByteError, nil, f.offset, "a packet does not start with 0x47")
	if f.wrong < toLose {
		m.skipPacket(headerOf(packet))
		return
	}
	f.inSync = false
	m.fault(syncLoss, nil, f.offset, "two packets in a row lack their sync byte")
	// No other indicator is valid across the loss.
	m.excuseSlips(f.offset, f.offset+1)
	for _, p := range m.occurred {
		p.forget()
	}
}

// hunt acquires sync if it can, and returns how many bytes come before that.
func (f *framer) hunt(b []byte, final bool) int {
	end := len(b) - huntSize + 1
	if final {
		end = len(b) - packetSize + 1
	}
	for at := 0; at < end; at++ {
		n := bytes.IndexByte(b[at:end], syncByte)
		if n < 0 {
			break
		}
		at += n
		for _, stride := range [...]int{packetSize, timedStride, parityStride} {
			if startsPackets(b[at:], stride) {
				f.stride, f.inSync, f.wrong = stride, true, 0
				return at + pastArrivalTime(b[at:], stride)
			}
		}
	}
	return max(end, 0)
}

// startsPackets reports whether five packets start b, or as many as it has room
// for and at least two.
func startsPackets(b []byte, stride int) bool {
	for n := range toAcquire {
		if n*stride+headerSize > len(b) {
			return n >= 2
		}
		if h := headerOf(b[n*stride:]); b[n*stride] != syncByte || !h.has(flagAdaptation|flagPayload) {
			return false
		}
	}
	return true
}

// pastArrivalTime returns how far the sync byte is from a slow-moving byte of the
// arrival time that looks like one.
func pastArrivalTime(b []byte, stride int) int {
	for _, distance := range [...]int{4, 3} {
		if stride == timedStride && startsPackets(b[distance:], stride) {
			return distance
		}
	}
	return 0
}
