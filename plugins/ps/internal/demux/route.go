package demux

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// address is what tells one stream's packets from another's.
type address struct {
	// id is the stream_id.
	id byte
	// sub is the stream_id_extension, or the sub-stream number that DVDs put first in the
	// payload of private stream 1.
	sub    byte
	hasSub bool
}

func (a address) element() descriptor.Element {
	return descriptor.Element{StreamID: a.id, Extension: a.sub, HasExtension: a.hasSub}
}

func (a address) String() string { return a.element().Source() }

// guess returns what a stream that no map describes is likely to hold.
func (a address) guess(table codec.Table) descriptor.Entry {
	e := descriptor.Unmapped(a.element(), table)
	if a.id == pes.IDExtended && a.sub >= pes.ExtensionVC4First && a.sub <= pes.ExtensionVC4Last {
		e.Stream = sdk.Stream{Source: a.String(), Codec: e.Fallback.Codec, Unreadable: "it may be VC-4 or Dirac, and no stream map says which"}
	}
	return e
}

// route is where the packets of one address go.
type route struct {
	// destinations has one track, or the VC-4 layers of a video. Those are in the order in which
	// their packets come: lowest first, unless the caller says otherwise.
	destinations []destination
	// current is the index of the last packet's destination, or -1 if that is not known.
	current int
	// orderGiven says that the caller has given that order.
	orderGiven bool
	// nextInTurn is the index of the destination whose packet with timestamps should come next.
	nextInTurn int
	// outOfTurn says that such a packet has broken the order.
	outOfTurn bool
}

// destination is a track with what routing remembers of its packets.
type destination struct {
	track *program.Track
	// bufferSize is the last P-STD_buffer_size that they gave, in bytes.
	bufferSize int

	// The fields below serve only VC-4 layers.

	// begun says that it has had a packet.
	begun bool
	// hasDTS says that dts is set.
	hasDTS bool
	// dts is its last DTS as coded, at 90 kHz.
	dts int64
	// sharedRun counts the first destination's decoding times in a row that this one has had too.
	sharedRun int
	// skippedUnit says that it has lacked one after several, which is yet to be warned of.
	skippedUnit bool
}

// router finds the tracks of PES packets.
type router struct {
	routes map[address]*route
	// unnumberedAC3 says that private stream 1 holds AC-3 without sub-stream numbers.
	unnumberedAC3 bool
	// privateIsMapped says that a map has given private stream 1 as a whole to one stream.
	privateIsMapped bool
	opts            sdk.Options
	codecs          codec.Table
}

// clone returns a router that can read ahead without changing r.
func (r *router) clone() router {
	c := *r
	c.routes = make(map[address]*route, len(r.routes))
	for a, old := range r.routes {
		c.routes[a] = &route{destinations: slices.Clone(old.destinations), current: old.current}
	}
	return c
}

// address returns where a packet belongs, and its payload without a sub-stream's header.
// For audio on a DVD, that is:
//
//	sub-stream number 8 | count of frames 8 | pointer to the first frame 16
func (r *router) address(h *pes.Header, payload []byte) (address, []byte) {
	a := address{h.StreamID, h.Extension, h.HasExtension && h.StreamID == pes.IDExtended}
	if !a.hasSub || r.routes[a] == nil && r.routes[address{id: a.id}] != nil {
		a = address{id: a.id} // A map with a single extension stream does not number it.
	}
	if a.id != pes.IDPrivate1 || len(payload) == 0 {
		return a, payload
	}
	if !r.privateIsMapped {
		// One damaged packet may look unnumbered, so a later one can show otherwise.
		if r.unnumberedAC3 = r.unnumberedAC3 && !isNumberedAC3(payload) || bytes.HasPrefix(payload, ac3Sync); r.unnumberedAC3 {
			return address{a.id, pes.SubstreamAC3First, true}, payload
		}
	}
	numbered := address{a.id, payload[0], true}
	if !r.unnumberedAC3 && (r.routes[numbered] != nil || !r.privateIsMapped && r.isSubstream(numbered.sub)) {
		size := pes.SubstreamHeaderSize
		if opaque := pes.FindSubstream(numbered.sub); opaque != nil {
			size = opaque.HeaderSize
		}
		return numbered, payload[min(size, len(payload)):]
	}
	return a, payload // Its first byte is only data.
}

func (r *router) isSubstream(number byte) bool {
	return pes.FindSubstream(number) != nil || r.codecs.BySubID(pes.IDPrivate1, number) != nil
}

var ac3Sync = []byte{0x0B, 0x77}

// isNumberedAC3 reports whether a payload starts with a DVD's header for AC-3: the
// sub-stream number, a count of frames, and a pointer that leads to the first of them.
func isNumberedAC3(payload []byte) bool {
	if len(payload) < pes.SubstreamHeaderSize || payload[0]&^7 != pes.SubstreamAC3First {
		return false
	}
	frame := pes.SubstreamHeaderSize - 1 + int(payload[2])<<8 + int(payload[3])
	return bytes.HasPrefix(payload[min(frame, len(payload)):], ac3Sync)
}

// pickDestination returns the destination of a packet, or nil if it goes on with a unit whose start
// was not seen.
//
// The layers of a VC-4 video share their stream_id and its extension, and only
// their headers name them (RP 2058-3 §6.2.6). Where no parser reads those, the
// packets of one decoding time are taken to come lowest layer first.
func (r *route) pickDestination(h *pes.Header, payload []byte, opts sdk.Options) *destination {
	if len(r.destinations) == 1 {
		return &r.destinations[0]
	}
	named := -1
	if opts.HeaderParser != nil && (h.HasPTS || h.Aligned) {
		id := vc4.LayerOf(payload, opts)
		named = slices.IndexFunc(r.destinations, func(dest destination) bool { return dest.track.Stream().Layer.ID == id })
	}
	switch {
	case named >= 0:
		r.current = named
	case h.HasPTS:
		if r.current = r.firstBehind(h.DTS); r.current == 0 && h.DTS != r.destinations[0].dts {
			r.countSharedDTS()
		}
	case r.current < 0:
		return nil
	}
	dest := &r.destinations[r.current]
	if h.HasPTS {
		r.checkTurn(r.current, h.DTS)
		dest.dts, dest.hasDTS = h.DTS, true
	}
	return dest
}

// countSharedDTS notes which destinations have had the first one's last DTS, now that a new one
// begins. Packets are dealt out in order, so whichever layer has lost one, it is the last
// destination that seems to lack its unit.
func (r *route) countSharedDTS() {
	const minRun = 2
	for i := 1; i < len(r.destinations); i++ {
		if dest := &r.destinations[i]; dest.hasDTS && dest.dts == r.destinations[0].dts {
			dest.sharedRun++
		} else {
			dest.sharedRun, dest.skippedUnit = 0, dest.hasDTS && (dest.skippedUnit || dest.sharedRun >= minRun)
		}
	}
}

// firstBehind returns the index of the first destination that has not come as far as dts.
func (r *route) firstBehind(dts int64) int {
	for i, dest := range r.destinations {
		if !dest.hasDTS || timeline.Nearest(dts, dest.dts) > dest.dts {
			return i
		}
	}
	if r.current >= 0 && r.destinations[r.current].dts == dts {
		return r.current // Its timestamp is repeated.
	}
	for i := range r.destinations {
		r.destinations[i].hasDTS = false // Time has jumped back.
	}
	return 0
}
