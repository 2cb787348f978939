package tspacket

// A stride is the distance between the sync bytes of a file's packets. It is [Size],
// or one of these:
//
//	192:  copy permission 2 bits | arrival_time_stamp 30 bits | packet
//	204:  packet | 16 bytes of parity
const (
	TimedStride  = 192
	ParityStride = 204
)

const (
	// SyncRun is how many packets in a row show where packets start (TR 101 290 §5.2.1).
	SyncRun = 5
	// SyncRunSize is enough bytes to hold them at any stride.
	SyncRunSize = SyncRun * ParityStride
)

// CountRun counts the well-formed headers, up to limit, that follow each other at a
// stride from the start of b. toEnd says that the end of b stopped the count.
func CountRun(b []byte, stride, limit int) (n int, toEnd bool) {
	for at := 0; n < limit; at += stride {
		if at+HeaderSize > len(b) {
			return n, true
		}
		if !HeaderOf(b[at:]).WellFormed() {
			break
		}
		n++
	}
	return n, false
}

// StartsRun reports whether [SyncRun] packets start b, or as many as it has room for
// and at least two.
func StartsRun(b []byte, stride int) bool {
	n, toEnd := CountRun(b, stride, SyncRun)
	return n == SyncRun || toEnd && n >= 2
}

// PastArrivalTime returns how far into b the first packet really starts, where b has
// at least [Size] bytes and seems to start a run. The two upper bytes of an arrival time
// change slowly, so either can be 0x47 in many packets in a row.
func PastArrivalTime(b []byte, stride int) int {
	for _, distance := range [...]int{4, 3} {
		if stride == TimedStride && StartsRun(b[distance:], stride) {
			return distance
		}
	}
	return 0
}
