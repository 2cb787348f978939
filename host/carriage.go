package host

import (
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
)

// damageRules are broken by bytes that are lost or wrong, not by what a multiplexer
// has chosen to write. A capture that starts or stops can break them.
var damageRules = []string{"damage", "sync", "broken-packet", "continuity", "section", "crc", "pes-header", "stream-map"}

// harmlessRules are in ISO/IEC 13818-1, but common multiplexers break them and no
// decoder depends on them.
var harmlessRules = []string{"mpeg4-descriptor-missing", "dts-redundant"}

// carriageFindings sorts what a demuxer finds into violations and notes. Damage is a
// violation only between two clock references, so it is held until the next one.
// Before the first and after the last, it is where the capture was cut.
type carriageFindings struct {
	violations findings.Violations
	// harmless has the breaches of harmlessRules, which become notes.
	harmless findings.Violations
	// beforeFirstClock is the damage before the first clock reference.
	beforeFirstClock findings.Violations
	// sinceLastClock is the damage since the last, which becomes violations at the next.
	sinceLastClock findings.Violations
	// clocks counts the clock references.
	clocks int
	// cuttable says that the format can be cut anywhere.
	cuttable bool
}

func (c *carriageFindings) add(v sdk.Violation) {
	switch {
	case slices.Contains(harmlessRules, v.Rule):
		c.harmless.Add(v)
	case slices.Contains(damageRules, v.Rule) && c.cuttable:
		c.sinceLastClock.Add(v)
	default:
		c.violations.Add(v)
	}
}

func (c *carriageFindings) observe(e *sdk.Event) {
	if e.Kind != sdk.EventClock {
		return
	}
	if c.clocks++; c.clocks == 1 {
		c.beforeFirstClock, c.sinceLastClock = c.sinceLastClock, findings.Violations{}
	}
	c.confirm(&c.sinceLastClock)
}

// confirm makes violations of the damage in a list, and empties it.
func (c *carriageFindings) confirm(damage *findings.Violations) {
	for _, v := range damage.List() {
		c.violations.Add(v)
	}
	*damage = findings.Violations{}
}

func (c *carriageFindings) report(r *sdk.Report) {
	// With fewer than two clock references, all damage lies at the start or the end. It stays
	// a note only if a cut explains all of it.
	notFromCut := func(v sdk.Violation) bool { return v.Rule != "damage" }
	if c.clocks < 2 && slices.ContainsFunc(slices.Concat(c.beforeFirstClock.List(), c.sinceLastClock.List()), notFromCut) {
		c.confirm(&c.beforeFirstClock)
		c.confirm(&c.sinceLastClock)
	}
	r.Violations = append(r.Violations, c.violations.List()...)
	noteEdge(r, "start, before its first", c.beforeFirstClock.List())
	noteEdge(r, "end, after its last", c.sinceLastClock.List())
	for _, v := range c.harmless.List() {
		r.Notes = append(r.Notes, fmt.Sprintf("%s. That is against %s, but common and harmless.", v.Message, v.Clause))
	}
}

// noteEdge adds one note for the damage at the start or the end of the input.
func noteEdge(r *sdk.Report, edge string, damage []sdk.Violation) {
	if len(damage) == 0 {
		return
	}
	others := -1
	for _, v := range damage {
		others += v.Count
	}
	note := fmt.Sprintf("The input is cut at its %s clock reference: %s", edge, damage[0].Message)
	if others > 0 {
		note += fmt.Sprintf(" (and %d more like it)", others)
	}
	r.Notes = append(r.Notes, note+".")
}
