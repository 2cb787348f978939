package vc4

import (
	"slices"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file works out the kinds of a sample's segments from the rules of
// RP 2058-4 §8.2.1 alone. An entry point sample opens with one sequence header for
// each layer, and any other sample with a picture. Each layer has one frame or two fields.

// inferKinds replaces the kinds that the assumed table has given the segments with those that the
// rules imply. A picture's suffix must come once or twice for each layer. If the rules single
// out nothing, the table's kinds stay. It reports whether the result is certain.
func (sp *Splitter) inferKinds(randomAccess bool) (sure bool) {
	var counts [256]int
	for _, s := range sp.segments {
		counts[s.suffix]++
	}
	var kinds [256]sdk.SegmentKind
	n, first := len(sp.layers), sp.segments[0].suffix
	canBePicture := func(s sampleSegment) bool {
		return kinds[s.suffix] == sdk.SegmentUnknown && (counts[s.suffix] == n || counts[s.suffix] == fieldsPerFrame*n)
	}
	candidates := sp.segments[:1]
	if randomAccess {
		if counts[first] != n {
			return n == 1 // The rules do not fit, but a lone layer owns all segments anyway.
		}
		candidates = sp.markSequenceHeaders(&kinds)
	} else {
		sp.pictureSuffixes[first] = true
	}
	i, sure := sp.choosePicture(candidates, canBePicture)
	found := i >= 0
	switch {
	case sp.tableMixesPictures(randomAccess):
		// The table's kinds stay. They are certain unless the rules offer another reading.
		return !found
	case !found && n > 1:
		return false
	case !found:
		sure = true // A lone layer owns all segments, and none of them is taken for a picture.
	default:
		if n == 1 { // Which segment it is does not matter, only how often it comes.
			sure = sure || !slices.ContainsFunc(candidates, func(s sampleSegment) bool {
				return canBePicture(s) && counts[s.suffix] != counts[candidates[i].suffix]
			})
		}
		suffix := candidates[i].suffix
		if kinds[suffix] = sdk.SegmentFrame; counts[suffix] > n || sp.isLoneField(&candidates[i]) {
			kinds[suffix] = sdk.SegmentField
		}
	}
	for i := range sp.segments {
		sp.segments[i].Kind = kinds[sp.segments[i].suffix]
	}
	return sure
}

// isLoneField reports whether the one picture of a track's one layer is a field by
// the assumed table, which its sequence header fits.
func (sp *Splitter) isLoneField(s *sampleSegment) bool {
	return len(sp.layers) == 1 && s.Kind == sdk.SegmentField && vc4syntax.AssumedKind(sp.layers[0].sequence) == sdk.SegmentSequence
}

// markSequenceHeaders takes the sample's first suffix for that of sequence headers, and whatever
// lies between those for user data. It returns the segments after the last header.
func (sp *Splitter) markSequenceHeaders(kinds *[256]sdk.SegmentKind) []sampleSegment {
	header, rest := sp.segments[0].suffix, sp.segments
	for seen := 0; seen < len(sp.layers); rest = rest[1:] {
		if kinds[rest[0].suffix] = sdk.SegmentUserData; rest[0].suffix == header {
			seen++
		}
	}
	kinds[header] = sdk.SegmentSequence
	return rest
}

// choosePicture returns the index of the first picture among segments, or -1. User data
// may come before it. The choice is sure if the suffix has opened an earlier sample, if the
// assumed table agrees, or if no other suffix is possible.
func (sp *Splitter) choosePicture(segments []sampleSegment, possible func(sampleSegment) bool) (index int, sure bool) {
	if i := slices.IndexFunc(segments, func(s sampleSegment) bool { return possible(s) && sp.pictureSuffixes[s.suffix] }); i >= 0 {
		return i, true
	}
	i := slices.IndexFunc(segments, possible)
	if i < 0 {
		return -1, false
	}
	if sp.segments[0].Kind == sdk.SegmentSequence { // The assumed table fits so far.
		if i == 0 && isPicture(segments[0].Kind) {
			return 0, true
		}
		// Pass over what the table calls user data, if anything else is possible.
		i = max(i, slices.IndexFunc(segments, func(s sampleSegment) bool { return possible(s) && s.Kind != sdk.SegmentUserData }))
	}
	return i, !slices.ContainsFunc(segments, func(s sampleSegment) bool { return possible(s) && s.suffix != segments[i].suffix })
}

// tableMixesPictures reports whether the assumed table explains the sample as
// frames in some layers and fields in others. The rules do not foresee that.
func (sp *Splitter) tableMixesPictures(randomAccess bool) bool {
	var contents unitContents
	for i := range sp.segments {
		contents.add(&sp.segments[i].SegmentHeader)
	}
	return contents.frames > 0 && contents.fields > 0 && contents.hasSequence == randomAccess &&
		fieldsPerFrame*contents.frames+contents.fields == fieldsPerFrame*len(sp.layers) && (randomAccess || isPicture(sp.segments[0].Kind))
}
