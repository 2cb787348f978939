package demux

import "encoding/binary"

// observeArrivals tells of the time stamps in the first n bytes of a window, which
// starts with the packet at a position. Each is that of the packet after it:
//
//	copy_permission_indicator 2 | arrival_time_stamp 30 | transport packet
func (s *source) observeArrivals(window []byte, n int, position int64) {
	const stampMask = 1<<30 - 1
	for next := timedStride; next <= n && next < len(window) && window[next] == syncByte; next += timedStride {
		stamp := int64(binary.BigEndian.Uint32(window[next-timedStride+packetSize:]))
		s.arrival += (stamp - s.arrival) & stampMask
		position += packetSize
		s.program.ObserveArrival(s.in.Offset()+int64(next), position, s.arrival)
	}
}
