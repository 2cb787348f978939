package movie

import (
	"math"

	gomp4 "github.com/abema/go-mp4"
)

// Survey sums up the samples of a track. Its times are media times.
type Survey struct {
	// Count is the number of samples.
	Count int64
	// Complete says that all samples were counted. Of a pipe, only those of the sample table
	// and the first fragment are.
	Complete bool
	// FirstSize is the size of the first sample, in bytes.
	FirstSize int64
	// Start is the least PTS.
	Start int64
	// End is the greatest sum of a PTS and its sample's duration.
	End int64
	// PTSRange is the greatest PTS less Start.
	PTSRange int64
	// Interval is the time from one DTS to the next if that is nearly always the same, and else 0.
	Interval int64
	// FirstCompositionOffset is the PTS less the DTS of the first sample that has bytes.
	FirstCompositionOffset int64
	// HasCompositionOffsets says that the file gives some sample a PTS other than its DTS.
	HasCompositionOffsets bool
}

// Survey walks the track without reading its media data, sets r.DTSShift, and rewinds.
func (r *Reader) Survey() (v Survey, err error) {
	defer r.Rewind()
	defer r.m.MuteWarnings()()
	previousDTS, maxPTS := int64(0), int64(math.MinInt64)
	var intervals majority
	var sawBytes bool
	v.Start, v.End = math.MaxInt64, math.MinInt64
	// The budget bounds the work that a small file of many tracks can ask for.
	for ; v.Count == 0 || r.m.surveyedSamples < r.m.limits.MaxTableEntries; r.m.surveyedSamples++ {
		if v.Count > 0 && !r.m.in.Seekable() && !r.scanner.ended && !r.hasSampleInMemory() {
			break
		}
		s, err := r.Head()
		if err != nil {
			return v, err
		}
		if s == nil {
			v.Complete = r.scanner.ended
			break
		}
		if v.Count == 0 {
			intervals.candidate, v.FirstSize = s.Duration, s.Size
		} else {
			intervals.add(s.DTS - previousDTS)
		}
		if !sawBytes {
			v.FirstCompositionOffset, sawBytes = s.PTS-s.DTS, s.Size > 0
		}
		v.Count++
		previousDTS, maxPTS = s.DTS, max(maxPTS, s.PTS)
		v.Start, v.End = min(v.Start, s.PTS), max(v.End, s.PTS+s.Duration)
		v.PTSRange = maxPTS - v.Start
		// Where the timer has moved a DTS, its distance from the PTS is not the file's.
		if statedDTS := r.timer.next - s.Duration; s.DTS == statedDTS {
			v.HasCompositionOffsets = v.HasCompositionOffsets || s.PTS != s.DTS
			r.DTSShift = max(r.DTSShift, s.DTS-s.PTS)
		}
		r.Advance()
	}
	if v.Count == 0 {
		v.Start, v.End = 0, 0
	}
	v.Interval = intervals.value()
	if !v.Complete {
		r.DTSShift = max(r.DTSShift, r.statedDTSShift())
	}
	return v, nil
}

// majority finds the value that most of a series has, by Boyer and Moore's vote.
type majority struct {
	candidate int64
	// margin is the votes for the candidate less those against it.
	margin int64
	// count is the length of the series.
	count int64
}

func (v *majority) add(value int64) {
	v.count++
	switch {
	case v.margin == 0:
		v.candidate, v.margin = value, 1
	case value == v.candidate:
		v.margin++
	default:
		v.margin--
	}
}

// value returns the value that about nine in ten have, or else zero.
func (v *majority) value() int64 {
	if 5*v.margin < 4*v.count { // Nine votes for and one against leave a margin of eight in ten.
		return 0
	}
	return v.candidate
}

// hasSampleInMemory reports whether the table or the current track fragment has another
// sample, so that loading it does not wait for a pipe.
func (r *Reader) hasSampleInMemory() bool {
	return r.table.next < r.table.count ||
		r.traf != nil && (r.run+1 < r.traf.endRun || r.run < r.traf.endRun && r.scanner.runs[r.run].left > 0)
}

// statedDTSShift returns the compositionToDTSShift of a cslg box (§8.6.1.4), in the sample
// table or among the track's extension properties (§8.8.15). It is used only where not all
// samples could be surveyed.
func (r *Reader) statedDTSShift() (shift int64) {
	boxes := []Box{r.Track.Stbl.Find("cslg")}
	for b := range r.m.Moov.Find("mvex").Children() {
		if f, _, _ := fullBox(b.Body); b.Type == "trep" && f.u32() == r.Track.ID {
			boxes = append(boxes, b.After(fullBoxSize+4).Find("cslg"))
		}
	}
	for _, b := range boxes {
		var cslg gomp4.Cslg
		if b.Decode(&cslg) {
			shift = max(shift, min(cslg.GetCompositionToDTSShift(), math.MaxInt32))
		}
	}
	return shift
}
