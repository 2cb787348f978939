// Package mpeg4 reads the headers of MPEG-4 Visual (ISO/IEC 14496-2), and
// divides its streams into samples. It refuses the studio and fine granularity
// scalable object types, whose headers have another syntax.
package mpeg4

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4/level"
)

// Describe fills in s from s.Config, and leaves what that does not say.
func Describe(s *sdk.Stream) error {
	var p Parser
	if err := p.Configure(s.Config); err != nil {
		return err
	}
	p.layer.describe(s)
	return nil
}

func (l *layer) describe(s *sdk.Stream) {
	s.Kind, s.Codec = sdk.KindVideo, sdk.MPEG4Video
	if l.ProfileLevel != 0 {
		s.Profile = int(l.ProfileLevel)
	}
	s.Buffering = sdk.Buffering{Rate: l.VBV.BitRate, Size: l.VBV.BufferSize}
	if limits, ok := level.ByIndication(uint8(s.Profile)); ok {
		s.Buffering.LevelRate, s.Buffering.LevelSize = limits.Video.Bitrate, limits.Video.LayerVBV
	}

	v := &s.Video
	if l.Shape == Rectangular {
		v.Width, v.Height = l.Width, l.Height
	}
	if v.Fields = sdk.Progressive; l.Interlaced {
		v.Fields = sdk.InterlacedFrames
	}
	if l.fixedIncrement > 0 {
		v.FrameRate = sdk.NewRatio(int64(l.TimeResolution), int64(l.fixedIncrement))
	}
	if !l.pixelAspect.IsZero() {
		v.PixelAspect = l.pixelAspect
	}
	if l.color.Known {
		v.Color = l.color
	}
}

// Inspect returns the Flags, Picture and Config of one whole sample, reading no
// further than its first VOP header. Config is a part of data, or nil.
func Inspect(data []byte) (codec.Unit, error) {
	var p Parser
	config, vop, err := p.readHeaders(data)
	u := codec.Unit{Data: data, Config: config}
	if len(vop) > framing.CodeLen {
		u.Picture = pictureTypes[vop.Body()[0]>>6]
	}
	if u.Picture == sdk.PictureI {
		u.Flags = sdk.RandomAccess
	}
	return u, err
}

// NewWriter returns a Writer that puts the configuration before each random
// access point that has no video object layer header.
func NewWriter(s sdk.Stream, _ sdk.Options) codec.Writer {
	return framing.NewWriter(s.Config, framing.Prepend(holdsLayer))
}

func holdsLayer(data []byte) bool {
	for _, segment := range framing.Headers(data, isVOP) {
		if isLayer(segment.Code()) {
			return true
		}
	}
	return false
}

// Sniff says whether head is the start of a raw MPEG-4 Visual stream.
func Sniff(head []byte) sdk.Confidence {
	allowed := func(code byte) bool {
		return code <= codeLastLayer || code >= codeSequence && code <= codeVOP || code == codeStuffing
	}
	return framing.Sniff(head, allowed, startsConfig)
}

// startsConfig reports whether data begins with headers that lead, within a few
// segments, to a valid VOL and a VOP. Other codecs use the VOL's start codes
// for slices, so the VOL alone proves little.
func startsConfig(data []byte) bool {
	const mostHeaders = 12
	if !isConfig(framing.Segment(data).Code()) {
		return false
	}
	var p Parser
	n := 0
	for _, segment := range framing.Headers(data, isVOP) {
		if isVOP(segment.Code()) {
			return p.configured
		}
		if n++; n > mostHeaders || p.readHeader(segment) != nil {
			break
		}
	}
	return false
}
