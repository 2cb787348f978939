package monitor

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
)

const (
	headerSize = 4
	nullPID    = 0x1FFF
	pidCount   = nullPID + 1
)

// header is the first four bytes of a packet (ISO/IEC 13818-1 §2.4.3.2):
//
//	sync 8 | error 1 | unit start 1 | priority 1 | PID 13 |
//	scrambling 2 | has adaptation field 1 | has payload 1 | continuity counter 4
type header uint32

const (
	flagError      header = 1 << 23
	flagStart      header = 1 << 22
	flagPriority   header = 1 << 21
	maskScrambling header = 3 << 6
	flagAdaptation header = 1 << 5
	flagPayload    header = 1 << 4
	maskCounter    header = 0xF

	// noHeader equals no header that has been masked with pidState.plainMask.
	noHeader = flagPriority
)

func headerOf(b []byte) header     { return header(binary.BigEndian.Uint32(b)) }
func (h header) pid() int          { return int(h>>8) & nullPID }
func (h header) has(f header) bool { return h&f != 0 }

// counted returns h with the next continuity counter.
func (h header) counted() header { return h&^maskCounter | (h+1)&maskCounter }

// The adaptation field opens with (ISO/IEC 13818-1 §2.4.3.4):
//
//	length 8 | discontinuity 1 | 2 flags | has PCR 1 | 4 flags | base 33 | reserved 6 | extension 9
const (
	flagDiscontinuity = 0x80
	flagPCR           = 0x10
	pcrSize           = 6
)

// pidState is all that is known of one PID.
type pidState struct {
	// plain is the header, under plainMask, of a next packet that need only be counted.
	plain, plainMask header
	packets          int64
	// lastOffset is where the last packet is in the input.
	lastOffset int64
	// lastBytes ends the last packet with a payload, to tell a duplicate from a loss.
	lastBytes uint64

	pid int
	// last is the header of the last packet that readPacket took, or zero if any
	// counter may come next.
	last header
	// repeatedAt is the offset of the last duplicate.
	repeatedAt int64
	// isRecent says that the PID is in monitor.recent, since the packet at recentOffset.
	isRecent     bool
	recentOffset int64

	sections *psi.Collector
	pcr      *pcrState
	role     role
	rate     rateMeter
	// presence awaits any packet, ptsWatch a PTS, pcrWatch a PCR, and reference a
	// table that refers to the PID.
	presence, ptsWatch, pcrWatch, reference watch
	// lastPTS is the last PTS, as it is coded.
	lastPTS int64
}

// state returns the state of a PID, which it makes if there is none.
func (m *monitor) state(pid int) *pidState {
	if m.pids[pid] != nil {
		return m.pids[pid]
	}
	p := &pidState{pid: pid, plain: noHeader, plainMask: ^flagPriority}
	if pid == nullPID {
		p.plainMask &^= maskCounter
	}
	p.presence = watch{indicator: pidError, pid: p, limit: maxPIDGap, what: "packet"}
	p.ptsWatch = watch{indicator: ptsError, pid: p, limit: maxPTSGap, what: "PTS"}
	p.pcrWatch = watch{indicator: pcrRepetition, pid: p, limit: maxPCRGap, what: "PCR"}
	p.reference = watch{indicator: unreferencedPID, pid: p, limit: maxTransition, what: "PMT or CAT that refers to it"}
	m.pids[pid] = p
	return p
}

// readPlain counts the packets that open b and only go on with their PID's payload,
// and returns their length. Nearly all of the input passes through here.
func (m *monitor) readPlain(b []byte) (at int) {
	stride, offset := m.framer.stride, m.framer.offset
	for ; at+stride <= len(b); at += stride {
		packet := (*[packetSize]byte)(b[at:])
		h := headerOf(packet[:])
		p := m.pids[h.pid()]
		if p == nil || h&p.plainMask != p.plain {
			break
		}
		p.plain = h.counted() & p.plainMask
		p.packets++
		p.lastOffset, p.lastBytes = offset+int64(at), lastBytes(packet[:])
	}
	return at
}

