package nal

import "slices"

// MessageRemover takes messages out of SEI NAL units. The zero value is ready.
type MessageRemover struct {
	// payload is the buffer for a NAL unit without its emulation prevention bytes.
	payload []byte
	// kept is the buffer for the messages that stay.
	kept []byte
}

// Remove returns the unit without the messages of unwanted types, which is empty if it
// has no others, and reports whether it had any. Only then does it allocate.
func (r *MessageRemover) Remove(sei []byte, headerSize int, unwanted func(payloadType int) bool) (rest []byte, found bool) {
	r.payload, r.kept = AppendUnescaped(r.payload[:0], sei[headerSize:]), r.kept[:0]
	left := r.payload
	for len(left) > 1 { // The last byte is the trailing bits (§7.3.2.3).
		kind, after := cutSEINumber(left)
		size, after := cutSEINumber(after)
		if size >= len(after) {
			return sei, false // The message overruns the NAL unit, which is left as it is.
		}
		if unwanted(kind) {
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
	return AppendEscaped(slices.Clone(sei[:headerSize]), append(r.kept, left...)), true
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
