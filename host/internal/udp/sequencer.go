package udp

import "time"

const (
	// windowSize is how many sequence numbers after a missing packet are held. A packet beyond
	// them makes the missing one count as lost.
	windowSize = 256
	// maxDelay is how long a packet is held for a missing one before it.
	maxDelay = 100 * time.Millisecond
	// maxDropout is how far a sequence number may be from the one that is due. Further off, the
	// sender is taken to have started again (RFC 3550 §A.1).
	maxDropout = 3000
)

// sequencer puts RTP packets in order. The packet that is due is delivered at once. A later one
// is held until the gap before it is filled, or counts as lost. An earlier one is dropped.
type sequencer struct {
	// deliver is called with each payload, in order. It must not keep the bytes.
	deliver func(payload []byte)
	// lose is called with the number of packets in each gap, in its place in that order.
	lose func(count int)

	// started says that a packet has come.
	started bool
	// source is the sender's SSRC.
	source uint32
	// next is the sequence number that is due.
	next uint16
	// window holds the packets that came early, by sequence number modulo its size.
	window [windowSize]heldPacket
	// held counts them.
	held int
	// staleRun counts the packets in a row that were before next. More than windowSize of
	// them mean that the sender has started again.
	staleRun int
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
		if s.staleRun++; s.staleRun <= windowSize {
			return // It is a duplicate, or has already been counted as lost.
		}
		s.flush()
		s.next = p.sequence
	case ahead == 0 && s.held > 0:
		s.reordered++
	}
	s.staleRun = 0
	for p.sequence-s.next >= windowSize {
		s.skipGap(p.sequence)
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

// skipGap counts as lost the packets before the first that is held or, if none is, before the
// sequence number end.
func (s *sequencer) skipGap(end uint16) {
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
		s.skipGap(0)
	}
}

// expire skips the gaps that have been open for maxDelay. It returns when the next gap will have
// been, or the zero time if there is none.
func (s *sequencer) expire(now time.Time) time.Time {
	for s.held > 0 {
		if _, arrived := s.firstHeld(); now.Sub(arrived) < maxDelay {
			return arrived.Add(maxDelay)
		}
		s.skipGap(0)
	}
	return time.Time{}
}
