package svcmeta

import (
	"errors"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

func isMalformed(err error) bool { return errors.Is(err, sdk.ErrMalformed) }

// check reports the claims that are not true of their subjects (§D.5).
func (d *Description) check(report Report) {
	type override struct {
		unit   int
		method byte
	}
	overridden := map[override]bool{}
	for i := range d.claims {
		c := &d.claims[i]
		d.checkType(c.Type, report)
		if rule := d.brokenRule(c); rule != "" {
			report.faultf(rule, "D.5", "%s is not true of what it describes", c.Statement)
		}
		if c.Type != OverridePriority {
			continue
		}
		method := c.Body[0]
		if methods := d.entry.Methods; methods >= 0 && (method == 0 || int(method) > methods) {
			report.faultf("priority-override", "D.5", "a priority is given by method %d, and svcP names %d", method, methods)
		}
		for u := c.first; u < c.end; u++ {
			if overridden[override{u, method}] {
				report.faultf("priority-override", "D.5", "a NAL unit is given two priorities by method %d", method)
				break
			}
			overridden[override{u, method}] = true
		}
	}
}

func (d *Description) checkType(t Type, report Report) {
	if t.isReserved() || t.IsUser() && !slices.ContainsFunc(d.entry.Namespaces, func(n Namespace) bool { return n.Type == t }) {
		report.faultf("statement-type", "D.1", "type %d is neither defined by the standard nor given a URI in svmC", uint8(t))
	}
}

// brokenRule returns the rule by which the NAL units show a claim to be false, if any.
// Ranges are taken as bounds, since the entry's must hold for every sample.
func (d *Description) brokenRule(c *claim) (rule string) {
	units := d.layout.units[c.first:c.end]
	switch c.Type {
	case ItemLength:
		// The standard does not say whether lengths count, or what an extractor takes.
		var resolved extent
		for i := range units {
			resolved.add(units[i].extent)
		}
		stored := c.stored()
		if !slices.Contains([]int{stored.withLengths, stored.withoutLengths, resolved.withLengths, resolved.withoutLengths}, int(number(c.Body))) {
			return "statement-length"
		}
	case PriorityRange:
		if s, ok := idSpanOf(units); ok && (s.minPriority < c.Body[0]&priorityMask || s.maxPriority > c.Body[1]&priorityMask) {
			return "statement-range"
		}
	case DTQRange:
		if s, ok := idSpanOf(units); ok && !s.within(parseIDs(c.Body), parseIDs(c.Body[2:])) {
			return "statement-range"
		}
	case ScalabilityInfo:
		if isOwn := c.self != nil && c.self.header.matches(c.Body); !isOwn && !allMatch(units, c.Body) {
			return "statement-header"
		}
	}
	return ""
}

func allMatch(units []unit, stated []byte) bool {
	return !slices.ContainsFunc(units, func(u unit) bool { return !u.header.matches(stated) })
}

func (s *idSpan) within(low, high ids) bool {
	return (s.low.dependency > low.dependency || s.low.dependency == low.dependency && s.low.temporal >= low.temporal && s.low.quality >= low.quality) &&
		(s.high.dependency < high.dependency || s.high.dependency == high.dependency && s.high.temporal <= high.temporal && s.high.quality <= high.quality)
}

// TrackCheck judges what statements say of the video's track as a whole.
type TrackCheck struct {
	// Switching gives the tl_switching_distance of each scalable group that the track
	// defines. It is negative for a group that has no switching points.
	Switching map[uint8]int
	// Tiers are the IDs of the video's tiers.
	Tiers []int
	// dependencies has the dependency id that each priority layer has been seen with.
	dependencies map[uint8]uint8
}

// Check takes the description of the next sample.
func (t *TrackCheck) Check(d *Description, report Report) {
	for _, c := range d.claims {
		switch c.Type {
		case SwitchingDistance:
			if usual, defined := t.Switching[c.Body[0]]; !defined || usual >= 0 && int(c.Body[1]) > usual {
				report.faultf("switching-distance", "D.5", "%s names no group of the track, or exceeds that group's distance", c.Statement)
			}
		case ROI:
			if len(t.Tiers) > 0 && !slices.Contains(t.Tiers, int(number(c.Body[:2]))) {
				report.faultf("region-tier", "D.5", "%s names no tier of the video", c.Statement)
			}
		case PriorityLayer:
			t.checkLayer(c.Body[0], d.layout.units[c.first:c.end], report)
		}
	}
}

func (t *TrackCheck) checkLayer(layer uint8, units []unit, report Report) {
	if t.dependencies == nil {
		t.dependencies = map[uint8]uint8{}
	}
	for i := range units {
		dependency := units[i].header.ids().dependency
		switch first, seen := t.dependencies[layer]; {
		case !units[i].isSlice():
		case !seen:
			t.dependencies[layer] = dependency
		case first != dependency:
			report.faultf("priority-layer", "D.5", "priority layer %d has slices of the dependency ids %d and %d", layer, first, dependency)
			return
		}
	}
}
