package foreign

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// packing is where a layer's PES packets start.
type packing int

const (
	perUnit    packing = iota
	perPicture         // each field, with a timestamp of its own
	perSegment
	perGOP
	perThreeUnits
	anywhere
)

// program is what a transport and a program stream have in common.
type program struct {
	*video
	packing packing
	// sparse leaves out some timestamps, and indicated marks the entry points.
	sparse, indicated bool
	// elements has the base first, and packets are in the order of sending.
	elements []*element
	packets  []*packet
}

// element is an entry of the program's map.
type element struct {
	streamType int
	// subs are the sub-descriptors by tag. Unregistered leaves their descriptor out.
	subs             [6][]byte
	unregistered     bool
	hierarchy, other []byte
}

func (e *element) descriptors() []byte {
	if e.unregistered {
		return cat(e.hierarchy, e.other)
	}
	body := cat([]byte("VC-4"), cat(e.subs[:]...))
	return cat(bytesOf(5, len(body)), body, e.hierarchy, e.other)
}

// packet is a PES packet.
type packet struct {
	layer int
	// slot is the frame period in which it is sent.
	slot          int
	id, extension int // no extension is 0
	// buffer is the 16 bits of the P-STD buffer field, or 0.
	buffer                          int
	aligned, priority, timed, entry bool
	pts, dts                        int64
	payload                         []byte
	// spoil, if set, changes the coded packet.
	spoil func([]byte)
}

func newProgram(v *video) *program {
	p := &program{video: v, indicated: !v.oneIn(3)}
	if v.mode != sdk.SeparatedFields {
		p.packing, p.sparse = pick(v.dice, perUnit, perUnit, perPicture, perSegment, perGOP, perThreeUnits, anywhere), v.oneIn(6)
	}
	p.elements = []*element{{streamType: 2, unregistered: true, hierarchy: bytesOf(4, 4, 0xFF, 0xC0, 0xFF, 0xC0)}}
	for i := range v.layers[0].units {
		u := &v.layers[0].units[i]
		p.packets = append(p.packets, &packet{slot: i, id: 0xE0, aligned: true, timed: true, entry: u.entry, pts: u.pts, dts: u.dts, payload: u.bytes()})
	}
	extension := 0x60 + v.below(16)
	for _, l := range v.layers[1:] {
		p.elements = append(p.elements, p.describe(l))
		p.cut(l, extension)
	}
	slices.SortStableFunc(p.packets, func(a, b *packet) int { return cmp.Compare(a.slot, b.slot) })
	return p
}

// describe follows RP 2058-3 §6.1.
func (p *program) describe(l *layer) *element {
	kind := 0xE2 // SNR
	if l.step < frameTime && p.mode != sdk.SeparatedFields {
		kind = 0xB3 // temporal
	}
	e := &element{streamType: 0xEB, hierarchy: bytesOf(4, 4, kind, 0xC0|l.id, 0xC0|(l.id-1), 0xC0|l.id)}
	if !p.oneIn(3) {
		e.subs[1] = bytesOf(1, 0x12)
	}
	if alignment := map[packing]int{perUnit: 2, perPicture: 2, perSegment: 1, perGOP: 3, perThreeUnits: 2}[p.packing]; alignment > 0 && !p.oneIn(3) {
		e.subs[2] = bytesOf(2, alignment)
	}
	if !p.oneIn(3) {
		e.subs[3] = bytesOf(3, 0xF4, 0x0F, 0x9F) // 1,024,000 bits
	}
	if p.oneIn(8) && p.mode != sdk.SeparatedFields {
		return e
	}
	mode := map[sdk.FieldMode]int{sdk.SeparatedFields: 0, sdk.PairedFields: 1, sdk.MixedFields: 3, sdk.Progressive: 4}[p.mode]
	e.subs[5] = cat(bytesOf(5, l.id<<4|mode, 0, 0xFF), u32(l.gop<<18|(l.id-1)<<14|p.gop))
	if l.id == 1 {
		e.subs[5] = append(e.subs[5], 2, 0x4F)
	}
	e.subs[5] = append(e.subs[5], 0xFF, 0xFF)
	return e
}

