package extract

import (
	"github.com/vc4kit/vc4kit/internal/media/bitrate"
	"github.com/vc4kit/vc4kit/sdk"
)

// frameRateMeter measures the length and the frame rate of a whole video.
type frameRateMeter struct {
	pointMeter
	// timescale is the video's ticks a second.
	timescale int64
	// stated is the frame rate that the stream's description gives, or zero.
	stated  sdk.Ratio
	cadence bitrate.Cadence
}

func newFrameRateMeter(s *sdk.Stream) frameRateMeter {
	return frameRateMeter{pointMeter: pointMeter{meter: bitrate.NewMeter(s.Timescale)}, timescale: int64(s.Timescale), stated: s.Video.FrameRate}
}

func (m *frameRateMeter) add(s *sdk.Sample) {
	m.cadence.Add(s)
	m.pointMeter.add(s, len(s.Data))
}

// length returns how long the video lasts, in ticks of its timescale.
func (m *frameRateMeter) length() int64 { return m.cadence.Length(m.meter.Span()) }

// rate returns the frame rate: the stated one if that is right to half a frame.
func (m *frameRateMeter) rate() sdk.Ratio {
	measured := sdk.NewRatio(m.frames*m.timescale, m.length())
	if measured.IsZero() || sdk.Rescale(m.length(), m.stated.Den*m.timescale, m.stated.Num) == m.frames {
		return m.stated
	}
	return measured
}

// rateOf returns the rate of some of the video's frames. Counts are off by the
// pictures of an unfinished group, so a rate that is that close to a whole
// fraction of the video's is taken to be that fraction.
func (m *frameRateMeter) rateOf(frames int64) sdk.Ratio {
	full, all := m.rate(), m.frames
	if frames == 0 || frames == all {
		return full
	}
	near := func(n int64) bool { return max(frames*n-all, all-frames*n) < n }
	for n := int64(2); n <= 1<<maxTemporalID; n *= 2 {
		if near(n) {
			return sdk.NewRatio(full.Num, full.Den*n)
		}
	}
	if n := (all + frames/2) / frames; near(n) {
		return sdk.NewRatio(full.Num, full.Den*n)
	}
	return sdk.NewRatio(frames*m.timescale, m.length())
}
