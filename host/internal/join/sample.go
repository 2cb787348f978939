package join

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/scte35"
	"github.com/vc4kit/vc4kit/sdk"
)

// toTrackTicks converts ticks of f's own timescale to that of its track.
func (d *Demuxer) toTrackTicks(f *partStream, t int64) int64 {
	return sdk.Rescale(t, int64(f.stream.Timescale), int64(d.streams[f.track.id].Timescale))
}

// toOutput turns a sample of the current part into one of the output, or reports false if
// it is dropped.
func (d *Demuxer) toOutput(s *sdk.Sample) bool {
	f := d.partStreams[s.Stream]
	t := f.track
	// A part's first sample brings the part's configuration, if that is a change.
	if len(s.Config) == 0 && !f.begun && !bytes.Equal(f.stream.Config, t.config) {
		s.Config = f.stream.Config
	}
	if s.PTS < f.dropUntil && len(s.Config) == 0 {
		return false
	}
	if !f.begun && f.spliced && s.Flags.Has(sdk.RandomAccess) {
		if breakLink := d.codecs.Find(f.stream.Codec).BreakLink; breakLink != nil {
			s.Data = breakLink(s.Data)
		}
	}
	if !f.begun && t.begun && bytes.Equal(s.Config, t.config) {
		s.Config = nil
	}
	if len(s.Config) > 0 {
		t.config = append(t.config[:0], s.Config...)
	}
	d.retime(f, s)
	s.Stream, f.begun = t.id, true
	t.noteSample(s)
	return true
}

// retime converts all times in s, a sample of f, to the output's timeline and timescale.
func (d *Demuxer) retime(f *partStream, s *sdk.Sample) {
	output := &d.streams[f.track.id]
	if f.stream.Timescale != output.Timescale {
		s.DTS, s.PTS, s.Duration = d.toTrackTicks(f, s.DTS), d.toTrackTicks(f, s.PTS), d.toTrackTicks(f, s.Duration)
		s.Splice.NextDTS, s.Retiming = d.toTrackTicks(f, s.Splice.NextDTS), slices.Clone(s.Retiming)
		for i := range s.Retiming {
			s.Retiming[i].Delta = d.toTrackTicks(f, s.Retiming[i].Delta)
		}
	}
	s.DTS, s.PTS = s.DTS+f.shift, s.PTS+f.shift
	if s.Splice.Seamless {
		s.Splice.NextDTS += f.shift
	}
	scte35.Follow(s, output, f.shift)
}

// noteSample records the times of s, an output sample. It first delays s if its DTS does not
// rise. That can happen in subtitles and data, which the placing of a seam ignores.
func (t *track) noteSample(s *sdk.Sample) {
	if !t.begun {
		t.begun, t.lastDTS, t.end = true, s.DTS-1, s.PTS
	}
	s.DTS = max(s.DTS, t.lastDTS+1)
	s.PTS = max(s.PTS, s.DTS)
	if t.lastDuration = s.Duration; s.Duration == 0 {
		t.lastDuration = s.DTS - t.lastDTS
	}
	t.lastDTS, t.end = s.DTS, max(t.end, s.PTS+t.lastDuration)
}
