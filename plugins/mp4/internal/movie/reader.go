package movie

import (
	"errors"
	"io"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/input"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
)

// Sample says where and when a sample of a track is. Its slices belong to the reader.
type Sample struct {
	// Number counts the track's samples from 0.
	Number int64
	// DTS is the decoding time, as a media time. It rises strictly.
	DTS int64
	// PTS is the composition time, as a media time. It may be before DTS.
	PTS int64
	// Duration is in ticks of the track's timescale.
	Duration int64
	// Offset is where the sample's bytes start in the input.
	Offset int64
	// Size is in bytes, and may be 0.
	Size int64
	// Entry is an index into the track's Entries. It may be out of range.
	Entry int
	// Sync says that the file marks it as a sync sample.
	Sync bool
	// Discontinuity says that samples were lost before this one, or that times restarted.
	Discontinuity bool
	// SubSamples is its entry in the subs box.
	SubSamples []SubSample
	// NALUMap is its description in the scnm sample group, or empty.
	NALUMap []byte
	// Retiming is its description in the dtrt sample group, or empty.
	Retiming []byte
	// Labels is its coded [opaque.Label]s, if its track is carried unparsed.
	Labels []byte
	// dependency is what its flags in a fragment say, in the form of a byte of sdtp.
	dependency byte
}

// maxMissingInARow is how many samples in a row may lie past the end of the file before
// the rest of the table is taken to do so too.
const maxMissingInARow = 1 << 16

// Reader walks the samples of one track: first those of its sample table, then those of
// its fragments.
type Reader struct {
	Track *Track
	// DTSShift is the most by which a sample's PTS is known to be before its DTS, in the
	// track's ticks: compositionToDTSShift of §8.6.1.4. It can grow while a pipe is read.
	DTSShift int64
	// MaxFragmentsAhead is how far ahead of the other readers this one searches a pipe
	// for its next sample.
	MaxFragmentsAhead int
	// KeptRoll is set for parsed audio: the roll distance that all its samples will get, or
	// zero for none. A fragment that describes another is warned of.
	KeptRoll *int16

	m      *Movie
	window input.WindowID
	ring   sampleRing
	timer  decodingTimer

	// table is the cursor in the sample table.
	table sampleTable
	// tableAtStart is that cursor at the first sample, for Rewind.
	tableAtStart sampleTable
	// lowestChunkOffset is the least chunk offset if the chunks are not in the order of the
	// file, and else iso.ToTheEnd.
	lowestChunkOffset int64

	fragmentCursor
	// carried is nil unless the track is carried unparsed.
	carried *carriedLabels

	// pendingDiscontinuity is the Discontinuity of the next sample to be loaded.
	pendingDiscontinuity bool
	// missingInARow counts the latest samples that lay past the end of the file.
	missingInARow int
	// warned has the format strings of the warnings that were given.
	warned map[string]bool
	// notedLeftOut says that the boxes of trak that are left out have been reported.
	notedLeftOut bool
}

// fragmentCursor is a reader's place in the movie fragments.
type fragmentCursor struct {
	// scanner holds the current movie fragment.
	scanner fragmentScanner
	// traf is the current track fragment, or nil between two.
	traf *trackFragment
	// nextTraf is the index in scanner.trafs from which the next one is sought.
	nextTraf int
	// run is the index in scanner.runs of the current run.
	run int
	// trafLabels is the cursor in the sdtp, subs and sbgp boxes of traf.
	trafLabels layerLabels
}

