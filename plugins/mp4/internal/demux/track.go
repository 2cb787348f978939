package demux

import (
	"math"
	"strings"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

// mostFaults is how many damaged samples of a track get a warning of their own.
const mostFaults = 20

// track is a member of a group.
type track struct {
	*movie.Reader
	g      *group
	format format
	survey movie.Survey
	// sources are the tracks that its extractors name, by index. One that is
	// not in the group is nil.
	sources []*track
	// align, if set, finds the access unit that the head sample belongs to.
	align func() (time int64, ok bool, err error)

	// head is the next sample, and due the time of its access unit. That is its
	// own time plus skew.
	head      *movie.Sample
	due, skew int64
	// delay is what the edit list of a VC-4 track adds to its presentation times,
	// beyond skew, in the group's timescale.
	delay int64
	// sample is the track's part of the current access unit, if it has one.
	sample *movie.Sample
	data   []byte
	buf    []byte
	faults int
}

func (t *track) toGroup(ticks int64) int64 {
	if t.Track.Timescale == t.g.timescale {
		return ticks
	}
	const limit = math.MaxInt64 / 8
	return min(max(sdk.Rescale(ticks, int64(t.Track.Timescale), int64(t.g.timescale)), -limit), limit)
}

func (t *track) peek() (err error) {
	if t.head != nil {
		return nil
	}
	if t.head, err = t.skipPadding(); t.head == nil {
		return err
	}
	own := t.toGroup(t.head.DTS)
	if t.align != nil {
		time, ok, err := t.align()
		if err != nil {
			return err
		}
		if ok && time > t.g.time {
			t.skew = time - own
		}
	}
	t.due = max(own+t.skew, t.due+1)
	return nil
}

// skipPadding returns the next sample that has bytes. An empty one only fills
// time, such as that before a layer starts. In a carried track it may mean more, and stays.
func (t *track) skipPadding() (*movie.Sample, error) {
	for broken := false; ; t.Advance() {
		s, err := t.Head()
		if s == nil {
			return nil, err
		}
		if broken = broken || s.Discontinuity; s.Size > 0 || t.format.signalling != nil {
			s.Discontinuity = broken
			return s, nil
		}
	}
}

// take makes the head sample current.
func (t *track) take() error {
	s := t.head
	data, ok, err := t.Data(s)
	if err != nil {
		return err
	}
	t.head = nil
	t.Advance()
	if s.Discontinuity || !ok {
		t.g.interrupt()
	}
	if !ok {
		return nil
	}
	if len(t.g.tracks) > 1 {
		// Reading the next track may move the window that data is in.
		t.buf = append(t.buf[:0], data...)
		data = t.buf
	}
	t.sample, t.data = s, data
	return nil
}

// entry returns the description of the current sample.
func (t *track) entry() *movie.Entry { return &t.Track.Entries[t.sample.Entry] }

func (t *track) place() sdk.Place { return t.Place(t.sample) }

// damaged warns of a fault in the current sample, and of what is done about it.
func (t *track) damaged(fault error, outcome string) {
	if t.g.d.probing {
		return
	}
	if t.faults++; t.faults <= mostFaults {
		why := strings.TrimPrefix(fault.Error(), t.place().String()+": ") // The warning has that place.
		t.g.d.opts.Warn.Damagef(t.place(), "sample %d %s: %s", t.sample.Number+1, outcome, why)
	}
}

// drop leaves the current sample out if err is damage, and else returns err.
func (t *track) drop(err error) error {
	if !isDamage(err) {
		return t.place().Locate(err)
	}
	t.damaged(err, "is dropped")
	t.g.interrupt()
	return nil
}
