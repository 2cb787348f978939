package demux

import (
	"time"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
)

var (
	ruleSync          = program.Rule{Name: "sync", Clause: "ISO/IEC 13818-1 §2.4.3.2"}
	rulePacket        = program.Rule{Name: "broken-packet", Clause: "ISO/IEC 13818-1 §2.4.3.3, §2.4.3.5"}
	ruleContinuity    = program.Rule{Name: "continuity", Clause: "ISO/IEC 13818-1 §2.4.3.3"}
	rulePCRJump       = program.Rule{Name: "pcr-discontinuity", Clause: "ISO/IEC 13818-1 §2.4.3.5"}
	rulePESLength     = program.Rule{Name: "pes-length", Clause: "ISO/IEC 13818-1 §2.4.3.7"}
	ruleSection       = program.Rule{Name: "section", Clause: "ISO/IEC 13818-1 §2.4.4"}
	ruleCRC           = program.Rule{Name: "crc", Clause: "ISO/IEC 13818-1 §2.4.4, Annex A"}
	ruleNoMap         = program.Rule{Name: "program-map", Clause: "ISO/IEC 13818-1 §2.4.4.8"}
	rulePCRSpacing    = program.Rule{Name: "pcr-spacing", Clause: "ISO/IEC 13818-1 §2.7.2"}
	ruleTimeBase      = program.Rule{Name: "time-base", Clause: "ISO/IEC 13818-1 §2.4.3.5, RP 2058-3 §6.2.7"}
	ruleDiscontinuity = program.Rule{Name: "discontinuity", Clause: "RP 2058-3 §6.2.7"}
	ruleSplicePoint   = program.Rule{Name: "splice-point", Clause: "RP 2058-3 §6.2.10"}
	ruleSeamless      = program.Rule{Name: "seamless-splice", Clause: "RP 2058-3 §6.2.11"}
	ruleSpliceType    = program.Rule{Name: "splice-type", Clause: "RP 2058-3 §6.2.12"}
)

// maxPCRSpacing is in ticks of 27 MHz (ISO/IEC 13818-1 §2.7.2).
const maxPCRSpacing = sdk.ClockRate / 10

// pidChecks is what the checks of one PID remember.
type pidChecks struct {
	// startedBase says that the last PCR was the first of a signalled time base.
	startedBase   bool
	discontinuity discontinuityCheck
	splice        spliceCheck
	sinceLastPCR  dtsMark
}

// discontinuityCheck follows the discontinuity_indicator of a VC-4 stream (RP 2058-3 §6.2.7).
type discontinuityCheck struct {
	// flaggedRun counts the packets in a row that have the indicator set.
	flaggedRun int
	// counterJumps says that continuity_counter is discontinuous in the packet being read.
	counterJumps bool
	// jumpedInRun says that it was in an earlier packet of the run.
	jumpedInRun bool
	// awaitsPCR says that the run has announced a time base whose first PCR is yet to come.
	awaitsPCR bool
	// accessPointDue says that the counter has jumped, so the next payload must open an access point.
	accessPointDue bool
}

// spliceCheck follows the splice_countdown of a VC-4 stream (RP 2058-3 §6.2.10, §6.2.11).
type spliceCheck struct {
	// countdown is the number of packets up to the splice point that is announced, or zero.
	countdown int
	// seamless says that it is announced as seamless.
	seamless bool
	// accessPointDue says that it has been reached, so the next payload must open an access point.
	accessPointDue bool
}

// needsEveryPacket reports whether even a plain packet must take the general path.
func (c *pidChecks) needsEveryPacket() bool {
	return c.discontinuity.flaggedRun > 0 || c.splice.accessPointDue || c.splice.countdown > 0
}

// checkPCR checks a PCR against the one before it.
func (s *source) checkPCR(state *pidState, p *packet, tick timeline.Tick) {
	step := time.Duration(sdk.Rescale(tick.Step, sdk.ClockRate, int64(time.Second)))
	switch {
	case s.pcrTail.count == 0:
		s.checkFirstPCR(p.offset)
	case state.newBaseSignalled && state.checks.startedBase && tick.NewBase:
		s.program.Violate(ruleTimeBase, nil, p.offset, "%s: a time base has only one PCR", state.name)
	case state.newBaseSignalled:
	case tick.NewBase:
		s.program.Violate(rulePCRJump, nil, p.offset, "%s: the PCR jumps by %v without a discontinuity_indicator", state.name, step)
	case tick.Step > maxPCRSpacing:
		s.program.ViolateBy(rulePCRSpacing, nil, p.offset, tick.Step-maxPCRSpacing, "%s: two PCRs are %v apart, and may be 100ms", state.name, step)
	}
	state.checks.startedBase = state.newBaseSignalled && tick.NewBase
	s.pcrTail.addPCR(p, tick)
}

