package svcmeta

import (
	"fmt"

	"github.com/vc4kit/vc4kit/sdk"
)

// Fault is a breach of Annex D.
type Fault struct{ Rule, Clause, Message string }

// Report is told of faults. It may be nil.
type Report func(Fault)

func (r Report) faultf(rule, clause, format string, args ...any) {
	if r != nil {
		r(Fault{rule, clause, fmt.Sprintf(format, args...)})
	}
}

// Description is what a sample of metadata says of a sample of the video.
type Description struct {
	entry  *Entry
	layout *Layout
	data   []byte
	claims []claim
}

// claim is a statement that holds no others, with what it is about.
type claim struct {
	Statement
	subject
	// overall says that it stands in the sample entry.
	overall bool
}

// subject is what a statement is about.
type subject struct {
	// first and end are its range of the layout's units.
	first, end int
	// whole says that it is the sample.
	whole bool
	// self is set if the subject is a single item.
	self *item
	// items are those to which the statements of a sequence about the subject correspond, one each.
	items []item
}

func subjectOfSample(l *Layout) subject { return subject{end: l.Len(), whole: true, items: l.items} }

// subjectOfItem returns the subject for the only item in a list.
func subjectOfItem(one []item) subject {
	it := &one[0]
	s := subject{first: it.first, end: it.end, self: it, items: it.children}
	if it.structure == Empty {
		s.items = one
	}
	return s
}

func subjectOfRun(items []item) subject {
	if len(items) == 0 {
		return subject{}
	}
	return subject{first: items[0].first, end: items[len(items)-1].end, items: items}
}

// stored returns the bytes that the subject takes in its sample.
func (s *subject) stored() extent {
	if s.self != nil {
		return s.self.extent
	}
	return extentOf(s.items)
}

// maxCoverage bounds the sum of the units that each statement of a sample is about,
// which is the work of checking and rewriting them.
const maxCoverage = 1 << 18

// binder walks a tree of statements beside a layout, and adds each claim to the Description.
type binder struct {
	*Description
	report Report
	// inEntry says that the tree is the sample entry's overall statement.
	inEntry bool
	// coverage is the sum that maxCoverage bounds.
	coverage int
	// miscount is why the tree does not fit the layout, if it does not.
	miscount error
}

// Bind finds what each statement of a sample is about, and reports those that are
// false. The result borrows from all arguments. It is an error if the sample cannot
// be parsed, or has more or fewer statements than there are NAL units to describe.
func Bind(e *Entry, sample []byte, l *Layout, report Report) (*Description, error) {
	root, err := e.Parse(sample)
	if err != nil {
		if isMalformed(err) {
			report.faultf("statement-syntax", "D.3.2", "%v", err)
		}
		return nil, err
	}
	b := binder{Description: &Description{entry: e, layout: l, data: sample}, report: report, inEntry: true}
	b.group([]Statement{e.Overall}, subjectOfSample(l))
	b.inEntry = false
	b.group([]Statement{root}, subjectOfSample(l))
	switch {
	case b.miscount != nil:
		report.faultf("statement-count", "D.5", "%v", b.miscount)
		return nil, b.miscount
	case b.coverage > maxCoverage:
		return nil, sdk.Errorf(sdk.ErrLimit, "the statements are about more than %d NAL units in sum", maxCoverage)
	case report != nil:
		b.check(report)
	}
	return b.Description, nil
}

// group binds statements that are all about one subject. Only an inline group
// among them moves on through its items.
func (b *binder) group(list []Statement, about subject) {
	left := about.items
	for i, s := range list {
		switch s.Type {
		case Empty:
		case Group:
			b.group(s.Children, about)
		case Sequence, FixedSequence:
			b.sequence(s.Children, about.items)
		case InlineGroup:
			left = b.inline(s, left)
		case Aggregator, Extractor:
			if about.self == nil || about.self.structure != s.Type {
				b.report.faultf("statement-structure", "D.5", "an %s statement is about something that is no %[1]s", s.Type)
			} else if i > 0 {
				b.report.faultf("statement-structure", "D.5", "an %s statement is not the first of its group", s.Type)
			}
		default:
			b.claims = append(b.claims, claim{s, about, b.inEntry})
			b.coverage += about.end - about.first + len(about.items)
		}
	}
}

// sequence binds statements to items, one to one.
func (b *binder) sequence(list []Statement, items []item) {
	described := 0
	for _, s := range list {
		if described++; s.Type == InlineGroup {
			described += s.Count - 1
		}
	}
	if described != len(items) {
		b.miscount = malformed("a sequence describes %d NAL units, where there are %d", described, len(items))
		return
	}
	for i, s := range list {
		if s.Type == InlineGroup {
			items = b.inline(s, items)
		} else {
			b.group(list[i:i+1], subjectOfItem(items[:1]))
			items = items[1:]
		}
	}
}

// inline binds an inline group to the first of items, and returns the rest.
func (b *binder) inline(s Statement, items []item) []item {
	if s.Count > len(items) {
		b.miscount = malformed("an inline group describes %d NAL units, where %d are left", s.Count, len(items))
		return items
	}
	about := subjectOfRun(items[:s.Count])
	if s.Count == 1 {
		about.self = &items[0]
	}
	b.group(s.Children, about)
	return items[s.Count:]
}

// Label is what the statements say of one NAL unit's importance.
type Label struct {
	// Layer is its priority layer, if HasLayer.
	Layer    uint8
	HasLayer bool
	// Priority replaces its priority_id, if Overridden.
	Priority   uint8
	Overridden bool
}

// Labels returns a label for each unit of a layout, or nil if none has any. method
// is the priority assignment method whose overrides count, from 1; 0 is none.
func (d *Description) Labels(in *Layout, method int) (labels []Label) {
	var positions []int
	for _, c := range d.claims {
		if c.Type != PriorityLayer && (c.Type != OverridePriority || method == 0 || int(c.Body[0]) != method) {
			continue
		}
		if labels == nil {
			labels, positions = make([]Label, in.Len()), d.layout.positionsIn(in)
		}
		for _, at := range positions[c.first:c.end] {
			switch {
			case at == absent:
			case c.Type == PriorityLayer:
				labels[at].Layer, labels[at].HasLayer = c.Body[0], true
			default:
				labels[at].Priority, labels[at].Overridden = c.Body[1]&priorityMask, true
			}
		}
	}
	return labels
}
