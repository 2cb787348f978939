package timeline

// elapsedMeter measures how much time passes in a look-ahead, without judging any stamp.
// It starts at zero.
type elapsedMeter struct {
	// streams is in the order of Timeline.streams.
	streams []streamMeter
	// elapsed is the most that any of them has covered.
	elapsed int64
}

// streamMeter is one stream's part of an elapsedMeter.
type streamMeter struct {
	// seen says that furthest is set.
	seen bool
	// furthest is the coded DTS that the stream has come to.
	furthest int64
	// covered sums its steps. Each counts as a second at most, and a jump as assumedStep.
	covered int64
}

// add takes the next stamp, and returns the time elapsed.
func (m *elapsedMeter) add(s Stamp) int64 {
	for len(m.streams) <= s.Stream.index {
		m.streams = append(m.streams, streamMeter{})
	}
	stream := &m.streams[s.Stream.index]
	switch step := Nearest(s.DTS, stream.furthest) - stream.furthest; {
	case !stream.seen:
	case step < 0 && step >= -maxJitter:
		return m.elapsed // Pictures may be reordered.
	case step < 0 || step > maxGap:
		stream.covered += assumedStep
	default:
		stream.covered += min(step, Second)
	}
	stream.seen, stream.furthest = true, s.DTS
	m.elapsed = max(m.elapsed, stream.covered)
	return m.elapsed
}
