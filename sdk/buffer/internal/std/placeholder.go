package std

import (
	"fmt"
	"math"

	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
)

// placeholders finds HRD or VBV figures that an encoder has written without meaning
// them. Judged by those, a stream would break every rule of every buffer, and the one
// cause would be lost among them. It gets one finding instead, and is judged by its
// level from there on.
type placeholders struct {
	// bits is how much a buffer that drains at the stated rate, times the margin,
	// holds after the last unit. time and base are that unit's, as coded.
	bits, time int64
	base       int
	found      findings.Tally
}

// placeholderMargin is how many times too small figures must be to be no mere mistake.
// Half of it is enough for a buffer size that comes without a rate.
const placeholderMargin = 4

// checkPlaceholders takes the next unit.
func (s *stream) checkPlaceholders(e *sdk.Event) {
	p, b := &s.placeholders, s.description.Buffering
	// The layers of a pool have rules of their own for what they declare.
	if b.Size == 0 || b.LevelSize == 0 || e.Discard || p.found.Count > 0 || s.figures.Rbx == 0 || s.decoder.pool != nil {
		return
	}
	limit, drained := placeholderMargin*b.Size, p.bits
	if b.Rate == 0 {
		limit /= 2
	} else if time := bounded(e.Time); e.TimeBase == p.base && time >= p.time {
		drained = mulDivUp(time-p.time, placeholderMargin*b.Rate, sdk.ClockRate)
	}
	p.bits, p.time, p.base = max(p.bits-drained, 0)+8*int64(e.Size), bounded(e.Time), e.TimeBase
	if p.bits <= limit || b.Size >= b.LevelSize && (b.Rate == 0 || b.Rate >= b.LevelRate) {
		return
	}
	stated := fmt.Sprintf("a buffer of %d bits and no rate", b.Size)
	if b.Rate > 0 {
		stated = fmt.Sprintf("a buffer of %d bits at %d bit/s", b.Size, b.Rate)
	}
	p.found = findings.Tally{Notify: s.model.opts.Violate, Violation: sdk.Violation{
		Model: s.model.name(), Rule: "hrd-placeholder", Clause: s.figures.Clause, Stream: s.description.ID,
		Message: "the stream states " + stated + ", which are plainly placeholders; its buffers are judged by its level's limits instead",
	}}
	p.found.Add(-1, e.Offset, 0)
	s.restart()
}

// restart empties the buffers, forgets their findings, and sizes them afresh.
func (s *stream) restart() {
	delivered := s.decoder.delivered
	s.tb, s.decoder, s.started = transportBuffer{}, decoder{probe: math.MaxInt64}, false
	s.changes.Clear()
	s.describe(&s.description)
	s.decoder.skipTo(delivered)
	if s.open.end > delivered {
		s.decoder.units.Push(unit{end: s.open.end, discard: true})
	}
}
