package demux

import (
	"math"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/sdk"
)

// phase is where in a PES packet a PID's next payload belongs.
type phase uint8

const (
	between phase = iota
	inHeader
	inPayload
)

// unbounded stands for the payload size of a PES packet without a length.
const unbounded = math.MaxInt

// pidState is the reading of one PID: an elementary stream if it has a track,
// tables if it has sections, or else only the clock.
type pidState struct {
	// plain is the header with which the next packet needs nothing but copying.
	// It is zero if there is no such header.
	plain header
	// left is the payload that is still to come in the PES packet.
	left  int
	track *program.Track
	// last and fingerprint are of the last packet that had a payload.
	last        header
	fingerprint uint64
	repeats     int

	name     string
	sections *psi.Collector
	// isService marks the PID of the SDT, which readService reads.
	isService bool

	phase  phase
	start  int64     // the offset of the PES packet
	flags  sdk.Flags // for the PES packet whose header is next complete
	header []byte    // a PES header that spans packets
	pes    pes.Header
	// exact says that the last PES packet ended at its length, with no loss since.
	exact   bool
	overran bool // a wrong PES_packet_length has been told of
	started bool // a PES packet has begun
	noted   bool // the bytes before it have been told of
	// newBase says that a discontinuity is signalled for the next PCR.
	newBase bool
	checks  pidChecks
	sparse  sparseState
}

// readPacket takes a packet of any kind.
func (s *source) readPacket(b []byte, offset int64) {
	state := s.pids[headerOf(b).pid()]
	if state == nil {
		return
	}
	if state.isService {
		s.readService(b)
		return
	}
	p := &s.packet
	p.offset, p.position = offset, s.position
	if ok := p.parse(b); !ok || p.has(flagError) {
		s.dropBroken(state, p)
		return
	}
	s.readClock(state, p)
	event := program.Packet{Offset: offset, Position: p.position, Size: packetSize}
	content := fingerprint(b)
	if state.sections != nil {
		content = uint64(psi.CRC(p.payload)) // Two maps may differ in any one byte.
	}
	fresh := s.follow(state, p, content)
	switch {
	case state.sections != nil:
		if fresh {
			event.Payload = len(p.payload)
			s.readSections(state, p)
		}
		if s.program.Observing {
			s.program.ObserveTable(&event)
		}
	case state.track != nil:
		s.readStream(state, p, fresh, &event)
	}
}

// dropBroken leaves out a packet that is known to be wrong. The next one of its
// PID then shows the loss, if the PID was right.
func (s *source) dropBroken(state *pidState, p *packet) {
	reason := "its adaptation field is longer than the packet"
	if p.has(flagError) {
		reason = "its transport_error_indicator is set"
	}
	s.program.Warn.Damagef(sdk.At(p.offset, state.name), "dropped a packet: %s", reason)
	s.program.Violate(rulePacket, state.track, p.offset, "%s: a packet is broken: %s", state.name, reason)
}

func (s *source) readClock(state *pidState, p *packet) {
	if p.pid() != s.tables.pcrPID {
		return
	}
	state.newBase = state.newBase || p.signals(flagDiscontinuity)
	if !p.signals(flagPCR) {
		return
	}
	tick := s.program.Clock(program.Clock{Offset: p.offset + pcrByte, Position: p.position + pcrByte, Time: p.pcr, Signalled: state.newBase})
	if s.program.Checking {
		s.checkClock(state, p, tick)
	}
	state.newBase = false
}

// follow checks the continuity counter (ISO/IEC 13818-1 §2.4.3.3), and reports
// whether the packet brings new payload.
func (s *source) follow(state *pidState, p *packet, content uint64) bool {
	if !p.has(flagPayload) {
		if p.signals(flagDiscontinuity) && state.last != 0 && p.counter() != state.last.counter() {
			state.last, state.plain, state.fingerprint = p.header, 0, content
			state.checks.jumped = true
		}
		return false
	}
	last := state.last
	if last == p.header && state.fingerprint == content {
		if state.repeats++; state.repeats > 1 && state.sections == nil {
			s.program.Violate(ruleContinuity, state.track, p.offset, "%s: a packet is sent more than twice", state.name)
		}
		state.plain = 0
		return false
	}
	state.last, state.fingerprint, state.repeats = p.header, content, 0
	missing := int((p.header - last - 1).counter())
	switch {
	case last == 0 || missing == 0:
	case p.signals(flagDiscontinuity):
		state.checks.jumped = true
		s.interrupt(state, p, last)
	default:
		s.program.Violate(ruleContinuity, state.track, p.offset, "%s: continuity_counter goes from %d to %d", state.name, last.counter(), p.counter())
		if state.track != nil && !state.track.Ignored() && (state.started || state.sparse.sections != nil) {
			s.program.Warn.Damagef(sdk.At(p.offset, state.name), "packets are lost: continuity_counter skips %d", missing)
		}
		s.interrupt(state, p, last)
	}
	return true
}

// interrupt deals with a gap between the packets last and p.
func (s *source) interrupt(state *pidState, p *packet, last header) {
	if state.sections != nil {
		state.sections.Reset()
	}
	if state.sparse.sections != nil {
		state.sparse.sections.Reset()
		state.track.Lose(false)
	}
	state.sparse.presumedEnded = false
	t := state.track
	if t == nil || !state.started {
		return
	}
	// A packet that was not full has ended its PES packet.
	whole := state.phase == between || p.has(flagStart) && state.left > pes.MaxLength &&
		(last.has(flagAdaptation) || p.signals(flagDiscontinuity))
	t.Lose(!whole)
	if t.Stream().Kind == sdk.KindAudio {
		// Frames give their own length: one that lacks bytes would take the next one's.
		t.Flush()
	}
	if state.phase == inHeader {
		state.phase = between
	}
	state.left, state.exact = unbounded, false
}
