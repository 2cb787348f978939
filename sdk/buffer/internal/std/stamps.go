package std

import (
	"fmt"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

const (
	packetSize = 188
	// pcrByte is the index in its packet of the byte that a PCR times.
	pcrByte = 10
	// maxStamps is more packets than 100 ms hold at 900 Mbit/s.
	maxStamps = 1 << 16
)

// arrivalStamps times packets of 192 bytes, each of which has an arrival time stamp. A
// recorder leaves out the null packets, so a constant rate between two PCRs would crowd
// packets that came far apart. The stamps are on the recorder's clock, and only say
// where between two PCRs a packet lies. They are usable if they rise, and span the same
// time as the PCRs.
type arrivalStamps struct {
	// stamps holds one stamp for each packet since the last PCR.
	stamps []arrivalStamp
	// present says that the input has stamps.
	present bool
	// usable counts the intervals between PCRs in which the stamps were usable.
	usable int
	// unusable counts those in which they were not.
	unusable int
}

type arrivalStamp struct {
	// position is that of the packet's first byte.
	position int64
	// time is in ticks of the recorder's clock.
	time int64
}

func (m *Model) addArrivalStamp(e *sdk.Event) {
	a := &m.arrivalClock.stamps
	if !a.present {
		a.present = true
		for _, s := range m.streams {
			if s.described && !s.isSystem() {
				s.describe(&s.description) // The size of B may depend on it.
			}
		}
	}
	if n := len(a.stamps); n == maxStamps || n > 0 && e.Position != a.stamps[n-1].position+packetSize {
		a.stamps = a.stamps[:0]
	}
	a.stamps = append(a.stamps, arrivalStamp{e.Position, clampTicks(e.Time)})
}

// emitSegments emits the segments between two PCRs, at which from and to start. Each
// packet starts to arrive at its stamp, and does so at the rate of the interval's two
// closest packets. If the stamps are missing, unusable or evenly spaced, it emits nothing
// and returns false: one segment then serves for the interval.
func (a *arrivalStamps) emitSegments(from, to segment, emit func(segment)) bool {
	if !a.present {
		return false
	}
	stamps := a.between(from.position-pcrByte, to.position-pcrByte)
	defer a.forgetBefore(to.position - pcrByte)
	if len(stamps) < 2 {
		return false
	}
	shortest, longest := int64(math.MaxInt64), int64(0)
	for i := range stamps[1:] {
		gap := stamps[i+1].time - stamps[i].time
		shortest, longest = min(shortest, gap), max(longest, gap)
	}
	// The two clocks differ by some 60 ppm, and a recorder adds jitter.
	const mostDrift, rounding = sdk.ClockRate / 1000, 2
	byPCR, byStamps := to.time-from.time, stamps[len(stamps)-1].time-stamps[0].time
	if shortest <= 0 || byPCR <= 0 || max(byPCR-byStamps, byStamps-byPCR) > min(mostDrift, byPCR/10) {
		a.unusable++
		return false
	}
	if a.usable++; longest-shortest <= rounding {
		return false
	}
	current := segment{from.position, from.time, byteRate{min(shortest*byPCR/byStamps, packetSize*maxTicksPerByte), packetSize}}
	start := from.time - mulDivUp(pcrByte, current.ticks, packetSize)
	emit(current)
	for _, stamp := range stamps[1:] {
		// Scale the stamp to the PCRs' clock, and take the tick before, so that no packet
		// starts later than its stamp says. One that follows at once needs no new segment.
		time := start + mulDivUp(stamp.time-stamps[0].time, byPCR, byStamps) - 1
		if time > current.timeAt(stamp.position)+rounding {
			current.position, current.time = stamp.position, time
			emit(current)
		}
	}
	return true
}

// slotOf returns where in stamps the packet at a position is, or would be.
func (a *arrivalStamps) slotOf(position int64) int64 {
	return (position - a.stamps[0].position) / packetSize
}

// between returns the stamps of the packets at two positions and of all between them,
// or nil if any is missing.
func (a *arrivalStamps) between(first, last int64) []arrivalStamp {
	if len(a.stamps) == 0 {
		return nil
	}
	i, j := a.slotOf(first), a.slotOf(last)
	if i < 0 || j < i || j >= int64(len(a.stamps)) || a.stamps[i].position != first || a.stamps[j].position != last {
		return nil
	}
	return a.stamps[i : j+1]
}

func (a *arrivalStamps) forgetBefore(position int64) {
	if len(a.stamps) > 0 {
		a.stamps = slices.Delete(a.stamps, 0, int(min(max(a.slotOf(position), 0), int64(len(a.stamps)))))
	}
}

func (a *arrivalStamps) report(r *sdk.Report) {
	switch {
	case !a.present:
	case a.usable == 0:
		r.Notes = append(r.Notes, "T-STD: the arrival time stamps do not agree with the PCRs, so packets are timed by the PCRs alone.")
	case a.unusable == 0:
		r.Notes = append(r.Notes, "T-STD: packets are timed by their arrival time stamps.")
	default:
		r.Notes = append(r.Notes, fmt.Sprintf("T-STD: packets are timed by their arrival time stamps, except in %d of %d intervals "+
			"between PCRs, where those do not agree with the PCRs.", a.unusable, a.usable+a.unusable))
	}
}
