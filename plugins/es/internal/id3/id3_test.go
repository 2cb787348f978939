package id3

import (
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"github.com/vc4kit/vc4kit/sdk"
)

func tagOf(version, flags byte, frames string) []byte {
	return append([]byte{'I', 'D', '3', version, 0, flags, 0, 0, 0, byte(len(frames))}, frames...)
}

var titled = [][]byte{
	tagOf(2, 0, "TT2\x00\x00\x03\x00\xffA"),
	tagOf(3, flagUnsynchronised, "TIT2\x00\x00\x00\x07\x00\x00\x01\xff\x00\xfe\xff\x00\x00A\x00"),
	tagOf(3, flagExtended, "\x00\x00\x00\x06\x00\x00\x00\x00\x00\x00TIT2\x00\x00\x00\x03\x00\x00\x00\xffA\x00\x00"),
	tagOf(4, 0, "TIT2\x00\x00\x00\x08\x00\x01\x00\x00\x00\x04\x03\xc3\xbfA"),
}

func TestEachVersion(t *testing.T) {
	for _, tag := range titled {
		var got sdk.Metadata
		Read(tag, &got)
		if diff := cmp.Diff(sdk.Metadata{Tags: []sdk.Tag{{Name: sdk.TagTitle, Value: "ÿA"}}}, got); diff != "" {
			t.Errorf("%q: %s", tag, diff)
		}
	}
}

func TestTextEndsAtItsZeroBeforeVersion4(t *testing.T) {
	a, b := sdk.Tag{Name: sdk.TagTitle, Value: "A"}, sdk.Tag{Name: sdk.TagTitle, Value: "B"}
	for version, want := range map[byte][]sdk.Tag{3: {a}, 4: {a, b}} {
		var got sdk.Metadata
		Read(tagOf(version, 0, "TIT2\x00\x00\x00\x04\x00\x00\x00A\x00B"), &got)
		if diff := cmp.Diff(want, got.Tags); diff != "" {
			t.Errorf("version 2.%d: %s", version, diff)
		}
	}
}

func TestLinkToAPictureIsNoCover(t *testing.T) {
	const body = "\x00-->\x00\x03\x00a.png"
	var got sdk.Metadata
	Read(tagOf(3, 0, "APIC\x00\x00\x00\x0c\x00\x00"+body), &got)
	want := sdk.Metadata{Extensions: []sdk.Extension{{Family: "id3", Type: "APIC", Data: []byte(body)}}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestOnlyVersion4HasAFooter(t *testing.T) {
	for version, want := range map[byte]int{3: 10, 4: 20} {
		if got := Size(tagOf(version, flagFooter, "")); got != want {
			t.Errorf("version 2.%d: the size is %d, not %d", version, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, tag := range titled {
		f.Add(tag)
	}
	f.Add(tagOf(3, 0, "APIC\x00\x00\x00\x08\x00\x00\x00png\x00\x03\x00PCHAP\x00\x00\x00\x12\x00\x00c\x000123456789abcdef"))
	f.Fuzz(func(t *testing.T, tag []byte) {
		var m sdk.Metadata
		Read(tag, &m)
		for _, tag := range m.Tags {
			if !utf8.ValidString(tag.Name + tag.Value) {
				t.Fatalf("%+v is not UTF-8", tag)
			}
		}
	})
}
