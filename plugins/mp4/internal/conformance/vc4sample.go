package conformance

import (
	"bytes"
	"fmt"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// This file judges VC-4 samples (RP 2058-4 §8.2).

// startCodeSize counts the prefix and the suffix.
const startCodeSize = 4

// CheckSample judges a sample that has been split into units. hasBase says that the base
// track has a sample of the same decoding time.
func (v *VC4Video) CheckSample(t *VC4Track, s *movie.Sample, units []codec.Unit, hasBase bool) {
	if !hasBase {
		t.Violate("decoding-time", VC4Clause+"6", "the base track has no sample of the same decoding time")
	}
	if len(units) == 0 {
		return
	}
	headers, layers := 0, len(t.VC4Entries[s.Entry].Layers)
	for i := range units {
		if len(units[i].Config) > 0 {
			headers++
		}
	}
	switch {
	case headers > 0 && headers < layers:
		t.Violate("entry-point", VC4Clause+"8.2.1", "%d of the track's %d layers have a sequence header", headers, layers)
	case headers > 0 && !s.Sync:
		t.Violate("sync-sample", VC4Clause+"8.2.4", "it has sequence headers, but is no sync sample")
	case headers == 0 && s.Sync:
		t.Violate("entry-point", VC4Clause+"8.2.1", "a sync sample does not start with sequence headers")
	}
	if len(units) < layers {
		t.Violate("layer-pictures", VC4Clause+"8.2.1", "it has data of %d of the track's %d layers", len(units), layers)
	}
	var highest uint8
	pictures := false
	for _, sub := range s.SubSamples {
		switch label, _ := box.ParseVC4SubSample(sub.Parameters); {
		case label.Kind == sdk.PartSequenceHeader && pictures, label.Kind == sdk.PartPicture && label.Layer < highest:
			t.Violate("sample-order", VC4Clause+"8.2.1", "its sub-samples are not the sequence headers and then the pictures by rising layer")
			return
		case label.Kind == sdk.PartPicture:
			highest, pictures = label.Layer, true
			if info := v.info(int(label.Layer)); info != nil && label.Quality > 0 && (!info.QualityRefinement || label.Quality > info.MaxQualityLayerID) {
				t.Violate("quality-id", VC4Clause+"8.2.2", "a sub-sample has quality id %d, which the table does not give layer %d", label.Quality, label.Layer)
			}
		}
	}
}

// CheckExtractor judges the range of an extractor by the sub-samples of its target, if that
// has any.
func (t *VC4Track) CheckExtractor(start, end int64, target *movie.Sample) {
	var at int64
	for _, sub := range target.SubSamples {
		if label, _ := box.ParseVC4SubSample(sub.Parameters); at < end && at+sub.Size > start {
			switch {
			case label.Kind != sdk.PartPicture:
				t.Violate("extractor-target", VC4Clause+"8.2.3", "an extractor takes a sub-sample that is no picture data")
			case at < start || at+sub.Size > end:
				t.Violate("extractor-range", VC4Clause+"8.2.3", "an extractor takes only part of a sub-sample")
			}
		}
		at += sub.Size
	}
}

// CheckSegments judges the segments of a resolved sample, whose entry has the given index.
// A fault that shows only under the assumed start codes is no violation, and goes to guess.
func (v *VC4Video) CheckSegments(t *VC4Track, entry int, data []byte, guess sdk.WarnFunc) {
	e := &t.VC4Entries[entry]
	if !vc4syntax.OpensWithSegment(data) {
		t.Violate("start-code", VC4Clause+"8.2.1", "it does not open with a start code")
		return
	}
	rule, breach := v.tallySegments(data, e).breach(len(e.Layers))
	switch {
	case rule == "":
	case !v.Syntax.Assumed(), rule == "sample-order" && e.hasLateHeader(data):
		t.Violate(rule, VC4Clause+"8.2.1", "%s", breach)
	default:
		guess.Guessf(sdk.In(""), vc4syntax.GiveStartCodes, "by VC-1's start codes, which are a guess, a sample is wrong: %s", breach)
	}
}

// segmentTally sums up the kinds of a sample's segments.
type segmentTally struct {
	frames, fields int
	// misplaced says that a sequence header follows a picture, or that the sample
	// opens with neither.
	misplaced bool
}

func (v *VC4Video) tallySegments(data []byte, e *VC4Entry) (tally segmentTally) {
	first := true
	for segment := range vc4syntax.Segments(data) {
		if !vc4syntax.StartsSegment(segment) {
			continue
		}
		h, _ := v.Syntax.Read(segment, e.Layers[0].SequenceHeader)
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
func (e *VC4Entry) hasLateHeader(data []byte) bool {
	header := e.Layers[0].SequenceHeader
	return vc4syntax.StartsSegment(header) && bytes.Index(data, header[:startCodeSize]) > 0
}

// CheckSubSample compares the label of a sub-sample with the kinds of its
// segments, if those are known.
func (v *VC4Video) CheckSubSample(t *VC4Track, label box.VC4SubSample, data []byte) {
	if v.Syntax.Assumed() {
		return
	}
	for segment := range vc4syntax.Segments(data) {
		h, _ := v.Syntax.Read(segment, nil)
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
			t.Violate("sub-samples", VC4Clause+"8.2.2", "a %s sub-sample holds a %s segment that does not belong there", label.Kind, h.Kind)
			return
		}
	}
}
