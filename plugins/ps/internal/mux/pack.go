package mux

import (
	"encoding/binary"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/multiplex"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/schedule"
	"github.com/vc4kit/vc4kit/sdk"
)

// writeRun writes the next cells of a track's oldest packet, as PES packets.
func (p *program) writeRun(out *blockio.Writer, track *multiplex.Track, run schedule.Run, shift int64) {
	packet, e := track.Front(), &p.elements[track.Index]
	for cells := run.Cells; cells > 0; cells -= maxPESCells {
		data := packet.Data[packet.Sent:]
		data = data[:min(len(data), min(cells, maxPESCells)*cellSize)]
		h := e.id
		if e.bufferDeclared && (packet.Started || !packet.Flags.Has(sdk.RandomAccess)) {
			h.BufferSize = 0
		}
		if !packet.Started {
			packet.Stamp(&h, shift)
			h.Priority = track.Stream.Codec == sdk.VC4 && packet.Flags.Has(sdk.RandomAccess)
		}
		var room [pes.SubstreamHeaderSize + 4]byte
		sub := room[:0]
		if e.isSubstream {
			sub = appendSubstream(sub, h.Extension, track, packet, len(data))
		}
		if size := h.EncodedSize(); passesForMP4(data, out.Offset()+int64(size+len(sub))) {
			h.MinSize = size + 1
		}
		out.Append(append(h.Append(p.scratch[:0], len(sub)+len(data)), sub...))
		out.Append(data)
		packet.Sent, packet.Started, e.bufferDeclared = packet.Sent+len(data), true, true
	}
	if run.Last {
		track.Pop()
	}
}

// boxNames are those by which FFmpeg may know an MP4 file. Only "skip" has been seen to do it.
var boxNames = []string{"ftyp", "moov", "mdat", "pnot", "udta", "ediw", "wide", "free", "junk", "pict", "skip", "uuid", "prfl"}

// passesForMP4 reports whether data, at an offset of the output, would make FFmpeg take the
// output for MP4. It reads the first pack's start code as the size of a box, and looks at the
// name of the box after that. The "fast_pskip" among x264's settings often falls just there.
func passesForMP4(data []byte, offset int64) bool {
	const nameOffset, nameSize = 0x1BA + 4, 4
	at := nameOffset - offset
	return at >= 0 && at+nameSize <= int64(len(data)) && slices.Contains(boxNames, string(data[at:at+nameSize]))
}

// writePadding writes size bytes of padding packets: at least one's header.
func writePadding(out *blockio.Writer, size int) {
	const most = 2048
	for size > 0 {
		n := size
		if n > most {
			n = min(most, size-pes.PrefixSize)
		}
		b := out.Extend(n)
		binary.BigEndian.PutUint32(b, 1<<8|pes.IDPadding)
		binary.BigEndian.PutUint16(b[4:], uint16(n-pes.PrefixSize))
		for i := pes.PrefixSize; i < n; i++ {
			b[i] = 0xFF
		}
		size -= n
	}
}
