package program

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file holds the evidence on a VC-4 layer that its framer cannot see: the
// pictures of the base, and the map. Where the reading stays a guess, the caller is
// told once, and the checks that rest on it are not made.

// vc4Evidence is what is known of a VC-4 track's units.
type vc4Evidence struct {
	// modeUnknown says that the map gives no frame_field_coding_mode.
	modeUnknown bool
	// frames counts the units that hold a frame.
	frames int
	// pairs counts those that hold a pair of fields.
	pairs int
	// loneFields counts those that hold one field.
	loneFields int
	// groups are the first units, as long as all are random access points with a timestamp.
	groups []group
	// ungrouped says that one was not.
	ungrouped bool
	// learnt has the start codes that groups have shown, or is nil.
	learnt *sdk.LayerDescription
	// notVC1Pairs says that a probed unit has been no pair of VC-1's fields.
	notVC1Pairs bool
	// paired says that the layer is read as field pairs although the map says frames.
	paired bool
	// fromOurMuxer says that the packets have the habits of our muxer.
	fromOurMuxer bool
	// guess is the first warning that the units may be wrong, even while probing.
	guess *sdk.Warning
	// unitsInDoubt says that a guess is about more than the layer of packets.
	unitsInDoubt bool
	// stampsFields says that a second field has had a timestamp of its own.
	stampsFields bool
	// sawPlain says that a unit after a random access point has been none.
	sawPlain bool

	// unstampedToDeliver has the DTS of each unit without a timestamp that is yet to be
	// delivered, at 90 kHz. A seek forgets it.
	unstampedToDeliver queue.Ring[int64]
	// basePictures counts the base's pictures since the last unit, that unit's own included. It
	// is zero before the first unit, and after a seek.
	basePictures int
	// maxPictures is the most that the last unit could hold, while all units are random access
	// points.
	maxPictures int
	// looksVC1 says that the assumed table finds its sequence header and a picture.
	looksVC1 bool
}

// GuessLayer reports that the track may have packets of another layer, and the remedy.
func (t *Track) GuessLayer(offset int64, remedy, format string, args ...any) {
	sdk.WarnFunc(t.keepGuess).Guessf(sdk.At(offset, t.Name()), remedy, format, args...)
}

// SetOurs says whether the track's packets have the habits of our muxer, which gives
// each unit a timestamp.
func (t *Track) SetOurs(fromOurMuxer bool) { t.evidence.fromOurMuxer = fromOurMuxer }

// guessUnits reports that the track's units may be wrongly divided or timed.
func (t *Track) guessUnits(offset int64, remedy, format string, args ...any) {
	sdk.WarnFunc(t.keepUnitGuess).Guessf(sdk.At(offset, t.Name()), remedy, format, args...)
}

// Guessed reports whether a guess about the track has been reported.
func (t *Track) Guessed() bool { return t.evidence.guess != nil && t.p.guessed }

// keepFramerGuess passes over a framer's guesses about our own packets, each of
// which is one unit. Release 0.1.0 could signal the wrong field mode for them.
func (t *Track) keepFramerGuess(w sdk.Warning) {
	if !t.evidence.fromOurMuxer {
		t.keepUnitGuess(w)
	}
}

func (t *Track) keepUnitGuess(w sdk.Warning) {
	t.evidence.unitsInDoubt = t.evidence.unitsInDoubt || !t.p.skimming
	t.keepGuess(w)
}

func (t *Track) keepGuess(w sdk.Warning) {
	p := t.p
	if p.skimming {
		return // It has started anywhere, and what it finds is not delivered.
	}
	if t.evidence.guess == nil {
		t.evidence.guess = &w
	}
	if !p.warnings.quiet {
		p.tellGuess(w)
	}
}

// tellGuess passes on the first guess of the program. Its remedy often settles the rest.
func (p *Program) tellGuess(w sdk.Warning) {
	if !p.guessed && p.opts.Warn != nil {
		p.opts.Warn(w)
	}
	p.guessed = true
}

// inDoubt reports whether the track's units may be wrong. The caller then passes
// over a check, so it sees to it that the guess has been told.
func (t *Track) inDoubt() bool {
	if t == nil || t.evidence.guess == nil {
		return false
	}
	t.keepGuess(*t.evidence.guess)
	return true
}

