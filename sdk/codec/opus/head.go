package opus

import (
	"bytes"
	"encoding/binary"

	"github.com/vc4kit/vc4kit/sdk"
)

// head is the identification header. Config has it after the word "OpusHead", with
// version 1 and little-endian numbers; a dOps box has version 0 and big-endian ones.
//
//	version 8 | channels 8 | pre-skip 16 | input rate 32 | gain 16 | mapping family 8 |
//	unless the family is 0: streams 8 | coupled streams 8 | 8 for each channel
type head struct {
	channels, family byte
	// preSkip is how many samples at 48 kHz a decoder drops at the start.
	preSkip   uint16
	inputRate uint32
	gain      uint16
	// table is all that follows the family.
	table []byte
}

const (
	magic     = "OpusHead"
	fixedSize = 11
)

func parseHead(b []byte, order binary.ByteOrder) (head, error) {
	if len(b) < fixedSize || b[1] == 0 {
		return head{}, sdk.Errorf(sdk.ErrMalformed, "the Opus header is cut short, or has no channels")
	}
	h := head{channels: b[1], preSkip: order.Uint16(b[2:]), inputRate: order.Uint32(b[4:]), gain: order.Uint16(b[8:]), family: b[10]}
	if h.family != 0 {
		size := 2 + int(h.channels)
		if len(b) < fixedSize+size {
			return head{}, sdk.Errorf(sdk.ErrMalformed, "the Opus header lacks the mapping of its %d channels", h.channels)
		}
		h.table = b[fixedSize:][:size]
	}
	return h, nil
}

func (h *head) append(dst []byte, version byte, order binary.AppendByteOrder) []byte {
	dst = order.AppendUint16(append(dst, version, h.channels), h.preSkip)
	dst = order.AppendUint16(order.AppendUint32(dst, h.inputRate), h.gain)
	return append(append(dst, h.family), h.table...)
}

func (h *head) config() []byte { return h.append([]byte(magic), 1, binary.LittleEndian) }

func headOf(s *sdk.Stream) (head, error) {
	if channels := s.Audio.Channels; len(s.Config) == 0 && (channels == 1 || channels == 2) {
		return head{channels: byte(channels), inputRate: sampleRate}, nil
	}
	fields, ok := bytes.CutPrefix(s.Config, []byte(magic))
	if !ok {
		return head{}, sdk.Errorf(sdk.ErrUnsupported, "the Opus stream has no identification header to map its channels")
	}
	return parseHead(fields, binary.LittleEndian)
}

func writeBox(s *sdk.Stream) []byte {
	h, err := headOf(s)
	if err != nil {
		return nil
	}
	return h.append(nil, 0, binary.BigEndian)
}

func readBox(s *sdk.Stream, body []byte) error {
	h, err := parseHead(body, binary.BigEndian)
	if err == nil {
		s.Config = h.config()
	}
	return err
}
