package demux

import (
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

// target is the sample that an extractor points into.
type target struct {
	track  *track
	sample *movie.Sample
	// data is the whole sample, valid until the next is read. It is nil for a
	// sample that the file has lost.
	data []byte
}

// isCurrent reports whether the sample is part of the current access unit.
func (to *target) isCurrent() bool { return to.sample == to.track.sample }

// locate finds the sample that an extractor in s names: the one decoded at the
// same time or else last before it, moved by sample_offset (RP 2058-4 §8.2.3.2,
// ISO/IEC 14496-15 §B.3.3).
func (t *track) locate(s *movie.Sample, e box.Extractor) (to target, err error) {
	index := int(e.TrackRefIndex) - 1
	if index < 0 || index >= len(t.sources) {
		return to, t.badExtractor(s, "has track_ref_index %d, and the track has %d such references", e.TrackRefIndex, len(t.sources))
	}
	if to.track = t.sources[index]; to.track == nil || to.track == t {
		return to, t.badExtractor(s, "has track_ref_index %d, which names no other readable track of the video", e.TrackRefIndex)
	}
	to.sample, err = to.track.LastAtOrBefore(t.timeIn(to.track, s.DTS))
	if to.sample != nil && e.SampleOffset != 0 {
		to.sample, err = to.track.At(to.sample.Number + int64(e.SampleOffset))
	}
	if err == nil && to.sample == nil {
		err = t.badExtractor(s, "with sample_offset %d names no sample of %s", e.SampleOffset, to.track.Track)
	}
	return to, err
}

// follow is locate for the current sample, and reads the target's bytes.
func (t *track) follow(e box.Extractor) (to target, err error) {
	if to, err = t.locate(t.sample, e); err != nil {
		return to, err
	}
	if end := int64(e.DataOffset) + int64(e.DataLength); end > to.sample.Size {
		return to, t.badExtractor(t.sample, "points outside its sample: at bytes %d to %d of the %d in sample %d of %s",
			e.DataOffset, end, to.sample.Size, to.sample.Number+1, to.track.Track)
	}
	if to.data = to.track.data; !to.isCurrent() {
		to.data, _, err = to.track.Data(to.sample)
	}
	return to, err
}

func (t *track) badExtractor(s *movie.Sample, format string, args ...any) error {
	return t.Place(s).Errorf(sdk.ErrMalformed, "an extractor in sample %d "+format, append([]any{s.Number + 1}, args...)...)
}

// expand adds to the bytes that the current sample's extractors have looked at.
func (t *track) expand(total *int, n int) error {
	limit := t.g.d.opts.Limits.MaxExpansion
	if *total += n; *total > limit {
		return t.place().Errorf(sdk.ErrLimit, "the extractors of sample %d bring in more than MaxExpansion (%d bytes)",
			t.sample.Number+1, limit)
	}
	return nil
}
