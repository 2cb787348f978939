package avc

import (
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// seiFiller is the payloadType of an SEI message that only takes up room.
const seiFiller = 3

// FillerRemover takes filler messages out of SEI NAL units. The zero value is ready.
type FillerRemover struct{ messages nal.MessageRemover }

// Remove returns the unit without its filler messages, which is empty if it has no
// others, and reports whether it had any. Only then does it allocate.
func (r *FillerRemover) Remove(sei []byte) (rest []byte, found bool) {
	if avc.TypeOf(sei) != avc.TypeSEI {
		return sei, false
	}
	return r.messages.Remove(sei, 1, func(payloadType int) bool { return payloadType == seiFiller })
}
