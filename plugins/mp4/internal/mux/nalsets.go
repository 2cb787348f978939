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
	// current is the index in entries of the one in force.
	current int
	// version is the owner's setsVersion when sets was last made.
	version int
	// sets is the parameter sets in force, of all the track's layers.
	sets parameterSets
	// previous is those before the last change.
	previous parameterSets
	// entryHasSets says that the current entry has all of sets.
	entryHasSets bool
	// idsClash says that two layers give one id different content. Each layer's sets then
	// go before its slices in every sample.
	idsClash bool
	// inBand says that some sample has carried sets.
	inBand bool
	// changes is the memory for the result of setsForSample.
	changes []byte
}

// setOwner is the track whose sets are followed.
type setOwner interface {
	movieAndTrack() (*movie, *track)
	// setsVersion changes with the configuration of any of its layers.
	setsVersion() int
	// mergeSets appends the sets of all its layers, and reports whether their ids clash.
	mergeSets(dst parameterSets) (merged parameterSets, clash bool)
	// fits reports whether its configuration records can list every set.
	fits(parameterSets) bool
	// newEntry returns an entry for the sets in force. It will replace extended, unless
	// that is nil.
	newEntry(extended *nalEntry) nalEntry
	// repeatsSets says that samples carry the sets once there is a second entry.
	repeatsSets() bool
}

// nalEntry is a sample description of H.264 or HEVC.
type nalEntry struct {
	// stream has the picture size.
	stream sdk.Stream
	// base is the sets of the video's lowest layer.
	base parameterSets
	// all is the sets of the whole track.
	all parameterSets
	// hasInBandSets says that a sample of this entry has held sets of its own.
	hasInBandSets bool
	// scalability is the body of SVC's seib box, or nil for the video's latest.
	scalability []byte
	// users shows which of an H.264 base's PPS are only for the layers above it.
	users *avcsyntax.PPSUsers
}

// setsForSample chooses the entry of the current sample, and returns the parameter
// sets that the sample must carry. For changed sets it prefers, in this order: the current
// entry, extended if need be; another entry, at an IDR picture of a flat file; the sample.
func (t *setTracker) setsForSample(randomAccess, idr bool) []byte {
	changed := t.refresh()
	m, track := t.owner.movieAndTrack()
	switch {
	case len(t.entries) == 0:
		t.entries = append(t.entries, t.owner.newEntry(nil))
		changed = false
	case !changed && (t.entryHasSets || !idr):
	case t.extendEntry():
		changed = false
	case idr && !m.fragmented && t.switchEntry():
		changed = false
	}
	entry := &t.entries[t.current]
	if len(t.entries) > 1 && t.owner.repeatsSets() {
		entry.hasInBandSets = true
	}
	if !t.entryHasSets {
		t.entryHasSets = entry.all.holds(t.sets) && t.owner.fits(entry.all)
	}
	switch {
	case t.idsClash:
		return nil // Each layer is given its own.
	case !t.entryHasSets && track.samples == 0, randomAccess && (!t.entryHasSets || entry.hasInBandSets):
		// After a seek the decoder may hold any sets that a sample has given it.
		t.changes = append(t.changes[:0], t.sets...)
	case changed:
		t.changes = t.sets.appendChanges(t.syntax, t.changes[:0], t.previous)
	default:
		return nil
	}
	entry.hasInBandSets = entry.hasInBandSets || len(t.changes) > 0
	return t.changes
}

// refresh brings sets up to date, and reports whether they have changed.
func (t *setTracker) refresh() bool {
	version := t.owner.setsVersion()
	if version == t.version {
		return false
	}
	t.version, t.entryHasSets = version, false
	t.sets, t.previous = t.previous, t.sets
	t.sets, t.idsClash = t.owner.mergeSets(t.sets[:0])
	return !bytes.Equal(t.sets, t.previous)
}

// extendEntry reports whether the current entry serves for the new sets, as it is or
// with more of them. Streams often send a set only when they first need it.
func (t *setTracker) extendEntry() bool {
	entry := &t.entries[t.current]
	switch m, _ := t.owner.movieAndTrack(); {
	case entry.hasInBandSets || !t.owner.fits(t.sets):
		return false
	case entry.all.holds(t.sets):
		return true
	case m.moovWritten || !t.sets.holds(entry.all):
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

// noteInBand records that samples carry sets. It warns unless the entry's type can
// say so, as avc3 does. named says that the codec has such a type.
func (t *setTracker) noteInBand(named bool) {
	m, track := t.owner.movieAndTrack()
	if t.inBand = true; !named || m.moovWritten && !m.seekable {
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

// streamForEntry returns s as a sample entry describes it. config is its configuration in force,
// and version is 1 if that has not changed.
func streamForEntry(s *sdk.Stream, config []byte, version int, describe func(*sdk.Stream) error) sdk.Stream {
	shown := *s
	if version > 1 || s.Video.Width == 0 {
		shown = reconfigured(s, config, describe)
	}
	if s.Video.Width == 0 { // The track header needs the size too.
		s.Video = shown.Video
	}
	return shown
}
