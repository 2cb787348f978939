// Package id3 reads the ID3v2 tag that opens a raw audio file.
//
//	"ID3" | version 16 | flags 8 | size 28 in 32 | extended header | frames | padding
//	frame: id 32 | size 32 | flags 16 | body
//
// That is version 2.3. Versions 2.2, whose frames have an id and a size of 24 bits and no
// flags, and 2.4, whose sizes have 7 bits in a byte, follow FFmpeg's files, as their text
// was not at hand.
package id3

import (
	"bytes"
	"cmp"
	"iter"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// HeaderSize is how many bytes [Size] needs.
	HeaderSize = 10
	// MaxItems is how many tags, covers and chapters are read.
	MaxItems = 4096

	// The flags of the header.
	flagUnsynchronised = 0x80
	flagExtended       = 0x40
	flagFooter         = 0x10
)

// Size returns the size of the tag that head starts with, or 0.
func Size(head []byte) int {
	if len(head) < HeaderSize || !bytes.HasPrefix(head, []byte("ID3")) || slices.Max(head[6:HeaderSize]) >= 0x80 {
		return 0
	}
	size := HeaderSize + number(head[6:HeaderSize], 7)
	if head[3] >= 4 && head[5]&flagFooter != 0 { // Earlier versions have no footer (§3.1).
		size += HeaderSize
	}
	return size
}

// number reads bytes that each hold so many bits.
func number(b []byte, bits int) (n int) {
	for _, c := range b {
		n = (n<<bits | int(c)) & (1<<31 - 1)
	}
	return n
}

// reader reads the frames of one tag.
type reader struct {
	version byte
	about   *sdk.Metadata
}

// Read adds what a whole tag says to m, with copies of its bytes. A frame that is not
// understood becomes an extension of the family "id3".
func Read(tag []byte, m *sdk.Metadata) {
	if size := Size(tag); size == 0 || size > len(tag) {
		return
	}
	r, flags, body := reader{version: tag[3], about: m}, tag[5], tag[HeaderSize:]
	if flags&flagUnsynchronised != 0 && r.version < 4 {
		body = resynchronise(body)
	}
	if flags&flagExtended != 0 && len(body) >= 4 {
		size := number(body[:4], 7)
		if r.version < 4 {
			size += 4 // It does not count itself.
		}
		body = body[min(uint(size), uint(len(body))):]
	}
	for id, frame := range r.frames(body) {
		if len(m.Tags)+len(m.Covers)+len(m.Chapters)+len(m.Extensions) >= MaxItems {
			break
		}
		if !r.readFrame(id, frame) {
			m.Extensions = append(m.Extensions, sdk.Extension{Family: "id3", Type: id, Data: bytes.Clone(frame)})
		}
	}
	slices.SortStableFunc(m.Chapters, func(a, b sdk.Chapter) int { return cmp.Compare(a.Start, b.Start) })
}

// resynchronise takes out the zeros that keep a tag from holding a sync word (§5).
func resynchronise(b []byte) []byte { return bytes.ReplaceAll(b, []byte{0xFF, 0}, []byte{0xFF}) }

// frames yields the id and the body of each frame. One that is compressed or encrypted has no body.
func (r *reader) frames(row []byte) iter.Seq2[string, []byte] {
	idSize, headSize, sizeBits := 4, 10, 8
	switch r.version {
	case 2:
		idSize, headSize = 3, 6
	case 4:
		sizeBits = 7
	}
	return func(yield func(string, []byte) bool) {
		for rest := row; len(rest) >= headSize && isID(rest[:idSize]); {
			end := headSize + min(number(rest[idSize:2*idSize], sizeBits), len(rest)-headSize)
			if !yield(string(rest[:idSize]), r.unwrap(rest[headSize:end], rest[headSize-1])) {
				return
			}
			rest = rest[end:]
		}
	}
}

func isID(id []byte) bool {
	return !slices.ContainsFunc(id, func(c byte) bool { return (c < 'A' || c > 'Z') && (c < '0' || c > '9') })
}

// unwrap undoes what the second byte of a frame's flags says (§3.3.1).
func (r *reader) unwrap(body []byte, flags byte) []byte {
	const (
		unreadable3, grouped3                            = 0xC0, 0x20
		unreadable4, grouped4, unsynchronised4, hasSize4 = 0x0C, 0x40, 0x02, 0x01
	)
	has := func(version, flag byte) bool { return r.version == version && flags&flag != 0 }
	if has(3, unreadable3) || has(4, unreadable4) {
		return nil
	}
	if has(4, unsynchronised4) {
		body = resynchronise(body)
	}
	if has(3, grouped3) || has(4, grouped4) {
		body = body[min(1, len(body)):]
	}
	if has(4, hasSize4) {
		body = body[min(4, len(body)):]
	}
	return body
}
