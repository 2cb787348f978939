package extract

import (
	"slices"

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

// rateOf returns the frame rate of an operating point.
//
// A point mostly has every n-th frame of the video. As the video may end anywhere within
// a group of n, the count of frames only narrows n down: 2 frames of 9 may be every 4th
// or every 8th. Among the values that the count allows, the distance between the point's
// frames decides, and else a power of two is preferred. If the count allows none, the
// rate is the plain average.
func (m *frameRateMeter) rateOf(p *pointMeter) sdk.Ratio {
	full, all, frames := m.rate(), m.frames, p.frames
	if frames == 0 || frames == all {
		return full
	}
	countAllows := func(n int64) bool { return n > 0 && n <= 2*all && max(frames*n-all, all-frames*n) < n }
	candidates := []int64{m.spacingOf(p)}
	for temporal := 1; temporal <= maxTemporalID; temporal++ {
		candidates = append(candidates, 1<<temporal)
	}
	candidates = append(candidates, (all+frames/2)/frames)
	if i := slices.IndexFunc(candidates, countAllows); i >= 0 {
		return sdk.NewRatio(full.Num, full.Den*candidates[i])
	}
	return sdk.NewRatio(frames*m.timescale, m.length())
}

// spacingOf returns n if the first and the last frame of a point lie as far apart as they
// would if it had every n-th frame of the video, and else zero.
func (m *frameRateMeter) spacingOf(p *pointMeter) int64 {
	distance := sdk.Rescale(p.lastPTS-p.firstPTS, m.lastPTS-m.firstPTS, m.frames-1) // in frames of the video
	if steps := p.frames - 1; steps > 0 && distance%steps == 0 {
		return distance / steps
	}
	return 0
}
