package movie

import (
	"errors"
	"io"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/input"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
)

// Sample says where and when a sample of a track is.
type Sample struct {
	// Number counts the track's samples from 0.
	Number int64
	// Time is the decoding time and PTS the composition time, before edits.
	// Time rises strictly; PTS may be before it.
	Time, PTS, Duration int64
	Offset, Size        int64
	// Entry is an index into the track's entries. It may be out of range.
	Entry int
	Sync  bool
	// Break says that samples were lost before this one, or times restarted.
	Break bool
	Subs  []SubSample
	// Map and Retiming are its entries in the scnm and dtrt sample groups.
	Map, Retiming []byte
	// Labels is the row of [opaque.Label]s of a sample in a carried track.
	Labels []byte
	// dependency is the byte of sdtp that its flags in a fragment hold.
	dependency byte
}

const (
	// sharedReach is how many samples before and after its head a shared reader
	// gives: an extractor's sample_offset has 8 bits, and counts from a nearby sample.
	sharedReach = 140
	// sharedRing is a power of two that holds them all.
	sharedRing = 512
	// giveUpAfter is how many samples in a row may lie outside the file before
	// the rest of the table is taken to do so.
	giveUpAfter = 1 << 16
)

// Reader walks the samples of one track: those of its sample table, then those
// of its fragments.
type Reader struct {
	Track *Track
	// Lead is the most that a composition time is known to be before its
	// decoding time. It can grow while a pipe is read.
	Lead int64
	// Patience is how many fragments ahead of the other tracks the reader looks
	// for a sample on a pipe, which must hold on to all that lies between.
	Patience int

	m    *Movie
	lane input.Lane

	fresh, table table
	unordered    int64 // see table.lowestIfUnordered
	scanner      scanner
	traf         *traf // nil outside one
	nextTraf     int
	run          int
	labels       labels
	// all is set for a carried track.
	all          *allLabels
	clock        clock
	pendingBreak bool

	// ring holds the last samples loaded, each at its number modulo the length.
	ring         []Sample
	head, loaded int64
	missing      int
	notedTrack   bool
	warned       map[string]bool
}

// NewReader returns a reader at the start of t. For a track that is carried unparsed,
// carried is its [Movie.Signalling]: samples then have their Labels, and the audio frames
// of packed sound are gathered.
func (m *Movie) NewReader(t *Track, carried *opaque.Track) (*Reader, error) {
	r := &Reader{
		Track: t, Patience: 2*len(m.Tracks) + 2, m: m, lane: input.TrackLane(len(m.readers)),
		scanner: scanner{m: m}, ring: make([]Sample, 2), warned: map[string]bool{},
	}
	var err error
	var packing opaque.Packing
	if carried != nil {
		r.all, packing = new(allLabels), carried.Packing
	}
	if r.fresh, err = m.parseTable(t.Stbl, packing); err != nil {
		return nil, err
	}
	r.unordered = r.fresh.lowestIfUnordered()
	r.Rewind()
	m.readers = append(m.readers, r)
	return r, nil
}

// Share makes r keep the samples around its head, for extractors. It rewinds r.
func (r *Reader) Share() {
	r.ring = make([]Sample, sharedRing)
	r.Rewind()
}

// Rewind goes back to the first sample. A pipe must not have been released.
func (r *Reader) Rewind() {
	r.scanner.rewind()
	r.table, r.clock, r.traf, r.nextTraf = r.fresh, clock{}, nil, 0
	r.head, r.loaded, r.missing, r.pendingBreak = 0, 0, 0, false
	if r.all != nil {
		r.all.parse(r.Track.Stbl.Body, false)
	}
}

// Head returns the next sample, or nil if there is none, or none yet on a pipe.
// It stays valid for one Advance.
func (r *Reader) Head() (*Sample, error) { return r.At(r.head) }

// Advance passes the head sample, which must exist.
func (r *Reader) Advance() { r.head++ }

// At returns a sample by its number, or nil if there is none within reach.
func (r *Reader) At(number int64) (*Sample, error) {
	size := int64(len(r.ring))
	if reach := min(sharedReach, size-2); number < max(0, r.head-reach) || number > r.head+reach {
		return nil, nil
	}
	for r.loaded <= number {
		s := &r.ring[r.loaded&(size-1)]
		if ok, err := r.load(s); !ok {
			return nil, err
		}
		s.Number = r.loaded
		r.loaded++
	}
	return &r.ring[number&(size-1)], nil
}

// Before returns the last sample that is decoded at or before a time, or nil if
// there is none within reach.
func (r *Reader) Before(time int64) (*Sample, error) {
	var found *Sample
	for n := r.head; ; n++ {
		s, err := r.At(n)
		if err != nil || n == r.head+sharedReach {
			return nil, err
		}
		if s == nil || s.Time > time {
			break
		}
		found = s
	}
	for n := r.head - 1; found == nil; n-- {
		s, err := r.At(n)
		if s == nil || s.Time <= time {
			return s, err
		}
	}
	return found, nil
}

