package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// No box of RP 2058-4 says whether a layer is coded in frames or fields, and a
// transport stream must. This file finds that out from the first samples.

// fieldProbeLength is how many access units are read to find the field mode.
const fieldProbeLength = 16

// vc4History is what the samples of a layer have shown so far.
type vc4History struct {
	// modeStated says that vc4kit's uuid box gives the field mode.
	modeStated bool
	// ordinary counts the probed samples that open with a picture.
	ordinary pictureCounts
	// randomAccess counts the others, whose pictures are harder to tell from user data.
	randomAccess pictureCounts
	// splitter finds the fields in a sample that subs has divided.
	splitter *vc4.Splitter
	// header is the layer's latest sequence header.
	header []byte
}

// pictureCounts counts samples by what they hold.
type pictureCounts struct{ frames, pairs, loneFields int }

func (h *vc4History) count(u *codec.Unit) {
	counts := &h.ordinary
	if u.Flags.Has(sdk.RandomAccess) {
		counts = &h.randomAccess
	}
	switch {
	case u.Flags.Has(sdk.FieldPair):
		counts.pairs++
	case u.Length == oneField:
		counts.loneFields++
	default:
		counts.frames++
	}
}

func (c *vc4Builder) needsProbing(accessUnits int) bool {
	return accessUnits < fieldProbeLength && slices.ContainsFunc(c.tracks, func(t *vc4Track) bool { return !t.entries[0].isOurs() })
}

// describeFields gives each layer the field mode of its first samples. Frames are
// interlaced if those of the base are.
func (c *vc4Builder) describeFields() {
	for id, history := range c.histories {
		counts, mode := history.ordinary, &c.layers[id].stream.Video.Fields
		// Where the start codes are only assumed, user data after a sequence header may pass
		// for a picture. Such samples then count only if there are no others.
		if counts == (pictureCounts{}) || !c.syntax.Assumed() {
			counts.frames, counts.pairs = counts.frames+history.randomAccess.frames, counts.pairs+history.randomAccess.pairs
			counts.loneFields += history.randomAccess.loneFields
		}
		switch {
		case history.modeStated:
		case counts.frames > 0 && counts.pairs+counts.loneFields > 0:
			*mode = sdk.MixedFields
		case counts.loneFields > 0:
			*mode = sdk.SeparatedFields
		case counts.pairs > 0:
			*mode = sdk.PairedFields
		case c.group.layers[0].stream.Video.Fields != sdk.Progressive:
			*mode = sdk.InterlacedFrames
		}
	}
}

// findFields marks u if it holds one field or a pair, which its sub-samples do not tell.
func (t *vc4Track) findFields(u *codec.Unit, e *vc4Entry) {
	history, s := t.builder.histories[u.Layer], &t.builder.layers[u.Layer].stream
	if mode := s.Video.Fields; history.modeStated && (mode == sdk.Progressive || mode == sdk.InterlacedFrames) {
		return
	}
	if history.splitter == nil {
		history.splitter = t.newSplitter([]sdk.Stream{*s}, e)
	}
	if seen, err := history.splitter.Split(u.Data, u.Config != nil); err == nil && len(seen) == 1 {
		u.Flags, u.Length = u.Flags|seen[0].Flags&sdk.FieldPair, seen[0].Length
	}
}
