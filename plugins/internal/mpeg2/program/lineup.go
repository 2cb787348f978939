package program

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// presence is how a track stands in the program's map.
type presence uint8

const (
	// asListed is a track that Streams says all about.
	asListed presence = iota
	// awaited is one that the map declares, and that has given no sample yet.
	awaited
	// departed is one that the map no longer has.
	departed
)

// LineupWatch implements [sdk.LineupReporter] for a program.
type LineupWatch struct {
	p *Program
	// presences has each track's, as lineup shows it.
	presences []presence
	lineup    sdk.Lineup
}

// NewLineupWatch returns a watch of p.
func NewLineupWatch(p *Program) *LineupWatch { return &LineupWatch{p: p} }

// Lineup implements [sdk.LineupReporter].
func (w *LineupWatch) Lineup() sdk.Lineup {
	if w.p.backlog.Len() > 0 { // The last samples of the old map are still to be read.
		return w.lineup
	}
	changed := false
	for i, t := range w.p.tracks {
		if i == len(w.presences) {
			w.presences = append(w.presences, asListed)
		}
		if now := t.presence(); now != w.presences[i] {
			w.presences[i], changed = now, true
		}
	}
	if changed {
		w.rebuild()
	}
	return w.lineup
}

func (w *LineupWatch) rebuild() {
	w.lineup = sdk.Lineup{Version: w.lineup.Version + 1}
	for i, t := range w.p.tracks {
		switch w.presences[i] {
		case awaited:
			s := t.declared
			s.ID, s.Layer.Base = sdk.AwaitedStream, sdk.AwaitedStream
			if base := t.base.ID(); base != sdk.SystemStream {
				s.Layer.Base = base
			}
			w.lineup.Awaited = append(w.lineup.Awaited, s)
		case departed:
			for _, o := range t.outputs {
				if o.id != unlisted {
					w.lineup.Departed = append(w.lineup.Departed, o.id)
				}
			}
		}
	}
	slices.Sort(w.lineup.Departed)
}

func (t *Track) presence() presence {
	switch {
	case !t.listed && !t.closed && !t.unknown && t.mayGiveSamples():
		return awaited
	case t.listed && t.closed && (t.mergeQueue == nil || t.mergeQueue.Empty()):
		return departed
	}
	return asListed
}
