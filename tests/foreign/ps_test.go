package foreign

import (
	"cmp"
	"slices"
)

// pack is a pack of a program stream.
type pack struct {
	scr  int64 // at 90 kHz
	rate int   // in 50 bytes a second
	body []byte
}

type packs struct {
	*program
	list []*pack
}

// orderLayers chooses the order of the layers within each frame period, and how
// their packets use the fields that RP 2058-3 leaves open. It returns that order.
func (p *program) orderLayers() (ids []int) {
	for _, l := range p.layers[1:] {
		ids = slices.Insert(ids, len(ids)-p.below(len(ids)+1), l.id)
	}
	slices.SortStableFunc(p.packets, func(a, b *packet) int {
		return cmp.Or(cmp.Compare(a.slot, b.slot), cmp.Compare(slices.Index(ids, a.layer), slices.Index(ids, b.layer)))
	})
	priority, always, seen := p.below(3), !p.oneIn(2), map[int]bool{}
	for _, q := range p.packets {
		q.priority = priority == 1 && q.entry || priority == 2 && p.oneIn(5)
		if always || !seen[q.layer] {
			q.buffer, seen[q.layer] = 0x6000|126, true
		}
	}
	return ids
}

// newPacks gives each packet a pack (ISO/IEC 13818-1 §2.5.3), after one with the tables.
func newPacks(p *program) *packs {
	const rate = 25_000
	var entries []byte
	for i, e := range p.elements {
		id, loop := 0xE0, e.descriptors()
		if i > 0 {
			id, loop = 0xFD, cat(bytesOf(1, 1, 0x80|cmp.Or(p.of(p.layers[1])[0].extension, 0x60)), loop)
		}
		entries = cat(entries, bytesOf(e.streamType, id), u16(len(loop)), loop)
	}
	bound := 1<<23 | pick(p.dice, rate, 1<<22-1)<<1 | 1
	system := cat(u32(0x1BB), u16(12), u32(bound)[1:], bytesOf(0, 0x20|len(p.elements), 0x7F, 0xE0, 0xE1, 0, 0xFD, 0xE0, 126))
	streamMap := withCRC(cat(u32(0x1BC), u16(10+len(entries)), bytesOf(0xA0, 0xFF, 0, 0), u16(len(entries)), entries))
	s := &packs{program: p, list: []*pack{{rate: rate, body: cat(system, streamMap)}}}
	for _, q := range p.packets {
		last := s.list[len(s.list)-1]
		free := last.scr + int64(len(last.body)+14)*90_000/(50*rate) + 2
		s.list = append(s.list, &pack{scr: max(free, int64(q.slot)*frameTime), rate: rate, body: q.bytes()})
	}
	return s
}

func (s *packs) bytes() (file []byte) {
	for _, p := range s.list {
		scr := 1<<46 | p.scr>>30&7<<43 | 1<<42 | p.scr>>15&0x7FFF<<27 | 1<<26 | p.scr&0x7FFF<<11 | 1<<10 | 1
		file = append(file, cat(u32(0x1BA), u16(int(scr>>32)), u32(int(scr)), u32(p.rate<<10|3<<8|0xF8), p.body)...)
	}
	return append(file, u32(0x1B9)...)
}
