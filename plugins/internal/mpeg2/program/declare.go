package program

import (
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/sdk"
)

// identity is what stays the same when a stream moves to another PID.
type identity struct {
	codec sdk.Codec
	layer int
	base  *Track
}

// address is an identity at one place in the multiplex.
type address struct {
	identity
	source string
}

// Declare takes a program's map, and returns the track of each entry. A stream
// that an earlier map had keeps its track, even if it has moved; one that has
// left is closed.
func (p *Program) Declare(entries []descriptor.Entry) ([]*Track, error) {
	if p.trackAt == nil {
		p.trackAt = make(map[address]*Track)
	}
	if !p.Quiet() {
		for _, tag := range descriptor.UnkeptProgramTags(entries) {
			p.Unread.Add("program descriptor", tag)
		}
	}
	tracks := make([]*Track, len(entries))
	for i := range entries {
		var err error
		if tracks[i], err = p.trackFor(entries, tracks, i); err != nil {
			return nil, err
		}
	}
	for _, t := range p.tracks {
		if t.mapIdentity.codec == "" {
			continue // No map has ever had it.
		}
		gone := !slices.Contains(tracks, t)
		if gone && !t.closed {
			t.Flush()
			if at := p.in.Offset(); t.sniffedFrom < at && at <= t.sniffedTo {
				t.misdeclared = "" // A look ahead follows no maps, so it has seen the stream that takes this one's place.
			}
		}
		t.SetClosed(gone)
	}
	return tracks, nil
}

// Discover adds a stream that no map names. Unless it is opaque, its codec is only a guess.
func (p *Program) Discover(e descriptor.Entry) (*Track, error) {
	t, err := p.addTrack(e.Stream, nil)
	if err == nil {
		t.unknown, t.fallback = e.Unknown && e.Stream.Unreadable == "", e.Fallback
	}
	return t, err
}

// trackFor finds or adds the track of entries[i]. tracks has those before it.
func (p *Program) trackFor(entries []descriptor.Entry, tracks []*Track, i int) (*Track, error) {
	s := entries[i].Stream
	at := address{identity{codec: s.Codec, layer: s.Layer.ID}, s.Source}
	if s.IsEnhancement() && s.Layer.Base < i {
		at.base = tracks[s.Layer.Base]
	}
	t := p.trackAt[at]
	if t == nil || slices.Contains(tracks, t) {
		t = p.movedTo(&s, at.identity, entries, tracks)
	}
	if t == nil && at.base == nil {
		t = p.adopt(&s, at.identity)
	}
	if t == nil {
		var err error
		if t, err = p.addTrack(s, at.base); err != nil {
			return nil, err
		}
		t.mapIdentity, t.unknown, t.fallback = at.identity, entries[i].Unknown, entries[i].Fallback
		t.evidence.modeUnknown = entries[i].Set.VC4 == nil || entries[i].Set.VC4.Scalability == nil
	}
	if t.name != s.Source {
		p.Warn.Notef(sdk.At(p.in.Offset(), t.name), "the stream moves to %s", s.Source)
		t.Flush()
		t.name = s.Source
	}
	if len(p.trackAt) < maxAddresses {
		p.trackAt[at] = t
	}
	return t, nil
}

// adopt returns the track that was discovered at the place of s, or nil. One that
// was given up for want of a map cannot stand for a stream that can be read.
func (p *Program) adopt(s *sdk.Stream, id identity) *Track {
	for _, t := range p.tracks {
		if t.mapIdentity.codec == "" && t.name == s.Source && (t.unknown || s.Unreadable != "" || t.declared.Codec == s.Codec) {
			t.mapIdentity = id
			return t
		}
	}
	return nil
}

// maxAddresses bounds the memory for streams that keep moving.
const maxAddresses = 1 << 14

// movedTo returns a track like s that the new map leaves without a place, or
// nil. It prefers one of the same language.
func (p *Program) movedTo(s *sdk.Stream, id identity, entries []descriptor.Entry, taken []*Track) *Track {
	var found *Track
	for _, t := range p.tracks {
		stays := func(e descriptor.Entry) bool {
			return e.Stream.Source == t.name && e.Stream.Codec == id.codec && e.Stream.Layer.ID == id.layer
		}
		if t.mapIdentity != id || slices.Contains(taken, t) || slices.ContainsFunc(entries, stays) {
			continue
		}
		if t.declared.Language == s.Language {
			return t
		}
		if found == nil && (t.declared.Language == "" || s.Language == "") {
			found = t
		}
	}
	return found
}
