// Package mux writes program streams (ISO/IEC 13818-1 §2.5, RP 2058-3 §7).
//
// Package multiplex makes the PES payloads, and package schedule decides when they are sent.
// This package is their [multiplex.Container]: it writes each slot as one pack, and each run as
// PES packets, so a picture may be spread over several packs.
//
//	pack header | system header, map | PES packet | PES packet | ... | padding
//
// # Invariants
//
//   - A pack has wholly arrived before the next starts (§2.5.2.3). At a constant rate it is
//     padded to the size of its slot. At a variable rate it has a program_mux_rate of its own,
//     and an empty slot is not written.
//   - The first PES packet of a picture, or of a group of audio frames, has timestamps, and the
//     others have none.
//   - A stream's P-STD buffer size is given in its first PES packet and at each random access
//     point. A change of configuration does not change it.
//   - Each stream has its own address: a stream_id, with an extension or substream number where
//     that id has them (address.go). The VC-4 layers of a video are the exception.
//
// Those layers share one address, so only order tells them apart. Their units are written whole,
// one after another, by rising decoding time and layer. A lower layer that lacks a unit gets an
// empty packet. The demuxer knows these streams by their PES and system headers
// (demux/vc4layers.go).
package mux

import (
	"context"
	"io"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/multiplex"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/schedule"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

const (
	// Space is counted in cells of cellSize bytes. One holds a pack header or
	// any PES header, and leaves room for the header of a padding packet.
	cellSize = 32
	// maxPESCells is the most cells of payload in one PES packet.
	maxPESCells = 2000

	// The tables also keep SCRs less than 0.7 s apart (ISO/IEC 13818-1 §2.7.1).
	tablePeriod = 400 * schedule.Millisecond
	maxTableGap = 500 * schedule.Millisecond
)

// New returns a program stream muxer. MuxRate is rounded down to a multiple of
// 400, as pack headers give it.
func New(ctx context.Context, w io.Writer, opts sdk.MuxOptions) (sdk.Muxer, error) {
	if err := multiplex.CheckRate(opts.MuxRate, pes.MaxMuxRate*pes.RateUnit); err != nil {
		return nil, err
	}
	p := &program{warn: opts.Warn, codecs: codecs.Of(opts.Options)}
	if opts.MuxRate > 0 {
		p.rate = max(opts.MuxRate/pes.RateUnit, 1)
	}
	return multiplex.New(ctx, w, opts, p, schedule.Format{
		CellSize: cellSize, CellPayload: cellSize, HeaderCells: 1, CellsPerHeader: maxPESCells,
		TablePeriod: tablePeriod, MaxTableGap: maxTableGap, Rate: p.rate * pes.RateUnit,
	}), nil
}

// program implements [multiplex.Container]. A slot is a pack.
type program struct {
	codecs codec.Table
	// rate is the constant program_mux_rate, in units of 400 bit/s, or zero for a variable rate.
	rate int64
	// elements is indexed by Track.Index.
	elements []element
	warn     sdk.WarnFunc
	// tables is the system header and the map, as they are written.
	tables []byte
	// version is the program_stream_map_version.
	version int
	// sent says that this version has been written.
	sent bool
	// scratch is room to build a pack header or PES header in.
	scratch [cellSize]byte
}

// element is the state of one stream.
type element struct {
	// id has the stream_id, its extension and the P-STD buffer size.
	id pes.Header
	// isSubstream says that it is the sub-stream id.Extension of private stream 1.
	isSubstream bool
	// unmapped says that it has no stream_type, and so no entry in the map.
	unmapped bool
	// largestBuffer says that it declares the largest buffer that can be coded, because its needs
	// are not known, or too great for the usual one.
	largestBuffer bool
	// bufferDeclared says that a PES packet has given the buffer size.
	bufferDeclared bool
}

// Measure implements [multiplex.Container].
func (*program) Measure(_ *multiplex.Track, p *multiplex.Packet) (size, cells int) {
	return len(p.Data), max((len(p.Data)+cellSize-1)/cellSize, 1)
}

// WriteSlot implements [multiplex.Container].
func (p *program) WriteSlot(out *blockio.Writer, slot *schedule.Slot, tracks []*multiplex.Track) {
	if p.rate == 0 && len(slot.Runs) == 0 {
		return
	}
	end := out.Offset() + int64(slot.Cells)*cellSize
	out.Append(pes.AppendPack(p.scratch[:0], slot.Start+slot.Shift, p.rateOf(slot)))
	for _, run := range slot.Runs {
		switch run.Stream {
		case schedule.Idle:
		case schedule.Tables:
			out.Append(p.tables)
			p.sent = true
		default:
			p.writeRun(out, tracks[run.Stream], run, slot.Shift)
		}
	}
	if p.rate > 0 {
		writePadding(out, int(end-out.Offset()))
	}
}

// rateOf returns the program_mux_rate of a slot's pack. A variable one is 9/8 of what the
// slot needs. That brings the pack in early, since the next starts to arrive before its SCR.
func (p *program) rateOf(slot *schedule.Slot) int64 {
	const leastRate = 1_000_000 / pes.RateUnit
	if p.rate > 0 {
		return p.rate
	}
	// slot.Cells lacks the PES headers: a cell for each run, and for each maxPESCells of a long one.
	cells := int64(slot.Cells + len(slot.Runs) + slot.Cells/maxPESCells)
	rate := sdk.Rescale(cells*cellSize*8*9/8, (slot.End-slot.Start)*pes.RateUnit, sdk.ClockRate) + 1
	return min(max(rate, leastRate), pes.MaxMuxRate)
}

// Finish implements [multiplex.Container].
func (*program) Finish(out *blockio.Writer) { out.Append([]byte{0, 0, 1, pes.CodeEnd}) }
