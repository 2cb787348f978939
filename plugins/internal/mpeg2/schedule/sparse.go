package schedule

import "slices"

// A sparse stream has no buffer model and no deadlines. Each unit is sent in the slot
// that holds its time, or else as soon as there is room. Nothing waits for such a stream,
// and its times set the clock only where there is no other.

// pushSparse is Push for a sparse stream.
func (s *Scheduler) pushSparse(st *stream, u Unit) {
	q := st.queue
	if s.newestDTS != startOfTime {
		s.progress += min(max(u.DTS-s.newestDTS, 0), maxProgressStep)
		s.newestDTS = max(s.newestDTS, u.DTS)
	} else if s.startsTimeline(q, u) {
		// The leap in progress makes the other streams count as silent for too long to wait for.
		s.firstDTS, s.newestDTS, s.progress = u.DTS, u.DTS, s.progress+s.maxSilence()+1
	}
	if !s.failed {
		q.units.Push(queuedUnit{Unit: u, stream: st, spec: st.spec, deadline: u.DTS, bufferPosition: st.buffer.add(u), sharedPosition: st.sharedBuffer.add(u)})
		s.queuedBytes += u.Size + unitOverhead
	}
}

// startsTimeline reports whether u, of the sparse queue q, starts the multiplex's time:
// either all streams are sparse, or the others have been waited for long enough.
func (s *Scheduler) startsTimeline(q *sendQueue, u Unit) bool {
	return !slices.ContainsFunc(s.streams, func(st *stream) bool { return !st.spec.Sparse }) ||
		s.queuedBytes > s.MaxWaiting || q.units.Len() > 0 && u.DTS-q.units.At(0).DTS > s.maxSilence()
}

// setsClock reports whether the first unit of q has a say in when the clock starts.
func (s *Scheduler) setsClock(q *sendQueue) bool {
	hasTimedUnit := func(q *sendQueue) bool { return q.units.Len() > 0 && !q.units.At(0).spec.Sparse }
	return hasTimedUnit(q) || q.units.Len() > 0 && !slices.ContainsFunc(s.queues, hasTimedUnit)
}

// IsAfterInput reports whether dts is after all that has been pushed. Only such a sparse unit can
// open a gap; an older one is simply sent at once.
func (s *Scheduler) IsAfterInput(dts int64) bool { return dts > s.newestDTS }
