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

// sourceMuxer is which muxer is taken to have written the input.
type sourceMuxer uint8

const (
	unknownMuxer sourceMuxer = iota
	ourMuxer
	// otherMuxer is final: no later packet changes it.
	otherMuxer
)

// noteSystemHeader takes a system header. Ours has a fixed rate or no bound on the
// rate, is not locked to the system clock, and claims no constraints.
func (w *sourceMuxer) noteSystemHeader(b []byte) {
	const fixed, videoFlags = 0x02, 0xE0
	if len(b) < pes.PrefixSize+6 {
		return
	}
	b = b[pes.PrefixSize:]
	unbounded := b[0]&b[1]&b[2] == 0xFF
	if b[3]&3 != fixed && (b[3]&3 != 0 || !unbounded) || b[4]&videoFlags != 0x20 || b[5] != 0x7F {
		*w = otherMuxer
	}
}

// notePacket takes a packet of a VC-4 layer, and whether the layer has had one before.
// In ours the first packet of a unit, and no other, is aligned and has timestamps. It
// has PES_priority at a random access point. Only then, and in a layer's first
// packet, it gives the buffer size.
func (w *sourceMuxer) notePacket(h *pes.Header, hasBegun bool) {
	sized := h.BufferSize > 0
	switch {
	case h.Aligned != h.HasPTS, h.Priority && (!sized || !h.HasPTS), sized && !h.Priority && hasBegun:
		*w = otherMuxer
	case h.Priority && *w == unknownMuxer:
		*w = ourMuxer
	}
}

// noteBuffers takes the bound that the system header gives the buffers of a route's
// layers, or 0. Ours is their sum, less what each is rounded up by.
func (w *sourceMuxer) noteBuffers(r *route, bound int) {
	const unit = 1024
	sum := 0
	for i := range r.destinations {
		sum += max(r.destinations[i].bufferSize-unit, 0)
	}
	if bound > 0 && bound < min(sum, pes.MaxBufferSize) {
		*w = otherMuxer
	}
}

// sortDestinations puts the destinations in the order in which the layer description has their
// packets, if it lists them all.
func (r *route) sortDestinations(d *sdk.LayerDescription) {
	if d == nil {
		return
	}
	rank := func(dest destination) int { return slices.Index(d.PacketOrder, dest.track.Stream().Layer.ID) }
	if r.orderGiven = !slices.ContainsFunc(r.destinations, func(dest destination) bool { return rank(dest) < 0 }); r.orderGiven {
		slices.SortFunc(r.destinations, func(a, b destination) int { return cmp.Compare(rank(a), rank(b)) })
	}
}

// warnIfLayerIsGuessed warns if it is a guess that a packet is of the destination that pickDestination has chosen.
// previous is the index of the destination of the packet before it.
func (s *source) warnIfLayerIsGuessed(r *route, previous int, offset int64, payload []byte) {
	const parser = "use a header parser"
	// Probing reads on to a random access point, which shows the writer.
	ours := s.writtenBy == ourMuxer || s.writtenBy == unknownMuxer && !s.probed
	if len(r.destinations) == 1 {
		r.destinations[0].track.SetOurs(ours)
		return
	}
	t := r.destinations[r.current].track
	t.SetOurs(ours)
	why, remedy := "", parser
	switch {
	case t.Guessed(), ours:
	case s.router.opts.HeaderParser != nil:
		if !holdsOnly(payload, t.Stream().Layer.ID, previous == r.current, s.router.opts) {
			why, remedy = "their packets do not start where the layer changes", "write the stream with packets that do"
		}
	case !r.orderGiven:
		why, remedy = "they share a stream id, and are taken to come lowest first", "give their order with --layers (packet_order), or "+parser
	case r.outOfTurn:
		why = "not every decoding time has a packet with timestamps of each"
	}
	if why == "" {
		return
	}
	for _, dest := range r.destinations {
		dest.track.GuessLayer(offset, remedy, "which VC-4 layer a packet is of is a guess: %s", why)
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

// checkTurn notes a packet with timestamps, before the destination at index takes them. Such
// packets should go round the destinations in order, with one DTS for each round.
func (r *route) checkTurn(index int, dts int64) {
	if index != r.nextInTurn || index > 0 && dts != r.destinations[0].dts {
		r.outOfTurn = true
	}
	r.nextInTurn = (index + 1) % len(r.destinations)
}
