// Package property runs rapid's property tests with the same cases on every machine.
// RAPID_SEED or -rapid.seed chooses others, and a seed of 0 is a random one.
package property

import (
	"flag"
	"os"
	"testing"

	"pgregory.net/rapid"
)

func init() {
	if os.Getenv("RAPID_SEED") != "" {
		return
	}
	// The command line, which is parsed later, overrules this.
	if err := flag.Set("rapid.seed", "2058"); err != nil {
		panic(err)
	}
}

// Check is [rapid.Check] with a fixed seed.
func Check(t testing.TB, holds func(*rapid.T)) {
	t.Helper()
	rapid.Check(t, holds) //nolint:forbidigo // This is the one place.
}
