package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// No box of RP 2058-4 says whether a layer is coded in frames or fields, and a
// transport stream must. This file finds that out from the first samples.

// fieldProbe is how many access units are read for it.
const fieldProbe = 16

// coding is what the samples of a layer have shown.
type coding struct {
	// stated says that our uuid box gives the field mode.
	stated bool
	// plain counts the samples that open with a picture, and entry the others,
	// whose pictures are harder to tell from user data.
	plain, entry pictureCounts
	// splitter finds the fields in a sample that subs has divided.
	splitter *vc4.Splitter
	// header is the layer's latest sequence header.
	header []byte
}

// pictureCounts counts samples by what they hold.
type pictureCounts struct{ frames, pairs, loneFields int }

func (c *coding) count(u *codec.Unit) {
	counts := &c.plain
	if u.Flags.Has(sdk.RandomAccess) {
		counts = &c.entry
	}
	switch {
	case u.Flags.Has(sdk.FieldPair):
		counts.pairs++
	case u.Length == 1:
		counts.loneFields++
	default:
		counts.frames++
	}
}

func (c *vc4Coder) wantsMore(accessUnits int) bool {
	return accessUnits < fieldProbe && slices.ContainsFunc(c.tracks, func(t *vc4Track) bool { return !t.entries[0].isOurs() })
}

// describeFields gives each layer the field mode of its first samples. Frames are
// interlaced if those of the base are.
func (c *vc4Coder) describeFields() {
	for id, coding := range c.codings {
		counts, mode := coding.plain, &c.layers[id].stream.Video.Fields
		if counts == (pictureCounts{}) || !c.syntax.Assumed() {
			counts.frames, counts.pairs = counts.frames+coding.entry.frames, counts.pairs+coding.entry.pairs
			counts.loneFields += coding.entry.loneFields
		}
		switch {
		case coding.stated:
		case counts.frames > 0 && counts.pairs+counts.loneFields > 0:
			*mode = sdk.MixedFields
		case counts.loneFields > 0:
			*mode = sdk.SeparatedFields
		case counts.pairs > 0:
			*mode = sdk.PairedFields
		case c.g.layers[0].stream.Video.Fields != sdk.Progressive:
			*mode = sdk.InterlacedFrames
		}
	}
}

// findFields marks a unit that holds fields, which sub-samples do not tell.
func (t *vc4Track) findFields(u *codec.Unit, e *vc4Entry) {
	coding, s := t.c.codings[u.Layer], &t.c.layers[u.Layer].stream
	if mode := s.Video.Fields; coding.stated && (mode == sdk.Progressive || mode == sdk.InterlacedFrames) {
		return
	}
	if coding.splitter == nil {
		coding.splitter = t.newSplitter([]sdk.Stream{*s}, e)
	}
	if seen, err := coding.splitter.Split(u.Data, u.Config != nil); err == nil && len(seen) == 1 {
		u.Flags, u.Length = u.Flags|seen[0].Flags&sdk.FieldPair, seen[0].Length
	}
}
