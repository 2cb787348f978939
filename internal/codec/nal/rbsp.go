package nal

import "math/bits"

// Reader reads the bits of a NAL unit's payload. It leaves out emulation prevention
// bytes as it goes (§7.4.1), so that reading a slice header needs no copy of the slice.
type Reader struct {
	// data is the bytes that are not yet in cache.
	data []byte
	// cache holds the next bits to read, from its highest bit down.
	cache uint64
	// count is how many bits cache holds.
	count int
	// zeros counts the zero bytes just before data.
	zeros int
	// loaded counts the bytes that have gone into cache.
	loaded int
	// Failed says that a read has gone past the end or found a value out of range. All
	// later reads give zero.
	Failed bool
}

// NewReader returns a reader of what follows a NAL unit's header.
func NewReader(payload []byte) Reader { return Reader{data: payload} }

func (r *Reader) fill() {
	for r.count <= 56 && len(r.data) > 0 {
		b := r.data[0]
		r.data = r.data[1:]
		switch {
		case b == 0:
			r.zeros++
		case b == emulationPrevention && r.zeros >= 2:
			r.zeros = 0
			continue
		default:
			r.zeros = 0
		}
		r.cache |= uint64(b) << (56 - r.count)
		r.count += 8
		r.loaded++
	}
}

// Offset returns how many bytes have been read, in whole or in part.
func (r *Reader) Offset() int { return r.loaded - r.count/8 }

// Fail ends the reading.
func (r *Reader) Fail() { *r = Reader{Failed: true} }

// U reads up to 32 bits.
func (r *Reader) U(n int) uint32 {
	if r.count < n {
		if r.fill(); r.count < n {
			r.Fail()
			return 0
		}
	}
	v := uint32(r.cache >> (64 - n))
	r.cache <<= n
	r.count -= n
	return v
}

// Flag reads one bit.
func (r *Reader) Flag() bool { return r.U(1) == 1 }

// Skip passes over n bits.
func (r *Reader) Skip(n int) {
	for ; n > 0 && !r.Failed; n -= 32 {
		r.U(min(n, 32))
	}
}

// UE reads an unsigned Exp-Golomb code (§9.1).
func (r *Reader) UE() uint32 {
	if r.count < 32 {
		r.fill()
	}
	zeros := bits.LeadingZeros64(r.cache)
	if zeros > 31 {
		r.Fail()
		return 0
	}
	r.U(zeros + 1)
	return 1<<zeros - 1 + r.U(zeros)
}

// UpTo reads an unsigned Exp-Golomb code. A value above most makes the reader fail.
func (r *Reader) UpTo(most uint32) int {
	v := r.UE()
	if v > most {
		r.Fail()
		return 0
	}
	return int(v)
}

// SE reads a signed Exp-Golomb code (§9.1.1).
func (r *Reader) SE() int64 {
	v := int64(r.UE())
	if v&1 == 1 {
		return (v + 1) / 2
	}
	return -v / 2
}

// SkipCodes passes over n Exp-Golomb codes, signed or not.
func (r *Reader) SkipCodes(n int) {
	for ; n > 0 && !r.Failed; n-- {
		r.UE()
	}
}

// moreBytes reports whether more is left than a byte of trailing bits.
func (r *Reader) moreBytes() bool {
	r.fill()
	return r.count > 8
}

// Position returns how many bits have been read.
func (r *Reader) Position() int { return 8*r.loaded - r.count }
