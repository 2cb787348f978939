package foreign

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// inProgram is a fault of the map or the PES packets, in a file of the given format.
func inProgram(format, section, rule, what string, spoil func(*program)) fault {
	return fault{section: section, rule: rule, what: what, format: format, write: func(v *video) []byte {
		p := newProgram(v)
		if format == "ts" {
			spoil(p)
			return newTransport(p).bytes()
		}
		p.orderLayers()
		spoil(p)
		return newPacks(p).bytes()
	}}
}

// inBoth is inProgram for a transport and a program stream.
func inBoth(section, rule, what string, spoil func(*program)) []fault {
	return []fault{inProgram("ts", section, rule, what, spoil), inProgram("ps", section, rule, what, spoil)}
}

func (p *program) topElement() *element { return p.elements[len(p.elements)-1] }

// topPacket returns the packet of a unit of the top layer. Every sixth is an entry point.
func (p *program) topPacket(unit int) *packet { return p.of(p.top())[unit] }

func mapFaults() []fault {
	top := func(rule, what string, spoil func(*element)) []fault {
		return inBoth(part3, rule, what, func(p *program) { spoil(p.topElement()) })
	}
	first := func(rule, what string, spoil func(scalability []byte)) []fault {
		return inBoth(part3, rule, what, func(p *program) { spoil(p.elements[1].subs[5]) })
	}
	return slices.Concat(
		top("registration-descriptor", "none", func(e *element) { e.unregistered = true }),
		top("descriptor-syntax", "too long", func(e *element) { e.other = bytesOf(0x80, 9, 0) }),
		top("descriptor-syntax", "sub-descriptor cut short", func(e *element) { e.subs[5] = e.subs[5][:4] }),
		top("sub-descriptor-order", "swapped", func(e *element) { e.subs[1], e.subs[2] = e.subs[2], e.subs[1] }),
		top("profile-level", "reserved", func(e *element) { e.subs[1][1] = 0x92 }),
		top("profile-level", "another by a parser", func(*element) {}),
		top("alignment-type", "reserved", func(e *element) { e.subs[2][1] = 6 }),
		top("buffer-size", "over Bmax", func(e *element) { e.subs[3][1] = 0xF8 }),
		top("scalability-extension", "reserved mode", func(e *element) { e.subs[5][1] |= 7 }),
		top("scalability-extension", "quality range", func(e *element) { e.subs[5][2] = 0x21 }),
		top("scalability-extension", "embedded layer above", func(e *element) { e.subs[5][5] |= 3 }),
		first("scalability-extension", "base type", func(s []byte) { s[8] = 0x1B }),
		first("field-mode", "of the base", func(s []byte) { s[9] = 0x1F }),
		top("field-mode", "frames as fields", func(e *element) { e.subs[5][1] -= 3 }),
		top("gop-length", "zero", func(e *element) { e.subs[5][5] &= 3 }),
		top("gop-length", "no multiple", func(e *element) { e.subs[5][7] = 7 }),
		first("gop-length", "shorter than the base's", func(s []byte) { copy(s[4:], u32(2<<18|2)) }),
		top("hierarchy-descriptor", "none", func(e *element) { e.hierarchy = nil }),
		top("hierarchy-descriptor", "index twice", func(e *element) { e.hierarchy[3] = 0xC0 }),
		top("hierarchy-descriptor", "on nothing", func(e *element) { e.subs[5], e.hierarchy[4] = nil, 0xC9 }),
		inBoth(part3, "hierarchy-descriptor", "cycle", func(p *program) {
			p.elements[1].subs[5], p.elements[1].hierarchy[4] = nil, p.topElement().hierarchy[3]
		}),
		top("foreign-descriptor", "alignment", func(e *element) { e.other = bytesOf(6, 1, 2) }),
		top("leak-method", "vbv_delay", func(e *element) { e.other = bytesOf(0x11, 1, 0xFE) })[:1],
		inBoth(systems, "hierarchy-descriptor", "of SVC", func(p *program) {
			p.elements = append(p.elements, &element{streamType: 0x1F, unregistered: true}, &element{streamType: 0x1F, unregistered: true})
		})[:1],
	)
}

