package audio

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
)

// SBR data is found behind any elements, and before padding.
func FuzzEndsWithSBR(f *testing.F) {
	f.Add([]byte{0x21, 0x10}, uint8(3), false)
	f.Add([]byte{0xFF}, uint8(200), true)
	f.Fuzz(func(t *testing.T, front []byte, size uint8, padded bool) {
		endsWithSBR(front)
		w, count := bitio.NewWriter(append([]byte(nil), front...)), int(size)+2
		w.Int(idBits, idFill)
		if w.Int(4, min(count, 15)); count >= 15 {
			w.Int(8, count-14)
		}
		w.Int(8, extensionSBR<<4)
		for range count - 1 {
			w.Int(8, 0)
		}
		if padded {
			w.Int(idBits+4, idFill<<4)
		}
		w.Int(idBits, idEnd)
		if found, _ := endsWithSBR(w.Bytes()); !found {
			t.Fatalf("none is found in % x", w.Bytes())
		}
	})
}
