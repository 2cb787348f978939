package demux

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
)

// phase is where in a PES packet a PID's next payload belongs.
type phase uint8

const (
	betweenPackets phase = iota
	inHeader
	inPayload
)

// unbounded is pesState.left at the start of a PES packet without a length. It is
// counted down too, but stays far above any real length.
const unbounded = math.MaxInt

// pesState is how far a PID has come in its PES packets.
type pesState struct {
	// left is the bytes of payload that the PES packet still lacks.
	left  int
	phase phase
	// offset is that of the transport packet in which the PES packet starts.
	offset int64
	// header is the last one parsed.
	header pes.Header
	// partialHeader gathers a header that spans transport packets.
	partialHeader []byte
	// nextFlags are what adaptation fields have said of the next PES packet to begin.
	nextFlags sdk.Flags

	// begun says that a PES packet has begun since Restart.
	begun bool
	// endedAtLength says that the last one ended at its PES_packet_length, and that nothing
	// has been lost since. More payload then shows that the length was wrong.
	endedAtLength bool
	// overrunReported says that such a length has been warned of. Once is enough.
	overrunReported bool
	// strayReported says that payload before the next PES packet needs no further warning.
	strayReported bool
}

// hasLength reports whether it is known where the PES packet ends.
func (s *pesState) hasLength() bool { return s.left <= pes.MaxLength }

// lacksBytes reports whether a PES packet of known length is not yet whole.
func (s *pesState) lacksBytes() bool { return s.phase == inPayload && s.hasLength() }

// readStream takes a packet of an elementary stream. fresh says that it has payload and
// is no duplicate. event is filled in for the buffer models.
func (s *source) readStream(state *pidState, p *packet, fresh bool, event *program.Packet) {
	t, written := state.track, false
	if s.program.Checking && t.IsVC4() {
		s.checkAdaptation(state, p, fresh)
	}
	if p.Signals(tspacket.FlagRandomAccess) && (fresh || !p.Has(tspacket.HasPayload)) {
		state.pes.nextFlags |= sdk.RandomAccess
	}
	if fresh {
		written = s.readPayload(state, p, event)
	}
	if p.Signals(tspacket.FlagSplicingPoint) && p.SpliceCountdown == 0 && state.pes.begun && t.Readable() && (fresh || !p.Has(tspacket.HasPayload)) {
		t.Splice(p.Splice)
	}
	switch {
	case !s.program.Observing:
	case written:
		t.Observe(event)
	default:
		t.ObserveUnused(event)
	}
	if fresh {
		state.plainHeader = 0
		if state.pes.phase == inPayload && !state.checks.needsEveryPacket() {
			state.plainHeader = p.Continuation()
		}
	}
}

// readPayload takes a fresh packet's payload, and counts its parts in event. It reports
// whether it has written it to the track.
func (s *source) readPayload(state *pidState, p *packet, event *program.Packet) (written bool) {
	t, payload := state.track, p.Payload
	if p.Has(tspacket.Scrambled) {
		t.Scrambled(p.offset, p.Has(tspacket.UnitStart))
		if p.Has(tspacket.UnitStart) || state.pes.phase != inPayload {
			state.pes.phase, state.pes.strayReported = betweenPackets, true
		}
		state.pes.left, state.pes.endedAtLength, state.sparse = unbounded, false, sparseState{}
		return false
	}
	if t.Ignored() || s.readCarriedSections(state, p) {
		return false
	}
	if p.Has(tspacket.UnitStart) {
		s.endPES(state, p.offset)
		state.pes.phase, state.pes.offset, state.pes.partialHeader, state.pes.endedAtLength = inHeader, p.offset, state.pes.partialHeader[:0], false
	} else if state.sparse.presumedEnded {
		state.resume(p.offset)
	}
	state.sparse.presumedEnded = false
	if state.pes.phase == betweenPackets && state.pes.endedAtLength && !isStuffing(payload) {
		s.readPastLength(state)
	}
	begins := state.pes.phase == inHeader
	if begins {
		payload = s.readHeader(state, p)
		event.Header = len(p.Payload) - len(payload)
	}
	event.Payload = len(payload)
	if state.pes.phase != inPayload {
		s.dropStray(state, p, payload)
		return false
	}
	payload = s.trimStuffing(state, payload)
	event.Payload = len(payload)
	t.Write(payload)
	state.pes.left -= len(payload)
	switch state.pes.endedAtLength = state.pes.left == 0; {
	case state.pes.endedAtLength:
		state.pes.phase = betweenPackets
		t.EndPacket()
	case begins || t.Full(): // A unit is known to be whole once the next has begun.
		t.Drain()
	}
	if t.Sparse() && !state.pes.hasLength() {
		s.watchUnbounded(state, p)
	}
	return true
}

// trimStuffing cuts off the stuffing after the end of a PES packet. If anything else
// is there, the length was wrong: some muxers let it wrap at 16 bits.
func (s *source) trimStuffing(state *pidState, payload []byte) []byte {
	if len(payload) <= state.pes.left {
		return payload
	}
	if isStuffing(payload[state.pes.left:]) {
		return payload[:state.pes.left]
	}
	s.readPastLength(state)
	return payload
}

