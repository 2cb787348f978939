package mux

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/multiplex"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// A splice point is a splice_countdown. A seamless one has an extension too:
	// its length and flags, then splice_type and DTS_next_AU.
	countdownSize = 1
	seamlessSize  = 2 + pes.TimestampSize
	seamlessFlags = 0x3F
)

// pid is the state of one stream's PID.
type pid struct {
	// head is the transport packet header with the PID, without flags and counter.
	head uint32
	// id has the stream_id and its extension.
	id pes.Header
	// counter has the next continuity_counter in its low four bits.
	counter uint32
	// discontinuityRun counts the latest packets in a row with a discontinuity_indicator.
	discontinuityRun int
	// warnedOfLength says that a PES packet too long for PES_packet_length has been warned of.
	warnedOfLength bool
}

// Measure implements [multiplex.Container]. It may count a few bytes that turn
// out not to be needed; writeWithHeaders then stuffs.
func (t *transport) Measure(track *multiplex.Track, p *multiplex.Packet) (size, cells int) {
	if p.IsSection() {
		return len(p.Data), (1 + len(p.Data) + payloadSize - 1) / payloadSize
	}
	h := t.headerOf(track, p, 0)
	total := h.EncodedSize() + len(p.Data)
	if size = len(p.Data); track.Stream.Kind != sdk.KindVideo || track.Codec.Buffers.OneBuffer {
		size = total // Its PES headers enter the buffer (ISO/IEC 13818-1 §2.4.2.3, §2.11.2.2).
	}
	if p.Flags&(sdk.RandomAccess|sdk.Discontinuity) != 0 {
		total += flagsSize
	}
	if p.Intra >= 0 {
		total += 2 * flagsSize // Making room for the flag can push the data into the next packet.
	}
	if p.Flags.Has(sdk.SpliceAfter) {
		total += flagsSize + countdownSize + seamlessSize
	}
	return size, (total + payloadSize - 1) / payloadSize
}

// writeRun writes the next n transport packets of a track's oldest PES packet.
func (t *transport) writeRun(out *blockio.Writer, track *multiplex.Track, n int) {
	p, pid := track.Front(), &t.pids[track.Index]
	for ; n > 0 && p.IsSection(); n-- {
		t.writeSection(out, track, pid)
	}
	for n > 0 {
		// The first and last packets may have more than payload, as may the one
		// before the last and the one where intra-coded data starts.
		plain := min(n, p.CellsLeft-2)
		if p.Intra >= 0 {
			plain = min(plain, (p.Intra-p.Sent)/payloadSize)
		}
		if !p.Started || plain <= 0 {
			t.writeWithHeaders(out, track, pid)
			n--
			continue
		}
		t.writePayloadOnly(out, pid, p.Data[p.Sent:][:plain*payloadSize])
		p.Sent, p.CellsLeft, n = p.Sent+plain*payloadSize, p.CellsLeft-plain, n-plain
	}
	if p.CellsLeft == 0 {
		track.Pop()
	}
}

// writePayloadOnly writes packets that hold nothing but payload. Nearly all bytes pass here.
func (t *transport) writePayloadOnly(out *blockio.Writer, pid *pid, data []byte) {
	head, counter := pid.head|flagPayload, pid.counter
	for len(data) >= payloadSize {
		packets := t.nextPackets(out, len(data)/payloadSize)
		for ; len(packets) >= packetSize; packets, data = packets[packetSize:], data[payloadSize:] {
			binary.BigEndian.PutUint32(packets, head|counter&counterMask)
			copy(packets[headerSize:packetSize], data[:payloadSize])
			counter++
		}
	}
	pid.counter, pid.discontinuityRun = counter, 0
}

// writeWithHeaders writes one transport packet that may need a PES header, adaptation field
// flags or stuffing.
func (t *transport) writeWithHeaders(out *blockio.Writer, track *multiplex.Track, pid *pid) {
	var headerRoom [teletextHeaderSize]byte
	var fieldRoom [1 + countdownSize + seamlessSize]byte
	p, head := track.Front(), pid.head|pid.counter&counterMask
	pesHeader, fields := headerRoom[:0], fieldRoom[:1]
	if fields[0] = pid.startFlags(p); !p.Started {
		h := t.headerOf(track, p, t.slot.Shift)
		pesHeader, head, p.Started = h.Append(pesHeader, len(p.Data)), head|flagStart, true
		t.checkLength(&track.Stream, pid, len(pesHeader)-pes.PrefixSize+len(p.Data))
	}
	if p.CellsLeft--; p.CellsLeft == 0 && p.Flags.Has(sdk.SpliceAfter) {
		fields = t.appendSplice(fields, track.Stream.Codec, p.Splice)
	}
	room := payloadSize - len(pesHeader)
	intra := p.Intra >= 0 && p.Intra < p.Sent+room
	if intra || fields[0] != 0 {
		room -= 1 + len(fields)
	}
	// Each of the packets still to come needs a byte.
	data := p.Data[p.Sent:][:min(room, len(p.Data)-p.Sent-p.CellsLeft)]
	if p.Sent += len(data); intra && p.Intra < p.Sent {
		fields[0], p.Intra = fields[0]|flagPriority, -1
	}
	payload := fill(t.nextPacket(out), head, fields, len(pesHeader)+len(data))
	copy(payload[copy(payload, pesHeader):], data)
	pid.counter++
}

// checkLength warns once if a PES packet that is not video is too long to state its length.
// Only its codec could say where such a sample may be split.
func (t *transport) checkLength(s *sdk.Stream, pid *pid, length int) {
	if length > pes.MaxLength && s.Kind != sdk.KindVideo && !pid.warnedOfLength {
		pid.warnedOfLength = true
		t.warn.Notef(sdk.In(s.String()), "a sample is too long for one PES packet, and gets a PES_packet_length of 0, which only video may have (ISO/IEC 13818-1 §2.4.3.7)")
	}
}

// startFlags returns the flags for a PES packet's first transport packet. The
// counter goes on through a discontinuity, so no access point need follow, but
// three packets in a row must not have the indicator (RP 2058-3 §6.2.7).
func (pid *pid) startFlags(p *multiplex.Packet) (flags byte) {
	if !p.Started && p.Flags.Has(sdk.RandomAccess) {
		flags = flagRandomAccess
	}
	if !p.Started && p.Flags.Has(sdk.Discontinuity) && pid.discontinuityRun < 2 {
		pid.discontinuityRun++
		return flags | flagDiscontinuity
	}
	pid.discontinuityRun = 0
	return flags
}

// appendSplice marks the packet that ends at a splice point (RP 2058-3 §6.2.10
// to §6.2.12). fields is the adaptation field from its flags on.
func (t *transport) appendSplice(fields []byte, c sdk.Codec, splice sdk.Splice) []byte {
	const countdown = 0
	fields[0] |= flagSplice
	if fields = append(fields, countdown); !splice.Seamless {
		return fields
	}
	if c == sdk.VC4 {
		splice.Type = 0
	}
	fields[0] |= flagExtension
	fields = append(fields, seamlessSize-1, seamlessFlags)
	return pes.AppendTimestamp(fields, splice.Type, splice.NextDTS+t.slot.Shift/pes.ClockTicks)
}
