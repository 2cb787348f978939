package mux

import (
	"bytes"
	"slices"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// setTracker follows the parameter sets of an H.264 or HEVC track. They go in sample
// descriptions where they can. Players restart their decoder at a new one, so
// between IDR pictures a changed set goes in the sample instead.
//
// Tools that copy a track, such as FFmpeg, keep only its first description. So
// once plain H.264 has a second, each random access point carries the sets too.
type setTracker struct {
	owner   setOwner
	syntax  *nal.Syntax
	entries []nalEntry
	current int
	// version is the sum of the layers' versions that sets stands for.
	version int
	// sets is the parameter sets in force, and previous those before them.
	sets, previous parameterSets
	// listed says that the current entry has all of sets.
	listed bool
	// clash says that two layers give one id different content.
	clash   bool
	inBand  bool
	changes []byte
}

// setOwner is the track whose sets are followed.
type setOwner interface {
	place() (*movie, *track)
	// setsVersion changes with the configuration of any of its layers, and mergeSets
	// appends the sets of them all.
	setsVersion() int
	mergeSets(dst parameterSets) (merged parameterSets, clash bool)
	// fits reports whether its records can list every set.
	fits(parameterSets) bool
	// newEntry returns an entry for the sets in force. It may take the place of amended.
	newEntry(amended *nalEntry) nalEntry
	// repeatsSets says that samples carry the sets once there is a second entry.
	repeatsSets() bool
}

// nalEntry is a sample description. Its last two fields are for SVC.
type nalEntry struct {
	// stream has the picture size.
	stream sdk.Stream
	// base is the sets of the lowest layer, and all those of the whole track.
	base, all parameterSets
	// overruled says that a sample of this entry has held sets of its own.
	overruled bool
	// scalability is the body of its seib box, or nil for the video's latest.
	scalability []byte
	// users shows which of the base's PPS are for the layers above it.
	users *avcsyntax.PPSUsers
}

// follow takes note of the layers' configurations, and returns the parameter
// sets that the sample in hand must carry.
func (t *setTracker) follow(randomAccess, idr bool) []byte {
	changed := t.refresh()
	m, track := t.owner.place()
	switch {
	case len(t.entries) == 0:
		t.entries = append(t.entries, t.owner.newEntry(nil))
		changed = false
	case !changed && (t.listed || !idr):
	case t.amend():
		changed = false
	case idr && !m.fragmented && t.switchEntry():
		changed = false
	}
	entry := &t.entries[t.current]
	if len(t.entries) > 1 && t.owner.repeatsSets() {
		entry.overruled = true
	}
	if !t.listed {
		t.listed = entry.all.holds(t.sets) && t.owner.fits(entry.all)
	}
	switch {
	case t.clash:
		return nil // Each layer is given its own.
	case !t.listed && track.samples == 0, randomAccess && (!t.listed || entry.overruled):
		// After a seek the decoder may hold any sets that a sample has given it.
		t.changes = append(t.changes[:0], t.sets...)
	case changed:
		t.changes = t.sets.appendChanges(t.syntax, t.changes[:0], t.previous)
	default:
		return nil
	}
	entry.overruled = entry.overruled || len(t.changes) > 0
	return t.changes
}

// refresh brings sets up to date, and reports whether they have changed.
func (t *setTracker) refresh() bool {
	version := t.owner.setsVersion()
	if version == t.version {
		return false
	}
	t.version, t.listed = version, false
	t.sets, t.previous = t.previous, t.sets
	t.sets, t.clash = t.owner.mergeSets(t.sets[:0])
	return !bytes.Equal(t.sets, t.previous)
}

// amend reports whether the current entry serves for the new sets, as it is or
// with more of them. Streams often send a set only when they first need it.
func (t *setTracker) amend() bool {
	entry := &t.entries[t.current]
	switch m, _ := t.owner.place(); {
	case entry.overruled || !t.owner.fits(t.sets):
		return false
	case entry.all.holds(t.sets):
		return true
	case m.announced || !t.sets.holds(entry.all):
		return false
	}
	// A further SPS may be of another picture size, and so needs its own entry.
	if n := entry.all.sequences(t.syntax); n > 0 && n != t.sets.sequences(t.syntax) {
		return false
	}
	*entry = t.owner.newEntry(entry)
	return true
}

// switchEntry moves to another entry that has the sets in force, if it can.
func (t *setTracker) switchEntry() bool {
	index := slices.IndexFunc(t.entries, func(e nalEntry) bool { return bytes.Equal(e.all, t.sets) })
	switch {
	case index == t.current, index < 0 && len(t.entries) == maxEntries:
		return false
	case index < 0:
		index, t.entries = len(t.entries), append(t.entries, t.owner.newEntry(nil))
	}
	t.current = index
	return true
}

// noteInBand records that samples carry sets. named says that an entry's type can announce it.
func (t *setTracker) noteInBand(named bool) {
	m, track := t.owner.place()
	if t.inBand = true; !named || m.announced && !m.seekable {
		m.noteOnce(track.stream, "parameter sets change where no sample description can, so samples carry them; strict readers may object")
	}
}

// allEntries returns the entries, of which there is one even if no sample has come.
func (t *setTracker) allEntries() []nalEntry {
	if len(t.entries) == 0 {
		t.refresh()
		t.entries = append(t.entries, t.owner.newEntry(nil))
	}
	return t.entries
}

// shownAs returns s as an entry has it, under the given version of its configuration.
func shownAs(s *sdk.Stream, config []byte, version int, describe func(*sdk.Stream) error) sdk.Stream {
	shown := *s
	if version > 1 || s.Video.Width == 0 {
		shown = reconfigured(s, config, describe)
	}
	if s.Video.Width == 0 { // The track header needs the size too.
		s.Video = shown.Video
	}
	return shown
}
