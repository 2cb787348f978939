package mpeg4

import "github.com/vc4kit/vc4kit/internal/base/bitio"

// clock turns the stamps of VOPs into times (§6.3.5).
type clock struct {
	// The whole seconds of the last two reference VOPs. A B-VOP counts from the
	// earlier, which is before it in presentation.
	earlier, later int64
	reference      stamp
	referenced     bool
	// packed says that user data has announced packed B-VOPs.
	packed bool
}

// readGroup takes the time_code of a Group_of_VideoObjectPlane (§6.2.4).
func (c *clock) readGroup(body []byte) error {
	r := bitio.NewReader(body)
	hours, minutes, seconds := r.Int(5), marked(&r, 6), r.Int(6)
	// Some encoders write a time code of all zeros, marker too, in every group.
	if !r.Failed() && body[0]|body[1]|body[2]&0xC0 != 0 {
		c.later = int64((hours*60+minutes)*60 + seconds)
	}
	return r.Err("the group of VOPs header")
}

// isPlaceholder reports whether s only repeats the last reference VOP's time.
// An encoder that packs may repeat its modulo_time_base as well.
func (c *clock) isPlaceholder(s stamp) bool {
	return !s.coded && s.vopType != BVOP && c.referenced && s.increment == c.reference.increment &&
		(s.seconds == 0 || c.packed && s.seconds == c.reference.seconds)
}

// advance returns the time of the next VOP in decoding order.
func (c *clock) advance(s stamp, resolution int) (time int64, placeholder bool) {
	placeholder = c.isPlaceholder(s)
	seconds := c.later
	switch {
	case s.vopType == BVOP:
		seconds = c.earlier + s.seconds
	case !placeholder:
		seconds += s.seconds
		c.earlier, c.later, c.reference, c.referenced = c.later, seconds, s, true
	}
	return seconds*int64(resolution) + s.increment, placeholder
}
