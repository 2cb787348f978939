package udp

import (
	"encoding/binary"
	"time"
)

// rtpPacket is a datagram of RTP (RFC 3550 §5.1, §5.3.1):
//
//	version 2 | padded 1 | extended 1 | CSRC count 4 | marker 1 | payload type 7 | sequence number 16
//	timestamp 32 | SSRC 32 | each CSRC 32
//	if extended: profile's own 16 | length in words 16 | the words
//	payload | if padded: bytes, the last of which counts them
type rtpPacket struct {
	sequence uint16
	source   uint32
	payload  []byte
}

func parseRTP(b []byte) (p rtpPacket, ok bool) {
	const (
		fixedSize, wordSize      = 12, 4
		flagPadded, flagExtended = 0x20, 0x10
	)
	if len(b) < fixedSize || b[0]>>6 != 2 {
		return p, false
	}
	start, end := fixedSize+wordSize*int(b[0]&0x0F), len(b)
	if b[0]&flagExtended != 0 {
		if start+wordSize > end {
			return p, false
		}
		start += wordSize * (1 + int(binary.BigEndian.Uint16(b[start+2:])))
	}
	if b[0]&flagPadded != 0 {
		end -= int(b[end-1])
	}
	if start > end {
		return p, false
	}
	return rtpPacket{binary.BigEndian.Uint16(b[2:]), binary.BigEndian.Uint32(b[8:]), b[start:end]}, true
}

// isRTCP reports whether a datagram is made of control packets, which may share the
// port (RFC 3550 §6.4.1):
//
//	version 2 | padded 1 | count 5 | packet type 8 | length in words after this one 16
func isRTCP(b []byte) bool {
	const firstType, lastType = 200, 207
	for len(b) >= 4 && b[0]>>6 == 2 && b[1] >= firstType && b[1] <= lastType {
		size := 4 * (1 + int(binary.BigEndian.Uint16(b[2:])))
		if size >= len(b) {
			return size == len(b)
		}
		b = b[size:]
	}
	return false
}

const (
	// A missing datagram is lost once windowSize later ones have come, or maxDelay
	// has passed.
	windowSize = 256
	maxDelay   = 100 * time.Millisecond
	// A sequence number further than this from the one due is a sender that has
	// started again (RFC 3550 §A.1).
	maxDropout = 3000
)

// sequencer puts RTP packets in order.
type sequencer struct {
	// deliver takes each payload, borrowed, and lose the count of those missing before it.
	deliver func(payload []byte)
	lose    func(count int)

	started bool
	source  uint32
	// next is the sequence number that is due.
	next uint16
	// window holds the packets that came early, by sequence number modulo its size,
	// and held counts them.
	window [windowSize]heldPacket
	held   int
	// behind counts the packets in a row that were before next. Many are a new start too.
	behind int
	// reordered counts the packets that came after a later one and were still in time.
	reordered int64
}

type heldPacket struct {
	present bool
	arrived time.Time
	payload []byte
}

func (s *sequencer) add(p rtpPacket, now time.Time) {
	ahead := int(int16(p.sequence - s.next))
	switch {
	case !s.started || p.source != s.source || max(ahead, -ahead) > maxDropout:
		s.flush()
		s.started, s.source, s.next = true, p.source, p.sequence
	case ahead < 0:
		if s.behind++; s.behind <= windowSize {
			return // It is a duplicate, or was given up.
		}
		s.flush()
		s.next = p.sequence
	case ahead == 0 && s.held > 0:
		s.reordered++
	}
	s.behind = 0
	for p.sequence-s.next >= windowSize {
		s.giveUp(p.sequence)
	}
	if p.sequence == s.next {
		s.deliver(p.payload)
		s.next++
		s.release()
	} else if slot := &s.window[p.sequence%windowSize]; !slot.present {
		*slot = heldPacket{true, now, append(slot.payload[:0], p.payload...)}
		s.held++
	}
}

// release delivers the packets that no longer wait for another.
func (s *sequencer) release() {
	for slot := &s.window[s.next%windowSize]; slot.present; slot = &s.window[s.next%windowSize] {
		s.deliver(slot.payload)
		slot.present, s.held, s.next = false, s.held-1, s.next+1
	}
}

// giveUp passes over the gap before the first packet that is held, or else before end.
func (s *sequencer) giveUp(end uint16) {
	if s.held > 0 {
		end, _ = s.firstHeld()
	}
	s.lose(int(end - s.next))
	s.next = end
	s.release()
}

func (s *sequencer) firstHeld() (sequence uint16, arrived time.Time) {
	for sequence = s.next; !s.window[sequence%windowSize].present; {
		sequence++
	}
	return sequence, s.window[sequence%windowSize].arrived
}

func (s *sequencer) flush() {
	for s.held > 0 {
		s.giveUp(0)
	}
}

// expire gives up the gaps that have been open too long, and returns when the next
// will have been. That is the zero time if there is none.
func (s *sequencer) expire(now time.Time) time.Time {
	for s.held > 0 {
		if _, arrived := s.firstHeld(); now.Sub(arrived) < maxDelay {
			return arrived.Add(maxDelay)
		}
		s.giveUp(0)
	}
	return time.Time{}
}
