package startcode

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

var prefix = []byte{0, 0, 1}

func check(t *testing.T, b []byte) {
	t.Helper()
	want := bytes.Index(b, prefix)
	if got, portable := Index(b), indexPortable(b); got != want || portable != want {
		t.Fatalf("in % x: Index = %d, portable = %d, want %d", b, got, portable, want)
	}
}

// The prefix is also put where it runs past the end, in memory that the slice
// does not cover.
func TestEveryLengthAndPosition(t *testing.T) {
	for _, fill := range []byte{0, 1, 0xff} {
		for length := range 270 {
			for at := range length + 1 {
				b := bytes.Repeat([]byte{fill}, length+Len)
				copy(b[at:], prefix)
				check(t, b[:length])
			}
		}
	}
}

func TestNearMisses(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		b := make([]byte, random.IntN(400))
		for i := range b {
			b[i] = byte(random.IntN(5))
		}
		check(t, b)
	}
}

func BenchmarkIndex(b *testing.B) {
	data := make([]byte, 128<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	data = bytes.ReplaceAll(data, prefix, []byte{0, 0, 3})
	for name, index := range map[string]func([]byte) int{"best": Index, "portable": indexPortable} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				index(data)
			}
		})
	}
}