// readPastLength goes on with a PES packet whose length has proved too short, as if it had none.
func (s *source) readPastLength(state *pidState) {
	s.reportOverrun(state)
	if state.pes.phase == betweenPackets && state.track.Opaque() {
		state.resume(s.packet.offset) // Its first part has been delivered.
	}
	state.pes.phase, state.pes.left = inPayload, unbounded
}

func (s *source) reportOverrun(state *pidState) {
	if !state.pes.overrunReported {
		s.program.Warn.Notef(sdk.At(state.pes.offset, state.name), "PES packets go on past their PES_packet_length, and are read to their real end")
	}
	state.pes.overrunReported = true
	s.program.Violate(rulePESLength, state.track, state.pes.offset, "%s: a PES packet is longer than its PES_packet_length", state.name)
}

func isStuffing(b []byte) bool {
	for _, c := range b {
		if c != 0xFF {
			return false
		}
	}
	return true
}

// dropStray warns of payload that is in no PES packet.
func (s *source) dropStray(state *pidState, p *packet, payload []byte) {
	if state.pes.strayReported || len(payload) == 0 || !state.track.Readable() || isStuffing(payload) {
		return
	}
	if !state.pes.begun && state.track.SkipLeading(p.offset, len(payload)) {
		return
	}
	state.pes.strayReported = true
	if at := sdk.At(p.offset, state.name); state.pes.begun {
		s.program.Warn.Damagef(at, "dropped payload up to the start of the next PES packet")
	} else {
		state.track.Notef(at, "the PID starts inside a PES packet, whose rest is dropped")
	}
}

// parsePESHeader overwrites h with the header at the start of b. If
// PES_packet_length does not even cover the header, it is taken for zero, and
// wrongLength is set.
func parsePESHeader(h *pes.Header, b []byte) (wrongLength bool, err error) {
	if err = h.Parse(b); err != nil && h.Length != 0 && h.Size > pes.PrefixSize+h.Length && h.Size <= len(b) && h.HasPTS {
		h.Length = 0
		return true, nil
	}
	return false, err
}

// readHeader gathers a PES header, begins its packet once it is whole, and
// returns the payload after it.
func (s *source) readHeader(state *pidState, p *packet) []byte {
	t, h, b := state.track, &state.pes.header, p.Payload
	continues := len(state.pes.partialHeader) > 0
	if continues {
		state.pes.partialHeader = append(state.pes.partialHeader, b...)
		b = state.pes.partialHeader
	}
	wrongLength, err := parsePESHeader(h, b)
	if errors.Is(err, pes.ErrShort) {
		if !continues {
			state.pes.partialHeader = append(state.pes.partialHeader, b...)
		}
		return nil
	}
	state.pes.phase, state.pes.strayReported = betweenPackets, true
	switch {
	case err != nil:
		if t.Readable() {
			s.program.Warn.Damagef(sdk.At(state.pes.offset, state.name), "dropped a PES packet: %v", err)
			s.program.Violate(program.RulePESHeader, t, state.pes.offset, "%s: %v", state.name, err)
			t.Lose(false)
		}
		return p.Payload
	case h.StreamID == pes.IDPadding:
		return nil
	case h.Scrambled:
		t.Scrambled(state.pes.offset, true)
		return nil
	}
	if wrongLength {
		s.reportOverrun(state)
	}
	return s.beginPES(state, p, b[h.Size:])
}

// beginPES starts the PES packet whose header has been parsed, unless the track has no use for it.
func (s *source) beginPES(state *pidState, p *packet, payload []byte) []byte {
	t, h, flags := state.track, &state.pes.header, state.pes.nextFlags
	if p.Signals(tspacket.FlagDiscontinuity) && state.pes.begun && !p.Signals(tspacket.FlagPCR) {
		flags |= sdk.Discontinuity
	}
	state.pes.nextFlags = 0
	if !t.Begin(state.pes.offset, h, flags) {
		return payload
	}
	if s.program.Checking {
		s.checkPES(state, flags, payload)
	}
	state.pes.phase, state.pes.begun, state.pes.strayReported = inPayload, true, false
	if state.pes.left = h.PayloadSize(); state.pes.left < 0 {
		state.pes.left = unbounded
	}
	return payload
}

// endPES warns if the PES packet that is being read is not whole at offset, where it must end.
func (s *source) endPES(state *pidState, offset int64) {
	at := sdk.At(offset, state.name)
	switch {
	case state.pes.phase == inHeader && state.track.Readable():
		s.program.Warn.Damagef(at, "dropped a PES packet that ends within its header")
	case state.pes.lacksBytes():
		s.program.Warn.Damagef(at, "a PES packet lacks its last %d bytes", state.pes.left)
		state.track.Lose(true)
	}
}

// endPackets is endPES for all PIDs at the end of the input, with one warning for all.
func (s *source) endPackets() {
	var cut []string
	for _, pid := range s.tables.pids {
		switch state := s.pids.get(pid); {
		case state == nil || state.track == nil:
		case state.pes.lacksBytes():
			cut = append(cut, fmt.Sprintf("%d bytes of %s", state.pes.left, state.name))
			state.track.Lose(true)
		default:
			s.endPES(state, s.in.Offset())
		}
	}
	if len(cut) > 0 {
		s.program.Warn.Damagef(sdk.At(s.in.Offset(), ""), "the input ends inside a PES packet, and lacks %s", strings.Join(cut, ", "))
	}
}
