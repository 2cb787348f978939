package audio

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// finder finds the frames of a stream. A sync word can occur in any data, so a header is
// believed in only two cases: it starts where the last frame ended and has that frame's key,
// or its own frame is followed by another header or by a tag.
type finder struct {
	framing.Buffer
	format format
	warn   sdk.WarnFunc
	// cut says that Cut has been called, so that no bytes will complete those that wait.
	cut bool
	// key is header.key of the last frame, or zero.
	key uint32
	// inSync says that only stuffing and tags lie between that frame and the first waiting byte.
	inSync bool
	// tagLeft is how many bytes of a tag are still to be skipped.
	tagLeft int
	// warnedOfTags has the kinds of tag that the user has been told are left out.
	warnedOfTags []string
	// skipped counts the bytes skipped since the last unit.
	skipped int
	// skippedData says that some of them were neither stuffing nor tags.
	skippedData bool
}

// verdict says whether a frame starts at some byte. It is undecided while more bytes are needed.
type verdict uint8

const (
	undecided verdict = iota
	rejected
	accepted
)

// find passes over bytes until a whole frame is the first that waits, and
// returns its size, or zero if it needs more.
func (f *finder) find() int {
	for len(f.Bytes()) > 0 {
		data := f.Bytes()
		if f.tagLeft > 0 {
			n := min(f.tagLeft, len(data))
			f.tagLeft -= n
			f.skip(n)
			continue
		}
		h, v := f.checkFrame(data)
		switch {
		case v == accepted:
			return f.accept(h, data)
		case v == undecided && !f.cut || f.mayBeTag(data):
			return 0
		case v == undecided && f.inSync:
			f.skipUnframed(len(data)) // a frame that is cut short
		case !f.startTag(data):
			f.skipUnframed(1)
		}
	}
	return 0
}

// checkFrame decides whether data begins with a whole frame.
func (f *finder) checkFrame(data []byte) (header, verdict) {
	if len(data) < headerLen {
		return header{}, undecided
	}
	h := f.format.header(data)
	switch {
	case h.size == 0:
		return h, rejected
	case h.size > len(data):
		return h, undecided
	case f.inSync && h.key == f.key:
		return h, accepted
	}
	rest := data[h.size:]
	if len(rest) < headerLen {
		if f.cut && (f.inSync || !f.skippedData || h.key == f.key) {
			return h, accepted
		}
		return h, undecided
	}
	// One frame that is unlike both its neighbours has a damaged header.
	if next := f.format.header(rest); next.size > 0 && (next.key == h.key || f.inSync && next.key != f.key) {
		return h, accepted
	}
	switch {
	case tagSize(rest) > 0 && (f.cut || rest[0] != 'T'): // Only the end shows an ID3 tag of version 1.
		return h, accepted
	case !f.cut && mayBecomeTag(rest):
		return h, undecided
	}
	return h, rejected
}

// accept records the frame that data begins with. It returns the size of the unit that the frame
// starts, or zero if that takes more bytes to tell.
func (f *finder) accept(h header, data []byte) int {
	f.key, f.inSync = h.key, true
	if f.format.unitSize == nil {
		return h.size
	}
	if size, ok := f.format.unitSize(data, f.cut); ok {
		return size
	}
	return 0
}

// mayBeTag reports whether it takes more bytes to tell if data begins with a tag.
func (f *finder) mayBeTag(data []byte) bool {
	return !f.cut && !f.skippedData && (len(data) < tagHeaderLen || mayBecomeTag(data))
}

// startTag reports whether data begins with a tag, and if so arranges to skip it.
func (f *finder) startTag(data []byte) bool {
	if f.skippedData {
		return false
	}
	if f.tagLeft = tagSize(data); f.tagLeft > 0 && !slices.Contains(f.warnedOfTags, tagKind(data)) {
		f.warnedOfTags = append(f.warnedOfTags, tagKind(data))
		f.warn.Notef(sdk.In(""), "%s tags in the audio stream are left out", tagKind(data))
	}
	return f.tagLeft > 0
}

// skip takes n bytes that belong to no sample.
func (f *finder) skip(n int) {
	f.skipped += n
	f.Take(n)
}

// skipUnframed skips n bytes that are in no frame or tag. Unless they are all zero, sync is lost.
func (f *finder) skipUnframed(n int) {
	f.skippedData = f.skippedData || len(bytes.TrimLeft(f.Bytes()[:n], "\x00")) > 0
	f.inSync = f.inSync && !f.skippedData
	f.skip(n)
}
