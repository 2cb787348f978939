package movie

// fieldReader reads the big-endian fields of a box in turn. Past the end it gives zeros,
// so the caller need check only once.
type fieldReader struct {
	rest []byte
	// short says that a read has run past the end.
	short bool
}

func (f *fieldReader) bytes(n int64) []byte {
	if n > int64(len(f.rest)) {
		f.rest, f.short = nil, true
		return nil
	}
	b := f.rest[:n]
	f.rest = f.rest[n:]
	return b
}

// uint reads an unsigned field of size bytes.
func (f *fieldReader) uint(size int64) (v uint64) {
	for _, c := range f.bytes(size) {
		v = v<<8 | uint64(c)
	}
	return v
}

func (f *fieldReader) u32() uint32 {
	if b := f.bytes(4); b != nil {
		return be.Uint32(b)
	}
	return 0
}

// optional reads a 32-bit field that is present if flags has the given bit.
func (f *fieldReader) optional(flags, bit, otherwise uint32) uint32 {
	if flags&bit == 0 {
		return otherwise
	}
	return f.u32()
}

// time reads a time that has 64 bits in version 1 of its box, and else 32.
func (f *fieldReader) time(version uint8) int64 {
	if version == 1 {
		return clampTime(int64(f.uint(8)))
	}
	return int64(f.u32())
}

// fullBox reads the version (8) and flags (24) that open a full box, and returns a reader
// of the fields after them.
func fullBox(body []byte) (f fieldReader, version uint8, flags uint32) {
	const flagsMask = 1<<24 - 1
	f.rest = body
	word := f.u32()
	return f, uint8(word >> 24), word & flagsMask
}

// maxTime is far beyond any real time, and low enough that sums cannot overflow.
const maxTime = 1 << 59

func clampTime(t int64) int64 { return min(max(t, -maxTime), maxTime) }
