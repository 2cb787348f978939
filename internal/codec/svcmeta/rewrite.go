package svcmeta

import (
	"bytes"
	"slices"
)

// Rewriter moves the statements of a track's samples from one layout to another.
//
// What the NAL units themselves show, such as lengths and ranges, is worked out
// again. What is said of each unit, such as its priority layer, follows the unit.
// A user's statement about several units has a meaning that is not known here, so it
// stays only while exactly those can still be named together.
//
// The sample entry may have to change too. Its defaults go once a sample does not
// fit them, and its overall statement moves into the samples once they hold other
// slices. Neither comes back, so a track changes its entry seldom.
type Rewriter struct {
	// Lost, if not nil, is told the type of each statement that has to be left out
	// although its NAL units are not.
	Lost func(Type)
	// Explicit says that samples are written without defaults, and Inline that they
	// hold the overall statement. The caller may set both from the start.
	Explicit, Inline bool

	data []byte
}

// Entry returns the entry for the samples that are rewritten from those of e.
func (r *Rewriter) Entry(e *Entry) *Entry {
	changed := *e
	if r.Explicit || r.Inline {
		if changed.defaults = (defaults{}); e.SampleType != Sequence {
			changed.SampleType = Group
		}
	}
	if r.Inline {
		changed.Overall = Statement{}
	}
	if changed.defaults == e.defaults && changed.SampleType == e.SampleType && changed.Overall.Type == e.Overall.Type {
		return e
	}
	return &changed
}

// Rewrite returns a sample that states about the layout to what d states about its own layout.
// It also returns the sample entry for it, which is that of d unless it has to change. The
// sample is valid until the next call, and may be the one that d was bound from.
func (r *Rewriter) Rewrite(d *Description, to *Layout) ([]byte, *Entry) {
	m := newMover(d.layout, to, r.Lost)
	alike := d.layout.storesAlike(to)
	overallHolds := d.entry.Overall.Type == Empty || alike || m.sameSlices && d.overallIgnoresStorage()
	r.Inline = r.Inline || !overallHolds
	namesGroups := to.stored && slices.ContainsFunc(d.claims, func(c claim) bool { return c.Type == SwitchingDistance })
	if alike && !namesGroups && r.Entry(d.entry) == d.entry {
		return d.data, d.entry
	}
	for i := range d.claims {
		if c := &d.claims[i]; !c.overall || r.Inline {
			m.carry(c)
		}
	}
	for {
		e := r.Entry(d.entry)
		var ok bool
		if r.data, ok = appendSample(r.data[:0], &e.Config, to, m.claims, r.Lost); ok || r.Explicit {
			return r.data, e
		}
		r.Explicit = true
	}
}

// overallIgnoresStorage reports whether the sample entry's overall statement stays true of the
// same slices however they are stored.
func (d *Description) overallIgnoresStorage() bool {
	ignores := true
	d.entry.Overall.Walk(func(s Statement) {
		ignores = ignores && !slices.Contains([]Type{ItemLength, SwitchingDistance, Sequence, FixedSequence, InlineGroup}, s.Type)
	})
	return ignores
}

// placedClaim is a statement about a range of the units of the layout that is being written.
type placedClaim struct {
	Statement
	// first and end bound that range.
	first, end int
	// whole says that it is about the sample as a whole.
	whole bool
}

// mover carries claims over from one layout to another.
type mover struct {
	from, to *Layout
	// positions has, for each unit of from, its index in to, or absent.
	positions []int
	// sameSlices says that the two layouts differ only in units that are no slices.
	sameSlices bool
	// lost is called with the type of each claim that cannot be carried over.
	lost func(Type)
	// claims holds those that have been.
	claims []placedClaim
}

func newMover(from, to *Layout, lost func(Type)) *mover {
	m := &mover{from: from, to: to, positions: from.positionsIn(to), sameSlices: true, lost: lost}
	if lost == nil {
		m.lost = func(Type) {}
	}
	for i, at := range m.positions {
		m.sameSlices = m.sameSlices && (at != absent || !from.units[i].isSlice())
	}
	m.sameSlices = m.sameSlices && countSlices(from.units) == countSlices(to.units)
	return m
}

func countSlices(units []unit) (n int) {
	for i := range units {
		if units[i].isSlice() {
			n++
		}
	}
	return n
}

func (m *mover) carry(c *claim) {
	switch c.Type {
	case OverridePriority, ROI, PriorityLayer, SwitchingDistance, ScalabilityInfo:
		for from := c.first; from < c.end; from++ {
			if at := m.positions[from]; at != absent {
				m.carryToUnit(c, &m.from.units[from], at)
			}
		}
	default:
		m.carryTogether(c)
	}
}

// carryToUnit carries what a claim says of one of its units.
func (m *mover) carryToUnit(c *claim, from *unit, at int) {
	s, to := c.Statement, &m.to.units[at]
	switch {
	case c.Type == ScalabilityInfo && !to.header.matches(s.Body):
		s.Body = to.header[:len(s.Body)]
	case c.Type != SwitchingDistance:
	case from.mapped && from.group != s.Body[0]:
		return // It is about the units of another group.
	case to.mapped:
		s.Body = []byte{to.group, s.Body[1]}
	case m.to.stored:
		m.lost(s.Type)
		return
	}
	m.claims = append(m.claims, placedClaim{Statement: s, first: at, end: at + 1})
}

// carryTogether carries a claim that is about its units as a set. A length or a range is worked
// out afresh. Any other claim stays only if the same slices, and no others, still lie together.
func (m *mover) carryTogether(c *claim) {
	p := placedClaim{Statement: c.Statement, first: m.to.Len()}
	kept, keptSlices := 0, 0
	for _, at := range m.positions[c.first:c.end] {
		if at != absent {
			p.first, p.end = min(p.first, at), max(p.end, at+1)
			kept, keptSlices = kept+1, keptSlices+countSlices(m.to.units[at:at+1])
		}
	}
	if kept == 0 {
		return
	}
	slicesThere := countSlices(m.to.units[p.first:p.end])
	if p.whole = c.whole && keptSlices == countSlices(m.to.units); p.whole {
		p.first, p.end = 0, m.to.Len()
	}
	unchanged := keptSlices == slicesThere && keptSlices == countSlices(m.from.units[c.first:c.end])
	s, hasSlices := idSpanOf(m.to.units[p.first:p.end])
	switch {
	case c.Type == ItemLength: // It is filled in where the statement is placed.
	case c.Type != PriorityRange && c.Type != DTQRange:
		if !unchanged {
			m.lost(c.Type)
			return
		}
	case !hasSlices:
		return
	case unchanged && !c.overall && m.keepsHeaders(c):
	case c.Type == PriorityRange:
		p.Body = []byte{s.minPriority, s.maxPriority}
	default:
		p.Body = s.high.append(s.low.append(nil))
	}
	m.claims = append(m.claims, p)
}

// keepsHeaders reports whether none of the claim's units has lost its prefix unit.
func (m *mover) keepsHeaders(c *claim) bool {
	for from := c.first; from < c.end; from++ {
		if at := m.positions[from]; at != absent && m.to.units[at].header != m.from.units[from].header {
			return false
		}
	}
	return true
}

func sameStatement(a, b Statement) bool { return a.Type == b.Type && bytes.Equal(a.Body, b.Body) }
