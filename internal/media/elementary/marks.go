package elementary

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// marks holds what the container has said at positions of the elementary stream, until the
// units there are known. A position counts the bytes of that stream; an offset counts those
// of the container. It is a cursor that only moves forward, and forgets the packets passed.
type marks struct {
	// ahead has the packets after current.
	ahead queue.Ring[mark]
	// current is the packet that holds the last position reached.
	current mark
	// carried has the flags of packets passed, which go to the next sample.
	carried sdk.Flags
	// events are the losses and splice points that no unit has reached.
	events queue.Ring[event]
	// reached is the position at which the last unit ends.
	reached int64
	// skippedSinceSample counts the bytes that could not be used since the last sample.
	skippedSinceSample int64
}

// mark is the start of a PES packet. Its Timed is cleared once a unit takes the stamp.
type mark struct {
	// at is the position of its first byte of payload.
	at int64
	Stamp
	// skippedInPacket counts the bytes of the packet that could not be used.
	skippedInPacket int64
}

// event is a loss or a splice point after the byte before at.
type event struct {
	at     int64
	flags  sdk.Flags
	splice sdk.Splice
}

func (m *marks) add(at int64, s Stamp) {
	if n := m.ahead.Len(); n > 0 && m.ahead.At(n-1).at == at {
		// The packet before was empty. Only its flags are kept.
		last := m.ahead.At(n - 1)
		s.Flags |= last.Flags
		last.Stamp = s
		return
	}
	m.ahead.Push(mark{at: at, Stamp: s})
}

func (m *marks) note(e event) {
	if n := m.events.Len(); n == 0 || *m.events.At(n - 1) != e {
		m.events.Push(e)
	}
}

// step moves to the next packet, if it starts at or before a position.
func (m *marks) step(to int64) bool {
	if m.ahead.Len() == 0 || m.ahead.At(0).at > to {
		return false
	}
	m.current = m.ahead.Pop()
	m.carried |= m.current.Flags & sdk.Discontinuity
	return true
}

// moveTo makes the packet that holds a position the current one. The stamps of the packets
// before it are lost.
func (m *marks) moveTo(at int64) {
	for m.step(at) {
		continue
	}
}

// offsetOf returns the offset to report for a position in the current packet: that of the
// packet, or for raw input that of the byte itself.
func (m *marks) offsetOf(at int64, raw bool) int64 {
	if raw {
		return m.current.Offset + at - m.current.at
	}
	return m.current.Offset
}

// apply gives e what the container has said of its unit. A timestamp belongs to the
// first unit whose anchor lies in its packet (ISO/IEC 13818-1 §2.4.3.7). Some muxers
// stamp the packet of the headers before the anchor; that stamp serves if the
// anchor's packet has none. Skipped bytes may have been the unit that a timestamp
// was meant for, so e is told of those that lie between the two.
func (m *marks) apply(e *entry, u *codec.Unit, raw bool) {
	start, end := u.Start+int64(u.Skipped), u.Start+int64(u.Size)
	m.reached = end
	m.moveTo(u.Start)
	e.Sample.Offset = m.offsetOf(u.Start, raw)
	if u.Skipped > 0 {
		m.moveTo(start - 1)
		m.skippedSinceSample += int64(u.Skipped)
		m.current.skippedInPacket += start - max(m.current.at, u.Start)
	}
	if !e.isSkip() {
		m.moveTo(start)
		e.Sample.Offset = m.offsetOf(start, raw)
		m.assignStamp(e, u.Anchor)
	}
	e.TimeBase, e.Shift = m.current.TimeBase, m.current.Shift
	// An event goes to the sample that holds the byte before it, and is dropped if that was skipped.
	for m.events.Len() > 0 && m.events.At(0).at <= end {
		if ev := m.events.Pop(); ev.at > start && !e.isSkip() {
			if e.Sample.Flags |= ev.flags; ev.flags == sdk.SpliceAfter {
				e.Sample.Splice = ev.splice
			}
		}
	}
}

// assignStamp moves to the packet of anchor, and gives e the last unused stamp on the way.
func (m *marks) assignStamp(e *entry, anchor int64) {
	e.skippedBefore, m.skippedSinceSample = m.skippedSinceSample, 0
	for more := true; more; more = m.step(anchor) {
		if m.current.Timed {
			e.usesStamp, e.pts, e.dts = true, m.current.PTS, m.current.DTS
			e.Stamped, m.current.Timed, e.skippedBefore = true, false, m.current.skippedInPacket
		}
	}
	e.Sample.Flags |= m.carried
	m.carried = 0
}

func (m *marks) hasUnclaimedStamp() bool {
	for i := range m.ahead.Len() {
		if m.ahead.At(i).Timed {
			return true
		}
	}
	return m.current.Timed
}
