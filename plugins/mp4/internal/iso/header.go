package iso

import (
	"encoding/binary"
	"math"
)

const (
	// HeaderSize is the size of a box's length and type.
	HeaderSize = 8
	// ToTheEnd is the size of a box that takes the rest of its container. It
	// is also the greatest offset, which keeps sums from overflowing.
	ToTheEnd = math.MaxInt64 / 4
)

// Header opens a box (§4.2): a size of 32 bits, the type, and, if that size is 1, a
// size of 64 bits.
type Header struct {
	Type [4]byte
	// Length is that of the header, and Size that of the whole box.
	Length int
	Size   int64
}

// ParseHeader reads the header that b starts with.
func ParseHeader(b []byte) (h Header, ok bool) {
	if len(b) < HeaderSize {
		return h, false
	}
	h = Header{Type: [4]byte(b[4:]), Length: HeaderSize, Size: int64(binary.BigEndian.Uint32(b))}
	switch {
	case h.Size == 0:
		h.Size = ToTheEnd
	case h.Size == 1 && len(b) >= LargeHeaderSize:
		h.Length, h.Size = LargeHeaderSize, int64(min(binary.BigEndian.Uint64(b[HeaderSize:]), ToTheEnd-1))
	}
	return h, h.Size >= int64(h.Length)
}

// Is reports whether the box has the given type.
func (h Header) Is(kind string) bool { return string(h.Type[:]) == kind }

// Plausible reports whether the type is text, as that of every top-level box is.
func (h Header) Plausible() bool {
	for _, c := range h.Type {
		if c < ' ' || c > '~' {
			return false
		}
	}
	return true
}

// CutBox splits the first box off b. If that box runs past b, it gets all of b and
// whole is false. If b does not start with a header, h is zero.
func CutBox(b []byte) (h Header, body, rest []byte, whole bool) {
	h, ok := ParseHeader(b)
	switch {
	case !ok:
		return Header{}, nil, nil, false
	case h.Size > int64(len(b)):
		return h, b[h.Length:], nil, h.Size == ToTheEnd
	}
	return h, b[h.Length:h.Size], b[h.Size:], true
}
