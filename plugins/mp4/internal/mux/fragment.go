package mux

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	defaultFragment = 2 * time.Second
	// A fragment that has this many bytes or samples, or has waited this long for
	// a random access point, ends without one.
	maxFragmentSize    = 16 << 20
	maxFragmentSamples = 1 << 16
	maxFragmentWait    = 30 * time.Second
	// maxTrackWait is how long the first fragment waits for a track's first sample.
	maxTrackWait = 5 * time.Second

	// The room after the moov box for what is learnt later, and for each track's tiers.
	spareForMovie = 1 << 10
	spareForTiers = 4 << 10
)

// fragmentStore holds one fragment in memory, and writes it whole.
type fragmentStore struct {
	ctx   context.Context
	movie *movie
	out   *blockio.Writer
	// file is nil unless the output can seek.
	file   io.WriteSeeker
	length time.Duration
	// runs has the waiting samples of each track, by track ID from 1.
	runs          []*trackRun
	size, samples int
	sequence      uint32
	moof          []byte
	// The moov box and the spare room after it.
	movieAt, movieSize int
	// index is nil unless a segment index is asked for.
	index *segmentIndex
}

func newFragmentStore(ctx context.Context, m *movie, w io.Writer, file io.WriteSeeker) *fragmentStore {
	length := cmp.Or(max(m.opts.Fragment, 0), defaultFragment)
	return &fragmentStore{ctx: ctx, movie: m, out: blockio.NewWriter(ctx, w), file: file, length: length}
}

func (f *fragmentStore) add(t *track, s *sample) error {
	for _, added := range f.movie.tracks[len(f.runs):] {
		f.runs = append(f.runs, &trackRun{track: added, kept: keptLabels{inFragment: true}})
	}
	run := f.runs[t.id-1]
	if f.endsBefore(run, s) {
		if err := f.flush(t, s); err != nil {
			return err
		}
	}
	if f.movie.announced && s.dts < t.line.zero {
		return sdk.Errorf(sdk.ErrUnsupported, "decoding time %d is before the fragments that have been written", s.dts)
	}
	run.add(s, f.movie.groupsOf(t, s, &run.descriptions))
	f.size += s.size
	f.samples++
	return run.kept.add(len(run.samples), s.labels)
}

// lead returns the track at whose random access points fragments start: the
// first video that has samples waiting, or else the first audio, or any track.
func (f *fragmentStore) lead() (lead *trackRun) {
	for _, run := range f.runs {
		switch {
		case len(run.samples) == 0:
		case run.track.stream.Kind == sdk.KindVideo:
			return run
		case lead == nil, lead.track.stream.Kind.IsSparse() && !run.track.stream.Kind.IsSparse():
			lead = run
		}
	}
	return lead
}

// endsBefore reports whether s starts a new fragment.
func (f *fragmentStore) endsBefore(run *trackRun, s *sample) bool {
	if len(run.samples) == 0 {
		return f.size >= 2*maxFragmentSize
	}
	span := time.Duration(sdk.Rescale(s.dts-run.samples[0].dts, int64(run.track.line.timescale), int64(time.Second)))
	overdue := func(times int) bool {
		return f.size >= times*maxFragmentSize || f.samples >= times*maxFragmentSamples ||
			span-f.length >= time.Duration(times)*maxFragmentWait
	}
	switch {
	case s.entry != run.entry: // A track fragment has one sample entry.
		return true
	case f.lead() != run:
		return overdue(2) // The lead track has stalled.
	case overdue(1):
		return true
	case span < f.length || !s.sync && len(s.groups[groupRandomAccess]) == 0:
		return false
	}
	return f.movie.announced || span-f.length >= maxTrackWait ||
		!slices.ContainsFunc(f.runs, func(r *trackRun) bool { return !r.track.line.started })
}

// flush writes the waiting samples. Unless they are the last, next is the sample
// of t that follows them.
func (f *fragmentStore) flush(t *track, next *sample) error {
	if !f.movie.announced {
		f.announce()
	}
	if f.samples == 0 {
		return f.out.Flush()
	}
	for _, run := range f.runs {
		run.close(t, next)
	}
	f.sequence++
	f.moof = appendFragmentHeader(f.moof[:0], f.sequence, f.runs)
	if int64(f.size)+int64(len(f.moof)) > math.MaxInt32 {
		return sdk.Errorf(sdk.ErrUnsupported, "a fragment of %d bytes is too large for its offsets", f.size)
	}
	f.indexFragment()
	f.out.Append(f.moof)
	f.size, f.samples = 0, 0
	for _, run := range f.runs {
		f.out.Append(run.data[:run.size])
		run.reopen()
		f.size, f.samples = f.size+len(run.data), f.samples+len(run.samples)
	}
	return f.out.Flush()
}

// indexFragment enters the fragment that is about to be written in the sidx and tfra boxes.
func (f *fragmentStore) indexFragment() {
	if f.index != nil {
		size := int64(len(f.moof))
		for _, run := range f.runs {
			size += int64(run.size)
		}
		f.out.Append(f.index.add(f.runs, size))
	}
	var number uint32
	for _, run := range f.runs {
		if run.count > 0 {
			number++
			run.markRandomAccess(f.out.Offset(), number)
		}
	}
}

// announce writes the ftyp and moov boxes. It waits for the first fragment, so
// that they can tell of its times, rates and tiers.
func (f *fragmentStore) announce() {
	m := f.movie
	m.place()
	if m.opts.SegmentIndex && len(m.tracks) > 0 {
		f.index = &segmentIndex{track: m.indexedTrack(), movieTimescale: m.timescale, whole: readerOf(f.file) != nil}
	}
	head := m.appendFileType(nil)
	f.movieAt = len(head)
	head = m.appendMovie(head, 0)
	if f.file != nil {
		spare := spareForMovie
		for _, t := range m.tracks {
			if t.appendTiers != nil {
				spare += spareForTiers
			}
		}
		head = appendFree(head, spare)
	}
	f.movieSize, m.announced = len(head)-f.movieAt, true
	f.out.Append(head)
}

func (f *fragmentStore) finish() error {
	if !f.movie.announced {
		f.movie.dropEmptyTracks()
	}
	if err := f.flush(nil, nil); err != nil {
		return err
	}
	moved, err := f.insertIndex()
	if err != nil {
		return err
	}
	f.out.Append(appendRandomAccess(nil, f.runs))
	if err := f.out.Flush(); err != nil || f.file == nil {
		return err
	}
	moov := f.movie.appendMovie(nil, 0)
	spare := f.movieSize - len(moov)
	if spare < box.HeaderSize {
		f.movie.opts.Warn.Notef(sdk.In("moov"), "the box has outgrown its room: its rates and tiers are those of the first fragment")
		return nil
	}
	return overwrite(f.file, appendFree(moov, spare), int64(f.movieAt), f.out.Offset()+moved)
}

func (f *fragmentStore) release() { f.out.Discard() }
