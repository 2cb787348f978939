package bitio

import "math/bits"

// Writer appends bits to a slice. The zero Writer is empty and ready.
type Writer struct {
	data []byte
	free int // unused bits of the last byte
}

// NewWriter returns a Writer that appends to dst.
func NewWriter(dst []byte) Writer { return Writer{data: dst} }

// Bytes returns all that is written, with zeros to fill the last byte.
func (w *Writer) Bytes() []byte { return w.data }

// Bits writes the low n bits of v, 0 to 32.
func (w *Writer) Bits(n int, v uint32) {
	for n > 0 {
		if w.free == 0 {
			w.data, w.free = append(w.data, 0), 8
		}
		take := min(n, w.free)
		n -= take
		w.free -= take
		w.data[len(w.data)-1] |= byte(v >> n & (1<<take - 1) << w.free)
	}
}

// Int writes the low n bits of v, 0 to 32.
func (w *Writer) Int(n, v int) { w.Bits(n, uint32(v)) }

// Flag writes one bit.
func (w *Writer) Flag(set bool) {
	if set {
		w.Bits(1, 1)
	} else {
		w.Bits(1, 0)
	}
}

// Align fills the last byte with zeros.
func (w *Writer) Align() { w.free = 0 }

// UE writes v, which is below 2^32-1, as an unsigned Exp-Golomb code (H.264 §9.1).
func (w *Writer) UE(v uint32) {
	n := bits.Len32(v + 1)
	w.Bits(n-1, 0)
	w.Bits(n, v+1)
}

// Append writes whole bytes, at any bit position.
func (w *Writer) Append(p []byte) {
	at := len(w.data)
	w.data = append(w.data, p...)
	if w.free == 0 {
		return
	}
	for i, b := range p {
		w.data[at+i-1] |= b >> (8 - w.free)
		w.data[at+i] = b << w.free
	}
}

// Copy moves n bits from r.
func (w *Writer) Copy(r *Reader, n int) {
	for ; n > 0 && !r.Failed(); n -= 32 {
		take := min(n, 32)
		w.Bits(take, r.Bits(take))
	}
}