func packetFaults() []fault {
	top := func(rule, what string, spoil func(*packet)) []fault {
		return inBoth(part3, rule, what, func(p *program) { spoil(p.topPacket(7)) })
	}
	return slices.Concat(
		// In a program stream, a packet with other ids is of another stream.
		top("stream-id", "video", func(q *packet) { q.id = 0xE0 })[:1],
		top("extension-flags", "none", func(q *packet) { q.extension = 0 })[:1],
		top("stream-id-extension", "out of range", func(q *packet) { q.extension = 0x55 })[:1],
		top("stream-id-extension", "two in a video", func(q *packet) { q.extension = 0x61 })[:1],
		top("data-alignment", "not flagged", func(q *packet) { q.aligned = false }),
		top("data-alignment", "no start code", func(q *packet) { q.payload = cat(bytesOf(9), q.payload) }),
		inBoth(part3, "data-alignment", "no sequence", func(p *program) { p.topElement().subs[2][1] = 3 }),
		top("timestamp-order", "presented first", func(q *packet) { q.pts = q.dts - 1 }),
		inBoth(part3, "timestamp-order", "back", func(p *program) { p.topPacket(7).dts -= 2 * frameTime })[:1],
		top("stray-timestamp", "on a slice", func(q *packet) { q.payload[3] = vc1Codes.Slice }),
		top("random-access", "no sequence header", func(q *packet) { q.entry = true })[:1],
		inBoth(part3, "random-access", "no PTS", func(p *program) { p.topPacket(6).timed = false })[:1],
		inBoth(part3, "layer-random-access", "missing", func(p *program) {
			q := p.topPacket(6)
			q.entry, q.payload = false, q.payload[len(p.top().units[6].segments[0].data):]
		}),
		top("buffer-scale", "128 bytes", func(q *packet) { q.buffer = 0x4000 | 1000 })[1:],
		top("buffer-size", "declared over Bmax", func(q *packet) { q.buffer = 0x6000 | 1000 })[1:],
		inBoth(part3, "underflow", "late", func(p *program) { p.shift(-8 * frameTime) }),
		inBoth(part3, "delay", "early", func(p *program) { p.shift(30 * frameTime) }),
		inBoth(part3, "overflow", "small buffer", func(p *program) {
			for _, q := range p.of(p.top()) {
				q.buffer, q.payload = 0x6000|1, cat(q.payload, bytes.Repeat([]byte{9}, 400))
			}
			p.topElement().subs[3] = bytesOf(3, 0xF0, 0, 99)
		}),
		inBoth(systems, "pes-header", "marker", func(p *program) { p.topPacket(7).spoil = func(b []byte) { b[8] = 2 } }),
		inBoth(systems, "pes-length", "short", func(p *program) { p.topPacket(7).spoil = func(b []byte) { b[5] -= 20 } })[:1],
		inBoth(systems, "pts-spacing", "none for a second", func(p *program) {
			for _, q := range p.of(p.layers[0])[3:30] {
				q.timed = false
			}
		}),
		inBoth(systems, "pts-spacing", "none up to the end", func(p *program) {
			for _, q := range p.of(p.layers[0])[3:] {
				q.timed = false
			}
		}),
		inBoth(systems, "pes-header", "presented first", func(p *program) { q := p.of(p.layers[0])[7]; q.pts = q.dts - 1 }),
		inBoth(systems, "stream-type", "H.264 for H.262", func(p *program) { p.elements[0].streamType = 0x1B }),
		inBoth(systems, "dts-missing", "reordered", func(p *program) { q := p.of(p.layers[0])[7]; q.dts = q.pts }),
		inBoth(systems, "access-unit-delimiter", "none", (*program).useH264)[:1],
	)
}

// shift moves the times of the top layer, but not its packets.
func (p *program) shift(by int64) {
	for _, q := range p.of(p.top()) {
		q.pts, q.dts = q.pts+by, q.dts+by
	}
}

// useH264 replaces the base with IDR pictures of 16x16 that have no delimiter.
func (p *program) useH264() {
	p.elements[0].streamType, p.elements[1].subs[5][8] = 0x1B, 0x1B
	for i, q := range p.of(p.layers[0]) {
		q.pts = q.dts
		q.payload = testkit.Hex("00000001 6742001e da79  00000001 68ce3c80  00000001 6588" + []string{"84", "82"}[i%2] + "2655")
	}
}

