// Package elementary reads and writes the elementary streams of every codec that
// vc4kit carries: it chooses the codec's package, and gives units their times.
package elementary

import (
	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/audio"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
	"github.com/vc4kit/vc4kit/sdk/codec/h262"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4"
	"github.com/vc4kit/vc4kit/sdk/codec/vc1"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// support is what a codec's package offers.
type support struct {
	newFramer func(Config) codec.Framer
	newWriter func(sdk.Stream, sdk.Options) codec.Writer
	describe  func(*sdk.Stream) error
	inspect   func([]byte) (codec.Unit, error)
}

func supportFor(c sdk.Codec) (support, error) {
	switch c {
	case sdk.H264, sdk.SVC:
		return support{newAVCFramer, avc.NewWriter, avc.Describe, nil}, nil
	case sdk.MPEG1Video, sdk.MPEG2Video:
		return support{plain(h262.NewFramer), h262.NewWriter, h262.Describe, h262.Inspect}, nil
	case sdk.MPEG4Video:
		return support{plain(mpeg4.NewFramer), mpeg4.NewWriter, mpeg4.Describe, mpeg4.Inspect}, nil
	case sdk.VC1:
		return support{plain(vc1.NewFramer), vc1.NewWriter, vc1.Describe, vc1.Inspect}, nil
	case sdk.VC4:
		return support{plain(vc4.NewFramer), vc4.NewWriter, vc4.Describe, vc4.Inspect}, nil
	}
	if IsAudio(c) {
		return support{newAudioFramer, audio.NewWriter, audio.Describe, nil}, nil
	}
	return support{}, sdk.Errorf(sdk.ErrUnsupported, "codec %q has no elementary stream form here", c)
}

// IsAudio reports whether c is one of the audio codecs that are carried.
func IsAudio(c sdk.Codec) bool {
	kind, _ := contract.KindOf(c)
	return kind == sdk.KindAudio
}

func plain[F codec.Framer](newFramer func(sdk.Options) F) func(Config) codec.Framer {
	return func(c Config) codec.Framer { return newFramer(c.Options) }
}

func newAVCFramer(c Config) codec.Framer {
	if c.Base != nil {
		return avc.NewLayerFramer(c.Base.framer, c.Options)
	}
	return avc.NewFramer(c.Options)
}

func newAudioFramer(c Config) codec.Framer { return audio.NewFramer(c.Codec, c.Options) }

func newFramer(c Config) (codec.Framer, error) {
	support, err := supportFor(c.Codec)
	if err != nil {
		return nil, err
	}
	return support.newFramer(c), nil
}

// NewWriter returns the writer of s, or ErrUnsupported.
func NewWriter(s sdk.Stream, opts sdk.Options) (codec.Writer, error) {
	support, err := supportFor(s.Codec)
	if err != nil {
		return nil, err
	}
	return support.newWriter(s, opts), nil
}

// Describe fills in what s.Config says. It leaves a stream of another codec alone.
func Describe(s *sdk.Stream) error {
	if support, err := supportFor(s.Codec); err == nil {
		return support.describe(s)
	}
	return nil
}

// Inspect reads the headers of one whole sample of video other than H.264.
func Inspect(c sdk.Codec, data []byte) (codec.Unit, error) {
	if support, err := supportFor(c); err == nil && support.inspect != nil {
		return support.inspect(data)
	}
	return codec.Unit{}, sdk.Errorf(sdk.ErrUnsupported, "samples of codec %q cannot be inspected", c)
}

// Sniff returns the codec of which head is most surely a raw stream. It never
// answers VC-4, which only a container's signalling or a file's name can show.
func Sniff(head []byte) (sdk.Codec, sdk.Confidence) {
	best, surest := audio.Sniff(head)
	for _, video := range []struct {
		codec sdk.Codec
		sniff func([]byte) sdk.Confidence
	}{
		{sdk.H264, avc.Sniff},
		{sdk.MPEG2Video, h262.Sniff},
		{sdk.MPEG4Video, mpeg4.Sniff},
		{sdk.VC1, vc1.Sniff},
	} {
		if confidence := video.sniff(head); confidence > surest {
			best, surest = video.codec, confidence
		}
	}
	return best, surest
}
