package mux

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/multiplex"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/schedule"
	"github.com/vc4kit/vc4kit/sdk"
)

// writeRun writes the next cells of a track's oldest packet, as PES packets.
func (p *program) writeRun(out *blockio.Writer, track *multiplex.Track, run schedule.Run, shift int64) {
	packet, e := track.Front(), &p.elements[track.Index]
	for cells := run.Cells; cells > 0; cells -= maxRun {
		data := packet.Data[packet.Sent:]
		data = data[:min(len(data), min(cells, maxRun)*cellSize)]
		h := e.id
		if e.declared && (packet.Started || !packet.Flags.Has(sdk.RandomAccess)) {
			h.BufferSize = 0
		}
		if !packet.Started {
			packet.Stamp(&h, shift)
			h.Priority = track.Stream.Codec == sdk.VC4 && packet.Flags.Has(sdk.RandomAccess)
		}
		if h.StreamID == pes.IDPrivate1 {
			out.Append(appendSubstream(h.Append(p.scratch[:0], pes.SubstreamHeaderSize+len(data)), h.Extension, packet, len(data)))
		} else {
			out.Append(h.Append(p.scratch[:0], len(data)))
		}
		out.Append(data)
		packet.Sent, packet.Started, e.declared = packet.Sent+len(data), true, true
	}
	if run.Last {
		track.Pop()
	}
}

// appendSubstream appends what DVDs put before AC-3, and readers go by: the
// substream, how many frames start in the next size bytes, and where the first
// does, counting from 1. The frames of a packet are taken to be of one size.
func appendSubstream(dst []byte, substream byte, p *multiplex.Packet, size int) []byte {
	frames := max(p.Frames, 1) // Only audio counts them.
	frameSize := max(len(p.Data)/frames, 1)
	before, upTo := (p.Sent+frameSize-1)/frameSize, min((p.Sent+size+frameSize-1)/frameSize, frames)
	if upTo <= before {
		return append(dst, substream, 0, 0, 0)
	}
	return binary.BigEndian.AppendUint16(append(dst, substream, byte(upTo-before)), uint16(before*frameSize-p.Sent+1))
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
