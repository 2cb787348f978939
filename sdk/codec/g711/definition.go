// Package g711 defines A-law and µ-law audio (ITU-T G.711).
//
// A sample is any whole number of frames, which have a byte for each channel. There is
// no Config. ISO/IEC 13818-1 gives G.711 no stream type; surveillance recorders use the
// private types 0x90 and 0x91, for one channel at 8 kHz.
package g711

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// The names of the two laws.
const (
	ALaw  sdk.Codec = "pcm-alaw"
	MuLaw sdk.Codec = "pcm-mulaw"
)

const sampleRate = 8000

// ALawDefinition returns the definition of [ALaw].
func ALawDefinition() *codec.Definition { return define(ALaw, 0x90, "alaw", "audio/x-alaw") }

// MuLawDefinition returns the definition of [MuLaw].
func MuLawDefinition() *codec.Definition { return define(MuLaw, 0x91, "ulaw", "audio/x-mulaw") }

func define(name sdk.Codec, streamType byte, entry, caps string) *codec.Definition {
	return &codec.Definition{
		Mapping: codec.Mapping{
			Name: name, Kind: sdk.KindAudio, SampleRate: sampleRate, Channels: 1,
			MPEG2: codec.MPEG2{StreamType: streamType, KnownTypes: []byte{streamType}},
			MP4:   codec.MP4{Entries: []string{entry}},
			Caps:  codec.Caps{Types: []codec.CapsType{{Fixed: caps}}, PlainStreamFormat: "*"},
		},
		NewFramer: func(o codec.FramerOptions) codec.Framer {
			return &framer{name: name, Packets: framing.Packets{MaxSize: o.Limits.OrDefault().MaxSampleSize}}
		},
		FrameSize: func(s *sdk.Stream) int { return max(s.Audio.Channels, 1) },
		WriteDescriptors: func(s *sdk.Stream) ([]codec.Descriptor, error) {
			if a := s.Audio; a.Channels > 1 || a.SampleRate != 0 && a.SampleRate != sampleRate {
				return nil, sdk.Errorf(sdk.ErrUnsupported, "MPEG-2 systems streams hold G.711 only as one channel at 8000 Hz, not %d at %d Hz", a.Channels, a.SampleRate)
			}
			return nil, nil
		},
	}
}

// framer makes a sample of each PES packet.
type framer struct {
	framing.Packets
	name sdk.Codec
}

// Next implements [codec.Framer].
func (f *framer) Next(u *codec.Unit) (bool, error) {
	p, err := f.Peek()
	if len(p.Data) == 0 {
		return false, err
	}
	f.Take(len(p.Data))
	*u = codec.Unit{Data: p.Data, Flags: sdk.RandomAccess, Start: p.At, Anchor: p.At, Size: len(p.Data), Length: len(p.Data)}
	return true, nil
}

// Describe implements [codec.Framer].
func (f *framer) Describe(_ int, s *sdk.Stream) bool {
	s.Kind, s.Codec, s.Audio = sdk.KindAudio, f.name, sdk.Audio{SampleRate: sampleRate, Channels: 1}
	return true
}
