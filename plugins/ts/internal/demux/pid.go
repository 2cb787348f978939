package demux

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
)

// packet is a parsed packet with its place.
type packet struct {
	tspacket.Packet
	// offset is where it starts in the input.
	offset int64
	// position is where it starts in the multiplex.
	position int64
}

// pidState is the reading of one PID. That carries an elementary stream if it has a
// track, the PAT, CAT or PMT if it has sections, the SDT if it says so, or else only PCRs.
type pidState struct {
	// plainHeader is the header with which the next packet needs nothing but copying.
	// It is zero if the next packet must take the general path.
	plainHeader tspacket.Header
	track       *program.Track
	counter     continuity
	pes         pesState

	// name is for messages: "PID 0x101".
	name     string
	sections *psi.Collector
	isSDT    bool
	// newBaseSignalled says that a discontinuity_indicator has announced a new time base
	// for the PID's next PCR.
	newBaseSignalled bool
	checks           pidChecks
	sparse           sparseState
}

// continuity is what tells a PID's next packet from a duplicate, and from one after a loss.
type continuity struct {
	// last is the header of the last packet with a payload, or zero before the first.
	last tspacket.Header
	// fingerprint stands for that packet's content.
	fingerprint uint64
	// duplicates counts how often it has come again.
	duplicates int
}

// fingerprint samples a packet's bytes, to tell a duplicate from a packet that comes
// 16 later. It covers the place of a PES timestamp. It leaves out that of a PCR, which
// differs in a duplicate (ISO/IEC 13818-1 §2.4.3.3).
func fingerprint(b []byte) uint64 {
	b = b[:tspacket.Size]
	return binary.LittleEndian.Uint64(b[12:]) + 3*binary.LittleEndian.Uint64(b[20:]) + 5*binary.LittleEndian.Uint64(b[tspacket.Size-8:])
}

// readPacket is the general path: it takes a packet of any kind.
func (s *source) readPacket(b []byte, offset int64) {
	state := s.pids.get(tspacket.HeaderOf(b).PID())
	if state == nil {
		s.readOutside(b)
		return
	}
	if state.isSDT {
		s.readService(b)
		return
	}
	p := &s.packet
	p.offset, p.position = offset, s.position
	if ok := p.Parse(b); !ok || p.Has(tspacket.Error) {
		s.dropBroken(state, p)
		return
	}
	s.readPCR(state, p)
	s.noteUnreadFields(p)
	event := program.Packet{Offset: offset, Position: p.position, Size: tspacket.Size}
	content := fingerprint(b)
	if state.sections != nil {
		content = uint64(psi.CRC(p.Payload)) // Two maps may differ in any one byte.
	}
	fresh := s.checkContinuity(state, p, content)
	switch {
	case state.sections != nil:
		if fresh {
			event.Payload = len(p.Payload)
			s.readSections(state, p)
		}
		if s.program.Observing {
			s.program.ObserveTable(&event)
		}
	case state.track != nil:
		s.readStream(state, p, fresh, &event)
	case !isStuffing(p.Payload):
		s.noteUnlisted(p.PID()) // The map lists it only for its PCRs.
	}
}

// dropBroken leaves out a packet that is known to be wrong. The next one of its
// PID then shows the loss, if the PID was right.
func (s *source) dropBroken(state *pidState, p *packet) {
	reason := "its adaptation field is longer than the packet"
	if p.Has(tspacket.Error) {
		reason = "its transport_error_indicator is set"
	}
	s.program.Warn.Damagef(sdk.At(p.offset, state.name), "dropped a packet: %s", reason)
	s.program.Violate(rulePacket, state.track, p.offset, "%s: a packet is broken: %s", state.name, reason)
}

// readPCR gives the program the packet's PCR, if it is on the PCR_PID.
func (s *source) readPCR(state *pidState, p *packet) {
	if p.PID() != s.tables.pcrPID {
		return
	}
	state.newBaseSignalled = state.newBaseSignalled || p.Signals(tspacket.FlagDiscontinuity)
	if !p.Signals(tspacket.FlagPCR) {
		return
	}
	tick := s.program.Clock(program.Clock{Offset: p.offset + tspacket.PCRByte, Position: p.position + tspacket.PCRByte, Time: p.PCR, Signalled: state.newBaseSignalled})
	if s.program.Checking {
		s.checkPCR(state, p, tick)
	}
	state.newBaseSignalled = false
}

// checkContinuity follows the continuity counter (ISO/IEC 13818-1 §2.4.3.3), and reports
// whether the packet brings new payload. content is its fingerprint.
func (s *source) checkContinuity(state *pidState, p *packet, content uint64) (fresh bool) {
	if !p.Has(tspacket.HasPayload) {
		if p.Signals(tspacket.FlagDiscontinuity) && state.counter.last != 0 && p.Counter() != state.counter.last.Counter() {
			state.counter.last, state.plainHeader, state.counter.fingerprint = p.Header, 0, content
			state.checks.discontinuity.counterJumps = true
		}
		return false
	}
	last := state.counter.last
	if last == p.Header && state.counter.fingerprint == content {
		if state.counter.duplicates++; state.counter.duplicates > 1 && state.sections == nil {
			s.program.Violate(ruleContinuity, state.track, p.offset, "%s: a packet is sent more than twice", state.name)
		}
		state.plainHeader = 0
		return false
	}
	state.counter.last, state.counter.fingerprint, state.counter.duplicates = p.Header, content, 0
	missing := (p.Header - last - 1).Counter()
	switch {
	case last == 0 || missing == 0:
	case p.Signals(tspacket.FlagDiscontinuity):
		state.checks.discontinuity.counterJumps = true
		s.handleGap(state, p, last)
	default:
		s.program.Violate(ruleContinuity, state.track, p.offset, "%s: continuity_counter goes from %d to %d", state.name, last.Counter(), p.Counter())
		if state.track != nil && !state.track.Ignored() && (state.pes.begun || state.sparse.sections != nil) {
			s.program.Warn.Damagef(sdk.At(p.offset, state.name), "packets are lost: continuity_counter skips %d", missing)
		}
		s.handleGap(state, p, last)
	}
	return true
}

// handleGap ends or marks what the PID was sending, because p does not follow on from
// the packet whose header is last.
func (s *source) handleGap(state *pidState, p *packet, last tspacket.Header) {
	if state.sections != nil {
		state.sections.Reset()
	}
	if state.sparse.sections != nil {
		state.sparse.sections.Reset()
		state.track.Lose(false)
	}
	state.sparse.presumedEnded = false
	t := state.track
	if t == nil || !state.pes.begun {
		return
	}
	// A PES packet without a length is taken for whole if another starts right after the
	// gap, and either its last packet was stuffed or the gap is signalled.
	whole := state.pes.phase == betweenPackets || p.Has(tspacket.UnitStart) && !state.pes.hasLength() &&
		(last.Has(tspacket.HasAdaptation) || p.Signals(tspacket.FlagDiscontinuity))
	t.Lose(!whole)
	if t.Stream().Kind == sdk.KindAudio {
		// Frames give their own length: one that lacks bytes would take the next one's.
		t.Flush()
	}
	if state.pes.phase == inHeader {
		state.pes.phase = betweenPackets
	}
	state.pes.left, state.pes.endedAtLength = unbounded, false
}
