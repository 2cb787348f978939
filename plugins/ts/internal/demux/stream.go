package demux

import (
	"errors"
	"fmt"
	"strings"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/sdk"
)

// readStream takes a packet of an elementary stream.
func (s *source) readStream(state *pidState, p *packet, fresh bool, event *program.Packet) {
	t, written := state.track, false
	if s.program.Checking && t.IsVC4() {
		s.checkAdaptation(state, p, fresh)
	}
	if p.signals(flagRandomAccess) && (fresh || !p.has(flagPayload)) {
		state.flags |= sdk.RandomAccess
	}
	if fresh {
		written = s.readPayload(state, p, event)
	}
	if p.signals(flagSplicing) && p.countdown == 0 && state.started && t.Readable() && (fresh || !p.has(flagPayload)) {
		t.Splice(p.splice)
	}
	switch {
	case !s.program.Observing:
	case written:
		t.Observe(event)
	default:
		t.ObserveUnused(event)
	}
	if fresh {
		state.plain = 0
		if state.phase == inPayload && !state.checks.watching() {
			state.plain = p.successor()
		}
	}
}

// readPayload reports whether the payload that it counts in event was written.
func (s *source) readPayload(state *pidState, p *packet, event *program.Packet) bool {
	t, payload := state.track, p.payload
	if p.has(maskScrambling) {
		t.Scrambled(p.offset, p.has(flagStart))
		if p.has(flagStart) || state.phase != inPayload {
			state.phase, state.noted = between, true
		}
		state.left, state.exact, state.sparse = unbounded, false, sparseState{}
		return false
	}
	if t.Ignored() || s.readCarriedSections(state, p) {
		return false
	}
	if p.has(flagStart) {
		s.endPES(state, p.offset)
		state.phase, state.start, state.header, state.exact = inHeader, p.offset, state.header[:0], false
	} else if state.sparse.presumedEnded {
		state.resume(p.offset)
	}
	state.sparse.presumedEnded = false
	if state.phase == between && state.exact && !isStuffing(payload) {
		s.overrun(state)
	}
	begins := state.phase == inHeader
	if begins {
		payload = s.readHeader(state, p)
		event.Header = len(p.payload) - len(payload)
	}
	event.Payload = len(payload)
	if state.phase != inPayload {
		s.dropStray(state, p, payload)
		return false
	}
	payload = s.clip(state, payload)
	event.Payload = len(payload)
	t.Write(payload)
	state.left -= len(payload)
	switch state.exact = state.left == 0; {
	case state.exact:
		state.phase = between
		t.EndPacket()
	case begins || t.Full(): // A unit is known to be whole once the next has begun.
		t.Drain()
	}
	if t.Sparse() && state.left > pes.MaxLength {
		s.watchUnbounded(state, p)
	}
	return true
}

// clip cuts off the stuffing after the end of a PES packet. If it is more than
// that, the length was wrong: some muxers let it wrap at 16 bits.
func (s *source) clip(state *pidState, payload []byte) []byte {
	if len(payload) <= state.left {
		return payload
	}
	if isStuffing(payload[state.left:]) {
		return payload[:state.left]
	}
	s.overrun(state)
	return payload
}

func (s *source) overrun(state *pidState) {
	s.reportLength(state)
	if state.phase == between && state.track.Opaque() {
		state.resume(s.packet.offset) // Its first part has been delivered.
	}
	state.phase, state.left = inPayload, unbounded
}

func (s *source) reportLength(state *pidState) {
	if !state.overran {
		s.program.Warn.Notef(sdk.At(state.start, state.name), "PES packets go on past their PES_packet_length, and are read to their real end")
	}
	state.overran = true
	s.program.Violate(rulePESLength, state.track, state.start, "%s: a PES packet is longer than its PES_packet_length", state.name)
}

func isStuffing(b []byte) bool {
	for _, c := range b {
		if c != 0xFF {
			return false
		}
	}
	return true
}

// dropStray tells of payload that is in no PES packet.
func (s *source) dropStray(state *pidState, p *packet, payload []byte) {
	if state.noted || len(payload) == 0 || !state.track.Readable() || isStuffing(payload) {
		return
	}
	if !state.started && state.track.SkipLeading(p.offset, len(payload)) {
		return
	}
	state.noted = true
	if at := sdk.At(p.offset, state.name); state.started {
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
	t, h, b := state.track, &state.pes, p.payload
	before := len(state.header)
	if before > 0 {
		state.header = append(state.header, b...)
		b = state.header
	}
	wrongLength, err := parsePESHeader(h, b)
	if errors.Is(err, pes.ErrShort) {
		if before == 0 {
			state.header = append(state.header, b...)
		}
		return nil
	}
	state.phase, state.noted = between, true
	switch {
	case err != nil:
		if t.Readable() {
			s.program.Warn.Damagef(sdk.At(state.start, state.name), "dropped a PES packet: %v", err)
			s.program.Violate(program.RulePESHeader, t, state.start, "%s: %v", state.name, err)
			t.Lose(false)
		}
		return p.payload
	case h.StreamID == pes.IDPadding:
		return nil
	case h.Scrambled:
		t.Scrambled(state.start, true)
		return nil
	}
	if wrongLength {
		s.reportLength(state)
	}
	return s.beginPES(state, p, b[h.Size:])
}

func (s *source) beginPES(state *pidState, p *packet, payload []byte) []byte {
	t, h, flags := state.track, &state.pes, state.flags
	if p.signals(flagDiscontinuity) && state.started && !p.signals(flagPCR) {
		flags |= sdk.Discontinuity
	}
	state.flags = 0
	if !t.Begin(state.start, h, flags) {
		return payload
	}
	if s.program.Checking {
		s.checkPES(state, flags, payload)
	}
	state.phase, state.started, state.noted = inPayload, true, false
	if state.left = h.PayloadSize(); state.left < 0 {
		state.left = unbounded
	}
	return payload
}

// endPES is called where the PES packet that is being read must have ended.
func (s *source) endPES(state *pidState, offset int64) {
	at := sdk.At(offset, state.name)
	switch {
	case state.phase == inHeader && state.track.Readable():
		s.program.Warn.Damagef(at, "dropped a PES packet that ends within its header")
	case state.lacksBytes():
		s.program.Warn.Damagef(at, "a PES packet lacks its last %d bytes", state.left)
		state.track.Lose(true)
	}
}

// endPackets is called at the end of the input, which may cut a packet of each PID.
func (s *source) endPackets() {
	var cut []string
	for _, pid := range s.tables.pids {
		switch state := s.pids[pid]; {
		case state == nil || state.track == nil:
		case state.lacksBytes():
			cut = append(cut, fmt.Sprintf("%d bytes of %s", state.left, state.name))
			state.track.Lose(true)
		default:
			s.endPES(state, s.in.Offset())
		}
	}
	if len(cut) > 0 {
		s.program.Warn.Damagef(sdk.At(s.in.Offset(), ""), "the input ends inside a PES packet, and lacks %s", strings.Join(cut, ", "))
	}
}

// lacksBytes reports whether a PES packet of known length is not yet whole.
func (state *pidState) lacksBytes() bool {
	return state.phase == inPayload && state.left <= pes.MaxLength
}
