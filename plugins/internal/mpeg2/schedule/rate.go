package schedule

const (
	// maxHistory bounds the memory for finding a rate. Half of it is still
	// minutes of input, far more than any buffer remembers.
	maxHistory = 1 << 17
	// MaxRate is the highest rate that can be scheduled, in bits a second.
	MaxRate = 10_000_000_000
)

// history is the latest input of a multiplex of constant rate, kept so that it
// can be tried at other rates.
type history struct {
	// calls is oldest first.
	calls []recordedCall
	// sufficientRate is the bits a second that do for the calls no longer kept.
	sufficientRate int64
	// isTrial says that this scheduler only tries out a rate, and keeps no history itself.
	isTrial bool
}

// recordedCall is a call of Push or Cut, kept to be repeated.
type recordedCall struct {
	// Unit is that of Push. For Cut it has only the DTS.
	Unit
	// stream is that of Push, or cutCall.
	stream int
	// spec is the stream's at the time of the call.
	spec *Spec
}

// cutCall is the recordedCall.stream of a call of Cut.
const cutCall = -1

// record adds a call to the history. A full history forgets its older half.
func (s *Scheduler) record(call recordedCall) {
	h := &s.history
	if h.isTrial {
		return
	}
	if len(h.calls) == maxHistory {
		if s.failed {
			h.sufficientRate = s.SufficientRate()
		}
		h.calls = append(h.calls[:0], h.calls[maxHistory/2:]...)
	}
	h.calls = append(h.calls, call)
}

// SufficientRate returns, after a failure, a rate at which all the units pushed
// can be scheduled: a round figure a little above the least. It is found by
// scheduling them, and is above MaxRate if none does.
func (s *Scheduler) SufficientRate() int64 {
	const percent, round = 100, 2000 // a multiple of a program stream's 400 bits
	if sufficientRate := s.history.sufficientRate; sufficientRate > MaxRate || sufficientRate > 0 && s.suffices(sufficientRate) {
		return sufficientRate
	}
	low := max(s.Rate, s.history.sufficientRate)
	high := min(2*low, MaxRate)
	for high < MaxRate && !s.suffices(high) {
		low, high = high, min(2*high, MaxRate)
	}
	for high-low > max(high/percent, 1) {
		if middle := (low + high) / 2; s.suffices(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	for {
		high = ceilDiv(high+2*high/percent, round) * round
		if high > MaxRate || s.suffices(high) {
			return high
		}
	}
}

// suffices reports whether the units of the history can be scheduled at rate.
func (s *Scheduler) suffices(rate int64) bool {
	config := Config{Format: s.Format, MaxWaiting: s.MaxWaiting, Lookahead: s.Lookahead, MaxDelay: s.MaxDelay}
	config.Rate = rate
	trial := New(config)
	trial.history.isTrial = true
	trial.SetTables(s.tables.cells)
	specs := make([]*Spec, len(s.streams))
	for i, st := range s.streams {
		trial.AddStream(*st.spec)
		specs[i] = st.spec
	}
	for _, r := range s.history.calls {
		if r.stream == cutCall {
			trial.Cut(r.DTS)
			continue
		}
		if r.spec != specs[r.stream] {
			specs[r.stream] = r.spec
			trial.SetLimits(r.stream, r.spec.Limits)
		}
		if trial.Push(r.stream, r.Unit); !trial.planAll() {
			return false
		}
	}
	trial.Close()
	return trial.planAll()
}

// planAll plans all the slots that it can, and reports whether the rate has sufficed.
func (s *Scheduler) planAll() bool {
	for {
		if s.Next() == nil {
			return !s.failed
		}
	}
}
