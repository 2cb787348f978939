// Package subtitle converts between the subtitles of stock GStreamer elements and the samples
// that containers hold. It needs no GStreamer.
package subtitle

import (
	"bytes"
	"encoding/binary"
	"html"
	"regexp"
	"unicode/utf16"
)

// A sample of timed text is
//
//	length 16 | text | boxes of styles
//
// The text is UTF-8, or UTF-16 if it starts with a byte order mark.
const lengthSize = 2

// AppendText appends the text of a sample of timed text to dst, as UTF-8.
func AppendText(dst, sample []byte) []byte {
	if len(sample) < lengthSize {
		return dst
	}
	text := sample[lengthSize:min(len(sample), lengthSize+int(binary.BigEndian.Uint16(sample)))]
	var order binary.ByteOrder
	switch {
	case bytes.HasPrefix(text, []byte{0xFE, 0xFF}):
		order = binary.BigEndian
	case bytes.HasPrefix(text, []byte{0xFF, 0xFE}):
		order = binary.LittleEndian
	default:
		return append(dst, text...)
	}
	var units []uint16
	for text = text[2:]; len(text) >= 2; text = text[2:] {
		units = append(units, order.Uint16(text))
	}
	return append(dst, string(utf16.Decode(units))...)
}

// matroskademux stops escaping a stream's text once it has seen a tag, although its caps say
// pango-markup. So only the tags of Pango, SubRip and WebVTT, and the entities of XML, are markup.
// Any other <, > or & is text.
var (
	markupTag = regexp.MustCompile(`(?i)</?(b|big|c|font|i|markup|rt|ruby|s|small|span|sub|sup|tt|u|v)([\s.][^<>]*)?>`)
	entity    = regexp.MustCompile(`&(amp|apos|gt|lt|quot|#[0-9]+|#x[0-9a-fA-F]+);`)
)

// StripMarkup returns the plain text of Pango markup, and reports whether it had tags.
func StripMarkup(markup string) (text string, styled bool) {
	text = markupTag.ReplaceAllString(markup, "")
	return entity.ReplaceAllStringFunc(text, html.UnescapeString), len(text) < len(markup)
}
