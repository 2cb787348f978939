package split

import "encoding/binary"

// A transport packet starts (ISO/IEC 13818-1 §2.4.3.2, §2.4.3.4):
//
//	sync_byte (8) | error (1) | unit_start (1) | priority (1) | PID (13)
//	scrambling (2) | has adaptation field (1) | has payload (1) | continuity_counter (4)
//	adaptation_field_length (8) | three flags | PCR_flag (1) | four flags | PCR base (33)
const (
	packetSize = 188
	syncByte   = 0x47
	nullPID    = 0x1FFF
	// gridPackets is how many packets on each side of a seam must be in step.
	gridPackets = 5
)

func isOneTransportStream(data []byte, seam int) bool {
	for _, stride := range []int{packetSize, packetSize + 4, packetSize + 16} {
		for phase := range stride {
			if isGrid(data, seam+phase, stride) && packetsRunOn(data, seam, (seam+phase)%stride, stride) {
				return true
			}
		}
	}
	return false
}

// isGrid reports whether packets start at every stride around a position.
func isGrid(data []byte, at, stride int) bool {
	for i := -gridPackets; i < gridPackets; i++ {
		if p := at + i*stride; p >= 0 && p < len(data) && data[p] != syncByte {
			return false
		}
	}
	return true
}

// pidEnd is how a PID stands at the seam.
type pidEnd struct {
	counter byte
	// counts says that its last two counters followed each other, and counted that it has one.
	counts, counted bool
	pcr             int64
	hasPCR          bool
}

// packetsRunOn reports whether no counter or PCR jumps at the seam, and something shows
// that the second piece is no stream of its own.
func packetsRunOn(data []byte, seam, first, stride int) bool {
	ends := make(map[uint16]pidEnd)
	proven, hasPAT := false, false
	for at := first; at+packetSize <= len(data); at += stride {
		p := data[at : at+packetSize]
		header := binary.BigEndian.Uint16(p[1:])
		pid, hasPayload, startsUnit := header&nullPID, p[3]&0x10 != 0, header&0x4000 != 0
		proven = proven || p[0] == syncByte && at < seam && seam < at+packetSize
		if p[0] != syncByte || pid == nullPID {
			continue
		}
		end := ends[pid]
		if at < seam {
			ends[pid] = end.after(p)
			continue
		}
		hasPAT = hasPAT || pid == 0
		if hasPayload && end.counted {
			if end.counts && !follows(end.counter, p[3]) {
				return false
			}
			end.counted, proven = false, proven || end.counts && !startsUnit
		}
		if pcr, ok := pcrOf(p); ok && end.hasPCR {
			if !runsOn(end.pcr, pcr) {
				return false
			}
			end.hasPCR, proven = false, true
		}
		ends[pid] = end
	}
	return proven || !hasPAT && seam < len(data)
}

// after returns how the PID stands after its packet p.
func (e pidEnd) after(p []byte) pidEnd {
	if p[3]&0x10 != 0 {
		e.counter, e.counts, e.counted = p[3], e.counted && follows(e.counter, p[3]), true
	}
	if pcr, ok := pcrOf(p); ok {
		e.pcr, e.hasPCR = pcr, true
	}
	return e
}

// follows compares the counters in the low halves of two bytes.
func follows(before, after byte) bool { return (after-before)&0x0F == 1 }

func pcrOf(p []byte) (base int64, ok bool) {
	if p[3]&0x20 == 0 || p[4] < 7 || p[5]&0x10 == 0 {
		return 0, false
	}
	return int64(binary.BigEndian.Uint64(p[6:]) >> 31), true
}
