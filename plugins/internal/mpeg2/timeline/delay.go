package timeline

// judgeDelay decides about the PTS of a stamp whose DTS is accepted. A picture may
// be shown long after it is decoded if the video pauses in between, but not if many
// others are decoded and shown meanwhile.
func (t *Timeline) judgeDelay(s Stamp) bool {
	w := s.Stream
	delay := Nearest(s.PTS, s.DTS) - s.DTS
	if delay >= -Second && delay <= w.delay+Second {
		return true
	}
	if delay > 0 && t.isShownInTurn(s, delay) {
		return true
	}
	t.ignore(s, delay-w.delay, 1, s.Offset+1)
	return false
}

// isShownInTurn reads ahead to see whether time comes to a PTS that is delay after
// its DTS before too many pictures have overtaken it.
func (t *Timeline) isShownInTurn(s Stamp, delay int64) bool {
	var (
		pace      pace
		overtaken int64
		lastAt    int64 // when the stream's latest stamp came
		reached   bool
	)
	// Each stamp stands for about as many pictures as the last one did.
	w, pictures := s.Stream, int64(1)
	if w.progress.Duration > 0 {
		pictures = max(1, (w.progress.End-w.last)/w.progress.Duration-1)
		if pictures > 1 { // Some still wait for their times.
			pictures = max(pictures, w.usualStep()/w.progress.Duration)
		}
	}
	_, long := t.looks()
	t.lookAhead(s, func(next Stamp) bool {
		now := pace.add(next)
		if next.Stream == w {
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
	return reached && overtaken <= 2*maxReordered || overtaken <= maxReordered && delay <= maxGap
}
