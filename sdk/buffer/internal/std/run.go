package std

import "github.com/vc4kit/vc4kit/sdk"

// packetRun is packets of one stream that follow each other in the multiplex and have
// the same layout:
//
//	|<------------------------ packetSize ------------------------>|
//	| packet header, adaptation field | PES header | payload       |
//	                                  | headerSize | payloadSize   |
type packetRun struct {
	// position is that of the first packet in the multiplex.
	position int64
	// offset is that of the first packet in the file.
	offset int64
	// firstIndex is the index of the first payload byte.
	firstIndex int64
	// count is the number of packets.
	count                   int64
	packetSize              int64
	headerSize, payloadSize int32
	// bufferSize is the P-STD_buffer_size that the packets declare, in bytes, or zero.
	bufferSize int32
}

// end returns the position after the last packet.
func (r *packetRun) end() int64 { return r.position + r.count*r.packetSize }

// extend adds the packets of e to r, and reports whether it could: they must follow r
// and have its layout. Runs are kept short, since a whole run is pending until the
// arrival time and the access unit of its last packet are known.
func (r *packetRun) extend(e *sdk.Event) bool {
	const longest = 256
	if e.Position != r.end() || e.Offset-r.offset != e.Position-r.position || r.count+int64(e.Count) > longest ||
		int64(e.Size) != r.packetSize || e.Payload != int(r.payloadSize) || e.Header != int(r.headerSize) || e.BufferSize != int(r.bufferSize) {
		return false
	}
	r.count += int64(e.Count)
	return true
}

// packetAt returns the position of the packet that holds a position.
func (r *packetRun) packetAt(position int64) int64 {
	if position-r.position < r.packetSize {
		return r.position
	}
	return position - (position-r.position)%r.packetSize
}

// offsetAt returns the file offset of the packet that holds a position.
func (r *packetRun) offsetAt(position int64) int64 {
	return r.offset + r.packetAt(position) - r.position
}

// payloadBefore returns how many payload bytes of the stream precede a position.
func (r *packetRun) payloadBefore(position int64) int64 {
	payload := int64(r.payloadSize)
	if position == r.end() {
		return r.firstIndex + r.count*payload
	}
	if position == r.position {
		return r.firstIndex
	}
	n := position - r.position
	return r.firstIndex + n/r.packetSize*payload + max(n%r.packetSize-(r.packetSize-payload), 0)
}

// positionOf returns the position of the payload byte with an index, which must be in r.
func (r *packetRun) positionOf(index int64) int64 {
	n, payload := index-r.firstIndex, int64(r.payloadSize)
	if n < payload {
		return r.position + r.packetSize - payload + n
	}
	return r.position + (n/payload+1)*r.packetSize - payload + n%payload
}

// accessUnit is a range of a stream's payload that is decoded at one time.
type accessUnit struct {
	// start is the index of the first byte.
	start int64
	// end is the index after the last byte.
	end int64
	// time is the decoding time: in ticks of timeBase until convertDecodingTimes has seen the
	// unit, and then on the timeline.
	time int64
	// offset is where the unit starts in the file.
	offset   int64
	timeBase int
	// discard marks bytes without a decoding time, such as the rest of a unit whose start
	// a capture lacks. They pass TB and MB, take no room in EB, and cannot be late.
	discard bool
}
