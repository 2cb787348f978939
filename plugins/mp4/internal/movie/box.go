package movie

import (
	"bytes"
	"encoding/binary"
	"iter"
	"strconv"

	gomp4 "github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

var be = binary.BigEndian

// fullBoxSize is the version and flags that open a full box.
const fullBoxSize = 4

// Box is a box in memory. The zero Box stands for one that is absent, and has no children.
type Box struct {
	// Type is the four-character code.
	Type string
	// Body is the bytes after the header.
	Body []byte
	// Place is the offset of the header and the box's path, for messages.
	Place sdk.Place
	// bodyOffset is where Body starts in the input.
	bodyOffset int64
	// overruns says that the box claims more bytes than its container has left.
	overruns bool
}

// Exists reports whether b is present.
func (b Box) Exists() bool { return b.Type != "" }

// After returns b without the first n bytes of its body: the fields that come
// before its children.
func (b Box) After(n int) Box {
	n = min(n, len(b.Body))
	b.Body, b.bodyOffset = b.Body[n:], b.bodyOffset+int64(n)
	return b
}

// Children yields the boxes that b's body consists of.
func (b Box) Children() iter.Seq[Box] {
	return func(yield func(Box) bool) {
		for rest := b.Body; ; {
			offset := b.bodyOffset + int64(len(b.Body)-len(rest))
			h, body, after, whole := iso.CutBox(rest)
			if h.Length == 0 {
				return
			}
			child := Box{Type: string(h.Type[:]), Body: body, bodyOffset: offset + int64(h.Length), overruns: !whole}
			child.Place = sdk.At(offset, b.Place.Path+"/"+Printable(child.Type))
			if !yield(child) {
				return
			}
			rest = after
		}
	}
}

// Find descends from b through the first child of each given type.
func (b Box) Find(path ...string) Box {
	if len(path) == 0 {
		return b
	}
	for child := range b.Children() {
		if child.Type == path[0] {
			return child.Find(path[1:]...)
		}
	}
	return Box{}
}

// Count returns how many children of a type b has.
func (b Box) Count(kind string) (n int) {
	for child := range b.Children() {
		if child.Type == kind {
			n++
		}
	}
	return n
}

// Decode fills a go-mp4 struct from b's body, and reports whether it could.
func (b Box) Decode(into gomp4.IBox) bool {
	_, err := gomp4.Unmarshal(bytes.NewReader(b.Body), uint64(len(b.Body)), into, gomp4.Context{})
	return b.Exists() && err == nil
}

// Printable returns a four-character code as text that is safe to show.
func Printable(code string) string {
	quoted := strconv.QuoteToASCII(code)
	return quoted[1 : len(quoted)-1]
}

// checkTree reports the boxes below b that overrun their container, and refuses
// nesting past the limit. b is at the given depth.
func (m *Movie) checkTree(b Box, depth int) error {
	for child := range b.Children() {
		if depth >= m.limits.MaxBoxDepth {
			return child.Place.Errorf(sdk.ErrLimit, "boxes nest deeper than MaxBoxDepth (%d)", m.limits.MaxBoxDepth)
		}
		if child.overruns && b.Type != "udta" {
			m.warn.Damagef(child.Place, "the box runs past the end of its container")
		}
		switch child.Type {
		case "moov", "trak", "edts", "tref", "mdia", "minf", "dinf", "stbl", "mvex", "udta":
			if err := m.checkTree(child, depth+1); err != nil {
				return err
			}
		}
	}
	return nil
}
