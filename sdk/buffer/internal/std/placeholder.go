package std

import (
	"fmt"
	"math"

	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
)

// placeholderCheck finds HRD or VBV parameters that an encoder has written without
// meaning them. Judged by those, a stream would break every rule of every buffer, and the
// one cause would be lost among the violations. It gets one violation instead, and is
// judged by the limits of its profile and level from there on.
//
// The check is a leaky bucket, which each access unit enters at its decoding time. It has
// placeholderMargin times the stated size and rate, and so only overflows if those are absurd.
type placeholderCheck struct {
	// bits is what the bucket holds after the last access unit.
	bits int64
	// time is that unit's decoding time, in ticks of timeBase.
	time     int64
	timeBase int
	// found has a count once the bucket has overflowed.
	found findings.Tally
}

// placeholderMargin is by what factor the stated size and rate must be too small to count
// as placeholders. Where a size comes without a rate, each access unit is judged alone,
// and half of this factor is enough.
const placeholderMargin = 4

// checkPlaceholders puts the access unit of an event into the bucket, and restarts the
// stream without its stated parameters if that overflows.
func (s *stream) checkPlaceholders(e *sdk.Event) {
	p, b := &s.placeholders, s.description.Buffering
	// Layers that share a buffer have rules of their own for what they declare.
	if b.Size == 0 || b.LevelSize == 0 || e.Discard || p.found.Count > 0 || s.params.Rbx == 0 || s.decoder.shared != nil {
		return
	}
	// The bucket starts empty if there is no rate, or the clock has jumped.
	limit, drained := placeholderMargin*b.Size, p.bits
	if b.Rate == 0 {
		limit /= 2
	} else if time := clampTicks(e.Time); e.TimeBase == p.timeBase && time >= p.time {
		drained = mulDivUp(time-p.time, placeholderMargin*b.Rate, sdk.ClockRate)
	}
	p.bits, p.time, p.timeBase = max(p.bits-drained, 0)+8*int64(e.Size), clampTicks(e.Time), e.TimeBase
	if p.bits <= limit || b.Size >= b.LevelSize && (b.Rate == 0 || b.Rate >= b.LevelRate) {
		return
	}
	stated := fmt.Sprintf("a buffer of %d bits and no rate", b.Size)
	if b.Rate > 0 {
		stated = fmt.Sprintf("a buffer of %d bits at %d bit/s", b.Size, b.Rate)
	}
	p.found = findings.Tally{Notify: s.model.opts.Violate, Violation: sdk.Violation{
		Model: s.model.name(), Rule: "hrd-placeholder", Clause: s.params.Clause, Stream: s.description.ID,
		Message: "the stream states " + stated + ", which are plainly placeholders; its buffers are judged by its level's limits instead",
	}}
	p.found.Add(noTime, e.Offset, 0)
	s.restart()
}

// restart empties the buffers, forgets their findings, and sizes them afresh.
func (s *stream) restart() {
	delivered := s.decoder.pastTB
	s.tb, s.decoder, s.started = transportBuffer{}, decoder{nextCheckpoint: math.MaxInt64}, false
	s.parameterChanges.Clear()
	s.describe(&s.description)
	s.decoder.skipTo(delivered)
	if s.arriving.end > delivered {
		s.decoder.units.Push(accessUnit{end: s.arriving.end, discard: true})
	}
}
