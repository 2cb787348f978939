package merge

import (
	"errors"
	"io"

	"github.com/vc4kit/vc4kit/sdk"
)

// timedLayer is a layer that comes from a container, such as a DASH representation. Its
// samples go with the base's pictures of the same presentation times, in any timescale.
type timedLayer struct {
	// timescale is the layer's own, and baseScale that of the base.
	timescale, baseScale uint32
	// shift is added to a time of the layer, once that is in ticks of baseScale.
	shift int64
	// next is the sample that waits for its picture, if waiting.
	next    sdk.Sample
	waiting bool
}

// newTimedLayer makes the layer s start with its base, as the two files may have different
// edit lists. But a layer whose own times put it well inside the base starts there.
// baseShift is what has been taken off the base's times.
func newTimedLayer(s, base *sdk.Stream, baseShift int64) *timedLayer {
	t := &timedLayer{timescale: s.Timescale, baseScale: base.Timescale, shift: -baseShift}
	if late := t.time(s.Start) - base.Start; late < int64(base.Timescale)/2 || late >= base.Duration {
		t.shift -= late
	}
	return t
}

func (t *timedLayer) time(ticks int64) int64 {
	return sdk.Rescale(ticks, int64(t.timescale), int64(t.baseScale)) + t.shift
}

// read gives the layer's sample for a picture of the base, if it has one.
func (t *timedLayer) read(p Part, picture, s *sdk.Sample) (found bool, err error) {
	if !t.waiting {
		if err := p.Demuxer.ReadSample(&t.next); err != nil {
			return false, err
		}
		t.waiting = true
	}
	// Either timescale may have rounded the times.
	pts, slack := t.time(t.next.PTS), max(picture.Duration/4, 1)
	switch {
	case max(pts-picture.PTS, picture.PTS-pts) <= slack:
		*s, t.waiting = t.next, false
		return true, nil
	case pts < picture.DTS:
		return false, t.unmatched(p)
	}
	return false, nil
}

func (t *timedLayer) unmatched(p Part) error {
	return sdk.At(t.next.Offset, p.Name).Errorf(sdk.ErrInvalid,
		"the layer has a picture at %.3f s, and its base has none there in the same decoding order; is it the base that the layer was coded on?",
		float64(t.time(t.next.PTS))/float64(t.baseScale))
}

// finish returns an error if the layer has a sample left.
func (t *timedLayer) finish(p Part) error {
	if !t.waiting {
		if err := p.Demuxer.ReadSample(&t.next); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return t.unmatched(p)
}
