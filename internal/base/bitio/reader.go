// Package bitio reads and writes the fields of coded headers, most significant
// bit first.
package bitio

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/sdk"
)

// Reader reads bits from a slice. After its first failure it gives only zeros,
// so a parser reads a whole structure and checks [Reader.Err] once. A loop whose
// end depends on the data must also stop when [Reader.Failed].
type Reader struct {
	data []byte
	// pos counts the bits that have been read.
	pos    int
	failed bool
}

// NewReader returns a Reader at the first bit of data.
func NewReader(data []byte) Reader { return Reader{data: data} }

// Pos returns how many bits have been read.
func (r *Reader) Pos() int { return r.pos }

// Left returns how many bits remain.
func (r *Reader) Left() int { return len(r.data)*8 - r.pos }

// Failed reports whether a read has failed.
func (r *Reader) Failed() bool { return r.failed }

// Err returns nil, or an [sdk.ErrMalformed] that says that the structure of
// the given name is cut short.
func (r *Reader) Err(name string) error {
	if r.failed {
		return sdk.Errorf(sdk.ErrMalformed, "%s needs more than its %d bytes", name, len(r.data))
	}
	return nil
}

// Peek returns the next n bits, 0 to 32, without taking them. Bits past the end
// are zero.
func (r *Reader) Peek(n int) uint32 {
	rest := r.data[r.pos>>3:]
	if len(rest) < 8 {
		var padded [8]byte
		copy(padded[:], rest)
		rest = padded[:]
	}
	return uint32(binary.BigEndian.Uint64(rest) << (r.pos & 7) >> (64 - n))
}

// Skip passes over n bits.
func (r *Reader) Skip(n int) {
	if n < 0 || n > r.Left() {
		r.fail()
		return
	}
	r.pos += n
}

func (r *Reader) fail() { r.pos, r.failed = len(r.data)*8, true }

// Bits reads n bits, 0 to 32.
func (r *Reader) Bits(n int) uint32 {
	if n > r.Left() {
		r.fail()
		return 0
	}
	v := r.Peek(n)
	r.pos += n
	return v
}

// Int reads n bits, 0 to 31.
func (r *Reader) Int(n int) int { return int(r.Bits(n)) }

// Flag reads one bit.
func (r *Reader) Flag() bool { return r.Bits(1) == 1 }

// Align passes over the rest of a byte that is partly read.
func (r *Reader) Align() { r.Skip(-r.pos & 7) }

// AppendBytes reads n bytes, from any bit position, and appends them to dst.
func (r *Reader) AppendBytes(dst []byte, n int) []byte {
	if n < 0 || n > r.Left()/8 {
		r.fail()
		return dst
	}
	from, shift := r.data[r.pos>>3:], r.pos&7
	r.pos += n * 8
	dst = append(dst, from[:n]...)
	if shift != 0 {
		to := dst[len(dst)-n:]
		for i := range to {
			to[i] = from[i]<<shift | from[i+1]>>(8-shift)
		}
	}
	return dst
}
