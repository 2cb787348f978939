package es

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

var vc1EntryPoint = []byte{0, 0, 1, 0x0E}

func (f *format) probeCodecs(head []byte) sdk.Confidence {
	codec, confidence := elementary.Sniff(head)
	if !slices.Contains(f.codecs, codec) || confidence < sdk.Certain && isContainer(head) {
		return sdk.NoMatch
	}
	return confidence
}

// probeVC4 yields to a codec whose headers can be checked. Short of a whole VC-1
// sequence and entry point, though, the two look alike, and the name must decide.
func probeVC4(head []byte) sdk.Confidence {
	confidence := vc4.Sniff(head)
	if confidence == sdk.NoMatch || isContainer(head) {
		return sdk.NoMatch
	}
	switch codec, other := elementary.Sniff(head); {
	case codec == sdk.VC1 && (other < sdk.Certain || !bytes.Contains(head, vc1EntryPoint)):
		return max(confidence, other)
	case other > sdk.Possible:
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
