package userdata

import (
	"bytes"
	"fmt"
	"iter"
	"math"
	"strconv"
	"strings"

	"github.com/vc4kit/vc4kit/internal/base/text"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
)

// The types of a data box.
const (
	typeImplicit = 0
	typeUTF8     = 1
	typeUTF16    = 2
	typeGIF      = 12
	typeJPEG     = 13
	typePNG      = 14
	typeSigned   = 21
	typeUnsigned = 22
	typeFloat32  = 23
	typeBMP      = 27
)

var coverTypes = map[uint32]string{typeGIF: "image/gif", typeJPEG: "image/jpeg", typePNG: "image/png", typeBMP: "image/bmp"}

// freeForm is the item that has its name in a box of its own.
const freeForm = "----"

// values yields the type and the bytes of each value of an item:
//
//	size (32) | "data" | type (32) | locale (32) | value
func values(item []byte) iter.Seq2[uint32, []byte] {
	const head = 8
	return func(yield func(uint32, []byte) bool) {
		count := 0
		for name, body := range opaque.Boxes(item) {
			if count++; count > MaxItems || name == "data" && len(body) >= head && !yield(be.Uint32(body), body[head:]) {
				return
			}
		}
	}
}

func appendValue(dst []byte, kind uint32, value []byte) []byte {
	dst, start := box.Begin(dst, "data")
	return box.End(append(be.AppendUint32(be.AppendUint32(dst, kind), 0), value...), start)
}

// itemTags returns a tag for each value of an item, or none if one is no text or number.
func itemTags(name string, item []byte) (tags []sdk.Tag) {
	if name == freeForm {
		own, _ := child(item, "name")
		name = decode(after(own, fullBoxSize))
	}
	for kind, value := range values(item) {
		shown, ok := showValue(name, kind, value)
		if !ok || name == "" {
			return nil
		}
		tags = append(tags, sdk.Tag{Name: name, Value: shown})
	}
	return tags
}

func showValue(name string, kind uint32, value []byte) (shown string, ok bool) {
	switch size := len(value); {
	case kind == typeUTF8:
		return decode(value), true
	case kind == typeUTF16:
		return text.UTF16(value), true
	case kind == typeImplicit && itemNamed(name).isPair() && size >= 6:
		// reserved (16) | number (16) | total (16)
		return strings.TrimSuffix(fmt.Sprintf("%d/%d", be.Uint16(value[2:]), be.Uint16(value[4:])), "/0"), true
	case kind == typeFloat32 && size == 4:
		return fmt.Sprint(math.Float32frombits(be.Uint32(value))), true
	case size == 0 || size > 8:
		return "", false
	}
	var number uint64
	for _, b := range value {
		number = number<<8 | uint64(b)
	}
	if unused := 64 - 8*len(value); kind == typeSigned {
		return strconv.FormatInt(int64(number<<unused)>>unused, 10), true
	}
	return strconv.FormatUint(number, 10), kind == typeUnsigned || kind == typeImplicit && itemNamed(name).size > 0
}

// itemOf returns the iTunes item that says a tag.
func itemOf(tag sdk.Tag) sdk.Extension {
	known := itemNamed(tag.Name)
	if kind, value, ok := known.encode(tag.Value); ok {
		return stored("ilst", known.code, appendValue(nil, kind, value))
	}
	const version = "\x00\x00\x00\x00"
	item := box.AppendRaw(box.AppendRaw(nil, "mean", []byte(version+"com.apple.iTunes")), "name", []byte(version+tag.Name))
	return stored("ilst", freeForm, appendValue(item, typeUTF8, []byte(tag.Value)))
}

// encode returns a value as the item holds it, if it can.
func (k knownItem) encode(shown string) (kind uint32, value []byte, ok bool) {
	switch {
	case k.size == 0:
		return typeUTF8, []byte(shown), k.code != ""
	case k.isPair():
		first, second, _ := strings.Cut(shown, "/")
		number, err := strconv.ParseUint(first, 10, 16)
		total, _ := strconv.ParseUint(second, 10, 16) // Zero is unknown.
		return typeImplicit, be.AppendUint64(nil, number<<32|total<<16)[:k.size], err == nil
	}
	number, err := strconv.ParseInt(shown, 10, 8*k.size)
	return typeSigned, be.AppendUint64(nil, uint64(number))[8-k.size:], err == nil
}

func (c *Contents) readCovers(item []byte) {
	for kind, picture := range values(item) {
		if c.isFull() {
			return
		}
		mediaType, ok := coverTypes[kind]
		if !ok { // Early writers state no type.
			if mediaType = coverTypes[typeJPEG]; bytes.HasPrefix(picture, []byte("\x89PNG")) {
				mediaType = coverTypes[typePNG]
			}
		}
		c.Covers = append(c.Covers, sdk.Cover{MediaType: mediaType, Data: bytes.Clone(picture)})
	}
}

// coverBoxes returns the one item that holds all covers, if there are any.
func coverBoxes(covers []sdk.Cover) []sdk.Extension {
	if len(covers) == 0 {
		return nil
	}
	var item []byte
	for _, cover := range covers {
		kind := uint32(typeImplicit)
		for known, mediaType := range coverTypes {
			if mediaType == cover.MediaType {
				kind = known
			}
		}
		item = appendValue(item, kind, cover.Data)
	}
	return []sdk.Extension{{Family: box.Family, Type: "ilst/covr", Data: item}}
}
