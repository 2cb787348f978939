// Package findings gathers what checks find, in memory that does not grow with
// the input: violations with their repeats folded, and traces that keep peaks.
package findings

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// Violations folds the repeats of each violation into its first. The zero value
// is empty.
type Violations struct {
	// Notify, if not nil, is told of each violation that is no repeat.
	Notify func(sdk.Violation)

	// index has the position in list of each rule's violation.
	index map[rule]int
	list  []sdk.Violation
}

// rule is what the repeats of a violation have in common.
type rule struct {
	model, rule, buffer string
	stream              int
}

// Add records a violation, which may itself be folded. A repeat keeps the first
// one's place and message, raises the amount if it is worse, and allocates
// nothing.
func (f *Violations) Add(v sdk.Violation) {
	if v.Count <= 1 {
		v.Count, v.LastTime = 1, v.Time
	}
	key := rule{v.Model, v.Rule, v.Buffer, v.Stream}
	i, ok := f.index[key]
	if !ok {
		if f.index == nil {
			f.index = map[rule]int{}
		}
		f.index[key] = len(f.list)
		f.list = append(f.list, v)
		if f.Notify != nil {
			f.Notify(v)
		}
		return
	}
	first := &f.list[i]
	first.Count += v.Count
	first.Amount = max(first.Amount, v.Amount)
	first.LastTime = max(first.LastTime, v.LastTime)
}

// List returns the folded violations in the order of their first offsets.
func (f *Violations) List() []sdk.Violation {
	list := slices.Clone(f.list)
	slices.SortStableFunc(list, func(a, b sdk.Violation) int { return cmp.Compare(a.Offset, b.Offset) })
	return list
}

// Tally folds the breaches of one rule by one stream without a look-up, for
// checks that run on every packet.
type Tally struct {
	// Violation names the rule. Add fills in its figures.
	sdk.Violation
	// Notify, if not nil, is told of the first breach.
	Notify func(sdk.Violation)
}

// Add records a breach by the given amount.
func (t *Tally) Add(time, offset, amount int64) {
	t.Count++
	t.Amount = max(t.Amount, amount)
	t.LastTime = max(t.LastTime, time)
	if t.Count == 1 {
		t.Time, t.LastTime, t.Offset = time, time, offset
		if t.Notify != nil {
			t.Notify(t.Violation)
		}
	}
}

// Report adds the violation to r, if there was a breach.
func (t *Tally) Report(r *sdk.Report) {
	if t.Count > 0 {
		r.Violations = append(r.Violations, t.Violation)
	}
}
