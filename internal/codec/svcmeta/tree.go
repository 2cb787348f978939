package svcmeta

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
)

// treeBuilder makes a tree of statements from claims: statements with the range of NAL units
// that each is about. It walks the layout's items, and places each claim where the walk meets
// its range. A claim about one item goes into that item's group. One about several in a row
// goes into an inline group. One that fits neither cannot be expressed, and is lost.
type treeBuilder struct {
	// claims holds those not yet placed, sorted by first unit, and then the wider first.
	claims []placedClaim
	// lost has the types of those that had no place.
	lost []Type
}

// appendSample appends a metadata sample that states the claims about the layout l. It reports
// false if the configuration's defaults do not allow that. One without defaults always does.
func appendSample(dst []byte, c *Config, l *Layout, claims []placedClaim, lost func(Type)) (_ []byte, ok bool) {
	var b treeBuilder
	var whole []Statement
	for _, p := range claims {
		if p.whole && c.SampleType != Sequence {
			whole = appendStatement(whole, p.Statement, extentOf(l.items))
		} else {
			b.claims = append(b.claims, p)
		}
	}
	slices.SortStableFunc(b.claims, func(x, y placedClaim) int { return cmp.Or(x.first-y.first, y.end-x.end) })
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
func (b *treeBuilder) sequence(items []item) (list []Statement) {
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

// runLength returns how many of the first items the next claim is about, or 1. It records as
// lost the claims that end inside an item, or are too wide for an inline group.
func (b *treeBuilder) runLength(items []item) int {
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
func (b *treeBuilder) item(it *item) Statement {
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

// take appends to list the next claims, as long as they are about exactly the units [first, end).
func (b *treeBuilder) take(list []Statement, first, end int, size extent) []Statement {
	for ; len(b.claims) > 0 && b.claims[0].first == first && b.claims[0].end == end; b.claims = b.claims[1:] {
		list = appendStatement(list, b.claims[0].Statement, size)
	}
	return list
}

// appendStatement appends s to the statements of a group, unless one of the last few is the same.
// An ItemLength gets the size of what the group is about, in a field no shorter than it had.
func appendStatement(list []Statement, s Statement, size extent) []Statement {
	const lookBack = 16
	if s.Type == ItemLength {
		field := binary.BigEndian.AppendUint32(nil, uint32(size.withLengths))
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
