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
	// A fragment ends without a random access point once it has this many bytes or samples,
	// or is this much longer than its target.
	maxFragmentSize    = 16 << 20
	maxFragmentSamples = 1 << 16
	maxFragmentWait    = 30 * time.Second
	// maxTrackWait is how long the first fragment waits for a track's first sample.
	maxTrackWait = 5 * time.Second

	// spareForMovie is the bytes left after the moov box, for it to grow when it is written again.
	spareForMovie = 1 << 10
	// spareForTiers is the bytes added to those for each track that describes tiers or layers.
	spareForTiers = 4 << 10
)

// fragmentStore holds one fragment in memory, and writes it whole.
type fragmentStore struct {
	ctx   context.Context
	movie *movie
	out   *blockio.Writer
	// file is nil unless the output can seek.
	file io.WriteSeeker
	// targetDuration is how long a fragment lasts before a random access point ends it.
	targetDuration time.Duration
	// runs has the waiting samples of each track, at its id less 1.
	runs []*trackRun
	// size is the bytes of all waiting samples.
	size int
	// samples is their number.
	samples int
	// sequence is the sequence_number of the last fragment, from 1.
	sequence uint32
	// moof is the memory for a moof box and the mdat header after it.
	moof []byte
	// moovOffset is where the moov box starts in the output.
	moovOffset int
	// moovRoom is the bytes of that box and of the free box after it.
	moovRoom int
	// index is nil unless a segment index is asked for.
	index *segmentIndex
}

func newFragmentStore(ctx context.Context, m *movie, w io.Writer, file io.WriteSeeker) *fragmentStore {
	length := cmp.Or(max(m.opts.Fragment, 0), defaultFragment)
	return &fragmentStore{ctx: ctx, movie: m, out: blockio.NewWriter(ctx, w), file: file, targetDuration: length}
}

func (f *fragmentStore) add(t *track, s *sample) error {
	for _, added := range f.movie.tracks[len(f.runs):] {
		f.runs = append(f.runs, &trackRun{track: added, carried: carriedLabels{inFragment: true}})
	}
	run := f.runs[t.id-1]
	if f.endsBefore(run, s) {
		if err := f.flush(t, s); err != nil {
			return err
		}
	}
	if f.movie.moovWritten && s.dts < t.timeline.zeroDTS {
		return sdk.Errorf(sdk.ErrUnsupported, "decoding time %d is before the fragments that have been written", s.dts)
	}
	run.add(s, f.movie.groupsOf(t, s, &run.descriptions))
	f.size += s.size
	f.samples++
	return run.carried.add(len(run.samples), s.labels)
}

// leadingRun returns the track at whose random access points fragments start: the
// first video that has samples waiting, or else the first audio, or any track.
func (f *fragmentStore) leadingRun() (lead *trackRun) {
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
	elapsed := time.Duration(sdk.Rescale(s.dts-run.samples[0].dts, int64(run.track.timeline.timescale), int64(time.Second)))
	overdue := func(times int) bool {
		return f.size >= times*maxFragmentSize || f.samples >= times*maxFragmentSamples ||
			elapsed-f.targetDuration >= time.Duration(times)*maxFragmentWait
	}
	switch {
	case s.entry != run.entry: // A track fragment has one sample entry.
		return true
	case f.leadingRun() != run:
		return overdue(2) // Only the leading track ends a fragment, unless it has stalled.
	case overdue(1):
		return true
	case elapsed < f.targetDuration || !s.sync && len(s.groups[groupRandomAccess]) == 0:
		return false
	}
	// The first fragment waits for a sample of every track, for the moov box to describe.
	return f.movie.moovWritten || elapsed-f.targetDuration >= maxTrackWait ||
		!slices.ContainsFunc(f.runs, func(r *trackRun) bool { return !r.track.timeline.started })
}

// flush writes the waiting samples as a fragment. next is the sample of t that
// starts the following one. Both are nil at the end of the file.
func (f *fragmentStore) flush(t *track, next *sample) error {
	if !f.movie.moovWritten {
		f.writeMoov()
	}
	if f.samples == 0 {
		return f.out.Flush()
	}
	for _, run := range f.runs {
		run.endFragment(t, next)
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
		run.dropWritten()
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

// writeMoov writes the ftyp and moov boxes. It waits for the first fragment, so
// that they can tell of its times, rates and tiers.
func (f *fragmentStore) writeMoov() {
	m := f.movie
	m.placeTracks()
	if m.opts.SegmentIndex && len(m.tracks) > 0 {
		f.index = &segmentIndex{track: m.indexedTrack(), movieTimescale: m.timescale, forWholeFile: readerOf(f.file) != nil}
	}
	head := m.appendFileType(nil)
	f.moovOffset = len(head)
	head = m.appendMovie(head, 0)
	if f.file != nil {
		spare := spareForMovie
		for _, t := range m.tracks {
			if t.appendLayerGroups != nil {
				spare += spareForTiers
			}
		}
		head = appendFree(head, spare)
	}
	f.moovRoom, m.moovWritten = len(head)-f.moovOffset, true
	f.out.Append(head)
}

func (f *fragmentStore) finish() error {
	if !f.movie.moovWritten {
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
	spare := f.moovRoom - len(moov)
	if spare < box.HeaderSize {
		f.movie.opts.Warn.Notef(sdk.In("moov"), "the box has outgrown its room: its rates and tiers are those of the first fragment")
		return nil
	}
	return overwrite(f.file, appendFree(moov, spare), int64(f.moovOffset), f.out.Offset()+moved)
}

func (f *fragmentStore) release() { f.out.Discard() }
