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
	// syncPackets is how many packets on each side of a seam must be in step.
	syncPackets = 5
)

func isOneTransportStream(data []byte, seam int) bool {
	for _, stride := range []int{packetSize, packetSize + 4, packetSize + 16} {
		for phase := range stride {
			if hasSyncBytesAround(data, seam+phase, stride) && packetsContinue(data, seam, (seam+phase)%stride, stride) {
				return true
			}
		}
	}
	return false
}

// hasSyncBytesAround reports whether packets start at every stride around a position.
func hasSyncBytesAround(data []byte, at, stride int) bool {
	for i := -syncPackets; i < syncPackets; i++ {
		if p := at + i*stride; p >= 0 && p < len(data) && data[p] != syncByte {
			return false
		}
	}
	return true
}

// pidState is how a PID stands at the end of the first piece.
type pidState struct {
	// counter has the last continuity_counter in its low four bits.
	counter byte
	// hasCounter says that there is one, and that the second piece has not yet been checked against it.
	hasCounter bool
	// counterRuns says that the last two counters followed each other, so that the next should too.
	counterRuns bool
	// pcr is the base of the last PCR, in ticks of 90 kHz.
	pcr int64
	// hasPCR is to pcr what hasCounter is to counter.
	hasPCR bool
}

// packetsContinue reports whether no counter or PCR jumps at the seam, and something shows that
// the second piece is no stream of its own: a packet or a PES packet spans the seam, a PCR
// continues, or the piece has no PAT. Packets start at the index first, and at each stride from it.
func packetsContinue(data []byte, seam, first, stride int) bool {
	states := make(map[uint16]pidState)
	linked, hasPAT := false, false
	for at := first; at+packetSize <= len(data); at += stride {
		p := data[at : at+packetSize]
		header := binary.BigEndian.Uint16(p[1:])
		pid, hasPayload, startsUnit := header&nullPID, p[3]&0x10 != 0, header&0x4000 != 0
		linked = linked || p[0] == syncByte && at < seam && seam < at+packetSize
		if p[0] != syncByte || pid == nullPID {
			continue
		}
		state := states[pid]
		if at < seam {
			states[pid] = state.after(p)
			continue
		}
		hasPAT = hasPAT || pid == 0
		if hasPayload && state.hasCounter {
			if state.counterRuns && !follows(state.counter, p[3]) {
				return false
			}
			state.hasCounter, linked = false, linked || state.counterRuns && !startsUnit
		}
		if pcr, ok := pcrOf(p); ok && state.hasPCR {
			if !clockContinues(state.pcr, pcr) {
				return false
			}
			state.hasPCR, linked = false, true
		}
		states[pid] = state
	}
	return linked || !hasPAT && seam < len(data)
}

// after returns how the PID stands after its packet p.
func (s pidState) after(p []byte) pidState {
	if p[3]&0x10 != 0 {
		s.counter, s.counterRuns, s.hasCounter = p[3], s.hasCounter && follows(s.counter, p[3]), true
	}
	if pcr, ok := pcrOf(p); ok {
		s.pcr, s.hasPCR = pcr, true
	}
	return s
}

// follows compares the counters in the low halves of two bytes.
func follows(before, after byte) bool { return (after-before)&0x0F == 1 }

func pcrOf(p []byte) (base int64, ok bool) {
	if p[3]&0x20 == 0 || p[4] < 7 || p[5]&0x10 == 0 {
		return 0, false
	}
	return int64(binary.BigEndian.Uint64(p[6:]) >> 31), true
}
