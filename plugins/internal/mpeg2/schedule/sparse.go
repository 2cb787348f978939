package schedule

import "slices"

// A sparse stream has no buffer model and no deadlines. Each unit is sent in the slot
// that holds its time, or else as soon as there is room. Nothing waits for such a stream,
// and its times set the clock only where there is no other.

// pushSparse is Push for a sparse stream.
func (s *Scheduler) pushSparse(st *stream, u Unit) {
	l := st.lane
	if s.newest != always {
		s.progress += min(max(u.DTS-s.newest, 0), longestStep)
		s.newest = max(s.newest, u.DTS)
	} else if s.leadsAlone(l, u) {
		s.first, s.newest, s.progress = u.DTS, u.DTS, s.progress+s.maxSilence()+1
	}
	if !s.failed {
		l.units.Push(waiting{Unit: u, stream: st, spec: st.spec, due: u.DTS, inBuffer: st.buffer.add(u), inPool: st.pool.add(u)})
		s.queued += u.Size + unitOverhead
	}
}

// leadsAlone reports whether u, of the sparse lane l, starts the multiplex's time: there
// is no other kind of stream, or none has begun for as long as one is waited for.
func (s *Scheduler) leadsAlone(l *lane, u Unit) bool {
	return !slices.ContainsFunc(s.streams, func(st *stream) bool { return !st.spec.Sparse }) ||
		s.queued > s.MaxWaiting || l.units.Len() > 0 && u.DTS-l.units.At(0).DTS > s.maxSilence()
}

// setsClock reports whether the first unit of l has a say in when the clock starts.
func (s *Scheduler) setsClock(l *lane) bool {
	steady := func(l *lane) bool { return l.units.Len() > 0 && !l.units.At(0).spec.Sparse }
	return steady(l) || l.units.Len() > 0 && !slices.ContainsFunc(s.lanes, steady)
}

// Ahead reports whether dts is after all that has been pushed. A sparse unit that is not
// opens no gap, however old it is.
func (s *Scheduler) Ahead(dts int64) bool { return dts > s.newest }