func lastBytes(packet []byte) uint64 { return binary.LittleEndian.Uint64(packet[packetSize-8:]) }

// leavePlain makes the PID's next packet go through readPacket.
func (p *pidState) leavePlain() {
	if p.plain != noHeader {
		p.last, p.plain = p.plain&^maskCounter|(p.plain-1)&maskCounter, noHeader
	}
}

// forget lets the PID go on anywhere, after packets that could not be read.
func (p *pidState) forget() {
	p.last, p.plain = 0, noHeader
	if p.sections != nil {
		p.sections.Reset()
	}
}

// skipPacket passes over a damaged packet, from which no further error is to be
// derived (TR 101 290 §5.2.2).
func (m *monitor) skipPacket(h header) {
	if p := m.pids[h.pid()]; p != nil {
		p.forget()
	}
}

// readPacket takes a packet of any kind.
func (m *monitor) readPacket(packet []byte, offset int64) {
	if len(m.events) >= maxEvents {
		m.extrapolate(offset)
	}
	h := headerOf(packet)
	if h.has(flagError) {
		m.fault(transportError, m.pids[h.pid()], offset, "transport_error_indicator is set")
		m.skipPacket(h)
		return
	}
	p := m.state(h.pid())
	p.leavePlain()
	field, payload := split(h, packet)
	signalled := len(field) > 0 && field[0]&flagDiscontinuity != 0
	fresh := p.pid != nullPID && m.follow(p, packet, offset, signalled)
	m.count(p, offset)
	if p.pcr != nil && signalled {
		p.pcr.signalled = true
	}
	if len(field) > pcrSize && field[0]&flagPCR != 0 && p.pid != nullPID {
		base := int64(binary.BigEndian.Uint32(field[1:]))<<1 | int64(field[5]>>7)
		m.readPCR(p, base*pes.ClockTicks+int64(binary.BigEndian.Uint16(field[5:])&0x1FF), offset)
	}
	if fresh {
		m.readPayload(p, h, payload, offset)
	}
	if p.isRecent && p.sections == nil && (fresh || p.pid == nullPID) {
		p.plain = (h.counted()&^(flagStart|flagAdaptation) | flagPayload) & p.plainMask
	}
}

// split returns a packet's adaptation field, without its length, and its payload.
func split(h header, packet []byte) (field, payload []byte) {
	rest := packet[headerSize:]
	if h.has(flagAdaptation) {
		end := 1 + int(rest[0])
		if end > len(rest) {
			return nil, nil
		}
		field, rest = rest[1:end], rest[end:]
	}
	if !h.has(flagPayload) {
		return field, nil
	}
	return field, rest
}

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

// follow checks the continuity counter (ISO/IEC 13818-1 §2.4.3.3), and reports
// whether the packet brings new payload.
func (m *monitor) follow(p *pidState, packet []byte, offset int64, signalled bool) (fresh bool) {
	h, last := headerOf(packet), p.last
	if !h.has(flagAdaptation | flagPayload) {
		return false // Decoders discard such a packet.
	}
	p.last, fresh = h, h.has(flagPayload)
	same := (h^last)&maskCounter == 0
	switch {
	case last == 0, !fresh && same, fresh && (h^last.counted())&maskCounter == 0:
	case fresh && same && last.has(flagPayload) && lastBytes(packet) == p.lastBytes:
		if p.repeatedAt == p.lastOffset && p.repeatedAt > 0 {
			m.fault(continuityError, p, offset, "a packet occurs more than twice")
		}
		p.repeatedAt = offset
		return false
	default:
		if !signalled {
			m.fault(continuityError, p, offset, "a packet is lost or out of order")
			m.excuseSlips(p.lastOffset, offset)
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

func (m *monitor) readPayload(p *pidState, h header, payload []byte, offset int64) {
	switch {
	case h.has(maskScrambling):
		m.readScrambled(p, offset)
	case p.sections != nil:
		p.sections.Feed(payload, h.has(flagStart), func(section []byte) { m.readSection(p, section, offset) })
	case h.has(flagStart) && p.role.regular > 0:
		m.readPESHeader(p, payload, offset)
	}
}
