package demux

import (
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

// extractorTarget is the sample that an extractor points into.
type extractorTarget struct {
	track  *track
	sample *movie.Sample
	// data is the whole stored sample, valid until another is read. It is nil if the sample
	// is empty, or the file has lost it.
	data []byte
}

// isCurrent reports whether the sample is part of the current access unit.
func (to *extractorTarget) isCurrent() bool { return to.sample == to.track.sample }

// locateTarget finds the sample that an extractor in s names, without reading it. That is
// the source track's last sample decoded no later than s, moved by sample_offset
// (RP 2058-4 §8.2.3.2, ISO/IEC 14496-15 §B.3.3).
func (t *track) locateTarget(s *movie.Sample, e box.Extractor) (to extractorTarget, err error) {
	index := int(e.TrackRefIndex) - 1
	if index < 0 || index >= len(t.extractorSources) {
		return to, t.badExtractor(s, "has track_ref_index %d, and the track has %d such references", e.TrackRefIndex, len(t.extractorSources))
	}
	if to.track = t.extractorSources[index]; to.track == nil || to.track == t {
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

// readTarget finds and reads the sample that an extractor in the current sample names, and
// checks that the extractor's range lies in it.
func (t *track) readTarget(e box.Extractor) (to extractorTarget, err error) {
	if to, err = t.locateTarget(t.sample, e); err != nil {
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

// badExtractor returns the error about an extractor in s. format completes "an extractor in sample 3 ...".
func (t *track) badExtractor(s *movie.Sample, format string, args ...any) error {
	return t.Place(s).Errorf(sdk.ErrMalformed, "an extractor in sample %d "+format, append([]any{s.Number + 1}, args...)...)
}

// countExpansion adds n to total, the bytes that the current sample's extractors bring in,
// and fails past MaxExpansion.
func (t *track) countExpansion(total *int, n int) error {
	limit := t.group.demux.opts.Limits.MaxExpansion
	if *total += n; *total > limit {
		return t.place().Errorf(sdk.ErrLimit, "the extractors of sample %d bring in more than MaxExpansion (%d bytes)",
			t.sample.Number+1, limit)
	}
	return nil
}