// NewReader returns a reader at the start of t. For a track that is carried unparsed,
// carried is its [Movie.Signalling], and otherwise nil. The samples of such a track have
// their Labels, and its audio frames are gathered as its Packing says.
func (m *Movie) NewReader(t *Track, carried *opaque.Track) (*Reader, error) {
	r := &Reader{
		Track: t, MaxFragmentsAhead: 2*len(m.Tracks) + 2, m: m, window: input.TrackWindow(len(m.readers)),
		ring: sampleRing{slots: make([]Sample, plainRingSize)}, warned: map[string]bool{},
	}
	r.scanner.m = m
	var packing opaque.Packing
	if carried != nil {
		r.carried, packing = new(carriedLabels), carried.Packing
	}
	var err error
	if r.tableAtStart, err = m.parseTable(t.Stbl, packing); err != nil {
		return nil, err
	}
	r.lowestChunkOffset = r.tableAtStart.chunks.lowestIfUnordered()
	r.Rewind()
	m.readers = append(m.readers, r)
	return r, nil
}

// KeepNeighbours makes r keep the samples around its head, so that the extractors of other
// tracks can find them with At and LastAtOrBefore. It rewinds r.
func (r *Reader) KeepNeighbours() {
	r.ring.slots = make([]Sample, neighbourRingSize)
	r.Rewind()
}

// Rewind goes back to the first sample. A pipe must not have been released.
func (r *Reader) Rewind() {
	r.scanner.rewind()
	r.table, r.timer, r.traf, r.nextTraf = r.tableAtStart, decodingTimer{}, nil, 0
	r.ring.head, r.ring.loaded, r.missingInARow, r.pendingDiscontinuity = 0, 0, 0, false
	if r.carried != nil {
		r.carried.parse(r.Track.Stbl.Body, false)
	}
}

// Head returns the next sample, or nil if there is none, or on a pipe none yet. The sample
// stays valid until the second Advance from now.
func (r *Reader) Head() (*Sample, error) { return r.At(r.ring.head) }

// Advance passes the head sample, which must exist.
func (r *Reader) Advance() { r.ring.head++ }

// At returns a sample by its number. It returns nil if there is no such sample, or if it is
// neither the head nor one of the neighbours that r keeps.
func (r *Reader) At(number int64) (*Sample, error) {
	ring := &r.ring
	if n := ring.neighbours(); number < max(0, ring.head-n) || number > ring.head+n {
		return nil, nil
	}
	for ring.loaded <= number {
		s := ring.slot(ring.loaded)
		if ok, err := r.load(s); !ok {
			return nil, err
		}
		s.Number = ring.loaded
		ring.loaded++
	}
	return ring.slot(number), nil
}

// LastAtOrBefore returns the last sample whose DTS is at most dts, or nil if that is not
// among the neighbours that r keeps.
func (r *Reader) LastAtOrBefore(dts int64) (*Sample, error) {
	var found *Sample
	head := r.ring.head
	for n := head; ; n++ {
		s, err := r.At(n)
		if err != nil || n == head+maxNeighbours {
			return nil, err
		}
		if s == nil || s.DTS > dts {
			break
		}
		found = s
	}
	for n := head - 1; found == nil; n-- { // The head is too late already.
		s, err := r.At(n)
		if s == nil || s.DTS <= dts {
			return s, err
		}
	}
	return found, nil
}

// load fills s with the next sample of the table or else of the fragments, and reports
// whether there is one.
func (r *Reader) load(s *Sample) (bool, error) {
	if !r.notedLeftOut && !r.m.muted {
		r.notedLeftOut = true
		r.noteLeftOutOfTrack()
	}
	s.dependency = 0
	composition, ok := r.table.read(s)
	if !ok {
		if r.table.next < r.table.count {
			r.damageOnce(r.Track.Stbl.Place, "the chunks hold %d of the track's %d samples", r.table.next, r.table.count)
			r.table.count = r.table.next
		}
		if ok, err := r.findRun(); !ok {
			return false, err
		}
		composition = r.scanner.runs[r.run].read(s, &r.traf.defaults)
		r.scanner.runs[r.run].readFrames(s, r.table.packing)
		r.trafLabels.read(s, &r.table.labels)
	}
	if r.carried != nil {
		r.setLabels(s)
	}
	if r.timer.stamp(s, composition) && s.Size > 0 {
		r.noteOnce(r.Place(s), "decoding times overlap or stand still: samples are moved later until they rise again")
	}
	s.Discontinuity, r.pendingDiscontinuity = r.pendingDiscontinuity, false
	return true, nil
}

