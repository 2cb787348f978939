package psi

import (
	"bytes"
	"testing"
	"unicode/utf8"

	"github.com/vc4kit/vc4kit/sdk"
)

var codedTexts = map[string]string{
	"Plain":                     "Plain",
	"\x86T\xc2el\xc2e\x87 \xfb": "Télé ß",
	"\x01\xbf\xd5\xe0":          "Пер",
	"\x10\x00\x02\xa3\xf3d":     "Łód",
	"\x11\x65\xe5\x67\x2c":      "日本",
	"\x15Größe":                 "Größe",
}

func TestTextsKeepTheirCoding(t *testing.T) {
	for coded, want := range codedTexts {
		tag := TextTag(sdk.TagServiceName, []byte(coded))
		if again := TagText([]sdk.Tag{tag}, tag.Name); tag.Value != want || string(again) != coded {
			t.Errorf("%q is read as %q, not %q, or is written as %q", coded, tag.Value, want, again)
		}
	}
	if len(latinUpper) != 96 {
		t.Errorf("the upper half of ISO 6937 has %d characters", len(latinUpper))
	}
}

func FuzzService(f *testing.F) {
	for coded := range codedTexts {
		body, _ := Service{NetworkID: 1, Program: 7, Type: 1, Provider: []byte("Lab"), Name: []byte(coded)}.Append(nil)
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		s, found := FindService(body, 7)
		if !utf8.ValidString(DecodeText(s.Name)) {
			t.Fatalf("%q does not decode to UTF-8", s.Name)
		}
		written, err := s.Append(nil)
		if again, _ := FindService(written, 7); found && err == nil && !bytes.Equal(again.Name, s.Name) {
			t.Fatalf("%+v has become %+v", s, again)
		}
	})
}
