package audio

import "bytes"

// tagHeaderLen is the length of an ID3v2 header, and of its footer.
const tagHeaderLen = 10

const version1TagSize = 128

// tagSize returns the size of the ID3 tag that data begins with, or 0. A tag of version 1 is
// "TAG" and 125 bytes, at the end of a file. One of version 2 is:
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
		return 0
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
		len(data) <= version1TagSize && bytes.HasPrefix(data, []byte("TAG"))
}
