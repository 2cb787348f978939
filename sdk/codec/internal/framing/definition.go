package framing

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// This file has what the definitions of the codecs with start codes share.

// FromStartCode is a [codec.Definition.TrimConfig]. It drops what comes before the
// first start code, and all of a configuration that has none.
func FromStartCode(config []byte) []byte {
	if at := bytes.Index(config, []byte{0, 0, 1}); at >= 0 {
		return config[at:]
	}
	return nil
}

// IntraAfter returns a [codec.Definition.FindIntra] for a codec whose picture data
// follows the first start code with the given suffix.
func IntraAfter(suffix byte) func(*sdk.Sample, []byte, *sdk.Options) int {
	return func(_ *sdk.Sample, data []byte, _ *sdk.Options) int {
		return startcode.After(data, 0, func(code byte) bool { return code == suffix })
	}
}

// OpenUnless returns a [codec.Definition.OpensGOP] for a codec that marks a group of pictures
// as closed by a flag. The flag is the bit mask in the byte that lies offset bytes after the
// given start code suffix.
func OpenUnless(suffix byte, offset int, mask byte) func([]byte) bool {
	return func(sample []byte) bool {
		for unit := range startcode.Units(sample) {
			if unit[0] == suffix {
				return len(unit) <= offset || unit[offset]&mask == 0
			}
		}
		return true
	}
}

// ParsedForms is a [codec.Definition.CapsForms] for a codec whose caps are the same
// whether or not its headers are repeated in the buffers.
func ParsedForms(s *sdk.Stream) []codec.CapsForm {
	const fields = "parsed=true"
	return []codec.CapsForm{{Fields: fields, CodecData: s.Config}, {Fields: fields, CodecData: s.Config, ByteStream: true}}
}
