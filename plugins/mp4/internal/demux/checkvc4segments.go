package demux

import (
	"bytes"
	"fmt"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file judges the segments in a VC-4 sample (RP 2058-4 §8.2.1, §8.2.2).

// checkSegments judges a resolved sample. What is a breach only by the assumed
// table is a guess, and no violation.
func (t *vc4Track) checkSegments(data []byte, e *vc4Entry) {
	if !startsSegment(data) {
		t.violate("start-code", vc4Clause+"8.2.1", "it does not open with a start code")
		return
	}
	rule, breach := t.tallySegments(data, e).breach(len(e.layers))
	switch {
	case rule == "":
	case !t.c.syntax.Assumed(), rule == "sample-order" && e.hasLateHeader(data):
		t.violate(rule, vc4Clause+"8.2.1", "%s", breach)
	default:
		sdk.WarnFunc(t.guess).Guessf(sdk.In(""), vc4syntax.GiveStartCodes, "by VC-1's start codes, which are a guess, a sample is wrong: %s", breach)
	}
}

// segmentTally sums up the kinds of a sample's segments.
type segmentTally struct {
	frames, fields int
	// misplaced says that a sequence header follows a picture, or that the sample
	// opens with neither.
	misplaced bool
}

func (t *vc4Track) tallySegments(data []byte, e *vc4Entry) (tally segmentTally) {
	first := true
	for segment := range vc4syntax.Segments(data) {
		if !vc4syntax.StartsSegment(segment) {
			continue
		}
		h, _ := t.c.syntax.Read(segment, e.layers[0].SequenceHeader)
		switch h.Kind {
		case sdk.SegmentFrame:
			tally.frames++
		case sdk.SegmentField:
			tally.fields++
		case sdk.SegmentSequence:
			tally.misplaced = tally.misplaced || tally.frames+tally.fields > 0
		default:
			tally.misplaced = tally.misplaced || first
		}
		first = false
	}
	return tally
}

// breach returns the rule that a sample of so many layers breaks, or "", and how.
func (s segmentTally) breach(layers int) (rule, how string) {
	switch {
	case s.misplaced:
		return "sample-order", "it is not the sequence headers, if any, and then the pictures"
	case s.frames+s.fields/2 != layers && (s.frames > 0 || s.fields != layers):
		return "layer-pictures", fmt.Sprintf("it has %d frames and %d fields for the track's %d layers", s.frames, s.fields, layers)
	}
	return "", ""
}

// hasLateHeader reports whether a sample has the start code of the entry's sequence
// headers, but does not open with it. That needs no table.
func (e *vc4Entry) hasLateHeader(data []byte) bool {
	header := e.layers[0].SequenceHeader
	return vc4syntax.StartsSegment(header) && !e.opensSequence(data) && bytes.Contains(data, header[:startCodeSize])
}

// checkSubSample compares the label of a sub-sample with the kinds of its
// segments, if those are known.
func (t *vc4Track) checkSubSample(label box.VC4SubSample, data []byte) {
	if t.c.syntax.Assumed() {
		return
	}
	for segment := range vc4syntax.Segments(data) {
		h, _ := t.c.syntax.Read(segment, nil)
		fits := true
		switch h.Kind {
		case sdk.SegmentSequence:
			fits = label.Kind == sdk.PartSequenceHeader
		case sdk.SegmentUserData:
			fits = label.Kind != sdk.PartPicture
		case sdk.SegmentFrame, sdk.SegmentField, sdk.SegmentSlice:
			fits = label.Kind == sdk.PartPicture && (h.Layer == 0 || h.Layer == int(label.Layer))
		}
		if !fits {
			t.violate("sub-samples", vc4Clause+"8.2.2", "a %s sub-sample holds a %s segment that does not belong there", label.Kind, h.Kind)
			return
		}
	}
}
