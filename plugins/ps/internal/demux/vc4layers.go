package demux

import (
	"cmp"
	"slices"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

// Nothing outside the VC-4 headers says which layer a packet is of, or where decoding
// can start. Our muxer has rules for both, which bind no other. This file tells our
// program streams from others by habits that ours have had since release 0.1.0, and
// warns where the layers of another are a guess.

// writer is who is taken to have written the input.
type writer uint8

const (
	unknownWriter writer = iota
	ourWriter
	otherWriter // which is final
)

// seeSystemHeader takes a system header. Ours has a fixed rate or no bound on the
// rate, locks no clock, and claims no constraints.
func (w *writer) seeSystemHeader(b []byte) {
	const fixed, videoFlags = 0x02, 0xE0
	if len(b) < pes.PrefixSize+6 {
		return
	}
	b = b[pes.PrefixSize:]
	unbounded := b[0]&b[1]&b[2] == 0xFF
	if b[3]&3 != fixed && (b[3]&3 != 0 || !unbounded) || b[4]&videoFlags != 0x20 || b[5] != 0x7F {
		*w = otherWriter
	}
}

// seePacket takes a packet of a VC-4 layer, and whether the layer has had one before.
// In ours the first packet of a unit, and no other, is aligned and has timestamps. It
// has PES_priority at a random access point. Only then, and in a layer's first
// packet, it gives the buffer size.
func (w *writer) seePacket(h *pes.Header, declared bool) {
	sized := h.BufferSize > 0
	switch {
	case h.Aligned != h.HasPTS, h.Priority && (!sized || !h.HasPTS), sized && !h.Priority && declared:
		*w = otherWriter
	case h.Priority && *w == unknownWriter:
		*w = ourWriter
	}
}

// seeBuffers takes the bound that the system header gives the buffers of a route's
// layers, or 0. Ours is their sum, less what each is rounded up by.
func (w *writer) seeBuffers(r *route, bound int) {
	const unit = 1024
	sum := 0
	for i := range r.lanes {
		sum += max(r.lanes[i].bufferSize-unit, 0)
	}
	if bound > 0 && bound < min(sum, pes.MaxBufferSize) {
		*w = otherWriter
	}
}

// arrange puts the lanes in the order in which the layer description has their
// packets, if it lists them all.
func (r *route) arrange(d *sdk.LayerDescription) {
	if d == nil {
		return
	}
	rank := func(l lane) int { return slices.Index(d.PacketOrder, l.track.Stream().Layer.ID) }
	if r.ordered = !slices.ContainsFunc(r.lanes, func(l lane) bool { return rank(l) < 0 }); r.ordered {
		slices.SortFunc(r.lanes, func(a, b lane) int { return cmp.Compare(rank(a), rank(b)) })
	}
}

// weigh warns if it is a guess that a packet is of the lane that pick has chosen.
// before is the lane of the packet before it.
func (s *source) weigh(r *route, before int, offset int64, payload []byte) {
	const parser = "use a header parser"
	// Probing reads on to a random access point, which shows the writer.
	ours := s.writer == ourWriter || s.writer == unknownWriter && !s.opened
	if len(r.lanes) == 1 {
		r.lanes[0].track.SetOurs(ours)
		return
	}
	t := r.lanes[r.current].track
	t.SetOurs(ours)
	why, remedy := "", parser
	switch {
	case t.Guessed(), ours:
	case s.router.opts.HeaderParser != nil:
		if !holdsOnly(payload, t.Stream().Layer.ID, before == r.current, s.router.opts) {
			why, remedy = "their packets do not start where the layer changes", "write the stream with packets that do"
		}
	case !r.ordered:
		why, remedy = "they share a stream id, and are taken to come lowest first", "give their order with --layers (packet_order), or "+parser
	case r.uneven:
		why = "not every decoding time has a packet with timestamps of each"
	}
	if why == "" {
		return
	}
	for _, l := range r.lanes {
		l.track.GuessLayer(offset, remedy, "which VC-4 layer a packet is of is a guess: %s", why)
	}
}

// holdsOnly reports whether a header parser finds no other layer in a payload.
// continues says that the packet before was of that layer too.
func holdsOnly(payload []byte, layer int, continues bool, opts sdk.Options) bool {
	for segment := range vc4syntax.Segments(payload) {
		if !vc4syntax.StartsSegment(segment) {
			if !continues {
				return false
			}
			continue
		}
		// A start code or header that the packet's end cuts short names no layer.
		h, err := vc4syntax.ParseSegment(opts.HeaderParser, segment, nil)
		if err != nil || h.Layer != layer && (h.Layer != 0 || !continues) {
			return false
		}
		continues = true
	}
	return true
}

// follow notes a packet with timestamps, before its lane takes them. In an even
// stream those go round the lanes in order, with one time for each round.
func (r *route) follow(lane int, dts int64) {
	if lane != r.turn || lane > 0 && dts != r.lanes[0].dts {
		r.uneven = true
	}
	r.turn = (lane + 1) % len(r.lanes)
}