// restsOnUnits reports whether a wrong reading of the units can break a rule.
func restsOnUnits(rule Rule) bool { return findings.RestsOnUnits(rule.Name) }

// fieldMode returns the mode to frame the track by. One that nobody gives is mixed,
// which rules nothing out.
func (t *Track) fieldMode() sdk.FieldMode {
	if d := t.p.opts.Layers; d != nil && t.IsVC4() {
		for _, l := range d.Layers {
			if l.ID == t.declared.Layer.ID && l.Fields != nil {
				return *l.Fields
			}
		}
	}
	switch {
	case t.evidence.paired:
		return sdk.PairedFields
	case t.IsVC4() && t.evidence.modeUnknown:
		return sdk.MixedFields
	}
	return t.declared.Video.Fields
}

// noteVC4Unit takes note of a VC-4 unit as it leaves the assembler.
func (t *Track) noteVC4Unit(u *elementary.Output) {
	e := &t.evidence
	switch {
	case u.Sample.Flags.Has(sdk.FieldPair):
		e.pairs++
		e.stampsFields = e.stampsFields || u.SpentStamp
	case t.fieldMode() == sdk.SeparatedFields:
		e.loneFields++
	default:
		e.frames++
	}
	if !t.listed {
		e.noteGroup(u)
		e.notVC1Pairs = e.notVC1Pairs || !isVC1Pair(u.Sample.Data)
	}
	if !u.Stamped && t.base != nil && !t.p.warnings.quiet {
		e.unstampedToDeliver.Push(u.Sample.DTS)
	}
}

// describeVC4 completes a layer's stream with what probing has shown.
func (o *layerOutput) describeVC4() {
	e, v := &o.track.evidence, &o.stream.Video
	if rate := o.lowest().stream.Video.FrameRate; o.lowest() != o && o.track.learnStartCodes(rate) {
		v.FrameRate = rate
	}
	o.learnFieldPairs()
	if e.loneFields > e.pairs {
		v.FrameRate = sdk.NewRatio(v.FrameRate.Num, 2*v.FrameRate.Den) // Fields were counted.
	}
	switch {
	case !e.modeUnknown || e.pairs == 0:
	case e.frames == 0:
		v.Fields = sdk.PairedFields
	default:
		v.Fields = sdk.MixedFields
	}
	const noEntry = "VC-4 layer %d has no entry point: no sequence header is found, so a decoder cannot start on it"
	switch t := o.track; {
	case len(o.stream.Config) > 0 || !o.startsAnywhere:
	case vc4syntax.New(t.p.opts.Options).Assumed():
		t.guessUnits(-1, "if it has any, "+vc4syntax.GiveStartCodes, noEntry, o.stream.Layer.ID)
	default:
		t.p.announce(sdk.In(t.Name()), noEntry, o.stream.Layer.ID)
	}
	if e.unitsInDoubt {
		o.track.p.tellGuess(*e.guess) // The caller may go no further than the streams.
	}
}

// compareLayers compares a sample that is being delivered with the other layers.
func (p *Program) compareLayers(o *layerOutput, s *sdk.Sample) {
	t := o.track
	if t.video == nil {
		return
	}
	if !t.IsVC4() {
		for _, layer := range t.video.tracks[1:] {
			if e := &layer.evidence; e.basePictures > 0 && !s.Flags.Has(sdk.SecondField) {
				e.basePictures++
			}
		}
		return
	}
	e := &t.evidence
	entry := s.Flags.Has(sdk.RandomAccess)
	// Of the base's pictures, one goes with the last unit and one with this. Any between have none.
	skipped := e.basePictures - 2
	if e.sawPlain = e.sawPlain || !entry && e.maxPictures > 0; !e.sawPlain && e.basePictures > 0 {
		t.guessIfAllEntryPoints(s.Offset, skipped)
	}
	if entry && !e.sawPlain {
		e.maxPictures, e.looksVC1 = maxPicturesIn(s.Data, t.fieldMode()), looksVC1(s.Data)
	}
	e.basePictures = 1
	// Only the assumed table tells the frames of such a layer from its fields.
	mayBeEither := t.fieldMode() == sdk.MixedFields && vc4syntax.New(p.opts.Options).Assumed()
	switch counted := e.wasUnstamped(s.DTS); {
	case mayBeEither && skipped > 0 && e.stampsFields:
		t.guessUnits(s.Offset, vc4syntax.GiveStartCodes,
			"the VC-4 pictures are a guess: two that have timestamps are taken for a pair of fields, and may be the frames of two pictures of the base")
	case t.video.hasPictureBelow(t, s.DTS):
	case counted:
		t.guessUnits(s.Offset, "write the stream with a timestamp for each picture",
			"the times of VC-4 pictures are a guess: they have no timestamp, and no lower layer has a picture at the time that is counted on")
	case mayBeEither && !s.Flags.Has(sdk.FieldPair):
		t.guessUnits(s.Offset, vc4syntax.GiveStartCodes,
			"the VC-4 pictures are a guess: one that is decoded between those of the lower layers may be a frame or a second field")
	}
}

