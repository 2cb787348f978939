package avc

import (
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// seiFiller is the payloadType of an SEI message that only takes up room.
const seiFiller = 3

// FillerRemover takes filler messages out of SEI NAL units. The zero value is ready.
type FillerRemover struct{ payload, kept []byte }

// Remove returns the unit without its filler messages, which is empty if it has no
// others, and reports whether it had any. Only then does it allocate.
func (r *FillerRemover) Remove(sei []byte) (rest []byte, found bool) {
	if avc.TypeOf(sei) != avc.TypeSEI {
		return sei, false
	}
	r.payload, r.kept = nal.AppendUnescaped(r.payload[:0], sei[1:]), r.kept[:0]
	left := r.payload
	for len(left) > 1 { // The last byte is the trailing bits (H.264 §7.3.2.3).
		kind, after := cutSEINumber(left)
		size, after := cutSEINumber(after)
		if size >= len(after) {
			return sei, false // It is the decoder's to cope with.
		}
		if kind == seiFiller {
			found = true
		} else {
			r.kept = append(r.kept, left[:len(left)-len(after)+size]...)
		}
		left = after[size:]
	}
	switch {
	case !found:
		return sei, false
	case len(r.kept) == 0:
		return nil, true
	}
	return nal.AppendEscaped([]byte{sei[0]}, append(r.kept, left...)), true
}

// cutSEINumber reads a payload's type or size: the sum of bytes up to one below 255.
func cutSEINumber(data []byte) (n int, rest []byte) {
	for i, b := range data {
		if n += int(b); b != 0xff {
			return n, data[i+1:]
		}
	}
	return n, nil
}
