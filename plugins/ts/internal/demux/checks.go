package demux

import (
	"time"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

var (
	ruleSync        = program.Rule{Name: "sync", Clause: "ISO/IEC 13818-1 §2.4.3.2"}
	rulePacket      = program.Rule{Name: "broken-packet", Clause: "ISO/IEC 13818-1 §2.4.3.3, §2.4.3.5"}
	ruleContinuity  = program.Rule{Name: "continuity", Clause: "ISO/IEC 13818-1 §2.4.3.3"}
	rulePCRJump     = program.Rule{Name: "pcr-discontinuity", Clause: "ISO/IEC 13818-1 §2.4.3.5"}
	rulePESLength   = program.Rule{Name: "pes-length", Clause: "ISO/IEC 13818-1 §2.4.3.7"}
	ruleSection     = program.Rule{Name: "section", Clause: "ISO/IEC 13818-1 §2.4.4"}
	ruleCRC         = program.Rule{Name: "crc", Clause: "ISO/IEC 13818-1 §2.4.4, Annex A"}
	ruleNoMap       = program.Rule{Name: "program-map", Clause: "ISO/IEC 13818-1 §2.4.4.8"}
	rulePCRSpacing  = program.Rule{Name: "pcr-spacing", Clause: "ISO/IEC 13818-1 §2.7.2"}
	ruleTimeBase    = program.Rule{Name: "time-base", Clause: "ISO/IEC 13818-1 §2.4.3.5, RP 2058-3 §6.2.7"}
	ruleBreak       = program.Rule{Name: "discontinuity", Clause: "RP 2058-3 §6.2.7"}
	ruleSplicePoint = program.Rule{Name: "splice-point", Clause: "RP 2058-3 §6.2.10"}
	ruleSeamless    = program.Rule{Name: "seamless-splice", Clause: "RP 2058-3 §6.2.11"}
	ruleSpliceType  = program.Rule{Name: "splice-type", Clause: "RP 2058-3 §6.2.12"}
)

const maxPCRSpacing = sdk.ClockRate / 10

// pidChecks is what the checks of one PID remember.
type pidChecks struct {
	// newBase says that the last PCR was the first of a signalled time base.
	newBase bool
	// flagged counts the packets in a row that have discontinuity_indicator set.
	flagged int
	// jumped says that the counter is discontinuous in the packet at hand, and
	// hasJumped that it was in an earlier one of those flagged. announced says
	// that they announce a PCR that is yet to come.
	jumped, hasJumped, announced bool
	// broken and spliced say that a signalled continuity discontinuity, or a
	// splice point, lies before the next payload.
	broken, spliced bool
	// countdown is the number of packets up to a splice point that is announced,
	// and seamless says that it is announced as that.
	countdown int
	seamless  bool
	// firstDTS is the first coded decoding time after PCR number pcrCount.
	firstDTS int64
	pcrCount int
}

// watching reports whether even a plain packet must be looked at.
func (c *pidChecks) watching() bool { return c.flagged > 0 || c.spliced || c.countdown > 0 }

func (s *source) checkClock(state *pidState, p *packet, tick timeline.Tick) {
	step := time.Duration(sdk.Rescale(tick.Step, sdk.ClockRate, int64(time.Second)))
	switch {
	case state.newBase && state.checks.newBase && tick.NewBase:
		s.program.Violate(ruleTimeBase, nil, p.offset, "%s: a time base has only one PCR", state.name)
	case state.newBase:
	case tick.NewBase:
		s.program.Violate(rulePCRJump, nil, p.offset, "%s: the PCR jumps by %v without a discontinuity_indicator", state.name, step)
	case tick.Step > maxPCRSpacing:
		s.program.ViolateBy(rulePCRSpacing, nil, p.offset, tick.Step-maxPCRSpacing, "%s: two PCRs are %v apart, and may be 100ms", state.name, step)
	}
	state.checks.newBase = state.newBase && tick.NewBase
	s.lastPCR.addPCR(p, tick)
}

// checkEnd is called at the end of the input, for what has not come.
func (s *source) checkEnd() {
	if t := &s.tables; t.mapOverdue {
		s.program.Violate(ruleNoMap, nil, -1, "the PAT lists program %d, and %s never brings its map", t.current.Number, pidName(t.current.PID))
	}
	s.checkLastPCR()
}

// checkAdaptation checks the flags of a VC-4 packet against those before it.
func (s *source) checkAdaptation(state *pidState, p *packet, fresh bool) {
	c := &state.checks
	s.checkDiscontinuity(state, p)
	if fresh {
		s.checkResumption(state, p, &c.broken, ruleBreak, "continuity_counter is discontinuous")
		s.checkResumption(state, p, &c.spliced, ruleSplicePoint, "a splice point comes before it")
		s.checkSplice(state, p)
	}
}

func (s *source) checkDiscontinuity(state *pidState, p *packet) {
	c, flagged, onClock := &state.checks, p.signals(flagDiscontinuity), p.pid() == s.tables.pcrPID
	if c.flagged++; !flagged {
		c.flagged = 0
	}
	var breach string
	switch {
	case c.announced && !flagged:
		breach = "discontinuity_indicator is cleared before the first PCR of the new time base"
	case c.jumped && onClock && !p.signals(flagPCR):
		breach = "continuity_counter of the PCR's PID is discontinuous in a packet that starts no time base"
	case c.jumped && c.hasJumped:
		breach = "continuity_counter is discontinuous twice while discontinuity_indicator stays set"
	case c.flagged == 3 && !onClock:
		breach = "discontinuity_indicator is set in three packets in a row"
	}
	if breach != "" {
		s.program.Violate(ruleBreak, state.track, p.offset, "%s", breach)
	}
	c.announced = flagged && onClock && !p.signals(flagPCR)
	c.broken, c.hasJumped, c.jumped = c.broken || c.jumped, flagged && (c.hasJumped || c.jumped), false
}

// checkResumption sees that p opens an access point, if one is due.
func (s *source) checkResumption(state *pidState, p *packet, due *bool, rule program.Rule, why string) {
	switch {
	case !*due:
	case p.has(flagStart):
		state.track.ExpectAccessPoint(rule, p.offset, why)
	default:
		s.program.Violate(rule, state.track, p.offset, "%s, but the packet does not start a PES packet", why)
	}
	*due = false
}

func (s *source) checkSplice(state *pidState, p *packet) {
	c, t := &state.checks, state.track
	counting := c.countdown > 0
	if counting {
		c.countdown--
	}
	if p.splice.Seamless && p.splice.Type != 0 {
		s.program.Violate(ruleSpliceType, t, p.offset, "splice_type is %d, not 0", p.splice.Type)
	}
	if !p.signals(flagSplicing) {
		if p.splice.Seamless {
			s.program.Violate(ruleSeamless, t, p.offset, "seamless_splice_flag is set without splicing_point_flag")
		}
		c.spliced = counting && c.countdown == 0
		return
	}
	if counting && int(p.countdown) != c.countdown {
		s.program.Violate(ruleSplicePoint, t, p.offset, "splice_countdown is %d where %d is due", p.countdown, c.countdown)
	}
	if counting && c.seamless && !p.splice.Seamless {
		s.program.Violate(ruleSeamless, t, p.offset, "seamless_splice_flag is cleared before the splice point")
	}
	c.countdown, c.seamless, c.spliced = max(0, int(p.countdown)), p.splice.Seamless, p.countdown == 0
}

// checkPES checks the start of a PES packet.
func (s *source) checkPES(state *pidState, flags sdk.Flags, payload []byte) {
	t := state.track
	if state.pes.HasPTS && !t.Sparse() {
		s.lastPCR.addTimestamp(&state.checks, state.pes.DTS)
	}
	if t.CheckTransported(state.start, &state.pes, payload); !t.IsVC4() {
		return
	}
	t.CheckHeader(state.start, &state.pes, payload)
	if flags.Has(sdk.RandomAccess) {
		t.ExpectRandomAccess(state.start, state.pes.HasPTS)
	}
}
