package udp

import (
	"encoding/binary"
)

// rtpPacket is a datagram of RTP (RFC 3550 §5.1, §5.3.1):
//
//	version 2 | padded 1 | extended 1 | CSRC count 4 | marker 1 | payload type 7 | sequence number 16
//	timestamp 32 | SSRC 32 | each CSRC 32
//	if extended: profile's own 16 | length in words 16 | the words
//	payload | if padded: bytes, the last of which counts them
type rtpPacket struct {
	sequence uint16
	source   uint32
	payload  []byte
}

func parseRTP(b []byte) (p rtpPacket, ok bool) {
	const (
		fixedSize, wordSize      = 12, 4
		flagPadded, flagExtended = 0x20, 0x10
	)
	if len(b) < fixedSize || b[0]>>6 != 2 {
		return p, false
	}
	start, end := fixedSize+wordSize*int(b[0]&0x0F), len(b)
	if b[0]&flagExtended != 0 {
		if start+wordSize > end {
			return p, false
		}
		start += wordSize * (1 + int(binary.BigEndian.Uint16(b[start+2:])))
	}
	if b[0]&flagPadded != 0 {
		end -= int(b[end-1])
	}
	if start > end {
		return p, false
	}
	return rtpPacket{binary.BigEndian.Uint16(b[2:]), binary.BigEndian.Uint32(b[8:]), b[start:end]}, true
}

// isRTCP reports whether a datagram is made of control packets, which may share the
// port (RFC 3550 §6.4.1):
//
//	version 2 | padded 1 | count 5 | packet type 8 | length in words after this one 16
func isRTCP(b []byte) bool {
	const firstType, lastType = 200, 207
	for len(b) >= 4 && b[0]>>6 == 2 && b[1] >= firstType && b[1] <= lastType {
		size := 4 * (1 + int(binary.BigEndian.Uint16(b[2:])))
		if size >= len(b) {
			return size == len(b)
		}
		b = b[size:]
	}
	return false
}
