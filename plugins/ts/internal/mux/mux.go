// Package mux writes transport streams (ISO/IEC 13818-1 §2.4, RP 2058-3 §6).
//
// Package multiplex makes the PES payloads, and package schedule decides when they are sent.
// This package is their [multiplex.Container]: it turns each cell of a slot into one transport
// packet. A slot with everything in it looks like this:
//
//	PCR | PAT PMT SDT | video video audio video ... null null
//
// # Invariants
//
//   - There is one program. Each stream has its own PID, and so has the PCR (see writeClock).
//   - Each slot opens with a PCR, so its packets arrive evenly (§2.4.2.2), as they were
//     scheduled. Only the first slot has its tables before the PCR.
//   - A PES packet or section has its transport packets to itself, and takes exactly as many as
//     Measure said. What is left over is stuffed.
//   - Null packets fill a constant rate. Otherwise they only end a stream of 192-byte packets.
//   - A table's version_number rises only if the version before was written.
//   - All times are written with the slot's Shift added.
package mux

import (
	"context"
	"io"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/multiplex"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/schedule"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// New returns a muxer of 188-byte packets.
func New(ctx context.Context, w io.Writer, opts sdk.MuxOptions) (sdk.Muxer, error) {
	return newMuxer(ctx, w, opts, &transport{})
}

// NewStamped returns a muxer of 192-byte packets, each with its arrival time.
// MuxRate does not count those four bytes.
func NewStamped(ctx context.Context, w io.Writer, opts sdk.MuxOptions) (sdk.Muxer, error) {
	return newMuxer(ctx, w, opts, &transport{stamped: true})
}

func newMuxer(ctx context.Context, w io.Writer, opts sdk.MuxOptions, t *transport) (sdk.Muxer, error) {
	if err := multiplex.CheckRate(opts.MuxRate, schedule.MaxRate); err != nil {
		return nil, err
	}
	var err error
	if t.naming, err = newNaming(&opts); err != nil {
		return nil, err
	}
	t.rate, t.warn, t.codecs = opts.MuxRate, opts.Warn, codecs.Of(opts.Options)
	return multiplex.New(ctx, w, opts, t, schedule.Format{
		CellSize: packetSize, CellPayload: payloadSize, Rate: opts.MuxRate,
		TablePeriod: tablePeriod, MaxTableGap: maxTableGap, TableRx: stdsize.SystemRx,
	}), nil
}

// transport implements [multiplex.Container]. A cell is a transport packet.
type transport struct {
	// stamped says that each packet has its arrival time before it.
	stamped bool
	// rate is the constant rate in bits a second, or zero for a variable one.
	rate   int64
	warn   sdk.WarnFunc
	codecs codec.Table
	// pids is indexed by Track.Index.
	pids   []pid
	tables tables
	naming naming

	// slot is the one being written, or between calls the latest.
	slot schedule.Slot
	// nextCell is the index in slot of the next packet.
	nextCell int
	// packetsWritten counts all transport packets so far.
	packetsWritten int64
}

// Limits implements [multiplex.Container]. A stream within 1/300 of Rbx is at the top rate.
func (t *transport) Limits(_ int, s *sdk.Stream) schedule.Limits {
	size := stdsize.TSTD(s, t.codecs.Find(s.Codec))
	return schedule.Limits{
		Rx: size.Rx, Rbx: size.Rbx, MB: size.MB, Buffer: size.SafeEB, MaxBuffer: size.EB, MaxBufferDelay: size.MaxDelay,
		EmptiesMB: size.EmptiesMB, AtTopRate: size.EmptiesMB && s.Buffering.Rate >= size.Rbx-size.Rbx/300,
	}
}

// WriteSlot implements [multiplex.Container].
func (t *transport) WriteSlot(out *blockio.Writer, slot *schedule.Slot, tracks []*multiplex.Track) {
	t.slot, t.nextCell = *slot, 0
	runs := slot.Runs
	if t.packetsWritten == 0 {
		// Tools expect a stream to open with its PAT, so the first clock comes second.
		t.writeTables(out, runs[0].Cells)
		runs = runs[1:]
	}
	t.writeClock(out, slot.TimeAt(t.nextCell))
	for _, run := range runs {
		switch run.Stream {
		case schedule.Idle:
			t.writeNulls(out, run.Cells)
		case schedule.Tables:
			t.writeTables(out, run.Cells)
		default:
			t.writeRun(out, tracks[run.Stream], run.Cells)
		}
	}
}

// SlotSize implements [multiplex.SlotSizer]. The clock that opens a slot times the packets
// before it too, so it stays with their segment.
func (t *transport) SlotSize(slot *schedule.Slot) (size, beforeTables int) {
	stride := packetSize
	if t.stamped {
		stride += stampSize
	}
	if t.packetsWritten == 0 {
		return slot.Cells * stride, 0
	}
	return slot.Cells * stride, stride
}

// Finish implements [multiplex.Container]. A last PCR times the packets of the
// last slot.
func (t *transport) Finish(out *blockio.Writer) {
	t.writeClock(out, t.slot.End)
	if t.stamped {
		t.fillLastBlock(out)
	}
}

// fillLastBlock makes the packets up to the blocks of 32 that discs hold. At a constant rate
// those take time, which at a low one is more than two PCRs may be apart. So there the PCRs go on.
func (t *transport) fillLastBlock(out *blockio.Writer) {
	const blockPackets = 32
	for n := int64(1); t.packetsWritten%blockPackets != 0; n++ {
		if t.rate > 0 && n%int64(t.slot.Cells) == 0 {
			t.writeClock(out, t.slot.End+sdk.Rescale(n*packetSize*8, t.rate, sdk.ClockRate))
		} else {
			t.writeNulls(out, 1)
		}
	}
}
