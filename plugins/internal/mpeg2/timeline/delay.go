package timeline

// judgeDelay reports whether the PTS of a stamp is plausible, given that its DTS is. If
// not, the whole stamp is ignored. A picture may be shown long after it is decoded if the
// video pauses in between, but not if many others are decoded and shown meanwhile.
func (t *Timeline) judgeDelay(s Stamp) bool {
	stream := s.Stream
	delay := Nearest(s.PTS, s.DTS) - s.DTS
	if delay >= -Second && delay <= stream.shown.delay+Second {
		return true
	}
	if delay > 0 && t.isShownInTurn(s, delay) {
		return true
	}
	t.ignore(s, delay-stream.shown.delay, 1, s.Offset+1)
	return false
}

// isShownInTurn reads ahead from a stamp whose PTS is delay after its DTS. It reports
// whether decoding reaches that PTS before too many pictures have overtaken this one, by
// being decoded later and shown earlier.
func (t *Timeline) isShownInTurn(s Stamp, delay int64) bool {
	var (
		meter     elapsedMeter
		overtaken int64 // by so many pictures
		lastAt    int64 // the meter's time at the stream's latest stamp
		reached   bool  // decoding has come to the PTS
	)
	stream, pictures := s.Stream, s.Stream.picturesPerStamp()
	_, long := t.scanLimits()
	t.lookAhead(s, func(next Stamp) bool {
		now := meter.add(next)
		if next.Stream == stream {
			lastAt = now
			reached = distance(next.DTS, s.PTS) <= Second
			if Nearest(next.PTS, s.PTS) < s.PTS-Second || delay > maxLoneGap {
				overtaken += pictures
			}
		} else if now-lastAt > Second {
			// The video has paused. Unless the wait is very long, that is proof enough.
			reached = delay <= maxLoneGap || now >= delay-Second || now >= long
		}
		return !reached && overtaken <= 2*maxReordered && now < long
	})
	if reached {
		return overtaken <= 2*maxReordered // The count is rough, so twice the limit passes.
	}
	// The look-ahead has ended first, so the delay is all there is to go by.
	return overtaken <= maxReordered && stream.mayDelayBy(delay)
}

// mayDelayBy reports whether a delay from DTS to PTS stands without proof. A short one does. A
// long one, of a slow video or across a pause, must be a whole number of pictures to the tick.
// Wrong bits that add so much add a multiple of a large power of two, which at no usual rate is one.
func (stream *Stream) mayDelayBy(delay int64) bool {
	if delay <= maxGap {
		return true
	}
	unit := stream.unitLength()
	return stream.kind == Video && delay <= max(maxLoneGap, maxReordered*unit) && delay%unit == 0
}

// picturesPerStamp returns how many pictures the stream's last stamp stood for, as not
// every picture need have one.
func (stream *Stream) picturesPerStamp() int64 {
	p := stream.progress
	if p.Duration <= 0 {
		return 1
	}
	// End includes the picture that has only begun, which belongs to the next stamp.
	counted := (p.End-stream.last)/p.Duration - 1
	if counted <= 1 {
		return 1
	}
	return max(counted, stream.usualStep()/p.Duration) // Some may still wait for their times.
}