// cut divides a layer into packets. A timestamp is that of the first access unit
// that starts in its packet, and a second field is one too (RP 2058-3 §5.2.1, §6.2.4).
func (p *program) cut(l *layer, extension int) {
	var last *packet
	size := 40 + p.below(160)
	begin := func(u *unit) {
		last = &packet{layer: l.id, slot: int((u.dts - firstDTS) / frameTime), id: 0xFD, extension: extension, aligned: p.packing != anywhere}
		p.packets = append(p.packets, last)
	}
	for i := range l.units {
		u, pictures := &l.units[i], 0
		for j, s := range u.segments {
			second := s.kind == sdk.SegmentField && pictures == 1
			if s.kind == sdk.SegmentField {
				pictures++
			}
			if last == nil || p.startsPacket(i, j, u, second) || p.packing == anywhere && len(last.payload) == size {
				begin(u)
			}
			if j == 0 || second {
				p.stamp(last, u, second, min(l.step, frameTime))
			}
			for _, b := range s.data {
				if p.packing == anywhere && len(last.payload) == size {
					begin(u)
				}
				last.payload = append(last.payload, b)
			}
		}
	}
}

// startsPacket is asked of segment j of unit i.
func (p *program) startsPacket(i, j int, u *unit, secondField bool) bool {
	switch p.packing {
	case perUnit:
		return j == 0
	case perPicture:
		return j == 0 || secondField
	case perSegment:
		return j == 0 || secondField || u.segments[j].kind == sdk.SegmentSlice
	case perGOP:
		return j == 0 && u.entry
	case perThreeUnits:
		return j == 0 && i%3 == 0
	}
	return false
}

// stamp is told of each access unit that starts in a packet.
func (p *program) stamp(to *packet, u *unit, secondField bool, step int64) {
	if to.dts != 0 {
		return
	}
	to.pts, to.dts, to.entry = u.pts, u.dts, u.entry && !secondField && p.indicated
	if secondField {
		to.pts, to.dts = u.pts+step/2, u.dts+step/2
	}
	to.timed = u.entry || !p.sparse || p.packing == perThreeUnits || p.packing == anywhere || p.oneIn(2)
}

// of returns the packets of a layer.
func (p *program) of(l *layer) []*packet {
	return slices.DeleteFunc(slices.Clone(p.packets), func(q *packet) bool { return q.layer != l.id })
}

func timestamp(prefix int, t int64) []byte {
	return cat(bytesOf(prefix<<4|int(t>>29)&0xE|1), u16(int(t>>14)|1), u16(int(t<<1)|1))
}

// bytes follows ISO/IEC 13818-1 §2.4.3.6.
func (q *packet) bytes() []byte {
	first, flags := 0x80, 0
	var fields []byte
	if q.aligned {
		first |= 4
	}
	if q.priority {
		first |= 8
	}
	if q.timed && q.pts == q.dts {
		flags, fields = 0x80, timestamp(2, q.pts)
	} else if q.timed {
		flags, fields = 0xC0, cat(timestamp(3, q.pts), timestamp(1, q.dts))
	}
	extension := bytesOf(0x0E)
	if q.buffer != 0 {
		extension = cat(bytesOf(0x1E), u16(q.buffer))
	}
	if q.extension != 0 {
		extension[0] |= 1
		extension = append(extension, 0x81, byte(q.extension))
	}
	if len(extension) > 1 {
		flags, fields = flags|1, cat(fields, extension)
	}
	b := cat(bytesOf(0, 0, 1, q.id), u16(3+len(fields)+len(q.payload)), bytesOf(first, flags, len(fields)), fields, q.payload)
	if q.spoil != nil {
		q.spoil(b)
	}
	return b
}

// withCRC appends the CRC_32 of ISO/IEC 13818-1 Annex A.
func withCRC(b []byte) []byte {
	crc := ^uint32(0)
	for _, c := range b {
		crc ^= uint32(c) << 24
		for range 8 {
			crc = crc<<1 ^ crc>>31*0x04C11DB7
		}
	}
	return cat(b, u32(int(crc)))
}
