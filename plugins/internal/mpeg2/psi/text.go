package psi

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"github.com/vc4kit/vc4kit/internal/base/text"
	"github.com/vc4kit/vc4kit/sdk"
)

// A text of DVB opens with a byte below the space if it is not in ISO 6937.
const (
	// The values from 1 to lastShortPart stand for the parts of ISO 8859 from 5 on.
	lastShortPart = 0x0B
	// selectPart is followed by the part's number in 16 bits.
	selectPart  = 0x10
	selectUTF16 = 0x11
	selectUTF8  = 0x15
)

var iso8859 = map[byte]*charmap.Charmap{
	1: charmap.ISO8859_1, 2: charmap.ISO8859_2, 3: charmap.ISO8859_3, 4: charmap.ISO8859_4, 5: charmap.ISO8859_5,
	6: charmap.ISO8859_6, 7: charmap.ISO8859_7, 8: charmap.ISO8859_8, 9: charmap.ISO8859_9, 10: charmap.ISO8859_10,
	11: charmap.Windows874, 13: charmap.ISO8859_13, 14: charmap.ISO8859_14, 15: charmap.ISO8859_15,
}

// DecodeText returns a text of DVB as UTF-8. Of the Korean and Chinese character sets
// only ASCII is read.
func DecodeText(b []byte) string {
	var part byte
	switch {
	case len(b) == 0:
		return ""
	case b[0] >= ' ' && utf8.Valid(b): // Many writers do not announce UTF-8.
		return string(b)
	case b[0] >= ' ':
		return decodeLatin(withoutControls(b))
	case b[0] == selectUTF16:
		return text.UTF16(b[1:])
	case b[0] == selectPart && len(b) >= 3:
		part, b = b[2], b[2:]
	case b[0] <= lastShortPart && b[0] > 0:
		part = b[0] + 4
	}
	if set := iso8859[part]; set != nil {
		return text.Decode(withoutControls(b[1:]), set)
	}
	return strings.ToValidUTF8(string(b[1:]), "\uFFFD")
}

// withoutControls drops the codes of a one-byte set that mark emphasis and line breaks.
func withoutControls(b []byte) (kept []byte) {
	for _, c := range b {
		if c < 0x80 || c >= 0xA0 {
			kept = append(kept, c)
		}
	}
	return kept
}

// latinUpper is ISO 6937 from 0xA0 on. The row from 0xC0 is accents.
var latinUpper = []rune("\u00A0¡¢£€¥\uFFFD§¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿" +
	"\uFFFD\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\uFFFD\u030A\u0327\uFFFD\u030B\u0328\u030C" +
	"―¹®©™♪¬¦\uFFFD\uFFFD\uFFFD\uFFFD⅛⅜⅝⅞ΩÆĐªĦ\uFFFDĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ\u00AD")

// decodeLatin reads ISO 6937, in which an accent comes before its letter.
func decodeLatin(b []byte) string {
	var out, accent []rune
	for _, c := range b {
		switch {
		case c < 0xA0:
			out, accent = append(append(out, rune(c)), accent...), nil
		case c>>4 == 0xC:
			accent = []rune{latinUpper[c-0xA0]}
		default:
			out = append(out, latinUpper[c-0xA0])
		}
	}
	return norm.NFC.String(string(out))
}

// EncodeText returns a text in ASCII, or else in UTF-8.
func EncodeText(s string) []byte {
	if strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' }) {
		return append([]byte{selectUTF8}, s...)
	}
	return []byte(s)
}

// The family and type of [sdk.Tag.Stored] for a text of DVB.
const storedFamily, storedText = "mpeg2", "text"

// TextTag returns a tag of a coded text, which it keeps if encoding would give another.
func TextTag(name string, coded []byte) sdk.Tag {
	tag := sdk.Tag{Name: name, Value: DecodeText(coded)}
	if !bytes.Equal(EncodeText(tag.Value), coded) {
		tag.Stored = sdk.Extension{Family: storedFamily, Type: storedText, Data: bytes.Clone(coded)}
	}
	return tag
}

// TagText is the reverse of [TextTag], for the first of tags with the given name.
func TagText(tags []sdk.Tag, name string) []byte {
	for _, t := range tags {
		switch {
		case t.Name != name:
		case t.Stored.Family == storedFamily && t.Stored.Type == storedText && DecodeText(t.Stored.Data) == t.Value:
			return t.Stored.Data
		default:
			return EncodeText(t.Value)
		}
	}
	return nil
}
