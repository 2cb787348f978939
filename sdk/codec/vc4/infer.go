package vc4

import (
	"slices"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file works out the kinds of a sample's segments from the rules of
// RP 2058-4 §8.2.1 alone. An entry point sample opens with one sequence header for
// each layer, and any other sample with a picture. Each layer has one frame or two fields.

// inferKinds replaces the kinds that the assumed table has given the pieces with those that the
// rules imply. A picture's suffix must come once or twice for each layer. If the rules single
// out nothing, the table's kinds stay. It reports whether the result is certain.
func (sp *Splitter) inferKinds(randomAccess bool) (sure bool) {
	var counts [256]int
	for _, p := range sp.pieces {
		counts[p.suffix]++
	}
	var kinds [256]sdk.SegmentKind
	n, first := len(sp.layers), sp.pieces[0].suffix
	canBePicture := func(p piece) bool {
		return kinds[p.suffix] == sdk.SegmentUnknown && (counts[p.suffix] == n || counts[p.suffix] == fieldsPerFrame*n)
	}
	candidates := sp.pieces[:1]
	if randomAccess {
		if counts[first] != n {
			return n == 1
		}
		candidates = sp.markSequenceHeaders(&kinds)
	} else {
		sp.pictureSuffixes[first] = true
	}
	i, sure := sp.choosePicture(candidates, canBePicture)
	if mixes := sp.tableMixesPictures(randomAccess); mixes || i < 0 && n > 1 {
		return mixes && i < 0
	}
	if i >= 0 {
		if n == 1 { // Which segment it is does not matter, only how often it comes.
			sure = sure || !slices.ContainsFunc(candidates, func(p piece) bool {
				return canBePicture(p) && counts[p.suffix] != counts[candidates[i].suffix]
			})
		}
		suffix := candidates[i].suffix
		if kinds[suffix] = sdk.SegmentFrame; counts[suffix] > n || sp.isLoneField(&candidates[i]) {
			kinds[suffix] = sdk.SegmentField
		}
	}
	for i := range sp.pieces {
		sp.pieces[i].Kind = kinds[sp.pieces[i].suffix]
	}
	return sure || i < 0
}

// isLoneField reports whether the one picture of a track's one layer is a field by
// the assumed table, which its sequence header fits.
func (sp *Splitter) isLoneField(p *piece) bool {
	return len(sp.layers) == 1 && p.Kind == sdk.SegmentField && vc4syntax.AssumedKind(sp.layers[0].sequence) == sdk.SegmentSequence
}

// markSequenceHeaders takes the sample's first suffix for that of sequence headers, and whatever
// lies between those for user data. It returns the pieces after the last header.
func (sp *Splitter) markSequenceHeaders(kinds *[256]sdk.SegmentKind) []piece {
	header, rest := sp.pieces[0].suffix, sp.pieces
	for seen := 0; seen < len(sp.layers); rest = rest[1:] {
		if kinds[rest[0].suffix] = sdk.SegmentUserData; rest[0].suffix == header {
			seen++
		}
	}
	kinds[header] = sdk.SegmentSequence
	return rest
}

// choosePicture returns the index of the first picture among pieces, or -1. User
// data may come before it.
func (sp *Splitter) choosePicture(pieces []piece, possible func(piece) bool) (index int, sure bool) {
	if i := slices.IndexFunc(pieces, func(p piece) bool { return possible(p) && sp.pictureSuffixes[p.suffix] }); i >= 0 {
		return i, true
	}
	i := slices.IndexFunc(pieces, possible)
	if i < 0 {
		return -1, false
	}
	if sp.pieces[0].Kind == sdk.SegmentSequence { // The assumed table fits so far.
		if i == 0 && isPicture(pieces[0].Kind) {
			return 0, true
		}
		i = max(i, slices.IndexFunc(pieces, func(p piece) bool { return possible(p) && p.Kind != sdk.SegmentUserData }))
	}
	return i, !slices.ContainsFunc(pieces, func(p piece) bool { return possible(p) && p.suffix != pieces[i].suffix })
}

// tableMixesPictures reports whether the assumed table explains the sample as
// frames in some layers and fields in others. The rules do not foresee that.
func (sp *Splitter) tableMixesPictures(randomAccess bool) bool {
	var facts unitFacts
	for i := range sp.pieces {
		facts.add(&sp.pieces[i].SegmentHeader)
	}
	return facts.frames > 0 && facts.fields > 0 && facts.sequence == randomAccess &&
		fieldsPerFrame*facts.frames+facts.fields == fieldsPerFrame*len(sp.layers) && (randomAccess || isPicture(sp.pieces[0].Kind))
}
