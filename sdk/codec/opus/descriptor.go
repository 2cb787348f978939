package opus

import (
	"bytes"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// In a transport stream the channels are one channel_config_code, in an extension
// descriptor of DVB. The codes here are those that FFmpeg reads and writes.
const (
	tagExtension, extensionOpus = 0x7F, 0x80

	// codeDualMono is two unrelated channels in one stream. The codes 1 to 8 are so
	// many channels, coupled as encoders do by default.
	codeDualMono = 0x00
	// codeUncoupled, added to a count from 2 on, is a stream for each channel. By
	// itself it is two unrelated ones.
	codeUncoupled = 0x80

	familyVorbis, familyUnrelated = 1, 255
	maxChannels                   = 8
)

// usualTables has the streams, the coupled streams and the mapping, by channel count.
var usualTables = [maxChannels + 1][]byte{
	3: {2, 1, 0, 2, 1},
	4: {2, 2, 0, 1, 2, 3},
	5: {3, 2, 0, 4, 1, 2, 3},
	6: {4, 2, 0, 4, 1, 2, 3, 5},
	7: {4, 3, 0, 4, 1, 2, 3, 5, 6},
	8: {5, 3, 0, 6, 1, 2, 3, 4, 5, 7},
}

// headOfCode returns the channels that a channel_config_code stands for.
func headOfCode(code byte) (h head, ok bool) {
	h = head{channels: code &^ codeUncoupled, inputRate: sampleRate}
	switch {
	case h.channels > maxChannels || code == codeUncoupled+1:
		return h, false
	case code == codeDualMono:
		h.channels, h.family, h.table = 2, familyUnrelated, []byte{1, 1, 0, 1}
	case code == codeUncoupled:
		h.channels, h.family, h.table = 2, familyUnrelated, []byte{2, 0, 0, 1}
	case code > codeUncoupled:
		h.family, h.table = familyVorbis, []byte{h.channels, 0, 0, 1, 2, 3, 4, 5, 6, 7}[:2+h.channels]
	case code > 2:
		h.family, h.table = familyVorbis, usualTables[code]
	}
	return h, true
}

// code is the reverse of headOfCode.
func (h *head) code() (code byte, ok bool) {
	plain := h.channels <= 2 && (h.family == 0 || h.family == familyVorbis && bytes.Equal(h.table, []byte{1, h.channels - 1, 0, 1}[:2+h.channels]))
	if plain {
		return h.channels, true
	}
	for _, code := range []byte{h.channels, codeUncoupled | h.channels, codeDualMono, codeUncoupled} {
		if other, ok := headOfCode(code); ok && other.channels == h.channels && other.family == h.family && bytes.Equal(other.table, h.table) {
			return code, true
		}
	}
	return 0, false
}

func isChannelDescriptor(d codec.Descriptor) bool {
	return d.Tag == tagExtension && len(d.Body) >= 2 && d.Body[0] == extensionOpus
}

func readDescriptors(s *sdk.Stream, all []codec.Descriptor) error {
	for _, d := range all {
		if !isChannelDescriptor(d) {
			continue
		}
		h, ok := headOfCode(d.Body[1])
		if !ok {
			return sdk.Errorf(sdk.ErrUnsupported, "Opus has the channel_config_code 0x%02X", d.Body[1])
		}
		s.Config = h.config()
		return describe(s)
	}
	return sdk.Errorf(sdk.ErrUnsupported, "no descriptor gives the channels of Opus")
}

func writeDescriptors(s *sdk.Stream) ([]codec.Descriptor, error) {
	h, err := headOf(s)
	if err != nil {
		return nil, sdk.Errorf(sdk.ErrUnsupported, "the Opus stream has no valid identification header")
	}
	code, ok := h.code()
	if !ok {
		return nil, sdk.Errorf(sdk.ErrUnsupported, "no channel_config_code stands for these %d Opus channels of mapping family %d", h.channels, h.family)
	}
	return []codec.Descriptor{codec.Registration(registration, nil), {Tag: tagExtension, Body: []byte{extensionOpus, code}}}, nil
}
