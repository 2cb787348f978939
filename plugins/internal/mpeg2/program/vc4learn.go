package program

import (
	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

// A VC-4 layer that has a group of pictures in each PES packet never opens a packet
// with a picture, so the signalling does not show that start code. The base does: the
// first suffix that repeats within a group must come as often as the base has pictures
// up to the next group. This file finds it while the input is probed.

// probedGroups is how many groups are compared with the base.
const probedGroups = 8

// group is a random access unit that may hold several pictures.
type group struct {
	// dts is repaired, at 90 kHz.
	dts int64
	// header is the start code suffix that opens it.
	header byte
	// repeated is the first suffix that comes more than once.
	repeated byte
	// count is how often that comes.
	count int
}

// noteGroup takes a unit of a track that is being probed.
func (e *vc4Evidence) noteGroup(u *elementary.Output) {
	s := &u.Sample
	if !s.Flags.Has(sdk.RandomAccess) || !u.Stamped {
		e.groups, e.ungrouped = nil, true
	}
	if e.ungrouped || len(e.groups) == probedGroups || !vc4syntax.StartsSegment(s.Data) {
		return
	}
	g, counts := group{dts: s.DTS, header: s.Data[vc4syntax.SuffixAt]}, countSuffixes(s.Data)
	for segment := range vc4syntax.Segments(s.Data) {
		if suffix := segment[vc4syntax.SuffixAt]; counts[suffix] > 1 {
			g.repeated, g.count = suffix, counts[suffix]
			break
		}
	}
	e.groups = append(e.groups, g)
}

func countSuffixes(data []byte) (counts [256]int) {
	for segment := range vc4syntax.Segments(data) {
		if vc4syntax.StartsSegment(segment) {
			counts[segment[vc4syntax.SuffixAt]]++
		}
	}
	return counts
}

// learnStartCodes gives the track a table if its groups fit the base's frame rate, and
// reports whether they do.
func (t *Track) learnStartCodes(rate sdk.Ratio) bool {
	groups, kind, perFrame := t.evidence.groups, sdk.SegmentFrame, 1
	switch t.fieldMode() {
	case sdk.PairedFields:
		kind, perFrame = sdk.SegmentField, 2
	case sdk.MixedFields, sdk.SeparatedFields:
		return false
	}
	// The last group that was probed has no next.
	if len(groups) < 3 || rate.IsZero() || groups[0].header == groups[0].repeated || !vc4syntax.New(t.p.opts.Options).Assumed() {
		return false
	}
	for i, g := range groups[:len(groups)-1] {
		frames := sdk.Rescale(groups[i+1].dts-g.dts, timeline.Second*rate.Den, rate.Num)
		// Fewer pictures are too easily the slices of one.
		if frames < 3 || int64(g.count) != frames*int64(perFrame) || g.header != groups[0].header || g.repeated != groups[0].repeated {
			return false
		}
	}
	t.evidence.learnt = &sdk.LayerDescription{StartCodes: map[byte]sdk.SegmentKind{groups[0].header: sdk.SegmentSequence, groups[0].repeated: kind}}
	return true
}

// learnFieldPairs overrules a map that says frames, as release 0.1.0 wrote for the field
// pairs of an MP4 file. Each unit must have two of VC-1's fields. They cannot be two frames
// if the layer adds no pictures and has a unit for each of the base's.
func (o *layerOutput) learnFieldPairs() {
	t, base := o.track, o.lowest()
	e, mode, rate := &t.evidence, t.fieldMode(), o.stream.Video.FrameRate
	saysFrames := mode == sdk.Progressive || mode == sdk.InterlacedFrames
	if !saysFrames || !e.unitsInDoubt || e.notVC1Pairs || base == o || !keepsRate(&o.stream) || rate.IsZero() || rate != base.stream.Video.FrameRate {
		return
	}
	e.paired = true
	if e.paired = t.fieldMode() == sdk.PairedFields; !e.paired {
		return // The layer description has the last word.
	}
	e.dropGuess()
	o.stream.Video.Fields = sdk.PairedFields
	t.p.announce(sdk.In(t.Name()), "VC-4 layer %d is signalled as %v, but has pairs of fields, and is read so", o.stream.Layer.ID, mode)
}

func (e *vc4Evidence) dropGuess() { e.guess, e.unitsInDoubt = nil, false }

// isVC1Pair reports whether the assumed table finds two fields in a unit, and no frame.
func isVC1Pair(data []byte) bool {
	fields := 0
	for segment := range vc4syntax.Segments(data) {
		switch vc4syntax.AssumedKind(segment) {
		case sdk.SegmentFrame:
			return false
		case sdk.SegmentField:
			fields++
		}
	}
	return fields == 2
}
