package framing

// Buffer holds the bytes of a stream that have been written and not yet taken. Those are
// said to wait.
type Buffer struct {
	data []byte
	// taken is how many bytes at the front of data have been taken.
	taken int
	// pos is the position in the stream of the first waiting byte.
	pos int64
}

// Write appends a copy of p. What Bytes has returned before is no longer valid.
func (b *Buffer) Write(p []byte) {
	if b.taken > 0 {
		b.reclaim(len(p))
	}
	b.data = append(b.data, p...)
}

// reclaim moves the waiting bytes to the front when they are few, which keeps
// the buffer in the cache, or when that spares it from growing.
func (b *Buffer) reclaim(incoming int) {
	const fewOfTaken = 8
	waiting := len(b.data) - b.taken
	full := len(b.data)+incoming > cap(b.data)
	if waiting <= b.taken/fewOfTaken || full && waiting <= b.taken {
		b.data = b.data[:copy(b.data, b.data[b.taken:])]
		b.taken = 0
	}
}

// Bytes returns the waiting bytes.
func (b *Buffer) Bytes() []byte { return b.data[b.taken:] }

// Pos returns the position in the stream of the first waiting byte.
func (b *Buffer) Pos() int64 { return b.pos }

// Take removes the first n waiting bytes.
func (b *Buffer) Take(n int) {
	b.taken += n
	b.pos += int64(n)
}
