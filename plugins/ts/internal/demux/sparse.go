package demux

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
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
	// left is the PID's own at heard, which is in the program's elapsed time.
	left  int
	heard int64
}

// readCarriedSections reads a packet of a stream of sections, or reports false if it is
// none. Many stream types leave that open, but a PES packet is unmistakable.
func (s *source) readCarriedSections(state *pidState, p *packet) bool {
	t, starts := state.track, p.has(flagStart)
	switch {
	case state.started:
		return false
	case starts && bytes.HasPrefix(p.payload, []byte{0, 0, 1}):
		state.sparse.sections = nil
	case starts && state.sparse.sections == nil && t.MayHoldSections():
		state.sparse.sections = new(psi.Collector)
	}
	if state.sparse.sections == nil {
		return false
	}
	if !state.sparse.sections.Feed(p.payload, starts, func(section []byte) { t.WriteSection(p.offset, section) }) {
		s.program.Warn.Damagef(sdk.At(p.offset, state.name), "dropped a section that is cut short")
		t.Lose(false)
	}
	return true
}

// watchUnbounded is called after each packet of a sparse stream's PES packet without a length.
func (s *source) watchUnbounded(state *pidState, p *packet) {
	if p.has(flagAdaptation) && p.flags == 0 {
		state.presumeEnd()
		return
	}
	state.sparse.left, state.sparse.heard = state.left, s.program.Elapsed()
	if !slices.Contains(s.unbounded, state) {
		s.unbounded = append(s.unbounded, state)
	}
}

// endPausedPackets ends the watched packets whose PIDs have fallen silent.
func (s *source) endPausedPackets() {
	now := s.program.Elapsed()
	s.unbounded = slices.DeleteFunc(s.unbounded, func(state *pidState) bool {
		switch {
		case state.phase != inPayload || state.lacksBytes():
			return true
		case state.left != state.sparse.left:
			state.sparse.left, state.sparse.heard = state.left, now
		case now-state.sparse.heard > maxPause:
			state.presumeEnd()
			return true
		}
		return false
	})
}

func (state *pidState) presumeEnd() {
	state.track.EndPacket()
	state.phase, state.plain, state.sparse.presumedEnded = between, 0, true
}

// resume goes on with a PES packet that was wrongly taken for whole.
func (state *pidState) resume(offset int64) {
	rest := pes.Header{StreamID: state.pes.StreamID, Extension: state.pes.Extension, HasExtension: state.pes.HasExtension}
	if state.track.Begin(offset, &rest, 0) {
		state.phase, state.left = inPayload, unbounded
	}
}
