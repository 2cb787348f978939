package framing

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Ranker gives pictures their order of presentation by the rule of H.262 §6.1.1.11: a
// B-picture is shown as it is decoded, and a reference picture when the next one is decoded.
// Decoders go by that rule, so it holds even where a stream numbers its pictures wrongly,
// starts within a group or has open groups.
//
// The n-th reference picture gets the order n × step, and the B-pictures that follow it in
// decoding order count on from the reference picture before it:
//
//	picture  I       P       B         B         P
//	Order    1×step  2×step  1×step+1  1×step+2  3×step
type Ranker struct {
	// references counts the pictures so far that are not B-pictures.
	references int64
	// sinceReference counts the B-pictures since the last of those.
	sinceReference int64
}

// Rank sets Order, Restart and Reorder from u.Picture. lowDelay says that the
// stream has no B-pictures.
func (r *Ranker) Rank(u *codec.Unit, lowDelay bool) {
	const step = 1 << 24 // room for the B-pictures between two references
	u.Restart = r.references == 0 && r.sinceReference == 0
	if u.Picture == sdk.PictureB {
		r.sinceReference = min(r.sinceReference+1, step-1)
		u.Order = (r.references-1)*step + r.sinceReference
	} else {
		r.references, r.sinceReference = r.references+1, 0
		u.Order = r.references * step
	}
	u.Reorder = 1
	if lowDelay {
		u.Reorder = 0
	}
}
