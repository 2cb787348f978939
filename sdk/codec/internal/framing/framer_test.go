package framing

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/codectest"
)

// letters is a syntax whose suffixes are H for a header, which is the
// configuration, P for a picture and X for a malformed one.
type letters struct{ config []byte }

func (*letters) Role(head Segment, _ bool) Role {
	return map[byte]Role{'H': Header, 'P': Picture, 'X': Picture}[head.Code()]
}

func (l *letters) Parse(u *codec.Unit, starts []int) error {
	if code := Segment(u.Data).Code(); code == 'X' {
		return sdk.Errorf(sdk.ErrMalformed, "a bad picture")
	} else if code == 'H' && len(starts) > 1 {
		l.config = bytes.Clone(u.Data[:starts[1]])
	}
	u.Config = l.config
	return nil
}

func (*letters) Describe(int, *sdk.Stream) bool { return false }

func newLetters(opts sdk.Options) codec.Framer { return NewFramer(&letters{}, opts) }

// spell makes a start code prefix of each slash, and a zero byte of each dot.
func spell(text string) []byte {
	return []byte(strings.NewReplacer("/", "\x00\x00\x01", ".", "\x00").Replace(text))
}

func TestUnits(t *testing.T) {
	r := codectest.Frame(t, newLetters, spell("junk/slice/Ha/P1/s./P2/Ha/P3/Hb/P4/end/Hc"))
	testkit.Equal(t, "units", r.Units, []codec.Unit{
		{Data: spell("/Ha/P1/s."), Config: spell("/Ha"), Size: 27, Skipped: 12, Anchor: 17, Length: 2, Reorder: -1},
		{Data: spell("/P2"), Start: 27, Size: 5, Anchor: 27, Length: 2, Reorder: -1},
		{Data: spell("/Ha/P3"), Start: 32, Size: 10, Anchor: 37, Length: 2, Reorder: -1},
		{Data: spell("/Hb/P4/end"), Config: spell("/Hb"), Start: 42, Size: 16, Anchor: 47, Length: 2, Reorder: -1},
	})
	testkit.Equal(t, "skipped", r.Skipped, 12+5)
	testkit.Equal(t, "zeros skipped", codectest.Frame(t, newLetters, spell(".../P1")).Skipped, 0)
}

func TestDamageIsFlaggedAndWarnedOfOnce(t *testing.T) {
	r := codectest.Frame(t, newLetters, spell("/P1/X/X/P2"))
	testkit.Equal(t, "damaged", codectest.Column(r.Units, func(u codec.Unit) bool { return u.Flags.Has(sdk.Damaged) }), "false true true false")
	testkit.Equal(t, "warnings", len(r.Warnings), 1)
}

func TestWritingGoesOnAfterCut(t *testing.T) {
	f := newLetters(sdk.Options{})
	var units []codec.Unit
	for _, text := range []string{"/P1..", "\x01Plost/P2"} {
		f.Write(spell(text))
		f.Cut()
		var u codec.Unit
		for ok, _ := f.Next(&u); ok; ok, _ = f.Next(&u) {
			units = append(units, u)
		}
	}
	testkit.Equal(t, "places", codectest.Column(units, func(u codec.Unit) [3]int { return [3]int{int(u.Start), u.Skipped, len(u.Data)} }), "[0 0 7] [7 6 5]")
}

func TestSizeLimit(t *testing.T) {
	for size, want := range map[int]error{100: nil, 101: sdk.ErrLimit} {
		f := newLetters(sdk.Options{Limits: sdk.Limits{MaxSampleSize: 100}})
		f.Write(spell("/P" + strings.Repeat("a", size-CodeLen) + "/P"))
		f.Cut()
		if _, err := f.Next(new(codec.Unit)); !errors.Is(err, want) {
			t.Errorf("%d bytes: %v", size, err)
		}
	}
}

func TestJunkIsNotHeld(t *testing.T) {
	f := NewFramer(&letters{}, sdk.Options{Limits: sdk.Limits{MaxSampleSize: 100}})
	junk, skipped := bytes.Repeat([]byte{7}, 4096), 0
	for range 1024 {
		f.Write(junk)
		var u codec.Unit
		if _, err := f.Next(&u); err != nil {
			t.Fatal(err)
		}
		skipped += u.Skipped
	}
	if cap(f.data) > 4*len(junk) || skipped < 3*MaxSkip {
		t.Errorf("%d bytes are held and %d reported", cap(f.data), skipped)
	}
}

func TestWriterSuppliesConfiguration(t *testing.T) {
	holds := func(data []byte) bool { return data[0] == 'H' }
	got := codectest.Write(t, NewWriter([]byte("Ha"), Prepend(holds)), []codec.Unit{
		{Data: []byte("1")}, {Data: []byte("2")}, {Data: []byte("3"), Flags: sdk.RandomAccess},
		{Data: []byte("Ha4"), Flags: sdk.RandomAccess}, {Data: []byte("5"), Config: []byte("Hb")},
	})
	testkit.Equal(t, "stream", string(got), "Ha12Ha3Ha4Hb5")
}
