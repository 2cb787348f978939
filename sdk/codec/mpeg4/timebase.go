package mpeg4

import "github.com/vc4kit/vc4kit/internal/base/bitio"

// timeBase turns the time fields of VOP headers into times (§6.3.5). A header has the fraction
// of a second, but the whole seconds only as a difference: from the reference VOP before it in
// presentation order, or from the time code of a group.
type timeBase struct {
	// earlierSeconds is the whole seconds of the last reference VOP but one. B-VOPs count
	// from it, as they are presented before the last.
	earlierSeconds int64
	// laterSeconds is those of the last reference VOP, or of a time code that has come since.
	laterSeconds int64
	// reference is the time fields of the last reference VOP.
	reference timeFields
	// hasReference says that there has been one.
	hasReference bool
	// packed says that user data has announced packed B-VOPs.
	packed bool
}

// readGroup takes the time_code of a Group_of_VideoObjectPlane (§6.2.4).
func (b *timeBase) readGroup(body []byte) error {
	r := bitio.NewReader(body)
	hours, minutes, seconds := r.Int(5), marked(&r, 6), r.Int(6)
	// Some encoders write a time code of all zeros, marker too, in every group.
	if !r.Failed() && body[0]|body[1]|body[2]&0xC0 != 0 {
		b.laterSeconds = int64((hours*60+minutes)*60 + seconds)
	}
	return r.Err("the group of VOPs header")
}

// isPlaceholder reports whether s is of a VOP that is not coded, and only repeats the last
// reference VOP's time. An encoder that packs a B-VOP into one sample with the reference VOP
// before it writes such a VOP to fill the next sample. It may repeat modulo_time_base as well.
func (b *timeBase) isPlaceholder(s timeFields) bool {
	return !s.coded && s.vopType != BVOP && b.hasReference && s.increment == b.reference.increment &&
		(s.seconds == 0 || b.packed && s.seconds == b.reference.seconds)
}

// advance returns the time of the next VOP in decoding order, in ticks of resolution a second.
func (b *timeBase) advance(s timeFields, resolution int) (time int64, placeholder bool) {
	placeholder = b.isPlaceholder(s)
	seconds := b.laterSeconds
	switch {
	case s.vopType == BVOP:
		seconds = b.earlierSeconds + s.seconds
	case !placeholder:
		seconds += s.seconds
		b.earlierSeconds, b.laterSeconds, b.reference, b.hasReference = b.laterSeconds, seconds, s, true
	}
	return seconds*int64(resolution) + s.increment, placeholder
}
