package vc1

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// Definition returns the definition of [sdk.VC1].
func Definition() *codec.Definition {
	const frameStartCode = 0x0D
	return &codec.Definition{
		Mapping: codec.Mapping{
			Name: sdk.VC1, Kind: sdk.KindVideo, Config: codec.ConfigInBand,
			MPEG2: codec.MPEG2{
				StreamType: 0xEA, KnownTypes: []byte{0xEA}, Registration: "VC-1",
				StreamID: codec.ExtendedStream, SubIDs: []codec.Range{{First: 0x55, Last: 0x5F}},
			},
			MP4: codec.MP4{Entries: []string{"vc-1"}, ObjectTypes: []byte{0xA3}, ConfigBox: "dvc1", Brand: "vc-1"},
			Caps: codec.Caps{
				Types:          []codec.CapsType{{Fixed: "video/x-wmv, wmvversion=3, format=WVC1", Formats: []string{"bdu-frame", "bdu"}}},
				AlignmentField: "stream-format=bdu-frame",
			},
			Buffers: codec.Buffers{Clause: "RP 227"},
			Raw:     codec.Raw{Name: "vc1", Description: "VC-1 Advanced Profile", Extensions: []string{".vc1"}},
		},
		NewFramer:     func(o codec.FramerOptions) codec.Framer { return NewFramer(o.Options) },
		NewWriter:     NewWriter,
		Sniff:         Sniff,
		Describe:      Describe,
		NewInspector:  func() codec.Inspector { return new(inspector).inspect },
		OpensGOP:      framing.OpenUnless(0x0E, 1, 0x40), // CLOSED_ENTRY, after BROKEN_LINK
		FindIntra:     framing.IntraAfter(frameStartCode),
		WriteBox:      writeBox,
		ReadBox:       readBox,
		TrimConfig:    framing.FromStartCode,
		CapsForms:     capsForms,
		ReadCodecData: readCodecData,
	}
}

// inspector reads samples by the sequence header in force.
type inspector struct {
	sequence Sequence
	framed   []byte
}

func (in *inspector) inspect(sample, config []byte) (codec.Unit, error) {
	// Smooth Streaming leaves out the frame's start code, as ASF does.
	if !IsFramed(sample) {
		in.framed = AppendFramed(in.framed[:0], sample)
		sample = in.framed
	}
	in.configure(config)
	u, err := in.sequence.Inspect(sample)
	in.configure(u.Config)
	return u, err
}

func (in *inspector) configure(config []byte) {
	if len(config) > 0 {
		if sequence, err := ParseSequence(config); err == nil {
			in.sequence = sequence
		}
	}
}

// The dvc1 box of RP 2025, for the Advanced Profile:
//
//	byte 0    profile (4 bits), level (3), reserved (1)
//	byte 1    level (3), cbr (1), reserved (4)
//	byte 2    reserved (2), no_interlace (1), four more promises of absence, reserved (1)
//	bytes 3-6 frame rate
//	then      the sequence and entry point headers, with their start codes
const (
	boxAdvanced    = 12
	boxCBR         = 0x10
	boxNoInterlace = 0x20
	boxHeadersAt   = 7
	boxUnknownRate = math.MaxUint32
)

// writeBox leaves unset the flags that promise the absence of something in the whole
// stream, but for interlace, which its header rules out.
func writeBox(s *sdk.Stream) []byte {
	level := byte(s.Level) & 7
	body := []byte{boxAdvanced<<4 | level<<1, level << 5, 0}
	if s.Buffering.ConstantRate {
		body[1] |= boxCBR
	}
	if s.Video.Fields == sdk.Progressive {
		body[2] |= boxNoInterlace
	}
	rate := int64(boxUnknownRate)
	if r := s.Video.FrameRate; !r.IsZero() {
		rate = min(max(sdk.Rescale(r.Num, r.Den, 1), 1), rate)
	}
	return append(binary.BigEndian.AppendUint32(body, uint32(rate)), s.Config...)
}

func readBox(s *sdk.Stream, body []byte) error {
	switch {
	case len(body) > 0 && body[0]>>4 != boxAdvanced:
		return sdk.Errorf(sdk.ErrUnsupported, "only the Advanced Profile of VC-1 is carried")
	case len(body) < boxHeadersAt:
		return sdk.Errorf(sdk.ErrMalformed, "the dvc1 box has %d bytes, and needs %d", len(body), boxHeadersAt)
	}
	s.Buffering.ConstantRate = body[1]&boxCBR != 0 // No header says so.
	s.Config = body[boxHeadersAt:]
	return nil
}

// asfBinding stands before the headers in codec_data, as it does in ASF. Decoders skip it.
const asfBinding = 0x21

func capsForms(s *sdk.Stream) []codec.CapsForm {
	const fields = "stream-format=bdu-frame, header-format=asf"
	data := append([]byte{asfBinding}, s.Config...)
	return []codec.CapsForm{{Fields: fields, CodecData: data}, {Fields: fields, CodecData: data, ByteStream: true}}
}

func readCodecData(_ string, data []byte) ([]byte, int, error) {
	return data[max(0, bytes.Index(data, []byte{0, 0, 1})):], 0, nil
}
