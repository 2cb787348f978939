package mux

import "slices"

// FitEdits implements sdk.EditWriter.
func (x *muxer) FitEdits() { x.movie.store = fittingStore{x.movie.store, x.movie} }

// fittingStore ends the edit lists with the samples, before it finishes the file.
type fittingStore struct {
	store
	movie *movie
}

func (f fittingStore) finish() error {
	for _, t := range f.movie.tracks {
		if t.line.started {
			t.line.fitEdits(f.movie.timescale)
		}
	}
	return f.store.finish()
}

// fitEdits shortens the last span to the samples: in the input's edits, and in the list
// that has been made of them if the moov box is out.
func (l *timeline) fitEdits(movieTimescale uint32) {
	if n := len(l.edits); n > 0 && !l.edits[n-1].Empty && l.edits[n-1].Speed.IsZero() {
		l.edits = slices.Clone(l.edits)
		last := &l.edits[n-1]
		last.Duration = min(last.Duration, max(l.remainder(last.Start, l.timescale), 1))
		if n := len(l.list); n > 0 && l.list[n-1].mediaTime != emptyEdit {
			last := &l.list[n-1]
			last.duration = min(last.duration, max(l.remainder(l.zero+last.mediaTime, movieTimescale), 1))
		}
	}
}