// maxPicturesIn returns the most frames that a unit could hold, whatever its suffixes mean.
func maxPicturesIn(data []byte, mode sdk.FieldMode) int {
	counts := countSuffixes(data)
	slices.Sort(counts[:])
	switch most, next := counts[len(counts)-1], counts[len(counts)-2]; mode {
	case sdk.PairedFields:
		return most / 2
	case sdk.MixedFields:
		return max(most, next+most/2)
	default:
		return most
	}
}

func looksVC1(data []byte) bool {
	for segment := range vc4syntax.Segments(data) {
		if kind := vc4syntax.AssumedKind(segment); kind == sdk.SegmentFrame || kind == sdk.SegmentField {
			return vc4syntax.AssumedKind(data) == sdk.SegmentSequence
		}
	}
	return false
}

// checkLastUnit is called at the end of the input. A layer may end before its base, so its
// last unit is in doubt only if it has room for as many pictures as the base has from there
// on, at half the rate.
func (t *Track) checkLastUnit() {
	if e := &t.evidence; e.basePictures > 0 && 2*e.maxPictures >= e.basePictures && !e.fromOurMuxer {
		t.guessIfAllEntryPoints(t.offset, e.basePictures-1)
	}
}

// guessIfAllEntryPoints reports a guess for a layer that has shown nothing but random access
// units, if the last could hold several pictures. skipped counts the base's pictures after
// that unit which have none of their own.
func (t *Track) guessIfAllEntryPoints(offset int64, skipped int) {
	if t.evidence.sawPlain || t.evidence.maxPictures < 2 || len(t.outputs) == 0 || t.Guessed() || !vc4syntax.New(t.p.opts.Options).Assumed() {
		return
	}
	s := &t.outputs[0].stream
	faster := !keepsRate(s) || t.fieldMode() == sdk.SeparatedFields
	if skipped > 0 || faster && !t.evidence.looksVC1 {
		t.guessUnits(offset, vc4syntax.GiveStartCodes,
			"the VC-4 pictures are a guess: each unit that is found is a random access point, and may hold several pictures")
	}
}

// keepsRate reports whether a layer is of a kind that adds no pictures.
func keepsRate(s *sdk.Stream) bool {
	return s.Layer.Scalability == sdk.ScalabilitySNR || s.Layer.Scalability == sdk.ScalabilitySpatial
}

// wasUnstamped reports whether the unit that is delivered at dts had no timestamp.
func (e *vc4Evidence) wasUnstamped(dts int64) (counted bool) {
	const rounding = 2 // by which the times of a lower layer may have replaced its own
	for e.unstampedToDeliver.Len() > 0 && *e.unstampedToDeliver.At(0) <= dts+rounding {
		counted = e.unstampedToDeliver.Pop() >= dts-rounding
	}
	return counted
}

func (v *video) hasPictureBelow(t *Track, dts int64) bool {
	return slices.ContainsFunc(v.tracks[:slices.Index(v.tracks, t)], func(below *Track) bool {
		return slices.ContainsFunc(below.outputs, func(o *layerOutput) bool { return o.dts == dts })
	})
}
