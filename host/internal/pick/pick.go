// Package pick leaves streams out of a demuxer, on request.
//
// The layers of a video are kept together, whichever of them is named. A stream that is
// dropped takes with it what cannot stand alone: the layers that build on it, and the
// metadata that describes it. The streams that stay keep their IDs.
package pick

import (
	"errors"
	"io"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// Choice says which streams are wanted. The zero Choice wants all.
type Choice struct{ keep, drop []entry }

// Parse reads the lists of streams to keep, if not all, and of those to leave out.
func Parse(keep, drop []string) (c Choice, err error) {
	if c.keep, err = parseList(keep); err == nil {
		c.drop, err = parseList(drop)
	}
	return c, err
}

// IsAll reports whether c leaves nothing out.
func (c Choice) IsAll() bool { return len(c.keep)+len(c.drop) == 0 }

// Check fails if c asks for a stream that is not among all, or leaves none.
func (c Choice) Check(all []sdk.Stream) error {
	for _, e := range c.keep {
		if !slices.ContainsFunc(all, func(s sdk.Stream) bool { return e.matches(&s) }) {
			return sdk.Errorf(sdk.ErrInvalid, "no stream matches %q; the input has %s", e.text, Describe(all))
		}
	}
	if len(all) > 0 && !slices.ContainsFunc(all, func(s sdk.Stream) bool { return c.wants(&s, all) }) {
		return sdk.Errorf(sdk.ErrInvalid, "every stream is left out; the input has %s", Describe(all))
	}
	return nil
}

// wants reports whether s, which is one of all, is kept.
func (c Choice) wants(s *sdk.Stream, all []sdk.Stream) bool {
	if !c.wantsAlone(s, all) {
		return false
	}
	// Metadata that is asked for by name is kept without its subject.
	return len(s.Describes) == 0 || anyMatches(c.keep, s) || slices.ContainsFunc(all, func(subject sdk.Stream) bool {
		return slices.Contains(s.Describes, subject.ID) && c.wantsAlone(&subject, all)
	})
}

// wantsAlone is wants without regard to the streams that s describes. A layer is kept if the
// list to keep names any layer of its video, unless the list to drop names it or one that it
// builds on.
func (c Choice) wantsAlone(s *sdk.Stream, all []sdk.Stream) bool {
	kept := len(c.keep) == 0 || anyMatches(c.keep, s)
	reference := s.Layer.Ref
	for _, other := range slices.Backward(all) { // The layers of a video are listed lowest first.
		if s.Kind != sdk.KindVideo || other.Kind != sdk.KindVideo || other.BaseID() != s.BaseID() {
			continue
		}
		kept = kept || anyMatches(c.keep, &other)
		if s.IsEnhancement() && (other.Layer.ID == reference || !other.IsEnhancement()) {
			if reference = other.Layer.Ref; anyMatches(c.drop, &other) {
				return false
			}
		}
	}
	return kept && !anyMatches(c.drop, s)
}

// Demuxer delivers the chosen streams of another.
type Demuxer struct {
	// Demuxer has all the streams.
	sdk.Demuxer
	choice Choice
	// wanted says of each stream so far whether it is kept, by ID.
	wanted map[int]bool
	// lineup is the last result of Lineup, if hasLineup.
	lineup    sdk.Lineup
	hasLineup bool
}

// New returns d without the streams that c does not want. At its end it fails as
// [Choice.Check] does, since until then a stream may still start.
func New(d sdk.Demuxer, c Choice) *Demuxer {
	return &Demuxer{Demuxer: d, choice: c, wanted: make(map[int]bool)}
}

// decideNewStreams decides whether each new stream is wanted, and returns all of the input's streams.
func (d *Demuxer) decideNewStreams() []sdk.Stream {
	all := d.Demuxer.Streams()
	for i := range all {
		if _, known := d.wanted[all[i].ID]; !known {
			d.wanted[all[i].ID] = d.choice.wants(&all[i], all)
		}
	}
	return all
}

func (d *Demuxer) isLeftOut(id int) bool {
	wanted, known := d.wanted[id]
	return known && !wanted
}

// Streams implements [sdk.Demuxer].
func (d *Demuxer) Streams() []sdk.Stream {
	var kept []sdk.Stream
	for _, s := range d.decideNewStreams() {
		if d.isLeftOut(s.ID) {
			continue
		}
		s.Describes = slices.DeleteFunc(slices.Clone(s.Describes), d.isLeftOut)
		references := s.References
		s.References = nil
		for _, r := range references {
			if r.Streams = slices.DeleteFunc(slices.Clone(r.Streams), d.isLeftOut); len(r.Streams) > 0 {
				s.References = append(s.References, r)
			}
		}
		kept = append(kept, s)
	}
	return kept
}

// ReadSample implements [sdk.Demuxer].
func (d *Demuxer) ReadSample(s *sdk.Sample) error {
	for {
		if err := d.Demuxer.ReadSample(s); err != nil {
			if errors.Is(err, io.EOF) {
				if unmet := d.choice.Check(d.Demuxer.Streams()); unmet != nil {
					return unmet
				}
			}
			return err
		}
		if _, known := d.wanted[s.Stream]; !known {
			d.decideNewStreams()
		}
		if !d.isLeftOut(s.Stream) {
			return nil
		}
	}
}

// Lineup returns the part of the input's lineup that is about the chosen streams.
func (d *Demuxer) Lineup(whole sdk.Lineup) sdk.Lineup {
	if !d.hasLineup || whole.Version != d.lineup.Version {
		all := d.decideNewStreams()
		d.hasLineup, d.lineup = true, sdk.Lineup{
			Version:  whole.Version,
			Awaited:  slices.DeleteFunc(slices.Clone(whole.Awaited), func(s sdk.Stream) bool { return !d.choice.wants(&s, all) }),
			Departed: slices.DeleteFunc(slices.Clone(whole.Departed), d.isLeftOut),
		}
	}
	return d.lineup
}
