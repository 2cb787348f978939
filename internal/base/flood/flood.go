// Package flood thins out a warning that keeps coming.
package flood

import (
	"fmt"
	"math/bits"
)

// Count is how often a warning has come.
type Count uint

// few is how many times [Count.Admit] lets a warning through one by one.
const few = 4

// Admit counts the warning, and reports whether to give it: the first few times, and
// then whenever the count has doubled.
func (c *Count) Admit() bool { return c.AdmitAfter(few, few) }

// AdmitAfter is Admit with other figures. It admits the counts up to first, and the
// powers of two from doublingsFrom on.
func (c *Count) AdmitAfter(first, doublingsFrom Count) bool {
	*c++
	return *c <= first || *c >= doublingsFrom && bits.OnesCount(uint(*c)) == 1
}

// Suffix ends the message of a warning that Admit has let through.
func (c *Count) Suffix() string {
	if *c <= few {
		return ""
	}
	return fmt.Sprintf(" (%d times so far)", *c)
}
