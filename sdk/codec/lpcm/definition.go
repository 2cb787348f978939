// Package lpcm defines linear PCM of 16 or 24 bits.
//
// A sample is any whole number of frames, and a frame is one signed number for each
// channel, in the order of WAVE files (L R C LFE, then the surrounds). Config is
//
//	bits 8 | little-endian 8 | and optionally: Blu-ray's channel_assignment 8 |
//	channels 8 | sample rate 32
//
// A transport stream holds it as Blu-ray discs do, and a program stream as DVDs do. A
// sample from either has its packet's header as its Extension.
// Their specifications are not public: the layouts here agree with FFmpeg's.
package lpcm

import (
	"encoding/binary"
	"fmt"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Name is the codec of linear PCM streams.
const Name sdk.Codec = "lpcm"

// Definition returns the definition of [Name].
func Definition() *codec.Definition {
	const typeBluRay = 0x80
	return &codec.Definition{
		Mapping: codec.Mapping{
			Name: Name, Kind: sdk.KindAudio, Config: codec.ConfigInBand,
			MPEG2: codec.MPEG2{
				StreamType: typeBluRay, BluRayTypes: []byte{typeBluRay},
				StreamID: codec.PrivateStream1, SubIDs: []codec.Range{{First: 0xA0, Last: 0xAF}}, SubHeaderSize: dvdHeaderSize,
			},
			Caps: codec.Caps{PlainStreamFormat: "*", Types: []codec.CapsType{
				{Fixed: "audio/x-raw, layout=interleaved, format={S16BE, S16LE, S24BE, S24LE}"},
			}},
		},
		NewFramer: newFramer, NewWriter: newWriter, Describe: describe, WriteDescriptors: checkCarriage,
		FrameSize: func(s *sdk.Stream) int { return formatOf(s).frameSize() },
		CapsForms: capsForms, ReadCodecData: readCapsFormat,
	}
}

// format is what Config and the stream's facts say.
type format struct {
	bits, channels, rate int
	littleEndian         bool
	// assignment is Blu-ray's channel_assignment, or zero for the usual one.
	assignment byte
}

const fullConfigSize = 8

func formatOf(s *sdk.Stream) format {
	f := format{channels: s.Audio.Channels, rate: s.Audio.SampleRate}
	if c := s.Config; len(c) >= 2 {
		f.bits, f.littleEndian = int(c[0]), c[1] != 0
	}
	if c := s.Config; len(c) >= fullConfigSize {
		f.assignment, f.channels, f.rate = c[2], int(c[3]), int(binary.BigEndian.Uint32(c[4:]))
	}
	return f
}

// config is for a format that has been read from a packet, and so is big-endian.
func (f format) config() []byte {
	return binary.BigEndian.AppendUint32([]byte{byte(f.bits), 0, f.assignment, byte(f.channels)}, uint32(f.rate))
}

func (f format) width() int     { return f.bits / 8 }
func (f format) frameSize() int { return max(f.width()*f.channels, 1) }

func (f format) String() string {
	return fmt.Sprintf("%d channels of %d bits at %d Hz", f.channels, f.bits, f.rate)
}

func describe(s *sdk.Stream) error {
	f := formatOf(s)
	if f.bits != 16 && f.bits != 24 {
		return sdk.Errorf(sdk.ErrUnsupported, "linear PCM has %d bits, and must have 16 or 24", f.bits)
	}
	s.Audio.SampleRate, s.Audio.Channels = f.rate, f.channels
	return nil
}

// checkCarriage refuses what the packets' headers cannot say. There are no descriptors.
func checkCarriage(s *sdk.Stream) ([]codec.Descriptor, error) {
	_, err := layoutOf(s).appendHeader(nil, formatOf(s), 0)
	return nil, err
}

// channelMasks has GStreamer's channel-mask for each count of channels.
var channelMasks = [...]int{2: 0x3, 3: 0x7, 4: 0x107, 5: 0x37, 6: 0x3F, 7: 0xC37, 8: 0xC3F}

func capsForms(s *sdk.Stream) []codec.CapsForm {
	f, order, mask := formatOf(s), "BE", 0
	if f.littleEndian {
		order = "LE"
	}
	switch {
	case f.assignment == assignTwoOne:
		mask = 0x103
	case f.assignment == assignTwoTwo:
		mask = 0x33
	case f.channels < len(channelMasks):
		mask = channelMasks[max(f.channels, 0)]
	}
	return []codec.CapsForm{{Fields: fmt.Sprintf("format=S%d%s, channel-mask=(bitmask)%#x", f.bits, order, mask)}}
}

func readCapsFormat(name string, _ []byte) (config []byte, lengthSize int, err error) {
	return map[string][]byte{"S16BE": {16, 0}, "S16LE": {16, 1}, "S24BE": {24, 0}, "S24LE": {24, 1}}[name], 0, nil
}
