package bitio

import (
	"bytes"
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/vc4kit/vc4kit/internal/testkit/property"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestKnownBits(t *testing.T) {
	// 101, UE 0 (1), UE 3 (00100), the byte C3, padding.
	coded := []byte{0b101_1_0010, 0b0_1100001, 0b1_0000000}
	var w Writer
	w.Bits(3, 0xFD)
	w.UE(0)
	w.UE(3)
	w.Append([]byte{0xC3})
	if !bytes.Equal(w.Bytes(), coded) {
		t.Errorf("wrote %08b", w.Bytes())
	}
	r := NewReader(coded)
	if r.Bits(3) != 5 || !r.Flag() || r.Int(5) != 4 || r.AppendBytes(nil, 1)[0] != 0xC3 || r.Left() != 7 {
		t.Errorf("read wrongly before bit %d", r.Pos())
	}
}

func TestFailureSticks(t *testing.T) {
	for name, read := range map[string]func(*Reader){
		"bits":  func(r *Reader) { r.Skip(30); r.Bits(11) },
		"skip":  func(r *Reader) { r.Skip(41) },
		"bytes": func(r *Reader) { r.AppendBytes(nil, math.MaxInt) },
	} {
		r := NewReader([]byte{0, 0, 0, 0, 0xFF})
		if read(&r); r.Flag() || !errors.Is(r.Err("a header"), sdk.ErrMalformed) {
			t.Errorf("%s: the error is %v", name, r.Err("a header"))
		}
	}
}

func TestAnyAlignment(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		lead := rapid.IntRange(0, 32).Draw(t, "lead")
		word := rapid.Uint32().Draw(t, "word")
		data := rapid.SliceOf(rapid.Byte()).Draw(t, "data")
		var w Writer
		w.Int(lead, -1)
		w.Bits(32, word)
		w.Append(data)
		r := NewReader(w.Bytes())
		if r.Skip(lead); r.Bits(32) != word || !bytes.Equal(r.AppendBytes(nil, len(data)), data) || r.Failed() {
			t.Fatalf("% x reads back wrongly", w.Bytes())
		}
	})
}
