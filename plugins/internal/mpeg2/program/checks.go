package program

import (
	"fmt"

	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

// Rule is a carriage rule: its short name, and the clause that states it.
type Rule struct{ Name, Clause string }

// RulePESHeader is broken by a PES header that cannot be read, or cannot be right.
var RulePESHeader = Rule{"pes-header", "ISO/IEC 13818-1 §2.4.3.6, §2.4.3.7"}

var (
	rulePTSSpacing    = Rule{"pts-spacing", "ISO/IEC 13818-1 §2.7.4"}
	ruleStreamID      = Rule{"stream-id", "RP 2058-3 §6.2.1"}
	ruleAlignment     = Rule{"data-alignment", "RP 2058-3 §6.2.3"}
	ruleExtensionFlag = Rule{"extension-flags", "RP 2058-3 §6.2.5"}
	ruleExtension     = Rule{"stream-id-extension", "RP 2058-3 §6.2.6"}
	ruleRandomAccess  = Rule{"random-access", "RP 2058-3 §6.2.8"}
	ruleLayerAccess   = Rule{"layer-random-access", "RP 2058-3 §6.2.8"}
	ruleBufferScale   = Rule{"buffer-scale", "RP 2058-3 §7.3.3"}
)

// Violate reports a breach of a rule by a track, or by the program if t is nil.
func (p *Program) Violate(rule Rule, t *Track, offset int64, format string, args ...any) {
	p.ViolateBy(rule, t, offset, 0, format, args...)
}

// ViolateBy is Violate for a limit that is passed by so many ticks.
func (p *Program) ViolateBy(rule Rule, t *Track, offset, ticks int64, format string, args ...any) {
	if !p.Checking || restsOnUnits(rule) && t.inDoubt() {
		return
	}
	v := sdk.Violation{
		Model: "carriage", Rule: rule.Name, Clause: rule.Clause, Stream: t.ID(), Offset: offset,
		Time: p.events.violationTime, LastTime: p.events.violationTime, Count: 1, Message: fmt.Sprintf(format, args...),
	}
	if ticks > 0 {
		v.Amount, v.Unit = ticks, "ticks"
	}
	p.opts.Violate(v)
}

// trackChecks is what the checks of a track remember.
type trackChecks struct {
	alignment descriptor.AlignmentVC4 // zero if the map gives none
	extension byte                    // of the video's first VC-4 packet; kept by its lowest track
	expected  []expectation
	// stamp is the repaired DTS of the last unit with a timestamp, at 90 kHz.
	stamp int64
	// stamped says that there has been such a unit.
	stamped bool
	// overdue says that a unit since should have had a timestamp.
	overdue bool
	// unstampedFor is how long after stamp the latest unit without a timestamp is decoded, at 90 kHz.
	unstampedFor int64
	// stampOffset is where the unit of stamp is in the input.
	stampOffset int64
	// gop is the max_gop_length that a VC-4 layer gives this base.
	gop int
	// predicted counts the pictures since its last intra picture.
	predicted int
	pictures  pictureChecks
	// lastHeader is the last PES header that had a PTS.
	lastHeader timedHeader
	// undelimited counts the PES packets that open an H.264 access unit without a
	// delimiter. It is negative once one has started otherwise.
	undelimited int
	// levelCompared says that an MPEG-4 video descriptor has been checked.
	levelCompared bool
}

// IsVC4 reports whether the rules of RP 2058-3 apply to the track.
func (t *Track) IsVC4() bool { return t != nil && t.declared.Codec == sdk.VC4 }

// CheckHeader checks the header of a VC-4 track's PES packet. payload is as much
// of the packet's first bytes as is at hand.
func (t *Track) CheckHeader(offset int64, h *pes.Header, payload []byte) {
	p, first := t.p, &t.checks
	if t.base != nil {
		first = &t.base.checks
	}
	switch {
	case h.StreamID != pes.IDExtended:
		p.Violate(ruleStreamID, t, offset, "stream_id is 0x%02X, not 0xFD", h.StreamID)
	case !h.HasExtension:
		p.Violate(ruleExtensionFlag, t, offset, "the PES header's flags announce no stream_id_extension")
	case h.Extension < pes.ExtensionVC4First || h.Extension > pes.ExtensionVC4Last:
		p.Violate(ruleExtension, t, offset, "stream_id_extension is 0x%02X, outside 0x60 to 0x6F", h.Extension)
	case first.extension == 0:
		first.extension = h.Extension
	case first.extension != h.Extension:
		p.Violate(ruleExtension, t, offset, "stream_id_extension is 0x%02X, and 0x%02X elsewhere in the same video", h.Extension, first.extension)
	}
	if h.HasPTS {
		t.checkTimeOrder(offset, h)
	}
	if len(payload) > 0 {
		t.checkAlignment(offset, h.Aligned, payload)
	}
	if h.BufferSize > 0 && !h.BufferScale {
		p.Violate(ruleBufferScale, t, offset, "P-STD_buffer_scale is 0")
	}
}

// checkUnit checks a unit of any codec.
func (t *Track) checkUnit(u *elementary.Output, o *layerOutput) {
	c, s := &t.checks, &u.Sample
	if len(c.expected) > 0 {
		t.settle(u, sameSuffix(s.Data, o.stream.Config))
	}
	t.checkPicture(u)
	t.checkStamps(u, sdk.Rescale(s.Duration, int64(o.stream.Timescale), timeline.Second))
	switch {
	case c.gop == 0 || s.Flags.Has(sdk.SecondField):
	case s.Picture != sdk.PictureP && s.Picture != sdk.PictureB || s.Flags.Has(sdk.Discontinuity):
		c.predicted = 0
	default:
		if c.predicted++; c.predicted == c.gop+1 {
			t.p.Violate(ruleGOP, t, s.Offset, "%s: more than the signalled %d pictures follow an intra picture", t.name, c.gop)
		}
	}
}

// maxStampSpacing is the most time between two timestamps of a stream, at 90 kHz.
const maxStampSpacing = timeline.Second * 7 / 10

// checkStamps sees that timestamps are at most 0.7 s apart, unless the stream itself
// has a gap, which no timestamp could fill.
func (t *Track) checkStamps(u *elementary.Output, duration int64) {
	c := &t.checks
	step := u.DTS90 - c.stamp
	if !u.Stamped {
		c.overdue = c.overdue || c.stamped && step > 0 && step+duration > maxStampSpacing
		c.unstampedFor = step
		return
	}
	if c.overdue && step > maxStampSpacing {
		t.p.ViolateBy(rulePTSSpacing, t, u.Sample.Offset, (step-maxStampSpacing)*pes.ClockTicks, "%s: two timestamps are more than 700ms apart", t.name)
	}
	c.stamp, c.stampOffset, c.stamped, c.overdue = u.DTS90, u.Sample.Offset, true, false
}

// checkLastStamp sees that the timestamps have gone on to the end of the stream.
func (t *Track) checkLastStamp() {
	if c := &t.checks; c.overdue && c.unstampedFor > maxStampSpacing {
		t.p.ViolateBy(rulePTSSpacing, t, c.stampOffset, (c.unstampedFor-maxStampSpacing)*pes.ClockTicks, "%s: the timestamps stop more than 700ms before the stream does", t.name)
		c.overdue = false
	}
}

// checkAccessPoints sees that a VC-4 layer can be entered wherever the layer
// below it can.
func (p *Program) checkAccessPoints(o *layerOutput, s *sdk.Sample) {
	if s.Flags.Has(sdk.RandomAccess) {
		o.accessDTS = s.DTS
		return
	}
	if t := o.track; t.IsVC4() && t.video != nil {
		ref := p.streams[o.id].Layer.Ref
		for _, below := range t.video.tracks {
			for _, b := range below.outputs {
				if b.stream.Layer.ID == ref && b.accessDTS == s.DTS {
					p.Violate(ruleLayerAccess, t, s.Offset, "layer %d has a random access point here, and layer %d has none", ref, o.stream.Layer.ID)
				}
			}
		}
	}
}
