package id3

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding/charmap"

	"github.com/vc4kit/vc4kit/internal/base/text"
	"github.com/vc4kit/vc4kit/sdk"
)

// names has the tag of each text frame that has a common name, by the ids of versions 2.3 and 2.2.
var names = map[string]string{
	"TIT2": sdk.TagTitle, "TT2": sdk.TagTitle, "TPE1": sdk.TagArtist, "TP1": sdk.TagArtist,
	"TPE2": "album_artist", "TP2": "album_artist", "TALB": sdk.TagAlbum, "TAL": sdk.TagAlbum,
	"TDRC": sdk.TagDate, "TYER": sdk.TagDate, "TYE": sdk.TagDate, "TCON": "genre", "TCO": "genre",
	"TCOM": "composer", "TCM": "composer", "TIT1": "grouping", "TT1": "grouping", "TCOP": sdk.TagCopyright, "TCR": sdk.TagCopyright,
	"TSSE": sdk.TagEncoder, "TSS": sdk.TagEncoder, "TRCK": "track", "TRK": "track", "TPOS": "disc", "TPA": "disc",
	"TBPM": "tempo", "TBP": "tempo", "TCMP": "compilation",
}

// readFrame reports whether it has understood a frame. Most open with their text encoding.
func (r *reader) readFrame(id string, body []byte) bool {
	const languageSize = 3
	if len(body) == 0 {
		return false
	}
	coding, rest := coding(body[0]), body[1:]
	switch id {
	case "TXXX", "TXX":
		name, values := coding.cut(rest)
		r.addTags(cmp.Or(name, id), coding, values)
	case "COMM", "COM":
		name, values := coding.cut(rest[min(languageSize, len(rest)):])
		r.addTags(cmp.Or(name, sdk.TagComment), coding, values)
	case "USLT", "ULT":
		_, values := coding.cut(rest[min(languageSize, len(rest)):])
		r.addTags("lyrics", coding, values)
	case "APIC", "PIC":
		return r.addCover(coding, rest)
	case "CHAP":
		return r.addChapter(body)
	case "CTOC": // It only lists the chapters.
	default:
		if id[0] != 'T' {
			return false
		}
		r.addTags(cmp.Or(names[id], id), coding, rest)
	}
	return true
}

// addTags adds each value of a frame. Before version 2.4 there is one, and what follows its
// end is to be ignored (§4.2).
func (r *reader) addTags(name string, coding coding, values []byte) {
	for len(values) > 0 && len(r.about.Tags) < MaxItems {
		var value string
		if value, values = coding.cut(values); value != "" {
			r.about.Tags = append(r.about.Tags, sdk.Tag{Name: name, Value: value})
		}
		if r.version < 4 {
			return
		}
	}
}

// addCover reads what follows the encoding of a picture (§4.15), and reports whether the
// frame holds one and not a link to one:
//
//	MIME type, or in version 2.2 three letters | picture type 8 | description | picture
func (r *reader) addCover(coding coding, b []byte) bool {
	const frontCover, letters, link = 3, 3, "-->"
	format, rest := latin1.cut(b)
	if r.version == 2 && len(b) >= letters {
		format, rest = text.Latin1(b[:letters]), b[letters:]
	}
	if len(rest) == 0 || format == link {
		return false
	}
	_, picture := coding.cut(rest[1:])
	format = strings.Replace(strings.TrimPrefix(strings.ToLower(format), "image/"), "jpg", "jpeg", 1)
	at := len(r.about.Covers)
	if rest[0] == frontCover {
		at = 0
	}
	r.about.Covers = slices.Insert(r.about.Covers, at, sdk.Cover{MediaType: "image/" + format, Data: bytes.Clone(picture)})
	return true
}

// addChapter reads a chapter:
//
//	element id | start in ms 32 | end 32 | two offsets of 32 | frames
func (r *reader) addChapter(body []byte) bool {
	const timesSize = 16
	_, rest := latin1.cut(body)
	if len(rest) < timesSize {
		return false
	}
	chapter := sdk.Chapter{Start: time.Duration(number(rest[:4], 8)) * time.Millisecond}
	for id, frame := range r.frames(rest[timesSize:]) {
		if names[id] == sdk.TagTitle && len(frame) > 0 {
			chapter.Title, _ = coding(frame[0]).cut(frame[1:])
		}
	}
	r.about.Chapters = append(r.about.Chapters, chapter)
	return true
}

// coding is a text encoding.
type coding byte

const (
	latin1 coding = iota
	utf16WithMark
	utf16BigEndian
)

// cut splits off a text and the zero that ends it.
func (c coding) cut(b []byte) (value string, rest []byte) {
	if c != utf16WithMark && c != utf16BigEndian {
		coded, rest, _ := bytes.Cut(b, []byte{0})
		return text.Guess(coded, charmap.ISO8859_1), rest
	}
	for i := 0; i+1 < len(b); i += 2 {
		if b[i] == 0 && b[i+1] == 0 {
			return text.UTF16(b[:i]), b[i+2:]
		}
	}
	return text.UTF16(b), nil
}
