package mux

import "slices"

// FitEdits implements sdk.EditFitter.
func (x *muxer) FitEdits() { x.movie.store = fittingStore{x.movie.store, x.movie} }

// fittingStore ends the edit lists with the samples, before it finishes the file.
type fittingStore struct {
	store
	movie *movie
}

func (f fittingStore) finish() error {
	for _, t := range f.movie.tracks {
		if t.timeline.started {
			t.timeline.fitEdits(f.movie.timescale)
		}
	}
	return f.store.finish()
}

// fitEdits ends the last edit with the samples: in inputEdits, and in editList if that
// has been made already.
func (l *timeline) fitEdits(movieTimescale uint32) {
	if n := len(l.inputEdits); n > 0 && !l.inputEdits[n-1].Empty && l.inputEdits[n-1].Speed.IsZero() {
		l.inputEdits = slices.Clone(l.inputEdits)
		last := &l.inputEdits[n-1]
		last.Duration = min(last.Duration, max(l.durationFrom(last.Start, l.timescale), 1))
		if n := len(l.editList); n > 0 && l.editList[n-1].mediaTime != emptyEdit {
			last := &l.editList[n-1]
			last.duration = min(last.duration, max(l.durationFrom(l.zeroDTS+last.mediaTime, movieTimescale), 1))
		}
	}
}
