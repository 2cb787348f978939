package acme

import (
	"bytes"
	"encoding/binary"

	"github.com/vc4kit/vc4kit/sdk"
)

// A picture is a header and a payload. Numbers are big-endian.
//
//	| "ACME" | width | height | rate | key | size | payload |
//	|   4    |   2   |   2    |  1   |  1  |  2   |  size   |
//	         |<--- configuration --->|
const (
	magic      = "ACME"
	configSize = 5
	keyAt      = len(magic) + configSize
	headerSize = keyAt + 3
)

// Config returns the configuration for a picture size and a number of pictures a second.
func Config(width, height uint16, rate byte) []byte {
	return append(binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(nil, width), height), rate)
}

// Picture returns a picture with size bytes of filler. Decoding can start at a key picture.
func Picture(config []byte, key bool, size uint16) []byte {
	p := append(append([]byte(magic), config...), 0)
	if key {
		p[keyAt] = 1
	}
	return append(binary.BigEndian.AppendUint16(p, size), bytes.Repeat([]byte{byte(size)}, int(size))...)
}

// pictureSize returns the size of the picture that data starts with, or 0 if it has no header.
func pictureSize(data []byte) int {
	if len(data) < headerSize || !bytes.HasPrefix(data, []byte(magic)) {
		return 0
	}
	return headerSize + int(binary.BigEndian.Uint16(data[keyAt+1:]))
}

func sniff(head []byte) sdk.Confidence {
	if pictureSize(head) == 0 {
		return sdk.NoMatch
	}
	return sdk.Certain
}

func describe(s *sdk.Stream) error {
	c := s.Config
	if len(c) != configSize {
		return sdk.Errorf(sdk.ErrMalformed, "the configuration has %d bytes, not %d", len(c), configSize)
	}
	s.Video.Width, s.Video.Height = int(binary.BigEndian.Uint16(c)), int(binary.BigEndian.Uint16(c[2:]))
	s.Video.FrameRate = sdk.NewRatio(int64(c[4]), 1)
	return nil
}
