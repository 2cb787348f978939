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

// address is a stream_id with its stream_id_extension, or with the sub-stream
// number that DVDs put first in the payload of private stream 1.
type address struct {
	id, sub byte
	hasSub  bool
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

// route is the tracks that share an address: one, or the VC-4 layers of a video,
// in the order of their packets: lowest first, unless the caller says otherwise.
type route struct {
	lanes   []lane
	current int // the lane of the last packet, or -1
	// ordered says that the caller has given the order of the lanes.
	ordered bool
	// turn is the lane that is next in that order, and uneven says that one has been
	// out of turn.
	turn   int
	uneven bool
}

// lane is the reading of one track.
type lane struct {
	track      *program.Track
	bufferSize int
	// dts is the coded time of the last stamp, if stamped.
	dts     int64
	stamped bool
	// begun says that the lane has had a packet.
	begun bool
	// streak counts the lowest lane's decoding times in a row that this one has
	// shared, and missed says that it has skipped one after several.
	streak int
	missed bool
}

// router finds the tracks of PES packets.
type router struct {
	routes map[address]*route
	// bareAC3 says that private stream 1 holds AC-3 without sub-stream numbers, and
	// wholePrivate that a map has given it to a stream without one.
	bareAC3, wholePrivate bool
	opts                  sdk.Options
	codecs                codec.Table
}

// clone returns a router that can run ahead.
func (r *router) clone() router {
	c := *r
	c.routes = make(map[address]*route, len(r.routes))
	for a, old := range r.routes {
		c.routes[a] = &route{lanes: slices.Clone(old.lanes), current: old.current}
	}
	return c
}

// address returns where a packet belongs, and its payload without the bytes that
// say so.
func (r *router) address(h *pes.Header, payload []byte) (address, []byte) {
	a := address{h.StreamID, h.Extension, h.HasExtension && h.StreamID == pes.IDExtended}
	if !a.hasSub || r.routes[a] == nil && r.routes[address{id: a.id}] != nil {
		a = address{id: a.id} // A map with a single extension stream does not number it.
	}
	if a.id != pes.IDPrivate1 || len(payload) == 0 {
		return a, payload
	}
	if !r.wholePrivate {
		// One damaged packet may look bare, so a later one can show otherwise.
		if r.bareAC3 = r.bareAC3 && !isNumberedAC3(payload) || bytes.HasPrefix(payload, ac3Sync); r.bareAC3 {
			return address{a.id, pes.SubstreamAC3First, true}, payload
		}
	}
	numbered := address{a.id, payload[0], true}
	if !r.bareAC3 && (r.routes[numbered] != nil || !r.wholePrivate && r.isSubstream(numbered.sub)) {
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

// pick returns the lane of a packet, or nil if it goes on with a unit whose start
// was not seen.
//
// The layers of a VC-4 video share their stream_id and its extension, and only
// their headers name them (RP 2058-3 §6.2.6). Where no parser reads those, the
// packets of one decoding time are taken to come lowest layer first.
func (r *route) pick(h *pes.Header, payload []byte, opts sdk.Options) *lane {
	if len(r.lanes) == 1 {
		return &r.lanes[0]
	}
	named := -1
	if opts.HeaderParser != nil && (h.HasPTS || h.Aligned) {
		id := vc4.LayerOf(payload, opts)
		named = slices.IndexFunc(r.lanes, func(l lane) bool { return l.track.Stream().Layer.ID == id })
	}
	switch {
	case named >= 0:
		r.current = named
	case h.HasPTS:
		if r.current = r.due(h.DTS); r.current == 0 && h.DTS != r.lanes[0].dts {
			r.endTime()
		}
	case r.current < 0:
		return nil
	}
	l := &r.lanes[r.current]
	if h.HasPTS {
		r.follow(r.current, h.DTS)
		l.dts, l.stamped = h.DTS, true
	}
	return l
}

// endTime counts the lanes that have had the lowest one's decoding time. If a
// packet is lost, it is the highest layer that seems to lack its unit.
func (r *route) endTime() {
	const regular = 2
	for i := 1; i < len(r.lanes); i++ {
		if l := &r.lanes[i]; l.stamped && l.dts == r.lanes[0].dts {
			l.streak++
		} else {
			l.streak, l.missed = 0, l.stamped && (l.missed || l.streak >= regular)
		}
	}
}

// due returns the lowest lane that has not come as far as dts.
func (r *route) due(dts int64) int {
	for i, l := range r.lanes {
		if !l.stamped || timeline.Nearest(dts, l.dts) > l.dts {
			return i
		}
	}
	if r.current >= 0 && r.lanes[r.current].dts == dts {
		return r.current // Its stamp is repeated.
	}
	for i := range r.lanes {
		r.lanes[i].stamped = false // Time has jumped back.
	}
	return 0
}
