package merge

import (
	"errors"
	"io"

	"github.com/vc4kit/vc4kit/sdk"
)

// layerMatcher serves a layer that comes from a container, such as a DASH representation. It
// matches the layer's samples with the base's pictures by presentation time.
type layerMatcher struct {
	// timescale is the layer's own.
	timescale uint32
	// baseScale is the base's timescale.
	baseScale uint32
	// shift is added to a time of the layer, once that is in ticks of baseScale.
	shift int64
	// next is the sample that has been read ahead, with the layer's own times.
	next sdk.Sample
	// hasNext says that next still waits for its picture of the base.
	hasNext bool
}

// newLayerMatcher aligns the start of the layer s with that of its base, as the two files may
// have different edit lists. But if the layer's own times put its start within the base, and
// half a second or more into it, it starts there. baseShift is what has been subtracted from
// the base's times.
func newLayerMatcher(s, base *sdk.Stream, baseShift int64) *layerMatcher {
	m := &layerMatcher{timescale: s.Timescale, baseScale: base.Timescale, shift: -baseShift}
	if late := m.toBaseTime(s.Start) - base.Start; late < int64(base.Timescale)/2 || late >= base.Duration {
		m.shift -= late
	}
	return m
}

// toBaseTime converts a time of the layer to the base's merged timeline and timescale.
func (m *layerMatcher) toBaseTime(ticks int64) int64 {
	return sdk.Rescale(ticks, int64(m.timescale), int64(m.baseScale)) + m.shift
}

// read gives the layer's sample for a picture of the base, if it has one.
func (m *layerMatcher) read(p Part, picture, s *sdk.Sample) (found bool, err error) {
	if !m.hasNext {
		if err := p.Demuxer.ReadSample(&m.next); err != nil {
			return false, err
		}
		m.hasNext = true
	}
	// Either timescale may have rounded the times.
	pts, slack := m.toBaseTime(m.next.PTS), max(picture.Duration/4, 1)
	switch {
	case max(pts-picture.PTS, picture.PTS-pts) <= slack:
		*s, m.hasNext = m.next, false
		return true, nil
	case pts < picture.DTS:
		return false, m.unmatchedError(p)
	}
	return false, nil
}

func (m *layerMatcher) unmatchedError(p Part) error {
	return sdk.At(m.next.Offset, p.Name).Errorf(sdk.ErrInvalid,
		"the layer has a picture at %.3f s, and its base has none there in the same decoding order; is it the base that the layer was coded on?",
		float64(m.toBaseTime(m.next.PTS))/float64(m.baseScale))
}

// finish returns an error if the layer has a sample left.
func (m *layerMatcher) finish(p Part) error {
	if !m.hasNext {
		if err := p.Demuxer.ReadSample(&m.next); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return m.unmatchedError(p)
}
