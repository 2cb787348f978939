package svcmeta

import (
	"fmt"
	"strings"
)

var typeNames = map[Type]string{
	Empty: "empty", ItemLength: "item-length", Aggregator: "aggregator", Extractor: "extractor",
	OverridePriority: "priority-override", PriorityRange: "priority-range", DTQRange: "dtq-range", ROI: "roi",
	ScalabilityInfo: "scalability-info", SwitchingDistance: "switching-distance", PriorityLayer: "priority-layer",
	Group: "group", Sequence: "sequence", FixedSequence: "fixed-sequence", InlineGroup: "inline-group",
}

func (t Type) String() string {
	switch name := typeNames[t]; {
	case name != "":
		return name
	case t.IsUser():
		return fmt.Sprintf("user-%d", uint8(t))
	}
	return fmt.Sprintf("reserved-%d", uint8(t))
}

// String shows a statement in one line: "priority-layer(3)".
func (s Statement) String() string {
	if detail := s.Detail(); detail != "" {
		return fmt.Sprintf("%s(%s)", s.Type, detail)
	}
	return s.Type.String()
}

// Detail shows what a parsed statement says. It cuts long ones short.
func (s Statement) Detail() string {
	const mostBytes = 16
	switch b := s.Body; s.Type {
	case Empty, Aggregator, Extractor:
		return ""
	case Group, Sequence, FixedSequence:
		return showAll(s.Children)
	case InlineGroup:
		return fmt.Sprintf("%d items: %s", s.Count, showAll(s.Children))
	case ItemLength:
		return fmt.Sprintf("%d bytes", number(b))
	case OverridePriority:
		return fmt.Sprintf("%d by method %d", b[1]&priorityMask, b[0])
	case PriorityRange:
		return fmt.Sprintf("%d to %d", b[0]&priorityMask, b[1]&priorityMask)
	case DTQRange:
		return fmt.Sprintf("%s to %s", parseIDs(b), parseIDs(b[2:]))
	case ROI:
		return fmt.Sprintf("region %d of tier %d", number(b[2:]), number(b[:2]))
	case ScalabilityInfo:
		var h header
		copy(h[:], b)
		return fmt.Sprintf("NAL type %d, priority %d, %s", h.kind(), h.priority(), h.ids())
	case SwitchingDistance:
		return fmt.Sprintf("%d in group %d", b[1], b[0])
	case PriorityLayer:
		return fmt.Sprint(b[0])
	}
	if len(s.Body) > mostBytes {
		return fmt.Sprintf("%x and %d more bytes", s.Body[:mostBytes], len(s.Body)-mostBytes)
	}
	return fmt.Sprintf("%x", s.Body)
}

func showAll(list []Statement) string {
	const most = 4
	var shown []string
	for _, s := range list[:min(len(list), most)] {
		shown = append(shown, s.String())
	}
	if len(list) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(list)-most))
	}
	return strings.Join(shown, ", ")
}

// Walk calls visit for s and each statement within it.
func (s Statement) Walk(visit func(Statement)) {
	visit(s)
	for _, child := range s.Children {
		child.Walk(visit)
	}
}
