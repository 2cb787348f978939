package program

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// This file checks what the PES packets of a VC-4 layer start with. Most of that
// shows only once the units in them are whole.

// expectation is a PES packet in which a unit must start.
type expectation struct {
	rule   Rule
	offset int64
	why    string
	wanted packetContent
	// timed says that the packet has a PTS, and midway that its payload does not
	// open with a start code.
	timed, midway bool
}

// packetContent is what a PES packet can be expected to hold.
type packetContent uint8

const (
	opensUnit packetContent = iota
	opensAccessPoint
	holdsAccessPoint
)

var lacking = [...]string{
	opensUnit:        "does not open with an access unit",
	opensAccessPoint: "does not open with a sequence header",
	holdsAccessPoint: "holds no sequence header",
}

// alignedKinds are the segments that each alignment type lets a packet open with
// (RP 2058-3 Table 5). A sequence header belongs to the picture after it (§5.2.1).
var alignedKinds = map[descriptor.AlignmentVC4][]sdk.SegmentKind{
	0:                              {sdk.SegmentSequence, sdk.SegmentFrame, sdk.SegmentField, sdk.SegmentSlice},
	descriptor.AlignVC4SliceOrUnit: {sdk.SegmentSequence, sdk.SegmentFrame, sdk.SegmentField, sdk.SegmentSlice},
	descriptor.AlignVC4Unit:        {sdk.SegmentSequence, sdk.SegmentFrame, sdk.SegmentField},
	descriptor.AlignVC4Sequence:    {sdk.SegmentSequence},
	descriptor.AlignVC4Frame:       {sdk.SegmentSequence, sdk.SegmentFrame},
	descriptor.AlignVC4Field:       {sdk.SegmentSequence, sdk.SegmentField},
}

// checkAlignment goes by the start codes of the layer description. Without them it
// goes by where units start, which tells less.
func (t *Track) checkAlignment(offset int64, aligned bool, payload []byte) {
	alignment, fields := t.checks.alignment, t.fieldMode()
	suffix, opens := firstSuffix(payload)
	for i := range t.checks.expected {
		if e := &t.checks.expected[i]; e.offset == offset {
			e.midway = !opens
		}
	}
	var kind sdk.SegmentKind
	if layers := t.p.opts.Layers; layers != nil && len(suffix) > 0 {
		kind = layers.StartCodes[suffix[0]]
	}
	switch kinds, defined := alignedKinds[alignment]; {
	case !aligned && alignment != 0:
		t.p.Violate(ruleAlignment, t, offset, "data_alignment_indicator is 0 though the stream has an alignment sub-descriptor")
	case !aligned || !defined:
	case !opens:
		t.p.Violate(ruleAlignment, t, offset, "data_alignment_indicator is 1 but the payload does not open with a start code")
	case kind != sdk.SegmentUnknown:
		if !slices.Contains(kinds, kind) {
			t.p.Violate(ruleAlignment, t, offset, "alignment_type is %d, but the payload opens with a segment of kind %s", max(alignment, 1), kind)
		}
	case alignment == descriptor.AlignVC4Sequence:
		t.ExpectAccessPoint(ruleAlignment, offset, "alignment_type is 3")
	case alignment == descriptor.AlignVC4Unit && (fields == sdk.Progressive || fields == sdk.InterlacedFrames):
		// A second field is an access unit too, but starts no sample.
		t.expect(expectation{rule: ruleAlignment, offset: offset, why: "alignment_type is 2", wanted: opensUnit})
	}
}

// firstSuffix reports whether b opens with a start code, as far as it goes, and
// returns it from the suffix on.
func firstSuffix(b []byte) (suffix []byte, opens bool) {
	rest := bytes.TrimLeft(b, "\x00")
	if len(rest) == 0 {
		return nil, true
	}
	return rest[1:], len(b)-len(rest) >= startcode.Len-1 && rest[0] == 1
}

// ExpectAccessPoint says that the PES packet at offset must open with a sequence
// header, and why. It is called before CheckHeader.
func (t *Track) ExpectAccessPoint(rule Rule, offset int64, why string) {
	t.expect(expectation{rule: rule, offset: offset, why: why, wanted: opensAccessPoint})
}

// ExpectRandomAccess says that the PES packet at offset comes with a
// random_access_indicator, and whether it has a PTS.
func (t *Track) ExpectRandomAccess(offset int64, timed bool) {
	t.expect(expectation{rule: ruleRandomAccess, offset: offset, why: "random_access_indicator is set", wanted: holdsAccessPoint, timed: timed})
}

func (t *Track) expect(e expectation) {
	const maxExpected = 64
	if len(t.checks.expected) < maxExpected {
		t.checks.expected = append(t.checks.expected, e)
	}
}

// settle judges the expectations that a unit meets, or comes too late for.
func (t *Track) settle(u *elementary.Output, accessPoint bool) {
	t.checks.expected = slices.DeleteFunc(t.checks.expected, func(e expectation) bool {
		here := e.offset == u.Sample.Offset
		switch {
		case e.offset > u.Sample.Offset, here && !accessPoint && e.wanted == holdsAccessPoint:
			return false
		case !here || !accessPoint && e.wanted != opensUnit || e.midway && e.wanted != holdsAccessPoint:
			t.p.Violate(e.rule, t, e.offset, "%s, but the PES packet %s", e.why, lacking[e.wanted])
		case e.wanted == holdsAccessPoint && !e.timed && !u.Stamped:
			t.p.Violate(e.rule, t, e.offset, "the picture of a random access point has no PTS")
		}
		return true
	})
}

// waiveExpectedUnits forgets where units should start, since bytes could not be read.
func (t *Track) waiveExpectedUnits() {
	t.checks.expected = slices.DeleteFunc(t.checks.expected, func(e expectation) bool { return e.wanted == opensUnit })
}

// sameSuffix reports whether a sample's first segment is of the same kind as a
// sequence header. Its suffix is not known in any other way.
func sameSuffix(data, sequence []byte) bool {
	first := vc4.SequenceHeader(data)
	return len(first) > startcode.Len && len(sequence) > startcode.Len && first[startcode.Len] == sequence[startcode.Len]
}
