package demux

import (
	"math"
	"strings"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

// maxDamageWarnings is how many damaged samples of a track get a warning of their own.
const maxDamageWarnings = 20

// track is a track of the file, and its place in the reading of its group.
type track struct {
	*movie.Reader
	// group is nil if the track is unreadable.
	group  *trackGroup
	format format
	survey movie.Survey
	// extractorSources has the track of each track_ref_index, less 1. It has nil for one
	// that is not in the group or is of another format.
	extractorSources []*track
	// alignHead, if not nil, returns the group time of the access unit that the head sample
	// belongs to, where that need not be its own time.
	alignHead func() (time int64, ok bool, err error)

	// dtsOffset is added to the track's times to make group times, in the group's ticks. It is
	// fixed for a separate layer. With alignHead it follows the last sample that was aligned.
	dtsOffset int64
	// ptsOffset is what the edit list of a separate layer's track adds to its presentation
	// times beyond dtsOffset, in the group's ticks.
	ptsOffset int64

	// head is the next sample, or nil if it has not been peeked or there is none.
	head *movie.Sample
	// headTime is the group time of the head's access unit. It rises strictly.
	headTime int64
	// sample is the track's part of the current access unit, or nil if it has none.
	sample *movie.Sample
	// data is the stored bytes of sample.
	data []byte
	// dataCopy is the memory for data where the group has several tracks.
	dataCopy []byte
	// damagedSamples counts those that were warned of, or would have been.
	damagedSamples int
}

// toGroupTicks rescales a time or duration from the track's timescale to the group's.
func (t *track) toGroupTicks(ticks int64) int64 {
	if t.Track.Timescale == t.group.timescale {
		return ticks
	}
	const limit = math.MaxInt64 / 8
	return min(max(sdk.Rescale(ticks, int64(t.Track.Timescale), int64(t.group.timescale)), -limit), limit)
}

// peek sets head and headTime, if the track has another sample.
func (t *track) peek() (err error) {
	if t.head != nil {
		return nil
	}
	if t.head, err = t.skipPadding(); t.head == nil {
		return err
	}
	own := t.toGroupTicks(t.head.DTS)
	if t.alignHead != nil {
		time, ok, err := t.alignHead()
		if err != nil {
			return err
		}
		if ok && time > t.group.time {
			t.dtsOffset = time - own
		}
	}
	t.headTime = max(own+t.dtsOffset, t.headTime+1)
	return nil
}

// skipPadding returns the next sample that has bytes. An empty one only fills
// time, such as that before a layer starts. In a carried track it may mean more, and stays.
func (t *track) skipPadding() (*movie.Sample, error) {
	for discontinuity := false; ; t.Advance() {
		s, err := t.Head()
		if s == nil {
			return nil, err
		}
		if discontinuity = discontinuity || s.Discontinuity; s.Size > 0 || t.format.isCarried() {
			s.Discontinuity = discontinuity
			return s, nil
		}
	}
}

// take makes the head sample the current one, and reads its bytes. If those are lost, the
// track has no current sample.
func (t *track) take() error {
	s := t.head
	data, ok, err := t.Data(s)
	if err != nil {
		return err
	}
	t.head = nil
	t.Advance()
	if s.Discontinuity || !ok {
		t.group.markDiscontinuity()
	}
	if !ok {
		return nil
	}
	if len(t.group.tracks) > 1 {
		// Reading the next track may move the window that data is in.
		t.dataCopy = append(t.dataCopy[:0], data...)
		data = t.dataCopy
	}
	t.sample, t.data = s, data
	return nil
}

// entry returns the sample entry of the current sample.
func (t *track) entry() *movie.Entry { return &t.Track.Entries[t.sample.Entry] }

func (t *track) place() sdk.Place { return t.Place(t.sample) }

// warnDamaged warns of a fault in the current sample. outcome completes "sample 3 ...".
func (t *track) warnDamaged(fault error, outcome string) {
	if t.group.demux.probing {
		return
	}
	if t.damagedSamples++; t.damagedSamples <= maxDamageWarnings {
		why := strings.TrimPrefix(fault.Error(), t.place().String()+": ") // The warning has that place.
		t.group.demux.opts.Warn.Damagef(t.place(), "sample %d %s: %s", t.sample.Number+1, outcome, why)
	}
}

// dropSample warns that the current sample is left out if err is damage, and else returns err.
func (t *track) dropSample(err error) error {
	if !isDamage(err) {
		return t.place().Locate(err)
	}
	t.warnDamaged(err, "is dropped")
	t.group.markDiscontinuity()
	return nil
}
