package box

import "encoding/binary"

// Length reads a big-endian field of size bytes.
func Length(data []byte, size int) uint32 {
	var n uint32
	for _, b := range data[:size] {
		n = n<<8 | uint32(b)
	}
	return n
}

// AppendLength appends a big-endian field of size bytes.
func AppendLength(dst []byte, n uint32, size int) []byte {
	var field [4]byte
	binary.BigEndian.PutUint32(field[:], n)
	return append(dst, field[len(field)-size:]...)
}

// MaxLength returns the most that a field of size bytes holds.
func MaxLength(size int) int64 { return 1<<(8*size) - 1 }

// CutNAL splits the first NAL unit off data, where each is behind a length of lengthSize
// bytes. ok is false if the length or the unit runs past the end.
func CutNAL(data []byte, lengthSize int) (nal, rest []byte, ok bool) {
	if len(data) < lengthSize {
		return nil, nil, false
	}
	length, data := int64(Length(data, lengthSize)), data[lengthSize:]
	if length > int64(len(data)) {
		return nil, nil, false
	}
	return data[:length], data[length:], true
}
