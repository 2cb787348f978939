// Package text turns the encodings that files use for names and tags into UTF-8.
package text

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Decode returns b as valid UTF-8, without the zeros that end it.
func Decode(b []byte, from encoding.Encoding) string {
	decoded, _ := from.NewDecoder().Bytes(b) // Decoders replace what they cannot read.
	return strings.TrimRight(strings.ToValidUTF8(string(decoded), "\uFFFD"), "\x00")
}

// UTF16 decodes text that is big-endian unless it opens with a byte order mark.
func UTF16(b []byte) string { return Decode(b, unicode.UTF16(unicode.BigEndian, unicode.UseBOM)) }

// Latin1 decodes ISO 8859-1.
func Latin1(b []byte) string { return Decode(b, charmap.ISO8859_1) }

// Guess decodes UTF-16 with a byte order mark, UTF-8, or else the legacy encoding.
func Guess(b []byte, legacy encoding.Encoding) string {
	switch {
	case bytes.HasPrefix(b, []byte{0xFE, 0xFF}), bytes.HasPrefix(b, []byte{0xFF, 0xFE}):
		return UTF16(b)
	case utf8.Valid(b):
		return Decode(b, unicode.UTF8BOM)
	}
	return Decode(b, legacy)
}

// Clip returns as many whole characters of s as fit in size bytes.
func Clip(s string, size int) string {
	if len(s) <= size {
		return s
	}
	for size > 0 && !utf8.RuneStart(s[size]) {
		size--
	}
	return s[:size]
}
