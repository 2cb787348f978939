package userdata

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/vc4kit/vc4kit/internal/base/text"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// quickTimeTags reads a box of udta whose type starts with ©. It has a text for each
// language, unless its writer has put an iTunes item there:
//
//	{ size (16) | language (16) | text }
func quickTimeTags(name string, body []byte) (tags []sdk.Tag) {
	const head = 4
	if tags = itemTags(name, body); tags != nil {
		return tags
	}
	for len(body) >= head && len(tags) < MaxItems {
		end := head + int(be.Uint16(body))
		if end == head || end > len(body) {
			break
		}
		tags, body = append(tags, sdk.Tag{Name: name, Value: decode(body[head:end])}), body[end:]
	}
	return tags
}

// assetNames names the 3GPP boxes that hold one text.
var assetNames = map[string]string{
	"titl": sdk.TagTitle, "perf": sdk.TagArtist, "auth": "author", "albm": sdk.TagAlbum,
	"gnre": "genre", "dscp": "description", "cprt": sdk.TagCopyright,
}

// assetTags reads a box that is laid out like cprt (ISO/IEC 14496-12 §8.10.2). In
// loci the text is a place's name, and numbers follow it:
//
//	version and flags (32) | language (16) | text | 0
//	role (8) | longitude (16.16) | latitude (16.16)
func assetTags(code string, body []byte) []sdk.Tag {
	const textAt = fullBoxSize + 2
	if len(body) < textAt || be.Uint32(body) != 0 {
		return nil
	}
	_, place, _ := bytes.Cut(body[textAt:], []byte{0})
	switch name := assetNames[code]; {
	case name != "":
		value, _, _ := strings.Cut(decode(body[textAt:]), "\x00")
		return []sdk.Tag{{Name: name, Value: value}}
	case code == "yrrc":
		return []sdk.Tag{{Name: sdk.TagDate, Value: fmt.Sprint(be.Uint16(body[fullBoxSize:]))}}
	case code == "loci" && len(place) >= 9:
		degrees := func(b []byte) float64 { return float64(int32(be.Uint32(b))) / iso.FixedOne }
		return []sdk.Tag{{Name: "location", Value: fmt.Sprintf("%+08.4f%+09.4f/", degrees(place[5:]), degrees(place[1:]))}}
	}
	return nil
}

const (
	// MaxListedChapters is how many chapters a chpl box holds.
	MaxListedChapters = math.MaxUint8

	chapterTick = 100 * time.Nanosecond
)

// readChapters reads Nero's chpl box:
//
//	version and flags (32) | in version 1, reserved (32) | count (8) |
//	{ start in 100 ns (64) | size (8) | title }
func readChapters(body []byte) (chapters []sdk.Chapter) {
	const head = 9
	rest := after(body, fullBoxSize)
	if len(body) > 0 && body[0] > 0 {
		rest = after(rest, 4)
	}
	if len(rest) == 0 {
		return nil
	}
	count := int(rest[0])
	for rest = rest[1:]; len(chapters) < count && len(rest) >= head; {
		end := min(head+int(rest[head-1]), len(rest))
		start := time.Duration(min(be.Uint64(rest), uint64(math.MaxInt64/chapterTick))) * chapterTick
		chapters, rest = append(chapters, sdk.Chapter{Start: start, Title: decode(rest[head:end])}), rest[end:]
	}
	return chapters
}

func appendChapters(dst []byte, chapters []sdk.Chapter) []byte {
	if len(chapters) == 0 || len(chapters) > MaxListedChapters {
		return dst
	}
	dst, start := box.BeginFull(dst, "chpl", 1, 0)
	dst = append(dst, 0, 0, 0, 0, byte(len(chapters)))
	for _, c := range chapters {
		title := text.Clip(c.Title, math.MaxUint8)
		dst = append(append(be.AppendUint64(dst, uint64(max(c.Start, 0)/chapterTick)), byte(len(title))), title...)
	}
	return box.End(dst, start)
}

// ChapterTitle reads a sample of a chapter track: a size of 16 bits, the text, and styles.
func ChapterTitle(sample []byte) string {
	if len(sample) < 2 {
		return ""
	}
	return decode(sample[2:min(2+int(be.Uint16(sample)), len(sample))])
}

// stockNames are parts of the handler names that programs give every track.
var stockNames = []string{"handler", "core media", "iso media", "gpac", "bento4", "importer", "mainconcept", "soundhandle", "videohandle"}

// HandlerName returns the name in the body of an hdlr box, if someone has chosen it.
// QuickTime has the length before the name, and ISO a zero after it.
func HandlerName(body []byte) string {
	const nameAt = 24
	raw := bytes.TrimRight(after(body, nameAt), "\x00")
	if len(raw) > 0 && int(raw[0]) == len(raw)-1 {
		raw = raw[1:]
	}
	name := strings.TrimSpace(decode(raw))
	lower := strings.ToLower(name)
	for _, stock := range stockNames {
		if strings.Contains(lower, stock) {
			return ""
		}
	}
	switch lower {
	case "video", "audio", "sound", "subtitles", "metadata", "vide", "soun":
		return ""
	}
	return name
}
