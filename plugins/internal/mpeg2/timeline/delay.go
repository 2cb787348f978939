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
	// Each stamp ahead is taken to stand for as many pictures as the last one did.
	stream, pictures := s.Stream, int64(1)
	if stream.progress.Duration > 0 {
		pictures = max(1, (stream.progress.End-stream.last)/stream.progress.Duration-1)
		if pictures > 1 { // Some still wait for their times.
			pictures = max(pictures, stream.usualStep()/stream.progress.Duration)
		}
	}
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
	return reached && overtaken <= 2*maxReordered || overtaken <= maxReordered && delay <= maxGap
}
