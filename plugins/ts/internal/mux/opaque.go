package mux

import (
	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/internal/media/scte35"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/multiplex"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

// teletextHeaderSize makes the data units of teletext line up with transport packets.
const teletextHeaderSize = 45

// dropProgramStreamAddress removes the stream_id and substream that s has kept from a program
// stream, if any. It refuses a stream that nothing else identifies.
func (t *transport) dropProgramStreamAddress(s *sdk.Stream) error {
	origin, typed := descriptor.Origin(s)
	if origin.StreamID == 0 {
		return nil
	}
	if !typed && t.codecs.Find(s.Codec).IsOpaque() {
		return sdk.Errorf(sdk.ErrUnsupported, "%s has no stream_type, so only a program stream can hold it", s.Codec)
	}
	descriptor.SetAddress(s, descriptor.Element{})
	return nil
}

// headerOf returns the header of a track's PES packet. An opaque one has that which it came with.
func (t *transport) headerOf(track *multiplex.Track, p *multiplex.Packet, shift int64) pes.Header {
	h := t.pids[track.Index].id
	if own, ok := pes.HeaderOf(p.Carried); ok {
		h = own
	}
	p.Stamp(&h, shift)
	if descriptor.IsTeletext(&track.Stream) && (teletextHeaderSize+len(p.Data))%payloadSize == 0 {
		h.MinSize = teletextHeaderSize
	}
	return h
}

// writeSection writes the next transport packet of a section, which has its packets to itself.
func (t *transport) writeSection(out *blockio.Writer, track *multiplex.Track, pid *pid) {
	p, head := track.Front(), pid.head|pid.counter&counterMask
	if !p.Started {
		head |= flagStart
	}
	packet := t.nextPacket(out)
	*packet = stuffing
	payload := fill(packet, head, nil, payloadSize)
	if !p.Started {
		if track.Stream.Codec == scte35.Codec {
			scte35.Shift(p.Data, t.slot.Shift/pes.ClockTicks)
		}
		payload[0], payload, p.Started = 0, payload[1:], true // pointer_field
	}
	p.Sent, p.CellsLeft = p.Sent+copy(payload, p.Data[p.Sent:]), p.CellsLeft-1
	pid.counter++
}
