package audio

import (
	"bytes"
	"encoding/binary"
)

// tagHeaderLen is the length of an ID3v2 header, and of its footer.
const tagHeaderLen = 10

const version1TagSize = 128

// An APE tag starts with a header, and ends with a footer of the same form. Numbers are
// little-endian. The layout is that of FFmpeg's files; no specification was at hand.
//
//	"APETAGEX" | version 32 | size of the items and the footer 32 | items 32 | flags 32 | zero 64
const (
	apeMagic     = "APETAGEX"
	apeHeaderLen = 32
	// apeIsHeader is the flag that tells the header from the footer.
	apeIsHeader = 1 << 29
	// maxAPESize bounds what a damaged size can make the reader skip.
	maxAPESize = 16 << 20
)

// apeTagSize returns the size of the APE tag whose header data begins with, or 0.
func apeTagSize(data []byte) int {
	if len(data) < apeHeaderLen || !bytes.HasPrefix(data, []byte(apeMagic)) {
		return 0
	}
	size, flags := binary.LittleEndian.Uint32(data[12:]), binary.LittleEndian.Uint32(data[20:])
	if flags&apeIsHeader == 0 || size > maxAPESize {
		return 0
	}
	return apeHeaderLen + int(size)
}

// tagKind names the kind of the tag that data begins with.
func tagKind(data []byte) string {
	if data[0] == apeMagic[0] {
		return "APE"
	}
	return "ID3"
}

// tagSize returns the size of the APE or ID3 tag that data begins with, or 0. An ID3 tag of
// version 1 is "TAG" and 125 bytes, at the end of a file. One of version 2 is:
//
//	"ID3" | version 16 | flags 8 | size of the body, in 4 bytes of 7 bits | body | footer, if flagged
func tagSize(data []byte) int {
	const hasFooter = 0x10
	switch {
	case len(data) < tagHeaderLen:
		return 0
	case !bytes.HasPrefix(data, []byte("ID3")):
		if len(data) == version1TagSize && bytes.HasPrefix(data, []byte("TAG")) {
			return version1TagSize // which ends a file
		}
		return apeTagSize(data)
	}
	size := 0
	for _, b := range data[6:tagHeaderLen] {
		if b >= 0x80 {
			return 0
		}
		size = size<<7 | int(b)
	}
	if data[5]&hasFooter != 0 {
		size += tagHeaderLen
	}
	return tagHeaderLen + size
}

// mayBecomeTag reports whether data begins like a tag, and is too short to tell.
func mayBecomeTag(data []byte) bool {
	return len(data) < tagHeaderLen && bytes.HasPrefix(data, []byte("ID3")) ||
		len(data) < apeHeaderLen && bytes.HasPrefix(data, []byte(apeMagic[:3])) ||
		len(data) <= version1TagSize && bytes.HasPrefix(data, []byte("TAG"))
}
