package demux

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
)

// codeSize is a start code with the byte that says what it starts.
const codeSize = startcode.Len + 1

// startsItem reports whether b starts with a start code of the system layer.
func startsItem(b []byte) bool {
	return len(b) >= codeSize && binary.BigEndian.Uint32(b)>>8 == 1 && b[3] >= pes.CodeEnd
}

// itemSize returns the size of the pack header, end code or packet that starts
// b, or zero if none does. It needs pes.PackSizeMPEG2 bytes, or all that are left.
func itemSize(b []byte) int {
	switch {
	case !startsItem(b):
	case b[3] == pes.CodeEnd:
		return codeSize
	case b[3] == pes.CodePack:
		return pes.ParsePack(b).Size
	case len(b) >= pes.PrefixSize && (b[4] != 0 || b[5] != 0 || b[3] == pes.IDPadding):
		return pes.PrefixSize + int(binary.BigEndian.Uint16(b[4:]))
	}
	return 0
}

// bufferBounds holds the P-STD_buffer_size_bound of each stream id, in bytes.
type bufferBounds [256]int

// parse reads a system header (ISO/IEC 13818-1 §2.5.3.5). Widths are in bits:
//
//	0x000001BB | header_length 16
//	'1' | rate_bound 22 | '1' | audio_bound 6 | fixed 1 | CSPS 1
//	audio lock 1 | video lock 1 | '1' | video_bound 5 | rate restriction 1 | reserved 7
//	for each stream: stream_id 8 | '11' | scale 1 | P-STD_buffer_size_bound 13
//
// An entry for a stream_id_extension is twice as long, and has its bound in its second half.
func (bounds *bufferBounds) parse(b []byte) {
	const (
		fixedSize, entrySize           = 12, 3
		idExtended, allAudio, allVideo = 0xB7, 0xB8, 0xB9
	)
	for b = b[min(fixedSize, len(b)):]; len(b) >= entrySize; b = b[entrySize:] {
		first, last := b[0], b[0]
		switch {
		case first == idExtended && len(b) >= 2*entrySize:
			first, last, b = pes.IDExtended, pes.IDExtended, b[entrySize:]
		case first == allAudio:
			first, last = pes.IDAudioFirst, pes.IDAudioLast
		case first == allVideo:
			first, last = pes.IDVideoFirst, pes.IDVideoLast
		}
		size := pes.DecodeBufferSize(binary.BigEndian.Uint16(b[1:]))
		for id := int(first); id <= int(last); id++ {
			bounds[id] = size
		}
	}
}
