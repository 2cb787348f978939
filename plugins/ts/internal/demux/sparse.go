package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
)

// A PES packet without a length is known to be whole only once the next begins, and in
// a sparse stream that may be minutes later. So it also ends with a transport packet
// that is stuffed, or when its PID has been silent for maxPause. Should more of it come
// after all, that is delivered as a packet without a timestamp.
const maxPause = timeline.Second / 4

// sparseState is what the PID of a sparse stream needs beyond others.
type sparseState struct {
	// sections is set while the PID sends sections rather than PES packets.
	sections *psi.Collector
	// presumedEnded says that a PES packet without a length has been taken for whole.
	presumedEnded bool
	// lastProgress is when the PID was last seen to have sent payload, in the program's
	// elapsed time at 90 kHz.
	lastProgress int64
	// leftAtProgress is pesState.left at that time. The fast path keeps no time, so it is
	// a change of that count which shows that more has come.
	leftAtProgress int
}

// readCarriedSections reads a packet of a stream of sections, or reports false if it is
// none. Many stream types allow either sections or PES packets, so the start code decides.
func (s *source) readCarriedSections(state *pidState, p *packet) bool {
	t, starts := state.track, p.Has(tspacket.UnitStart)
	switch {
	case state.pes.begun:
		return false
	case startsPES(&p.Packet):
		state.sparse.sections = nil
	case starts && state.sparse.sections == nil && t.MayHoldSections():
		state.sparse.sections = new(psi.Collector)
	}
	if state.sparse.sections == nil {
		return false
	}
	if !state.sparse.sections.Feed(p.Payload, starts, func(section []byte) { t.WriteSection(p.offset, section) }) {
		s.program.Warn.Damagef(sdk.At(p.offset, state.name), "dropped a section that is cut short")
		t.Lose(false)
	}
	return true
}

// watchUnbounded follows a sparse stream's PES packet without a length. It ends it if p
// is stuffed, and otherwise starts to time the PID's silence.
func (s *source) watchUnbounded(state *pidState, p *packet) {
	if p.Has(tspacket.HasAdaptation) && p.Flags == 0 {
		state.presumeEnd()
		return
	}
	state.sparse.leftAtProgress, state.sparse.lastProgress = state.pes.left, s.program.Elapsed()
	if !slices.Contains(s.openSparse, state) {
		s.openSparse = append(s.openSparse, state)
	}
}

// endPausedPackets ends the PES packets of openSparse whose PIDs have been silent for maxPause.
func (s *source) endPausedPackets() {
	now := s.program.Elapsed()
	s.openSparse = slices.DeleteFunc(s.openSparse, func(state *pidState) bool {
		switch {
		case state.pes.phase != inPayload || state.pes.lacksBytes():
			return true
		case state.pes.left != state.sparse.leftAtProgress:
			state.sparse.leftAtProgress, state.sparse.lastProgress = state.pes.left, now
		case now-state.sparse.lastProgress > maxPause:
			state.presumeEnd()
			return true
		}
		return false
	})
}

// presumeEnd delivers a PES packet without a length as if it were whole.
func (state *pidState) presumeEnd() {
	state.track.EndPacket()
	state.pes.phase, state.plainHeader, state.sparse.presumedEnded = betweenPackets, 0, true
}

// resume goes on with a PES packet that was wrongly taken for whole.
func (state *pidState) resume(offset int64) {
	rest := pes.Header{StreamID: state.pes.header.StreamID, Extension: state.pes.header.Extension, HasExtension: state.pes.header.HasExtension}
	if state.track.Begin(offset, &rest, 0) {
		state.pes.phase, state.pes.left = inPayload, unbounded
	}
}
