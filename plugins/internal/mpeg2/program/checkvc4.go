package program

import (
	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file compares the pictures of a VC-4 video with their timestamps and with
// the field modes in the map.

var (
	ruleTimeOrder = Rule{"timestamp-order", "RP 2058-3 §6.2.4"}
	ruleStrayTime = Rule{"stray-timestamp", "RP 2058-3 §6.2.4"}
	ruleFieldMode = Rule{"field-mode", "RP 2058-3 §6.1.6"}
)

// pictureChecks is what those checks remember of a track.
type pictureChecks struct {
	// mode is the field mode that the map gives the track, if hasMode.
	mode    sdk.FieldMode
	hasMode bool
	// pts and dts are the last timestamps as coded, in timeBase, if timed.
	pts, dts int64
	timeBase int
	timed    bool
}

// expectFieldModes notes the modes that a layer gives itself and the base.
func (t *Track) expectFieldModes(s *descriptor.Scalability) {
	own := &t.checks.pictures
	own.mode, own.hasMode = descriptor.FieldModeOf(s.FieldMode), !vc4syntax.New(t.p.opts.Options).Assumed()
	if s.LayerID == 1 && t.base != nil {
		base := &t.base.checks.pictures
		base.mode, base.hasMode = descriptor.FieldModeOf(s.BaseFieldMode), true
	}
}

// checkTimeOrder sees that decoding times rise within a time base, and that no
// picture is presented before it is decoded. A picture may repeat the timestamps of
// its sequence header (§6.2.8).
func (t *Track) checkTimeOrder(offset int64, h *pes.Header) {
	c, timeBase := &t.checks.pictures, t.p.time.TimeBase()
	step := timeline.Nearest(h.DTS, c.dts) - c.dts
	switch {
	case timeline.Nearest(h.PTS, h.DTS) < h.DTS:
		t.p.Violate(ruleTimeOrder, t, offset, "%s: PTS %d is before DTS %d", t.name, h.PTS, h.DTS)
	case c.timed && c.timeBase == timeBase && (step < 0 || step == 0 && h.PTS != c.pts):
		t.p.Violate(ruleTimeOrder, t, offset, "%s: DTS %d does not come after %d", t.name, h.DTS, c.dts)
	}
	c.pts, c.dts, c.timeBase, c.timed = h.PTS, h.DTS, timeBase, true
}

// checkPicture checks a unit of a VC-4 layer or of its base.
func (t *Track) checkPicture(u *elementary.Output) {
	c, s := &t.checks.pictures, &u.Sample
	if s.Flags.Has(sdk.Damaged) {
		return
	}
	if u.StrayStamp > 0 && !vc4syntax.New(t.p.opts.Options).Assumed() {
		t.p.Violate(ruleStrayTime, t, u.StrayStamp, "%s: a PES packet has a timestamp, but no access unit starts in it", t.name)
	}
	fields := s.Flags&(sdk.FieldPair|sdk.FirstField|sdk.SecondField) != 0
	switch {
	case !c.hasMode && !t.evidence.paired, c.mode == sdk.MixedFields, t.inDoubt():
	case fields && (c.mode == sdk.Progressive || c.mode == sdk.InterlacedFrames):
		t.p.Violate(ruleFieldMode, t, s.Offset, "%s is signalled as %v, and has field pictures", t.name, c.mode)
	case !fields && (c.mode == sdk.PairedFields || c.mode == sdk.SeparatedFields && !t.IsVC4()) && t.pending > 0:
		// The last unit of a capture may lack its second field.
		t.p.Violate(ruleFieldMode, t, s.Offset, "%s is signalled as %v, and has other pictures", t.name, c.mode)
	}
}

// checkChain follows the hierarchy descriptors from a layer down. They must end at
// the base, which need not have one.
func (c *entryCheck) checkChain() {
	h := c.Set.Hierarchy
	for range c.all {
		var below *descriptor.Entry
		for i := range c.all {
			if other := c.all[i].Set.Hierarchy; other != nil && other.Index == h.Embedded {
				below = &c.all[i]
			}
		}
		switch {
		case below == nil && c.Stream.IsEnhancement() && c.all[c.Stream.Layer.Base].Set.Hierarchy != nil:
			c.violate(ruleHierarchy, "no stream has the embedded hierarchy_layer_index %d", h.Embedded)
			return
		case below == nil || below.Stream.Codec != sdk.VC4:
			return
		}
		h = below.Set.Hierarchy
	}
	c.violate(ruleHierarchy, "the embedded layers form a cycle, and never reach the base")
}
