package userdata

import (
	"bytes"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/internal/base/text"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
)

// readMeta reads a meta box (ISO/IEC 14496-12 §8.11.1), which in QuickTime has no
// version and flags.
func (c *Contents) readMeta(parent string, body []byte) {
	children := body
	if bytes.HasPrefix(body, make([]byte, fullBoxSize)) {
		children = body[fullBoxSize:]
	}
	items, listed := child(children, "ilst")
	if _, located := child(children, "iloc"); located {
		c.Skipped = append(c.Skipped, "a meta box whose items lie elsewhere in the file")
	} else if !listed {
		c.add(stored(parent, "meta", body))
	}
	keys := readKeys(children)
	for name, item := range opaque.Boxes(items) {
		switch number := int64(be.Uint32([]byte(name))); {
		case c.isFull():
			return
		case name == "free":
		case name == "covr":
			c.readCovers(item)
		case number >= 1 && number <= int64(len(keys)):
			c.add(stored("mdta", keys[number-1], item))
		default:
			c.add(stored("ilst", typeText(name), item))
		}
	}
}

// child returns the body of the first box of a type in a row.
func child(row []byte, wanted string) (body []byte, found bool) {
	for name, body := range opaque.Boxes(row) {
		if name == wanted {
			return body, true
		}
	}
	return nil, false
}

// after returns b without its first n bytes.
func after(b []byte, n int) []byte { return b[min(n, len(b)):] }

// readKeys reads the keys box of a row. Each key is laid out like a box:
//
//	version and flags (32) | count (32) | { size (32) | "mdta" | key }
func readKeys(row []byte) (keys []string) {
	const maxKeySize = 255
	body, _ := child(row, "keys")
	for _, key := range opaque.Boxes(after(body, fullBoxSize+4)) {
		if keys = append(keys, text.Clip(decode(key), maxKeySize)); len(keys) == MaxItems {
			break
		}
	}
	return keys
}

func appendHandler(dst []byte, handler, maker string) []byte {
	dst, start := box.BeginFull(dst, "hdlr", 0, 0)
	dst = append(append(dst, 0, 0, 0, 0), handler+maker...)
	return box.End(append(dst, make([]byte, 9)...), start) // reserved, and an empty name
}

// appendItems appends the meta box of the iTunes items among boxes, if there are any.
func appendItems(dst []byte, boxes []sdk.Extension) []byte {
	items := AppendKept(nil, "ilst", boxes)
	if len(items) == 0 {
		return dst
	}
	dst, start := box.BeginFull(dst, "meta", 0, 0)
	return box.End(box.AppendRaw(appendHandler(dst, "mdir", "appl"), "ilst", items), start)
}

// appendKeyedItems appends the meta box of the QuickTime items among boxes, if there are any.
func appendKeyedItems(dst []byte, boxes []sdk.Extension, quickTime bool) []byte {
	var keys, items []byte
	var count uint32
	for _, e := range boxes {
		if key, ok := strings.CutPrefix(e.Type, "mdta/"); ok && e.Family == box.Family {
			count++
			keys = box.AppendRaw(keys, "mdta", []byte(key))
			items = box.AppendRaw(items, string(be.AppendUint32(nil, count)), e.Data)
		}
	}
	if count == 0 {
		return dst
	}
	dst, start := box.Begin(dst, "meta")
	if !quickTime {
		dst = append(dst, make([]byte, fullBoxSize)...)
	}
	dst = appendHandler(dst, "mdta", "\x00\x00\x00\x00")
	dst = box.AppendRaw(dst, "keys", slices.Concat(make([]byte, fullBoxSize), be.AppendUint32(nil, count), keys))
	return box.End(box.AppendRaw(dst, "ilst", items), start)
}