func (r *Reader) load(s *Sample) (bool, error) {
	if !r.notedTrack && !r.m.quiet {
		r.notedTrack = true
		r.noteUnreadInTrack()
	}
	s.dependency = 0
	composition, ok := r.table.read(s)
	if !ok {
		if r.table.next < r.table.count {
			r.damage(r.Track.Stbl.Place, "the chunks hold %d of the track's %d samples", r.table.next, r.table.count)
			r.table.count = r.table.next
		}
		if ok, err := r.findRun(); !ok {
			return false, err
		}
		composition = r.scanner.runs[r.run].read(s, &r.traf.defaults)
		r.scanner.runs[r.run].readFrames(s, r.table.packing)
		r.labels.read(s, &r.table.labels)
	}
	if r.all != nil {
		r.label(s)
	}
	if r.clock.stamp(s, composition) && s.Size > 0 {
		r.note(r.Place(s), "decoding times overlap or stand still: samples are moved later until they rise again")
	}
	s.Break, r.pendingBreak = r.pendingBreak, false
	return true, nil
}

// findRun moves to a run that has a sample left.
func (r *Reader) findRun() (bool, error) {
	for {
		if r.traf != nil {
			for ; r.run < r.traf.endRun; r.run++ {
				if r.scanner.runs[r.run].left > 0 {
					return true, nil
				}
			}
			r.clock.next, r.traf = clampTime(r.clock.next+r.traf.idle), nil
		}
		if i, ok := r.scanner.find(r.Track.ID, r.nextTraf); ok {
			r.enter(&r.scanner.trafs[i])
			r.nextTraf = i + 1
			continue
		}
		if r.scanner.ended || r.mustWait() {
			return false, nil
		}
		r.nextTraf = 0
		if err := r.scanner.advance(); err != nil {
			return false, err
		}
	}
}

func (r *Reader) enter(t *traf) {
	r.traf, r.run, r.Lead = t, t.firstRun, max(r.Lead, t.lead)
	r.labels.parse(t.children)
	r.noteUnreadSampleBoxes("traf", r.scanner.offset, t.children)
	if r.all != nil {
		r.all.parse(t.children, true)
	}
	if r.scanner.skipped {
		r.pendingBreak, r.scanner.skipped = true, false
	}
	if t.timed && t.firstRun < t.endRun && r.clock.set(r.m, t.time, int64(r.Track.Timescale)) {
		r.pendingBreak = true
		r.note(sdk.At(r.scanner.offset, r.Track.String()), "the fragments' times start again: they are shifted to follow on")
	}
}

// mustWait reports whether r has searched a pipe as far ahead as it may of a
// track that has a sample to give, or of the start while the tracks are examined.
func (r *Reader) mustWait() bool {
	if r.m.in.Seekable() {
		return false
	}
	if r.m.quiet {
		return r.scanner.count >= r.Patience
	}
	for _, other := range r.m.readers {
		if other != r && other.head < other.loaded && r.scanner.count-other.scanner.count >= r.Patience {
			return true
		}
	}
	return false
}

// floor returns the least offset that r may yet read.
func (r *Reader) floor() int64 {
	floor := int64(iso.ToTheEnd)
	if !r.scanner.ended {
		floor = r.scanner.dataStart
	}
	if r.table.next < r.table.count {
		floor = min(floor, r.table.offset, r.unordered)
	}
	oldest := max(0, r.head-min(sharedReach, int64(len(r.ring)-2)))
	if oldest < r.loaded && (r.head < r.loaded || len(r.ring) > 2) {
		floor = min(floor, r.ring[oldest&int64(len(r.ring)-1)].Offset)
	}
	return floor
}

// Place returns where s is, for a message.
func (r *Reader) Place(s *Sample) sdk.Place { return sdk.At(s.Offset, r.Track.name) }

// Data returns the bytes of s, valid until any reader of the movie is used
// again. For a sample that cannot be had, it warns and reports false.
func (r *Reader) Data(s *Sample) (data []byte, ok bool, err error) {
	if limit := r.m.limits.MaxSampleSize; s.Size > int64(limit) {
		return nil, false, r.Place(s).Errorf(sdk.ErrLimit, "a sample of %d bytes is larger than MaxSampleSize (%d)", s.Size, limit)
	}
	if s.Entry < 0 || s.Entry >= len(r.Track.Entries) {
		r.damage(r.Place(s), "samples that name description %d of %d are dropped", s.Entry+1, len(r.Track.Entries))
		return nil, false, nil
	}
	if s.Size == 0 {
		return nil, true, nil
	}
	data, err = r.m.in.Bytes(r.lane, s.Offset, int(s.Size))
	if errors.Is(err, io.ErrUnexpectedEOF) {
		r.damage(r.Place(s), "sample %d of %d lies past the end of the file: it is dropped, as are any later ones that do",
			s.Number+1, r.fresh.count)
		if r.missing++; r.missing == giveUpAfter {
			r.table.count = r.table.next
		}
		return nil, false, nil
	}
	r.missing = 0
	return data, err == nil, err
}

// isNews reports whether r has yet to give a warning of this wording.
func (r *Reader) isNews(format string) bool {
	if r.m.quiet || r.warned[format] {
		return false
	}
	r.warned[format] = true
	return true
}

func (r *Reader) damage(at sdk.Place, format string, args ...any) {
	if r.isNews(format) {
		r.m.warn.Damagef(at, format, args...)
	}
}

func (r *Reader) note(at sdk.Place, message string) {
	if r.isNews(message) {
		r.m.warn.Notef(at, "%s", message)
	}
}
