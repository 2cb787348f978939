package es

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

func (f *format) probe(head []byte) sdk.Confidence {
	if f.holds(sdk.VC4) {
		return probeVC4(head, f.table)
	}
	found, confidence := f.table.Sniff(head)
	if !f.holds(found) || confidence < sdk.Certain && isContainer(head) {
		return sdk.NoMatch
	}
	return confidence
}

// isContainer reports whether head holds its streams in an MP4 file, a program
// stream or a transport stream, perhaps behind junk.
func isContainer(head []byte) bool {
	return isMP4(head) || hasPack(head) || hasPackets(head)
}

func isMP4(head []byte) bool {
	boxes := []string{"ftyp", "styp", "moov", "moof", "mdat", "free", "skip", "wide", "sidx"}
	return len(head) >= 8 && slices.Contains(boxes, string(head[4:8]))
}

// hasPack looks for a pack start code and the marker bits after it, of
// ISO/IEC 13818-1 §2.5.3.3 or ISO/IEC 11172-1.
func hasPack(head []byte) bool {
	_, rest, found := bytes.Cut(head, []byte{0, 0, 1, 0xBA})
	return found && len(rest) > 0 && (rest[0]&0xC4 == 0x44 || rest[0]&0xF1 == 0x21)
}

// hasPackets looks for a run of sync bytes at the spacing of transport packets.
func hasPackets(head []byte) bool {
	const syncByte, run = 0x47, 5
	for _, size := range []int{188, 192, 204} {
		for start := range len(head) - (run-1)*size {
			n := 0
			for n < run && head[start+n*size] == syncByte {
				n++
			}
			if n == run {
				return true
			}
		}
	}
	return false
}
