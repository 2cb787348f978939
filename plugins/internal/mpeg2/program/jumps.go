package program

import (
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
)

// A seek bisects by time, which holds only as far as every jump of the timestamps is known.
// Jumps that have not been read past are looked for by taking the time at a few places.
// Between two of them there is a jump if time runs backwards, or if it advances unusually
// far, and does so within a few packets. From there a seek reads on, and so repairs the jump.

const (
	// timeProbes is at how many places the time is taken.
	timeProbes = 32
	// openingProbes takes its place in opening, which every input pays for.
	openingProbes = 4
	// longStep is the longest step forwards that the timeline leaves open.
	longStep = 10 * timeline.Second
	// jumpPrecision is in how few bytes such a step is a jump, and not a low bit rate.
	jumpPrecision = 4 << 10
)

// timeProbe is a track's first repaired DTS from an offset on.
type timeProbe struct{ offset, dts int64 }

// steadyPart is the start of the input, as far as no unknown jump has been found in it.
type steadyPart struct {
	// size is its length in bytes.
	size int64
	// shifts is the length that Program.shifts had. A new shift outdates size.
	shifts int
	// known says that size has been found.
	known bool
}

// steadySize returns the size of the steady part.
func (p *Program) steadySize(t *Track) (int64, error) {
	if !p.steady.known || p.steady.shifts != len(p.shifts) {
		size, err := p.findJump(t, timeProbes, p.in.size)
		if err != nil {
			return 0, err
		}
		p.steady = steadyPart{size: size, shifts: len(p.shifts), known: true}
	}
	return p.steady.size, nil
}

// findJump returns an offset before the first jump that it finds, or else the input's size. It
// takes the time at count places, evenly spread before the offset end, and there too.
func (p *Program) findJump(t *Track, count, end int64) (int64, error) {
	var points []timeProbe
	var steps []int64
	spacing := max(end/count, jumpPrecision)
	for offset := int64(0); offset <= end && offset < p.in.size; offset += spacing {
		dts, found, err := p.timeAt(t, offset, offset+spacing)
		if err != nil {
			return 0, err
		}
		if n := len(points); found && n > 0 {
			steps = append(steps, dts-points[n-1].dts)
		}
		if found {
			points = append(points, timeProbe{offset, dts})
		}
	}
	sorted := slices.Sorted(slices.Values(steps))
	for i, step := range steps {
		jumps := step < -maxStepBack
		if usual := sorted[(len(sorted)-1)/2]; step > usual+longStep/2 {
			var err error
			if jumps, err = p.jumpsBetween(t, points[i], points[i+1]); err != nil {
				return 0, err
			}
		}
		if jumps {
			return points[i].offset, nil
		}
	}
	return p.in.size, nil
}

// jumpsBetween follows the half in which more time passes, down to a few packets.
func (p *Program) jumpsBetween(t *Track, low, high timeProbe) (bool, error) {
	for high.dts-low.dts > longStep && high.offset-low.offset > jumpPrecision {
		middle := timeProbe{offset: low.offset + (high.offset-low.offset)/2}
		dts, found, err := p.timeAt(t, middle.offset, high.offset)
		if err != nil {
			return false, err
		}
		if middle.dts = high.dts; found {
			middle.dts = dts
		}
		if middle.dts-low.dts >= high.dts-middle.dts {
			high = middle
		} else {
			low = middle
		}
	}
	return high.dts-low.dts > longStep, nil
}
