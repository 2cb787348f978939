// Package audio divides the audio streams that go with video into samples, and
// frames them again: AAC in ADTS or LATM, MPEG audio, AC-3 and E-AC-3.
package audio

import (
	"cmp"

	"github.com/vc4kit/vc4kit/sdk"
)

// facts is what a frame or a configuration says of its stream. The headers are
// parsed here because mediacommon refuses layer I, most AAC object types and some
// channel layouts, which a remuxer must carry all the same.
type facts struct {
	codec                sdk.Codec
	profile              int
	sampleRate, channels int
	// samples is the length of a unit.
	samples int
}

func (f facts) describe(s *sdk.Stream) {
	s.Kind, s.Codec, s.Profile = sdk.KindAudio, f.codec, f.profile
	s.Audio.SampleRate = f.sampleRate
	s.Audio.Channels = cmp.Or(f.channels, s.Audio.Channels)
}

// Describe fills in an AAC stream from its Config. Where that signals SBR or
// parametric stereo, the rate and channels are those of the decoder's output.
// The other codecs have no Config: see [DescribeFromSample].
func Describe(s *sdk.Stream) error {
	if s.Codec != sdk.AAC {
		_, err := formatOf(s.Codec)
		return err
	}
	c, err := parseConfig(s.Config)
	if err == nil {
		c.describe(s)
	}
	return err
}

// DescribeFromSample fills in s from one of its samples. Codec becomes [sdk.AC3]
// or [sdk.EAC3], whichever the sample is. For AAC it does what [Describe] does.
func DescribeFromSample(s *sdk.Stream, frame []byte) error {
	var f facts
	var ok bool
	switch s.Codec {
	case sdk.MPEGAudio:
		f, _, ok = parseMPEG(frame)
	case sdk.AC3, sdk.EAC3:
		f, ok = parseAC3(frame)
	default:
		return Describe(s)
	}
	if !ok {
		return sdk.Errorf(sdk.ErrMalformed, "a sample of %d bytes that begins % x is not valid %s", len(frame), frame[:min(len(frame), 4)], s.Codec)
	}
	f.describe(s)
	return nil
}
