package monitor

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
)

// notPlain is a pidState.plainHeader that no packet has, as plainMask clears that bit.
const notPlain = tspacket.Priority

// pidState is all that is known of one PID.
type pidState struct {
	// plainHeader is the header, under plainMask, of a next packet that need only be
	// counted, or else notPlain.
	plainHeader tspacket.Header
	// plainMask leaves out transport_priority and, for null packets, the counter.
	plainMask tspacket.Header
	// packets counts all of the PID's.
	packets int64
	// lastOffset is where the last packet is in the input.
	lastOffset int64
	// lastBytes ends the last packet with a payload, to tell a duplicate from a loss.
	lastBytes uint64

	pid int
	// last is the header of the last packet, or zero if any counter may come next. The
	// fast path does not update it: leavePlain does.
	last tspacket.Header
	// duplicateOffset is where the last duplicate is in the input.
	duplicateOffset int64
	// isRecent says that the PID is in monitor.recent.
	isRecent bool
	// recentOffset is that of the packet which put it there.
	recentOffset int64

	// sections is set if the PID carries tables that are read.
	sections *psi.Collector
	// pcr is set once the PID has had a PCR.
	pcr  *pcrState
	role role
	rate rateMeter

	// packetWatch awaits any packet.
	packetWatch watch
	// ptsWatch awaits a PTS.
	ptsWatch watch
	// pcrWatch awaits a PCR.
	pcrWatch watch
	// referenceWatch awaits a table that refers to the PID.
	referenceWatch watch
	// lastPTS is the last PTS as coded, at 90 kHz, or noPTS.
	lastPTS int64
}

// state returns the state of a PID, which it makes if there is none.
func (m *monitor) state(pid int) *pidState {
	if m.pids[pid] != nil {
		return m.pids[pid]
	}
	p := &pidState{pid: pid, plainHeader: notPlain, plainMask: ^tspacket.Priority}
	if pid == tspacket.PIDNull {
		p.plainMask &^= tspacket.CounterMask
	}
	p.packetWatch = watch{indicator: pidError, pid: p, limit: maxPIDGap, what: "packet"}
	p.ptsWatch = watch{indicator: ptsError, pid: p, limit: maxPTSGap, what: "PTS"}
	p.pcrWatch = watch{indicator: pcrRepetition, pid: p, limit: maxPCRGap, what: "PCR"}
	p.referenceWatch = watch{indicator: unreferencedPID, pid: p, limit: maxTransition, what: "PMT or CAT that refers to it"}
	m.pids[pid] = p
	return p
}

// readPlain counts the packets that open b and only go on with their PID's payload,
// and returns their length. Nearly all of the input passes through here.
func (m *monitor) readPlain(b []byte) (at int) {
	stride, offset := m.framer.stride, m.framer.offset
	for ; at+stride <= len(b); at += stride {
		packet := (*[tspacket.Size]byte)(b[at:])
		h := tspacket.HeaderOf(packet[:])
		p := m.pids[h.PID()]
		if p == nil || h&p.plainMask != p.plainHeader {
			break
		}
		p.plainHeader = h.WithNextCounter() & p.plainMask
		p.packets++
		p.lastOffset, p.lastBytes = offset+int64(at), lastBytes(packet[:])
	}
	return at
}

func lastBytes(packet []byte) uint64 { return binary.LittleEndian.Uint64(packet[tspacket.Size-8:]) }

// leavePlain makes the PID's next packet go through readPacket.
func (p *pidState) leavePlain() {
	if p.plainHeader != notPlain {
		p.last, p.plainHeader = p.plainHeader&^tspacket.CounterMask|(p.plainHeader-1)&tspacket.CounterMask, notPlain
	}
}

// forget lets the PID go on with any counter, after packets that could not be read.
func (p *pidState) forget() {
	p.last, p.plainHeader = 0, notPlain
	if p.sections != nil {
		p.sections.Reset()
	}
}

