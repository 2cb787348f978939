package element

import (
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
)

// next waits for the sample that is to be written next. It also returns all tracks,
// if that sample's is not among the known. At the end it returns [io.EOF].
func (m *muxer) next(ctx context.Context, known map[*track]*written) (*track, entry, []arrival, error) {
	var deadline <-chan time.Time
	for expired := false; ctx.Err() == nil; {
		m.mu.Lock()
		t, held, ended := m.choose(expired, len(known) > 0)
		if t != nil {
			defer m.mu.Unlock()
			var tracks []arrival
			if known[t] == nil {
				tracks = m.arrivals()
			}
			return t, m.pop(t), tracks, nil
		}
		m.mu.Unlock()
		if ended {
			return nil, entry{}, nil, io.EOF
		}
		if held && deadline == nil {
			deadline = time.After(milliseconds(m.Element, "stall-timeout"))
		}
		select {
		case <-m.wake:
		case <-deadline:
			expired = true
			defer m.warnOfStalls()
		case <-ctx.Done():
		}
	}
	return nil, entry{}, nil, glue.FlowError(gst.FlowFlushing)
}

// choose returns the track with the earliest sample, unless a silent stream may yet
// bring an earlier one. It then reports whether that holds up a pad. A muxer
// without pads has ended only if its file has begun.
func (m *muxer) choose(expired, begun bool) (first *track, held, ended bool) {
	m.inputs = slices.DeleteFunc(m.inputs, func(in *input) bool {
		return in.released && !slices.ContainsFunc(in.tracks, func(t *track) bool { return t.entries.Len() > 0 })
	})
	ended = begun || len(m.inputs) > 0
	for _, in := range m.inputs {
		ended = ended && in.ended
		for _, t := range in.tracks {
			if held = held || t.full; t.entries.Len() > 0 && (first == nil || t.before(first)) {
				first = t
			}
		}
	}
	if first == nil {
		return nil, false, ended
	}
	for _, in := range m.inputs {
		if e := first.entries.At(0); in.mayPrecede(e) && !m.passOver(in, e, held && expired) {
			return nil, held, false
		}
	}
	return first, false, false
}

func (t *track) before(other *track) bool {
	return cmp.Or(cmp.Compare(t.entries.At(0).at, other.entries.At(0).at), cmp.Compare(level(t.stream), level(other.stream))) < 0
}

func (t *track) mayPrecede(at int64) bool {
	// Live subtitles and data are written as they come.
	return t.entries.Len() == 0 && !t.stalled && t.reached < at && (!t.in.live || isContinuous(t.stream))
}

// mayPrecede reports whether the pad may yet bring a sample of an entry's time or earlier.
func (in *input) mayPrecede(e *entry) bool {
	if in.ended || in.horizon > e.at+e.correction {
		return false
	}
	if len(in.tracks) == 0 {
		return !in.stalled
	}
	return slices.ContainsFunc(in.tracks, func(t *track) bool { return t.mayPrecede(e.at) })
}

// passOver decides whether to write on without a silent pad. That is needed once a
// full pad is live, or is on the very thread that feeds the silent one. Otherwise the
// silent pad has until the timeout, and is then ignored until it delivers.
func (m *muxer) passOver(silent *input, e *entry, expired bool) bool {
	silent.timedOut = silent.timedOut || expired
	if expired = expired || m.isOverdue(silent, e.at+e.correction); expired {
		m.Logf("pad %s is silent: writing on without it", silent.name)
		silent.stalled = true
		for _, t := range silent.tracks {
			t.stalled = t.stalled || t.mayPrecede(e.at)
		}
	}
	return expired || slices.ContainsFunc(m.inputs, func(in *input) bool {
		return (in.live || in.thread == silent.thread) && slices.ContainsFunc(in.tracks, isFull)
	})
}

// maxLiveWait is how long a live pad that has begun may lag, beyond upstream's latency. A
// transport stream may bring its audio a second after its video.
const maxLiveWait = int64(1200 * time.Millisecond)

// isOverdue reports whether the live pads have gone on for too long after the running time
// at, without a sample from a pad that has had samples or gaps.
func (m *muxer) isOverdue(silent *input, at int64) bool {
	newest, latency, live := at, int64(0), false
	for _, in := range m.inputs {
		if in.live {
			newest, latency, live = max(newest, in.reached()), max(latency, in.latency), true
		}
	}
	// Gaps may come seconds late, and to wait for each would add that to the latency for as
	// long as the silence lasts. A TS or PS can take the stream whenever it goes on.
	if live && m.format.scheduled && silent.horizon > silent.reached() {
		return true
	}
	return (silent.probed || silent.horizon != never) && newest-at > latency+maxLiveWait
}

// warnOfStalls tells the application, once for each, of the pads that have let the
// timeout pass. It posts without the mutex, since a bus handler may call the element.
func (m *muxer) warnOfStalls() {
	var names []string
	m.mu.Lock()
	for _, in := range m.inputs {
		if in.timedOut && !in.warned {
			in.warned, names = true, append(names, in.name)
		}
	}
	m.mu.Unlock()
	for _, name := range names {
		m.Warnf("pad %s is silent for longer than stall-timeout: the other pads are written ahead of it", name)
	}
}

// arrival is a track with its stream as it now is.
type arrival struct {
	track *track
	origin
}

func (m *muxer) arrivals() (list []arrival) {
	for _, in := range m.inputs {
		for _, t := range in.tracks {
			list = append(list, arrival{t, t.origin})
		}
	}
	return list
}
