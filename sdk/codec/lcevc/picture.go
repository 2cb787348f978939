package lcevc

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// A NAL unit is a header, blocks, and a byte of trailing bits. Emulation prevention
// is as in H.264, and no size counts its bytes.
//
//	header  zero 1 | one 1 | nal_unit_type 5 | ones 9
//	block   payload_size_type 3 | payload_type 5 | size, if the size type is 7 | payload
const (
	headerSize = 2
	// headerNonIDR and headerIDR are the first byte for the types 28 and 29.
	headerNonIDR = 0x79
	headerIDR    = 0x7B
	headerRest   = 0xFF
	trailingBits = 0x80

	// A size type up to largestShortSize is the size itself.
	largestShortSize = 5
	sizeFollows      = 7

	blockSequence = 0
	blockGlobal   = 1
	blockPicture  = 2
	blockData     = 3
	blockTiles    = 4

	// maxConfigBlock is far above the 24 bytes that the fields of the longest take.
	maxConfigBlock = 255
)

func isPicture(unit []byte) bool {
	return len(unit) >= headerSize && (unit[0] == headerIDR || unit[0] == headerNonIDR)
}

// headers is what the blocks before a picture's coded data say.
type headers struct {
	// sequence and global are payloads without emulation prevention, or empty.
	sequence, global []byte
	field            bool
}

// read replaces h by the headers of a NAL unit, reusing its memory.
func (h *headers) read(unit []byte) error {
	*h = headers{sequence: h.sequence[:0], global: h.global[:0]}
	r := nal.NewReader(unit[headerSize:])
	for {
		sizeType, kind := r.U(3), r.U(5)
		size := int(sizeType)
		switch next := r; {
		case r.Failed:
			return sdk.Errorf(sdk.ErrMalformed, "an LCEVC NAL unit of %d bytes ends inside a block", len(unit))
		case sizeType<<5|kind == trailingBits && isAtEnd(&next), kind == blockData, kind == blockTiles:
			return nil
		case sizeType == sizeFollows:
			size = readNumber(&r)
		case sizeType > largestShortSize:
			return sdk.Errorf(sdk.ErrMalformed, "an LCEVC block has the reserved size type %d", sizeType)
		}
		switch {
		case size > len(unit), kind <= blockGlobal && size > maxConfigBlock:
			return sdk.Errorf(sdk.ErrMalformed, "an LCEVC block of type %d claims %d bytes, in a NAL unit of %d", kind, size, len(unit))
		case kind == blockSequence:
			h.sequence = readBytes(h.sequence[:0], &r, size)
		case kind == blockGlobal:
			h.global = readBytes(h.global[:0], &r, size)
		case kind == blockPicture && size > 0:
			const pictureTypeBit = 0x04 // It has this place with and without enhancement.
			h.field = r.U(8)&pictureTypeBit != 0
			r.Skip(8 * (size - 1))
		default:
			r.Skip(8 * size)
		}
	}
}

func isAtEnd(r *nal.Reader) bool {
	r.U(8)
	return r.Failed
}

// readNumber reads a number of seven bits a byte, whose top bit says that more follow.
func readNumber(r *nal.Reader) (n int) {
	const mostBytes = 4
	for range mostBytes {
		more := r.Flag()
		if n = n<<7 | int(r.U(7)); !more {
			return n
		}
	}
	r.Fail()
	return 0
}

func readBytes(dst []byte, r *nal.Reader, n int) []byte {
	for range n {
		dst = append(dst, byte(r.U(8)))
	}
	return dst
}

// appendBlock appends a block of configuration, unless its payload is empty.
func appendBlock(dst []byte, kind byte, payload []byte) []byte {
	switch size := byte(len(payload)); {
	case size == 0:
	case size <= largestShortSize:
		dst = append(dst, size<<5|kind)
	case size < 1<<7:
		dst = append(dst, sizeFollows<<5|kind, size)
	default:
		dst = append(dst, sizeFollows<<5|kind, 0x81, size&0x7F)
	}
	return append(dst, payload...)
}

func (h *headers) blocks() []byte {
	return appendBlock(appendBlock(nil, blockSequence, h.sequence), blockGlobal, h.global)
}

// config returns the [sdk.Stream.Config] of h, which is nil without a global configuration.
func (h *headers) config() []byte {
	if len(h.global) == 0 {
		return nil
	}
	return nal.Append(nil, nal.AppendEscaped([]byte{headerIDR, headerRest}, append(h.blocks(), trailingBits)))
}

// update takes the blocks of configuration that next has, and reports whether they are new.
func (h *headers) update(next *headers) (changed bool) {
	if len(next.sequence) > 0 && !bytes.Equal(h.sequence, next.sequence) {
		h.sequence, changed = append(h.sequence[:0], next.sequence...), true
	}
	if len(next.global) > 0 && !bytes.Equal(h.global, next.global) {
		h.global, changed = append(h.global[:0], next.global...), true
	}
	return changed
}

// headersOf is the reverse of config.
func headersOf(config []byte) (h headers, err error) {
	unit, _, err := nal.Cut(config)
	if err != nil || !isPicture(unit) {
		return h, sdk.Errorf(sdk.ErrMalformed, "the LCEVC configuration of %d bytes is no NAL unit of LCEVC", len(config))
	}
	err = h.read(unit)
	return h, err
}
