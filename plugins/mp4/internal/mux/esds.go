package mux

import (
	"github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

// Values of ISO/IEC 14496-1 §7.2.6.
const (
	visualStream = 4
	audioStream  = 5
	maxBufferDB  = 1<<24 - 1
	// slForFiles is the predefined sync layer of MP4 files.
	slForFiles = 2
)

// appendESDescriptor appends the esds box of ISO/IEC 14496-14 §5.6.
func (t *track) appendESDescriptor(dst []byte, s *sdk.Stream, objectType byte) []byte {
	streamType := uint32(visualStream)
	if s.Kind == sdk.KindAudio {
		streamType = audioStream
	}
	const reserved = 1
	config := appendWords([]byte{objectType},
		(streamType<<2|reserved)<<24|uint32(min(t.largestSample, maxBufferDB)),
		box.Clamp[uint32](t.meter.Max()), box.Clamp[uint32](t.meter.Average()))
	if len(s.Config) > 0 {
		config = appendDescriptor(config, mp4.DecSpecificInfoTag, s.Config)
	}
	stream := make([]byte, 3) // ES_ID and flags, which are 0 in a file
	stream = appendDescriptor(stream, mp4.DecoderConfigDescrTag, config)
	stream = appendDescriptor(stream, mp4.SLConfigDescrTag, []byte{slForFiles})
	dst, start := box.BeginFull(dst, "esds", 0, 0)
	return box.End(appendDescriptor(dst, mp4.ESDescrTag, stream), start)
}

// appendDescriptor gives the length four bytes of seven bits each.
func appendDescriptor(dst []byte, tag byte, body []byte) []byte {
	const more = 0x80
	n := len(body)
	return append(append(dst, tag, byte(n>>21)|more, byte(n>>14)|more, byte(n>>7)|more, byte(n)&^more), body...)
}
