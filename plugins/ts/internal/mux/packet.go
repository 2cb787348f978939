package mux

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
)

// Package tspacket has the diagram of a packet. Here its header is built as a plain integer.
const (
	packetSize  = tspacket.Size
	headerSize  = tspacket.HeaderSize
	payloadSize = tspacket.PayloadSize

	flagStart      = uint32(tspacket.UnitStart)
	flagAdaptation = uint32(tspacket.HasAdaptation)
	flagPayload    = uint32(tspacket.HasPayload)
	counterMask    = uint32(tspacket.CounterMask)

	nullPID = tspacket.PIDNull

	// An arrival stamp is 2 bits of copy permission and 30 of the system clock.
	stampSize = 4
	stampMask = 1<<30 - 1
)

// The flags of the adaptation field (§2.4.3.4).
const (
	flagDiscontinuity = byte(tspacket.FlagDiscontinuity)
	flagRandomAccess  = byte(tspacket.FlagRandomAccess)
	flagPriority      = 0x20
	flagPCR           = uint64(tspacket.FlagPCR)
	flagSplice        = byte(tspacket.FlagSplicingPoint)
	flagExtension     = 0x01

	// flagsSize is the length byte and the flags.
	flagsSize = 2
)

type packet = [packetSize]byte

// stuffing is a packet's worth of stuffing bytes, to copy from.
var stuffing = func() (p packet) {
	for i := range p {
		p[i] = 0xFF
	}
	return p
}()

// header returns the first four bytes of a packet, without flags and counter.
func header(pid int) uint32 { return tspacket.SyncByte<<24 | uint32(pid)<<8 }

// nextPacket adds a packet to the output, for the caller to fill.
func (t *transport) nextPacket(out *blockio.Writer) *packet {
	t.packetsWritten++
	t.nextCell++
	if !t.stamped {
		return (*packet)(out.Extend(packetSize))
	}
	b := out.Extend(stampSize + packetSize)
	binary.BigEndian.PutUint32(b, uint32(t.slot.TimeAt(t.nextCell-1)+t.slot.Shift)&stampMask)
	return (*packet)(b[stampSize:])
}

// nextPackets is nextPacket for up to n packets that lie side by side.
func (t *transport) nextPackets(out *blockio.Writer, n int) []byte {
	const most = 64
	if t.stamped {
		return t.nextPacket(out)[:]
	}
	n = min(n, most)
	t.packetsWritten += int64(n)
	t.nextCell += n
	return out.Extend(n * packetSize)
}

// fill writes a packet's header and an adaptation field that leaves size bytes
// of payload, and returns those. fields is the adaptation field from its flags on, or empty.
func fill(p *packet, head uint32, fields []byte, size int) []byte {
	if size > 0 {
		head |= flagPayload
	}
	if field := p[headerSize : packetSize-size]; len(field) > 0 {
		head |= flagAdaptation
		copy(field, stuffing[:])
		field[0] = byte(len(field) - 1)
		if len(field) > 1 {
			field[1] = 0
			copy(field[1:], fields)
		}
	}
	binary.BigEndian.PutUint32(p[:], head)
	return p[packetSize-size:]
}

// writeClock writes a PCR for time, in 27 MHz ticks without the shift.
//
// The PCR has a PID of its own. So it can stand wherever the rate changes, loads no stream's
// transport buffer, outlasts any stream, and leaves a stream's discontinuity_indicator without
// a meaning for the time base.
func (t *transport) writeClock(out *blockio.Writer, time int64) {
	const reserved = 0x7E00
	time += t.slot.Shift
	base, extension := time/pes.ClockTicks%pes.Wrap, time%pes.ClockTicks
	var fields [8]byte
	binary.BigEndian.PutUint64(fields[:], flagPCR<<56|uint64(base<<15|reserved|extension)<<8)
	fill(t.nextPacket(out), header(t.naming.ids.ClockPID), fields[:7], 0)
}

func (t *transport) writeNulls(out *blockio.Writer, n int) {
	for range n {
		p := t.nextPacket(out)
		*p = stuffing
		binary.BigEndian.PutUint32(p[:], header(nullPID)|flagPayload)
	}
}