func transportFaults() []fault {
	in := func(section, rule, what string, spoil func(t *transport, top []*cell)) fault {
		return fault{section: section, rule: rule, what: what, format: "ts", write: func(v *video) []byte {
			t := newTransport(newProgram(v))
			spoil(t, t.on(basePID+v.top().id))
			return t.bytes()
		}}
	}
	drop := func(t *transport, cells ...*cell) {
		t.cells = slices.DeleteFunc(t.cells, func(c *cell) bool { return slices.Contains(cells, c) })
	}
	jump := func(clocks []*cell, flags int) {
		clocks[0].flags |= flags
		for _, c := range clocks {
			c.pcr += 900_000
		}
	}
	change := func(c *cell, at int, to byte) { c.spoil = func(b []byte) []byte { b[at] = to; return b } }
	// splice sets the fields of a packet: a countdown, if not negative, and a splice type.
	splice := func(c *cell, countdown, spliceType int) {
		if countdown >= 0 {
			c.flags, c.fields = c.flags|flagSplicing, bytesOf(countdown)
		}
		if spliceType >= 0 {
			c.flags, c.fields = c.flags|flagExtension, cat(c.fields, bytesOf(6, 0x3F), timestamp(spliceType, 0))
		}
	}
	// Each unit but the first of six takes one packet, and that one two.
	return []fault{
		in(part3, "pcr-discontinuity", "not flagged", func(t *transport, _ []*cell) { jump(t.on(clockPID)[20:], 0) }),
		in(part3, "time-base", "of one PCR", func(t *transport, _ []*cell) {
			jump(t.on(clockPID)[20:], flagDiscontinuity)
			jump(t.on(clockPID)[21:], flagDiscontinuity)
		}),
		in(part3, "continuity", "lost", func(t *transport, top []*cell) { drop(t, top[4]) }),
		in(part3, "discontinuity", "three in a row", func(_ *transport, top []*cell) {
			for _, c := range top[3:6] {
				c.flags |= flagDiscontinuity
			}
		}),
		in(part3, "discontinuity", "no access point after it", func(t *transport, top []*cell) {
			drop(t, top[3])
			top[4].flags |= flagDiscontinuity
		}),
		in(part3, "splice-point", "no access point after it", func(_ *transport, top []*cell) { splice(top[3], 0, -1) }),
		in(part3, "splice-point", "miscounted", func(_ *transport, top []*cell) { splice(top[3], 9, -1); splice(top[4], 5, -1) }),
		in(part3, "seamless-splice", "no splicing flag", func(_ *transport, top []*cell) { splice(top[3], -1, 0) }),
		in(part3, "seamless-splice", "cleared", func(_ *transport, top []*cell) { splice(top[3], 9, 0); splice(top[4], 8, -1) }),
		in(part3, "splice-type", "not 0", func(_ *transport, top []*cell) { splice(top[3], 9, 5) }),
		in(systems, "sync", "junk", func(_ *transport, top []*cell) { top[9].spoil = func(b []byte) []byte { return append(b, 1, 2, 3) } }),
		in(systems, "broken-packet", "adaptation field", func(_ *transport, top []*cell) { change(top[9], 4, 200) }),
		in(systems, "continuity", "repeated twice", func(t *transport, top []*cell) {
			t.cells = slices.Insert(t.cells, slices.Index(t.cells, top[9]), top[9], top[9])
		}),
		in(systems, "section", "pointer", func(t *transport, _ []*cell) { t.on(mapPID)[3].payload[0] = 180 }),
		in(systems, "crc", "of the PMT", func(t *transport, _ []*cell) { t.on(mapPID)[3].payload[20] ^= 1 }),
		in(systems, "program-map", "none", func(t *transport, _ []*cell) { drop(t, t.on(mapPID)...) }),
		in(systems, "pcr-spacing", "160 ms", func(t *transport, _ []*cell) { drop(t, t.on(clockPID)[10:13]...) }),
	}
}

func packFaults() []fault {
	in := func(rule, what string, spoil func(*packs)) fault {
		return fault{section: systems, rule: rule, what: what, format: "ps", write: func(v *video) []byte {
			p := newProgram(v)
			p.orderLayers()
			s := newPacks(p)
			spoil(s)
			return s.bytes()
		}}
	}
	const mapAt = 18 // in the first pack, after the system header
	return []fault{
		in("sync", "junk", func(s *packs) { s.list[9].body = append(s.list[9].body, 1, 2, 3) }),
		in("mux-rate", "zero", func(s *packs) { s.list[9].rate = 0 }),
		in("mux-rate", "packs overlap", func(s *packs) { s.list[9].scr = s.list[8].scr }),
		in("crc", "of the map", func(s *packs) { s.list[0].body[len(s.list[0].body)-1] ^= 1 }),
		in("stream-map", "too long a loop", func(s *packs) {
			s.list[9].body = cat(s.list[9].body, s.list[0].body[mapAt:])
			s.list[9].body[len(s.list[9].body)-len(s.list[0].body)+mapAt+10] = 9
		}),
		in("scr-spacing", "800 ms", func(s *packs) {
			for _, p := range s.list[40:] {
				p.scr += 20 * frameTime
			}
		}),
	}
}
