package schedule

// A multiplex may be cut into segments that are each decoded alone, as for HLS. Before the
// picture that opens a segment, all video of the last one is sent, the other streams finish
// the units that they have begun, and the tables are sent again.

// maxCutWait is how long a picture that opens a segment waits for the other streams.
const maxCutWait = 2 * maxSlot

// cut is the start of a segment that has not been reached.
type cut struct {
	// dts is that of the first picture after it.
	dts int64
	// readySince is the clock at which that picture was released and the video before it
	// sent, in ticks. Until then it is endOfTime.
	readySince int64
}

// Cut says that the video that is decoded from dts on belongs to a new segment. It must be
// called before that picture is pushed.
func (s *Scheduler) Cut(dts int64) {
	if s.Rate > 0 {
		s.record(recordedCall{Unit: Unit{DTS: dts}, stream: cutCall})
	}
	if n := s.cuts.Len(); n == 0 || s.cuts.At(n-1).dts < dts {
		s.cuts.Push(cut{dts: dts, readySince: endOfTime})
	}
}

// waitsForCut reports whether u may not be sent, or begun, before the next cut.
func (s *Scheduler) waitsForCut(u *queuedUnit) bool {
	if s.cuts.Len() == 0 {
		return false
	}
	next := s.cuts.At(0)
	if u.spec.Video {
		return u.DTS >= next.dts
	}
	return next.readySince != endOfTime && u.cellsSent == 0
}

// makeCut makes the next cut if the streams are ready for it, and reports whether the slot
// thus opens a segment. That slot has only the tables.
func (s *Scheduler) makeCut() bool {
	if s.cuts.Len() == 0 {
		return false
	}
	next, ready, unfinished := s.cuts.At(0), false, false
	for _, q := range s.queues {
		if q.units.Len() == 0 {
			continue
		}
		switch u := q.units.At(0); {
		case !u.spec.Video:
			unfinished = unfinished || u.cellsSent > 0
		case u.DTS < next.dts:
			return false
		default:
			ready = ready || s.isReleased(q, u)
		}
	}
	if !ready {
		return false
	}
	next.readySince = min(next.readySince, s.clock)
	if unfinished && s.clock < next.readySince+maxCutWait {
		return false
	}
	s.cuts.Pop()
	s.tables.changed = true
	return true
}
