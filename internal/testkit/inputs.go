package testkit

import (
	"math/rand/v2"
	"path/filepath"
	"testing"
)

// Glob returns the paths that match a pattern. Finding none fails the test, which
// would otherwise pass with nothing checked.
func Glob(t testing.TB, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("no file matches %s (error: %v)", pattern, err)
	}
	return paths
}

// Noise returns random bytes, the same on every machine.
func Noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // It cannot fail.
	return data
}
