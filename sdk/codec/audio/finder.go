package audio

import (
	"bytes"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// finder finds the frames of a stream. A sync word can occur in any data, so a
// header counts only if it is like the last and where that frame ended, or if
// another, or an ID3 tag, follows where its own frame ends.
type finder struct {
	framing.Buffer
	format format
	warn   sdk.WarnFunc
	cut    bool

	key    uint32 // of the last frame, or zero
	locked bool   // that frame ended at the first waiting byte
	tag    int    // bytes of an ID3 tag still to pass over
	tagged bool

	// lead counts the bytes taken since the last unit. If junk is false they are
	// only stuffing and tags.
	lead int
	junk bool
}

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
		if f.tag > 0 {
			n := min(f.tag, len(data))
			f.tag -= n
			f.pass(n)
			continue
		}
		h, v := f.judge(data)
		switch {
		case v == accepted:
			return f.accept(h, data)
		case v == undecided && !f.cut || f.mayBeTag(data):
			return 0
		case v == undecided && f.locked:
			f.drop(len(data)) // a frame that is cut short
		case !f.startTag(data):
			f.drop(1)
		}
	}
	return 0
}

func (f *finder) judge(data []byte) (header, verdict) {
	if len(data) < headerLen {
		return header{}, undecided
	}
	h := f.format.header(data)
	switch {
	case h.size == 0:
		return h, rejected
	case h.size > len(data):
		return h, undecided
	case f.locked && h.key == f.key:
		return h, accepted
	}
	rest := data[h.size:]
	if len(rest) < headerLen {
		if f.cut && (f.locked || !f.junk || h.key == f.key) {
			return h, accepted
		}
		return h, undecided
	}
	// One frame that is unlike both its neighbours has a damaged header.
	if next := f.format.header(rest); next.size > 0 && (next.key == h.key || f.locked && next.key != f.key) {
		return h, accepted
	}
	switch {
	case tagSize(rest) > 0 && (f.cut || rest[0] == 'I'): // Only the end shows a tag of version 1.
		return h, accepted
	case !f.cut && mayBecomeTag(rest):
		return h, undecided
	}
	return h, rejected
}

func (f *finder) accept(h header, data []byte) int {
	f.key, f.locked = h.key, true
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
	return !f.cut && !f.junk && (len(data) < tagHeaderLen || mayBecomeTag(data))
}

func (f *finder) startTag(data []byte) bool {
	if f.junk {
		return false
	}
	if f.tag = tagSize(data); f.tag > 0 && !f.tagged {
		f.tagged = true
		f.warn.Notef(sdk.In(""), "ID3 tags in the audio stream are left out")
	}
	return f.tag > 0
}

// pass takes n bytes that belong to no sample.
func (f *finder) pass(n int) {
	f.lead += n
	f.Take(n)
}

// drop takes n bytes that are not a frame.
func (f *finder) drop(n int) {
	f.junk = f.junk || len(bytes.TrimLeft(f.Bytes()[:n], "\x00")) > 0
	f.locked = f.locked && !f.junk
	f.pass(n)
}
