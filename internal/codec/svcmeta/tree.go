package svcmeta

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
)

// builder makes the tree of statements that puts claims on a layout. It takes the
// claims in the order in which a walk of the layout meets them.
type builder struct {
	// claims are those not yet placed: by first unit, and the wider first.
	claims []placed
	// lost has the types of those that had no place.
	lost []Type
}

// appendSample appends the sample that makes the claims of a layout. It reports
// false if the configuration cannot express that, which one without defaults can.
func appendSample(dst []byte, c *Config, l *Layout, claims []placed, lost func(Type)) (_ []byte, ok bool) {
	var b builder
	var whole []Statement
	for _, p := range claims {
		if p.whole && c.SampleType != Sequence {
			whole = appendStatement(whole, p.Statement, extentOf(l.items))
		} else {
			b.claims = append(b.claims, p)
		}
	}
	slices.SortStableFunc(b.claims, func(x, y placed) int { return cmp.Or(x.first-y.first, y.end-x.end) })
	root := Statement{Type: c.SampleType, Children: b.sequence(l.items)}
	switch c.SampleType {
	case Sequence, FixedSequence:
		ok = len(whole) == 0
	case InlineGroup:
	default:
		root.Type, root.Children, ok = Group, appendSequence(whole, root.Children), true
	}
	if len(root.Children) == 0 { // A sample of no bytes would count as none.
		root.Children = []Statement{{}}
	}
	if ok {
		dst, ok = root.appendBody(dst, c.defaults)
	}
	for i := 0; ok && lost != nil && i < len(b.lost); i++ {
		lost(b.lost[i])
	}
	return dst, ok
}

// sequence returns the statements of a sequence about items.
func (b *builder) sequence(items []item) (list []Statement) {
	for len(items) > 0 {
		n := b.runLength(items)
		if n == 1 {
			list = append(list, b.item(&items[0]))
		} else {
			own := b.take(nil, items[0].first, items[n-1].end, extentOf(items[:n]))
			list = append(list, Statement{Type: InlineGroup, Count: n, Children: appendSequence(own, b.sequence(items[:n]))})
		}
		items = items[n:]
	}
	return list
}

// runLength returns how many of the first items the next claim is about, or 1. It
// gives up claims that end inside an item, or are too wide for an inline group.
func (b *builder) runLength(items []item) int {
	first := &items[0]
	for ; len(b.claims) > 0; b.claims = b.claims[1:] {
		p := &b.claims[0]
		if p.first > first.first || p.first == first.first && (p.end <= first.end || first.first == first.end) {
			break
		}
		reach := items[:min(len(items), math.MaxUint8)]
		if last := slices.IndexFunc(reach, func(it item) bool { return it.end == p.end }); p.first == first.first && last > 0 {
			return last + 1
		}
		b.lost = append(b.lost, p.Type)
	}
	return 1
}

// item returns the one statement about an item.
func (b *builder) item(it *item) Statement {
	var list []Statement
	if it.structure == Empty {
		list = b.take(nil, it.first, it.end, it.extent)
	} else {
		if list = append(list, Statement{Type: it.structure}); it.end-it.first > 1 {
			list = b.take(list, it.first, it.end, it.extent)
		}
		list = appendSequence(list, b.sequence(it.children))
	}
	switch len(list) {
	case 0:
		return Statement{}
	case 1:
		return list[0]
	}
	return Statement{Type: Group, Children: list}
}

// take appends the next claims, as far as they are about just the given units.
func (b *builder) take(list []Statement, first, end int, size extent) []Statement {
	for ; len(b.claims) > 0 && b.claims[0].first == first && b.claims[0].end == end; b.claims = b.claims[1:] {
		list = appendStatement(list, b.claims[0].Statement, size)
	}
	return list
}

// appendStatement appends s to a group about something of the given size, unless
// it has just been said.
func appendStatement(list []Statement, s Statement, size extent) []Statement {
	const lookBack = 16
	if s.Type == ItemLength {
		field := binary.BigEndian.AppendUint32(nil, uint32(size.framed))
		for len(field) > len(s.Body) && number(field[:len(field)/2]) == 0 {
			field = field[len(field)/2:]
		}
		s.Body = field
	}
	if slices.ContainsFunc(list[max(0, len(list)-lookBack):], func(o Statement) bool { return sameStatement(o, s) }) {
		return list
	}
	return append(list, s)
}

// appendSequence appends a sequence in its shortest form, unless it says nothing.
func appendSequence(list, elements []Statement) []Statement {
	if !slices.ContainsFunc(elements, func(s Statement) bool { return s.Type != Empty }) {
		return list
	}
	if _, fixed := commonForm(elements); fixed && len(elements) > 1 {
		return append(list, Statement{Type: FixedSequence, Children: elements})
	}
	return append(list, Statement{Type: Sequence, Children: elements})
}
