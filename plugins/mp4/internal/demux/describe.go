package demux

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

// describeTrack starts a stream's description with what its track says.
func describeTrack(t *track) sdk.Stream {
	s := sdk.Stream{
		Source: t.Track.String(), Kind: t.format.kind, Codec: t.format.codec,
		Timescale: t.Track.Timescale, Duration: t.Track.Duration, Language: t.Track.Language,
	}
	if len(t.Track.Entries) > 0 {
		s.Video, s.Audio = t.Track.Entries[0].Video, t.Track.Entries[0].Audio
	}
	if s.Kind == sdk.KindVideo {
		s.Video.Matrix = t.Track.Matrix
	}
	return s
}

// describeUnreadable returns the stream that stands for a track which is left out.
func describeUnreadable(t *track) sdk.Stream {
	s := describeTrack(t)
	s.Unreadable = t.format.unreadable
	return s
}

// applyEntry lets a sample entry overrule what the coded headers have said, as
// players do.
func applyEntry(s *sdk.Stream, e *movie.Entry) {
	s.Video.PixelAspect = cmp.Or(e.Video.PixelAspect, s.Video.PixelAspect)
	s.Video.Color = cmp.Or(e.Video.Color, s.Video.Color)
}

// frameRate returns the rate of a track's frames, each of which takes samplesPerFrame
// samples. stated is the rate in the codec's headers, or zero. It is preferred where the
// samples' times are uneven, or agree with it but for rounding.
func frameRate(t *track, samplesPerFrame int64, stated sdk.Ratio) sdk.Ratio {
	v, scale := &t.survey, int64(t.Track.Timescale)
	step := v.Interval
	// Video whose upper temporal layers were removed is decoded in bursts but shown evenly,
	// and its headers may still state the old rate.
	if step == 0 && v.HasCompositionOffsets && v.Count > 2 && v.PTSRange%(v.Count-1) == 0 {
		step = v.PTSRange / (v.Count - 1)
	}
	if step > 0 {
		measured := sdk.NewRatio(scale, step*samplesPerFrame)
		if !stated.IsZero() && sdk.Rescale(stated.Den, stated.Num, scale) == step*samplesPerFrame {
			return stated
		}
		return measured
	}
	if !stated.IsZero() {
		return stated
	}
	return sdk.NewRatio(scale*(v.Count-1), v.PTSRange*samplesPerFrame)
}

// keepRoll adds the pre-roll of audio (ISO/IEC 14496-12 §10.1) to s, unless its codec implies it.
func keepRoll(s *sdk.Stream, t *track) {
	if s.Kind != sdk.KindAudio {
		return
	}
	implied := int16(-box.PreRoll(s, &t.format.definition.MP4))
	distance := implied
	_, entries := t.Track.GroupDescriptions("roll")
	if len(entries) == 1 && len(entries[0]) == 2 {
		distance = int16(binary.BigEndian.Uint16(entries[0]))
	}
	if t.KeptRoll = &distance; distance != implied {
		s.Extensions = append(s.Extensions, sdk.Extension{
			Family: box.Family, Type: box.RollDistance, Data: slices.Clone(entries[0]), Summary: fmt.Sprintf("distance %d", distance),
		})
	}
}

// keepOutputRate believes a sample entry of MPEG-4 audio that states twice the rate of its
// configuration. That is how HE-AAC with implicit signalling is stored.
func keepOutputRate(s *sdk.Stream, t *track) {
	const objectMPEG4Audio, highestCoreRate = 0x40, 24000
	e, rate := &t.Track.Entries[0], s.Audio.SampleRate
	if e.ObjectType == objectMPEG4Audio && rate <= highestCoreRate && e.Audio.SampleRate == 2*rate {
		s.Audio.SampleRate = e.Audio.SampleRate
	}
}
