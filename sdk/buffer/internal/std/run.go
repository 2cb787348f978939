package std

import "github.com/vc4kit/vc4kit/sdk"

// run is packets of one stream that follow each other and are laid out alike.
// Each ends in header and then payload bytes.
type run struct {
	position, offset int64
	// first is how many payload bytes of the stream come before the run.
	first                       int64
	count, size                 int64
	header, payload, bufferSize int32 // bufferSize is the declared P-STD_buffer_size
}

func (r *run) end() int64 { return r.position + r.count*r.size }

// absorb makes packets a part of r if they carry on where r ends. Runs are kept short
// enough not to wait long for their last packet's time and unit.
func (r *run) absorb(e *sdk.Event) bool {
	const longest = 256
	if e.Position != r.end() || e.Offset-r.offset != e.Position-r.position || r.count+int64(e.Count) > longest ||
		int64(e.Size) != r.size || e.Payload != int(r.payload) || e.Header != int(r.header) || e.BufferSize != int(r.bufferSize) {
		return false
	}
	r.count += int64(e.Count)
	return true
}

// packetAt returns the position of the packet that holds a position.
func (r *run) packetAt(position int64) int64 {
	if position-r.position < r.size {
		return r.position
	}
	return position - (position-r.position)%r.size
}

// offsetAt returns the file offset of the packet that holds a position.
func (r *run) offsetAt(position int64) int64 { return r.offset + r.packetAt(position) - r.position }

// payloadBefore returns how many payload bytes of the stream precede a position.
func (r *run) payloadBefore(position int64) int64 {
	payload := int64(r.payload)
	if position == r.end() {
		return r.first + r.count*payload
	}
	if position == r.position {
		return r.first
	}
	n := position - r.position
	return r.first + n/r.size*payload + max(n%r.size-(r.size-payload), 0)
}

// positionOf returns where a payload byte of the stream is, which the run holds.
func (r *run) positionOf(index int64) int64 {
	n, payload := index-r.first, int64(r.payload)
	if n < payload {
		return r.position + r.size - payload + n
	}
	return r.position + (n/payload+1)*r.size - payload + n%payload
}

// unit is an access unit: the payload bytes from start to end.
type unit struct {
	start, end int64
	// time is as coded in base at first, and then on the timeline.
	time, offset int64
	base         int
	discard      bool
}
