package demux

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
)

// observeArrivals reports the arrival time stamps in the first n bytes of a window of
// 192-byte packets. The window starts at the sync byte of the packet at position, so
// each stamp in it belongs to the packet that follows:
//
//	packet | copy_permission_indicator 2 | arrival_time_stamp 30 | packet | ...
func (s *source) observeArrivals(window []byte, n int, position int64) {
	const stampMask = 1<<30 - 1
	for next := tspacket.TimedStride; next <= n && next < len(window) && window[next] == tspacket.SyncByte; next += tspacket.TimedStride {
		stamp := int64(binary.BigEndian.Uint32(window[next-tspacket.TimedStride+tspacket.Size:]))
		s.arrival += (stamp - s.arrival) & stampMask
		position += tspacket.Size
		s.program.ObserveArrival(s.in.Offset()+int64(next), position, s.arrival)
	}
}