// skipPacket passes over a damaged packet, from which no further error is to be
// derived (TR 101 290 §5.2.2).
func (m *monitor) skipPacket(h tspacket.Header) {
	if p := m.pids[h.PID()]; p != nil {
		p.forget()
	}
}

// readPacket is the general path: it takes a packet of any kind.
func (m *monitor) readPacket(packet []byte, offset int64) {
	if len(m.events) >= maxEvents {
		m.extrapolate(offset)
	}
	h := tspacket.HeaderOf(packet)
	if h.Has(tspacket.Error) {
		m.fault(transportError, m.pids[h.PID()], offset, "transport_error_indicator is set")
		m.skipPacket(h)
		return
	}
	p := m.state(h.PID())
	p.leavePlain()
	var parsed tspacket.Packet
	parsed.Parse(packet) // With a broken adaptation field, it has only its header.
	signalled := parsed.Signals(tspacket.FlagDiscontinuity)
	fresh := p.pid != tspacket.PIDNull && m.checkContinuity(p, packet, offset, signalled)
	m.count(p, offset)
	if p.pcr != nil && signalled {
		p.pcr.signalled = true
	}
	if parsed.Signals(tspacket.FlagPCR) && p.pid != tspacket.PIDNull {
		m.readPCR(p, parsed.PCR, offset)
	}
	if fresh {
		m.readPayload(p, h, parsed.Payload, offset)
	}
	if p.isRecent && p.sections == nil && (fresh || p.pid == tspacket.PIDNull) {
		p.plainHeader = (h.WithNextCounter()&^(tspacket.UnitStart|tspacket.HasAdaptation) | tspacket.HasPayload) & p.plainMask
	}
}

// count notes that a PID has a packet at offset.
func (m *monitor) count(p *pidState, offset int64) {
	if p.packets == 0 {
		m.occurred = append(m.occurred, p)
	}
	if !p.isRecent {
		p.isRecent, p.recentOffset = true, offset
		m.recent = append(m.recent, p)
	}
	p.packets++
	p.lastOffset = offset
}

// checkContinuity follows the continuity counter (ISO/IEC 13818-1 §2.4.3.3), and reports
// whether the packet brings new payload. signalled is its discontinuity_indicator.
func (m *monitor) checkContinuity(p *pidState, packet []byte, offset int64, signalled bool) (fresh bool) {
	h, last := tspacket.HeaderOf(packet), p.last
	if !h.Has(tspacket.HasAdaptation | tspacket.HasPayload) {
		return false // Decoders discard such a packet.
	}
	p.last, fresh = h, h.Has(tspacket.HasPayload)
	same := h.Counter() == last.Counter()
	switch {
	case last == 0, !fresh && same, fresh && h.Counter() == last.WithNextCounter().Counter(): // It is in order.
	case fresh && same && last.Has(tspacket.HasPayload) && lastBytes(packet) == p.lastBytes: // It is a duplicate.
		if p.duplicateOffset == p.lastOffset && p.duplicateOffset > 0 {
			m.fault(continuityError, p, offset, "a packet occurs more than twice")
		}
		p.duplicateOffset = offset
		return false
	default:
		if !signalled {
			m.fault(continuityError, p, offset, "a packet is lost or out of order")
			m.markLoss(p.lastOffset, offset)
		}
		if p.sections != nil {
			p.sections.Reset()
		}
	}
	if fresh {
		p.lastBytes = lastBytes(packet)
	}
	return fresh
}

func (m *monitor) readPayload(p *pidState, h tspacket.Header, payload []byte, offset int64) {
	switch {
	case h.Has(tspacket.Scrambled):
		m.readScrambled(p, offset)
	case p.sections != nil:
		p.sections.Feed(payload, h.Has(tspacket.UnitStart), func(section []byte) { m.readSection(p, section, offset) })
	case h.Has(tspacket.UnitStart) && p.role.continuous > 0:
		m.readPESHeader(p, payload, offset)
	}
}
