// Package split recognises two files as the pieces of one transport or program stream that
// has been split between any two bytes, as recorders and DVDs do at a size limit. Such
// pieces can only be read as one: a picture may begin in the first and end in the second.
//
// The bytes on both sides of the seam are read as if there were none. They are one stream
// if its packets follow each other without a fault, and its clock runs on.
package split

// Reach is how many bytes on each side of a seam are enough to judge it. They hold a PCR
// at up to 80 Mbit/s.
const Reach = 1 << 20

const (
	// clockRange is where the 90 kHz part of a PCR or SCR wraps.
	clockRange = 1 << 33
	// maxClockStep is more than ISO/IEC 13818-1 allows between two SCRs (§2.7.1) or PCRs (§2.7.2).
	maxClockStep = 90_000
)

// IsOneStream reports whether data continues across the index seam as one stream. format is the
// name of its handler, such as "ts".
func IsOneStream(format string, data []byte, seam int) bool {
	switch format {
	case "ts", "m2ts":
		return isOneTransportStream(data, seam)
	case "ps":
		return isOneProgramStream(data, seam)
	}
	return false
}

// clockContinues reports whether one PCR or SCR base can be the next after another.
func clockContinues(before, after int64) bool {
	step := (after - before + clockRange) % clockRange
	return step > 0 && step <= maxClockStep
}
