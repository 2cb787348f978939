package multiplex

import (
	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

const startCodeSize = 4 // with its suffix

// findIntra returns where intra-coded data starts in the byte stream form of a
// sample, or -1. Only a packet with such data may have the
// elementary_stream_priority_indicator (RP 2058-3 §6.2.9).
func findIntra(st *sdk.Stream, s *sdk.Sample, data []byte, layers *sdk.LayerDescription) int {
	// A recovery point can be any picture of a gradual refresh.
	sure := s.Flags.Has(sdk.RandomAccess) && !s.Flags.Has(sdk.Recovery) && s.Picture == sdk.PictureUnknown
	if !sure && s.Picture != sdk.PictureI {
		return -1
	}
	at := 0
	if st.Codec == sdk.VC4 && s.Flags.Has(sdk.RandomAccess) {
		at = 1 // The first segment is the sequence header, whatever its suffix.
	}
	for at < len(data) {
		found := startcode.Index(data[at:])
		if at += found + startCodeSize; found < 0 || at >= len(data) {
			break
		}
		if opensPicture(st.Codec, data[at-1], layers) {
			return at
		}
	}
	return -1
}

func opensPicture(c sdk.Codec, suffix byte, layers *sdk.LayerDescription) bool {
	const (
		firstSlice, vop             = 0x01, 0xB6
		frame                       = 0x0D
		firstUserData, lastUserData = 0x1B, 0x1F
	)
	switch c {
	case sdk.H264, sdk.SVC:
		return avc.TypeOf([]byte{suffix}).IsSlice()
	case sdk.MPEG4Video:
		return suffix == vop
	case sdk.VC1:
		return suffix == frame
	case sdk.VC4:
		if layers != nil && len(layers.StartCodes) > 0 {
			return layers.StartCodes[suffix] == sdk.SegmentFrame || layers.StartCodes[suffix] == sdk.SegmentField
		}
		return suffix < firstUserData || suffix > lastUserData
	}
	return suffix == firstSlice
}
