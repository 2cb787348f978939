package userdata

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/vc4kit/vc4kit/internal/base/text"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
)

var be = binary.BigEndian

const (
	// MaxItems is how many tags, covers and unknown boxes of one movie or track are read.
	MaxItems = 4096

	fullBoxSize = 4
)

// Contents is what the boxes of a moov or trak box say.
type Contents struct {
	Tags     []sdk.Tag
	Covers   []sdk.Cover
	Chapters []sdk.Chapter
	// Name and Roles are those of a track. Sound says that it is one of audio.
	Name  string
	Roles sdk.Roles
	Sound bool
	// Unknown are the boxes that are kept unread.
	Unknown []sdk.Extension
	// Skipped names what cannot be kept.
	Skipped []string
}

// notKept are the boxes that the muxer makes anew, that only fill space, or that are
// about hint tracks and encryption, which are not carried.
var notKept = []string{
	"mvhd", "iods", "trak", "mvex", "ltbl", "pssh", "tkhd", "tref", "edts", "mdia", "mdhd", "hdlr", "minf",
	"free", "skip", "wide", "\x00\x00\x00\x00", "hnti", "hinf",
}

// Read reads the body of a moov or trak box. The result shares no bytes with it.
func Read(parent string, body []byte) Contents {
	var c Contents
	c.read(parent, body)
	return c
}

func (c *Contents) read(parent string, body []byte) {
	for name, child := range opaque.Boxes(body) {
		switch {
		case c.isFull():
			return
		case name == "udta" && parent != "udta", name == "mdia" && parent == "trak":
			c.read(name, child)
		case name == "meta":
			c.readMeta(parent, child)
		case slices.Contains(notKept, name):
		case parent == "udta" && c.readUserBox(name, child):
		default:
			c.add(stored(parent, typeText(name), child))
		}
	}
}

func (c *Contents) isFull() bool {
	if len(c.Tags)+len(c.Covers)+len(c.Unknown)+len(c.Skipped) < MaxItems {
		return false
	}
	if reason := fmt.Sprintf("all after the first %d tags and boxes", MaxItems); !slices.Contains(c.Skipped, reason) {
		c.Skipped = append(c.Skipped, reason)
	}
	return true
}

// readUserBox takes a box of udta that has a field of its own, and reports whether it is one.
func (c *Contents) readUserBox(name string, body []byte) bool {
	switch name {
	case "chpl":
		c.Chapters = readChapters(body)
	case "name":
		c.Name = decode(body)
	case "kind", "tagc":
		role := roleOf(name, body)
		c.Roles |= role
		return role != 0
	default:
		return false
	}
	return true
}

// add takes a box as the tags that it holds, or else as an unknown one.
func (c *Contents) add(e sdk.Extension) {
	tags := tagsOf(e)
	if len(tags) == 0 {
		e.Summary = fmt.Sprintf("%d bytes", len(e.Data))
		c.Unknown = append(c.Unknown, e)
		return
	}
	if usual := itemOf(tags[0]); usual.Type != e.Type || !bytes.Equal(usual.Data, e.Data) {
		tags[0].Stored = e
	}
	c.Tags = append(c.Tags, tags...)
}

// typeText returns a box type as text, with a character for each byte, a zero too.
func typeText(code string) string {
	name, _ := charmap.ISO8859_1.NewDecoder().String(code) // Every byte is a character.
	return name
}

func stored(parent, name string, body []byte) sdk.Extension {
	return sdk.Extension{Family: box.Family, Type: parent + "/" + name, Data: bytes.Clone(body)}
}

// tagsOf returns the tags in a box of any form.
func tagsOf(e sdk.Extension) []sdk.Tag {
	switch parent, name, _ := strings.Cut(e.Type, "/"); {
	case e.Family != box.Family:
	case parent == "ilst":
		return itemTags(nameOf(name), e.Data)
	case parent == "mdta":
		return itemTags(nameOfKey(name), e.Data)
	case parent == "udta" && strings.HasPrefix(name, "©"):
		return quickTimeTags(nameOf(name), e.Data)
	case parent == "udta":
		return assetTags(name, e.Data)
	}
	return nil
}

// decode reads text that should be Unicode, and in old files is Mac OS Roman.
func decode(b []byte) string { return text.Guess(b, charmap.Macintosh) }

// Append appends the boxes that say c to the body of a moov or trak box.
func (c *Contents) Append(dst []byte, parent string, quickTime bool) []byte {
	boxes := slices.Concat(tagBoxes(c.Tags), coverBoxes(c.Covers), c.Unknown)
	// Where two forms state one tag, readers take the later, so the items keep their place.
	itemsAt := max(slices.IndexFunc(boxes, func(e sdk.Extension) bool { return strings.HasPrefix(e.Type, "ilst/") }), 0)
	user := AppendKept(appendItems(AppendKept(nil, "udta", boxes[:itemsAt]), boxes), "udta", boxes[itemsAt:])
	user = appendRoles(appendChapters(user, c.Chapters), c.Roles, c.Sound)
	if c.Name != "" {
		user = box.AppendRaw(user, "name", []byte(c.Name))
	}
	if len(user) > 0 {
		dst = box.AppendRaw(dst, "udta", user)
	}
	return AppendKept(appendKeyedItems(dst, boxes, quickTime), parent, boxes)
}

// tagBoxes returns a box for each tag, or for each run of them that came in one.
func tagBoxes(tags []sdk.Tag) (boxes []sdk.Extension) {
	same := func(a, b sdk.Tag) bool { return a.Name == b.Name && a.Value == b.Value }
	for len(tags) > 0 {
		said := tagsOf(tags[0].Stored)
		if n := len(said); n > 0 && n <= len(tags) && slices.EqualFunc(said, tags[:n], same) {
			boxes, tags = append(boxes, tags[0].Stored), tags[n:]
		} else {
			boxes, tags = append(boxes, itemOf(tags[0])), tags[1:]
		}
	}
	return boxes
}

// AppendKept appends those of boxes that belong in a parent of the given type.
func AppendKept(dst []byte, parent string, boxes []sdk.Extension) []byte {
	for _, e := range boxes {
		name, ok := strings.CutPrefix(e.Type, parent+"/")
		if !ok || e.Family != box.Family {
			continue
		}
		if code, err := charmap.ISO8859_1.NewEncoder().String(name); err == nil && len(code) == 4 {
			dst = box.AppendRaw(dst, code, e.Data)
		}
	}
	return dst
}
