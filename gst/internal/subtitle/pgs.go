package subtitle

import "encoding/binary"

// maxSegments bounds the samples that one buffer becomes.
const maxSegments = 1024

// Segments cuts Blu-ray subtitles into their segments, each of which is
//
//	type 8 | length 16 | body
//
// A Matroska block has all segments of a picture, which may be more than a PES packet holds.
// Bytes that are no whole segment, and all past maxSegments, make one last piece.
func Segments(data []byte) (pieces [][]byte) {
	const headerSize = 3
	for len(data) > 0 {
		size := len(data)
		if size >= headerSize && len(pieces) < maxSegments {
			size = min(size, headerSize+int(binary.BigEndian.Uint16(data[1:])))
		}
		pieces, data = append(pieces, data[:size]), data[size:]
	}
	return pieces
}
