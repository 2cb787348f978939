package movie

import (
	"math"

	gomp4 "github.com/abema/go-mp4"
)

// Survey sums up the samples of a track, in its media times.
type Survey struct {
	Count, FirstSize int64
	// Whole says that all samples were counted. Of a pipe, only those of the
	// sample table and the first fragment are.
	Whole bool
	// Start and End bound the presentation.
	Start, End int64
	// Span is the time from the start of the presentation to that of its last sample.
	Span int64
	// Step is the time from each sample to the next, if nearly all are the same.
	Step int64
	// FirstOffset is the composition offset of the first sample that has bytes.
	FirstOffset int64
	// Reordered says that some sample has a composition offset.
	Reordered bool
}

// Survey walks the track without reading its media, sets r.Lead, and rewinds.
func (r *Reader) Survey() (v Survey, err error) {
	defer r.Rewind()
	defer r.m.Quiet()()
	last, latest := int64(0), int64(math.MinInt64)
	var steps vote
	var filled bool // a sample has had bytes
	v.Start, v.End = math.MaxInt64, math.MinInt64
	// The budget bounds the work that a small file of many tracks can ask for.
	for ; v.Count == 0 || r.m.surveyed < r.m.limits.MaxTableEntries; r.m.surveyed++ {
		if v.Count > 0 && !r.m.in.Seekable() && !r.scanner.ended && !r.hasSampleAtHand() {
			break
		}
		s, err := r.Head()
		if err != nil {
			return v, err
		}
		if s == nil {
			v.Whole = r.scanner.ended
			break
		}
		if v.Count == 0 {
			steps.leader, v.FirstSize = s.Duration, s.Size
		} else {
			steps.add(s.Time - last)
		}
		if !filled {
			v.FirstOffset, filled = s.PTS-s.Time, s.Size > 0
		}
		v.Count++
		last, latest = s.Time, max(latest, s.PTS)
		v.Start, v.End = min(v.Start, s.PTS), max(v.End, s.PTS+s.Duration)
		v.Span = latest - v.Start
		if s.Time == r.clock.next-s.Duration { // It was not moved.
			v.Reordered = v.Reordered || s.PTS != s.Time
			r.Lead = max(r.Lead, s.Time-s.PTS)
		}
		r.Advance()
	}
	if v.Count == 0 {
		v.Start, v.End = 0, 0
	}
	v.Step = steps.winner()
	if !v.Whole {
		r.Lead = max(r.Lead, r.statedLead())
	}
	return v, nil
}

// vote finds the value that most of a series has, by Boyer and Moore's method.
type vote struct{ leader, margin, count int64 }

func (v *vote) add(value int64) {
	v.count++
	switch {
	case v.margin == 0:
		v.leader, v.margin = value, 1
	case value == v.leader:
		v.margin++
	default:
		v.margin--
	}
}

// winner returns the value that about nine in ten have, or else zero.
func (v *vote) winner() int64 {
	if 5*v.margin < 4*v.count {
		return 0
	}
	return v.leader
}

// hasSampleAtHand reports whether the table or the current track fragment has
// another sample.
func (r *Reader) hasSampleAtHand() bool {
	return r.table.next < r.table.count ||
		r.traf != nil && (r.run+1 < r.traf.endRun || r.run < r.traf.endRun && r.scanner.runs[r.run].left > 0)
}

// statedLead returns the shift that a cslg box asks for (§8.6.1.4), in the sample
// table or among the track's extension properties (§8.8.15). Where all samples
// can be seen, they tell better.
func (r *Reader) statedLead() (lead int64) {
	boxes := []Box{r.Track.Stbl.Find("cslg")}
	for b := range r.m.Moov.Find("mvex").Children() {
		if f, _, _ := fullBox(b.Body); b.Type == "trep" && f.u32() == r.Track.ID {
			boxes = append(boxes, b.After(fullBoxSize+4).Find("cslg"))
		}
	}
	for _, b := range boxes {
		var cslg gomp4.Cslg
		if b.Decode(&cslg) {
			lead = max(lead, min(cslg.GetCompositionToDTSShift(), math.MaxInt32))
		}
	}
	return lead
}

// Quiet holds back the warnings of the movie's readers, for a pass over samples
// that will be read again. It returns the function that ends this.
func (m *Movie) Quiet() (end func()) {
	m.quiet = true
	return func() { m.quiet = false }
}