// findRun moves to the next run of the track that has a sample left, loading fragments as
// needed. It reports false at the end of the file, or if r must wait for the other readers.
func (r *Reader) findRun() (bool, error) {
	for {
		if r.traf != nil {
			for ; r.run < r.traf.endRun; r.run++ {
				if r.scanner.runs[r.run].left > 0 {
					return true, nil
				}
			}
			r.timer.next, r.traf = clampTime(r.timer.next+r.traf.emptyDuration), nil
		}
		if i, ok := r.scanner.findTraf(r.Track.ID, r.nextTraf); ok {
			r.enterTraf(&r.scanner.trafs[i])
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

// enterTraf makes t the current track fragment.
func (r *Reader) enterTraf(t *trackFragment) {
	r.traf, r.run, r.DTSShift = t, t.firstRun, max(r.DTSShift, t.dtsShift)
	r.trafLabels.parse(t.children)
	r.noteLeftOutSampleBoxes("traf", r.scanner.offset, t.children)
	if r.carried != nil {
		r.carried.parse(t.children, true)
	}
	if r.scanner.skippedDamage {
		r.pendingDiscontinuity, r.scanner.skippedDamage = true, false
	}
	if t.hasBaseDTS && t.firstRun < t.endRun && r.timer.startFragment(r.m, t.baseDTS, int64(r.Track.Timescale)) {
		r.pendingDiscontinuity = true
		r.noteOnce(sdk.At(r.scanner.offset, r.Track.String()), "the fragments' times start again: they are shifted to follow on")
	}
}

// Place returns where s is, for a message.
func (r *Reader) Place(s *Sample) sdk.Place { return sdk.At(s.Offset, r.Track.name) }

// Data returns the bytes of s. They are valid until any reader of the movie is used again, as
// readers share the input's windows. If the sample lies past the end of the file or has no
// sample entry, it warns and reports false.
func (r *Reader) Data(s *Sample) (data []byte, ok bool, err error) {
	if limit := r.m.limits.MaxSampleSize; s.Size > int64(limit) {
		return nil, false, r.Place(s).Errorf(sdk.ErrLimit, "a sample of %d bytes is larger than MaxSampleSize (%d)", s.Size, limit)
	}
	if s.Entry < 0 || s.Entry >= len(r.Track.Entries) {
		r.damageOnce(r.Place(s), "samples that name description %d of %d are dropped", s.Entry+1, len(r.Track.Entries))
		return nil, false, nil
	}
	if s.Size == 0 {
		return nil, true, nil
	}
	data, err = r.m.in.Bytes(r.window, s.Offset, int(s.Size))
	if errors.Is(err, io.ErrUnexpectedEOF) {
		r.damageOnce(r.Place(s), "sample %d of %d lies past the end of the file: it is dropped, as are any later ones that do",
			s.Number+1, r.tableAtStart.count)
		if r.missingInARow++; r.missingInARow == maxMissingInARow {
			r.table.count = r.table.next
		}
		return nil, false, nil
	}
	r.missingInARow = 0
	return data, err == nil, err
}

// shouldWarn reports whether r has yet to give a warning with this format string, and
// counts it as given.
func (r *Reader) shouldWarn(format string) bool {
	if r.m.muted || r.warned[format] {
		return false
	}
	r.warned[format] = true
	return true
}

func (r *Reader) damageOnce(at sdk.Place, format string, args ...any) {
	if r.shouldWarn(format) {
		r.m.warn.Damagef(at, format, args...)
	}
}

func (r *Reader) noteOnce(at sdk.Place, message string) {
	if r.shouldWarn(message) {
		r.m.warn.Notef(at, "%s", message)
	}
}