// checkEnd reports what the input has ended without.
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
		s.checkAccessPoint(state, p, &c.discontinuity.accessPointDue, ruleDiscontinuity, "continuity_counter is discontinuous")
		s.checkAccessPoint(state, p, &c.splice.accessPointDue, ruleSplicePoint, "a splice point comes before it")
		s.checkSplice(state, p)
	}
}

func (s *source) checkDiscontinuity(state *pidState, p *packet) {
	c, flagged, onPCRPID := &state.checks.discontinuity, p.Signals(tspacket.FlagDiscontinuity), p.PID() == s.tables.pcrPID
	if c.flaggedRun++; !flagged {
		c.flaggedRun = 0
	}
	var breach string
	switch {
	case c.awaitsPCR && !flagged:
		breach = "discontinuity_indicator is cleared before the first PCR of the new time base"
	case c.counterJumps && onPCRPID && !p.Signals(tspacket.FlagPCR):
		breach = "continuity_counter of the PCR's PID is discontinuous in a packet that starts no time base"
	case c.counterJumps && c.jumpedInRun:
		breach = "continuity_counter is discontinuous twice while discontinuity_indicator stays set"
	case c.flaggedRun == 3 && !onPCRPID:
		breach = "discontinuity_indicator is set in three packets in a row"
	}
	if breach != "" {
		s.program.Violate(ruleDiscontinuity, state.track, p.offset, "%s", breach)
	}
	c.awaitsPCR = flagged && onPCRPID && !p.Signals(tspacket.FlagPCR)
	c.accessPointDue = c.accessPointDue || c.counterJumps
	c.jumpedInRun = flagged && (c.jumpedInRun || c.counterJumps)
	c.counterJumps = false
}

// checkAccessPoint checks that p opens an access point if one is due, and clears due.
func (s *source) checkAccessPoint(state *pidState, p *packet, due *bool, rule program.Rule, why string) {
	switch {
	case !*due:
	case p.Has(tspacket.UnitStart):
		state.track.ExpectAccessPoint(rule, p.offset, why)
	default:
		s.program.Violate(rule, state.track, p.offset, "%s, but the packet does not start a PES packet", why)
	}
	*due = false
}

func (s *source) checkSplice(state *pidState, p *packet) {
	c, t := &state.checks.splice, state.track
	counting := c.countdown > 0
	if counting {
		c.countdown--
	}
	if p.Splice.Seamless && p.Splice.Type != 0 {
		s.program.Violate(ruleSpliceType, t, p.offset, "splice_type is %d, not 0", p.Splice.Type)
	}
	if !p.Signals(tspacket.FlagSplicingPoint) {
		if p.Splice.Seamless {
			s.program.Violate(ruleSeamless, t, p.offset, "seamless_splice_flag is set without splicing_point_flag")
		}
		c.accessPointDue = counting && c.countdown == 0
		return
	}
	if counting && int(p.SpliceCountdown) != c.countdown {
		s.program.Violate(ruleSplicePoint, t, p.offset, "splice_countdown is %d where %d is due", p.SpliceCountdown, c.countdown)
	}
	if counting && c.seamless && !p.Splice.Seamless {
		s.program.Violate(ruleSeamless, t, p.offset, "seamless_splice_flag is cleared before the splice point")
	}
	c.countdown, c.seamless, c.accessPointDue = max(0, int(p.SpliceCountdown)), p.Splice.Seamless, p.SpliceCountdown == 0
}

// checkPES checks the start of a PES packet.
func (s *source) checkPES(state *pidState, flags sdk.Flags, payload []byte) {
	t := state.track
	if state.pes.header.HasPTS && !t.Sparse() {
		s.pcrTail.addDTS(&state.checks.sinceLastPCR, state.pes.header.DTS)
	}
	if t.CheckTransported(state.pes.offset, &state.pes.header, payload); !t.IsVC4() {
		return
	}
	t.CheckHeader(state.pes.offset, &state.pes.header, payload)
	if flags.Has(sdk.RandomAccess) {
		t.ExpectRandomAccess(state.pes.offset, state.pes.header.HasPTS)
	}
}
