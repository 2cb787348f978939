package mux

import (
	"bytes"
	"slices"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// setTracker follows the parameter sets of an H.264 track. They go in sample
// descriptions where they can. Players restart their decoder at a new one, so
// between IDR pictures a changed set goes in the sample instead.
//
// Tools that copy a track, such as FFmpeg, keep only its first description. So
// once plain H.264 has a second, each random access point carries the sets too.
type setTracker struct {
	entries []h264Entry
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

type h264Entry struct {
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
func (t *h264Track) follow(randomAccess, idr bool) []byte {
	changed := t.refresh()
	m := t.video.movie
	switch {
	case len(t.entries) == 0:
		t.entries = append(t.entries, t.newEntry())
		changed = false
	case !changed && (t.listed || !idr):
	case t.amend():
		changed = false
	case idr && !m.fragmented && t.switchEntry():
		changed = false
	}
	entry := &t.entries[t.current]
	if len(t.entries) > 1 && t.video.tiers == nil {
		entry.overruled = true
	}
	if !t.listed {
		t.listed = entry.all.holds(t.sets) && entry.all.fit()
	}
	switch {
	case t.clash:
		return nil // Each layer is given its own.
	case !t.listed && t.track.samples == 0, randomAccess && (!t.listed || entry.overruled):
		// After a seek the decoder may hold any sets that a sample has given it.
		t.changes = append(t.changes[:0], t.sets...)
	case changed:
		t.changes = t.sets.appendChanges(t.changes[:0], t.previous)
	default:
		return nil
	}
	entry.overruled = entry.overruled || len(t.changes) > 0
	return t.changes
}

// refresh brings sets up to date, and reports whether they have changed.
func (t *h264Track) refresh() bool {
	version := 0
	for _, layer := range t.layers() {
		version += layer.version
	}
	if version == t.version {
		return false
	}
	t.version, t.listed = version, false
	t.sets, t.previous = t.previous, t.sets
	t.sets, t.clash = mergeSets(t.sets[:0], t.layers())
	return !bytes.Equal(t.sets, t.previous)
}

func (t *h264Track) newEntry() h264Entry {
	shown := t.video.layers[t.shown]
	e := h264Entry{stream: *shown.stream, base: bytes.Clone(t.video.layers[0].config), all: slices.Clone(t.sets)}
	e.scalability, e.users = t.video.scalability, new(avcsyntax.PPSUsers)
	if shown.version > 1 || e.stream.Video.Width == 0 {
		e.stream = reconfigured(shown.stream, shown.config, avc.Describe)
	}
	if shown.stream.Video.Width == 0 { // The track header needs the size too.
		shown.stream.Video = e.stream.Video
	}
	return e
}

// amend reports whether the current entry serves for the new sets, as it is or
// with more of them. Streams often send a set only when they first need it.
func (t *h264Track) amend() bool {
	entry := &t.entries[t.current]
	switch {
	case entry.overruled || !t.sets.fit():
		return false
	case entry.all.holds(t.sets):
		return true
	case t.video.movie.announced || !t.sets.holds(entry.all):
		return false
	}
	// A further SPS may be of another picture size, and so needs its own entry.
	if n := len(entry.all.of(avc.TypeSPS)); n > 0 && n != len(t.sets.of(avc.TypeSPS)) {
		return false
	}
	users := entry.users
	*entry = t.newEntry()
	entry.users = users
	return true
}

// switchEntry moves to another entry that has the sets in force, if it can.
func (t *h264Track) switchEntry() bool {
	index := slices.IndexFunc(t.entries, func(e h264Entry) bool { return bytes.Equal(e.all, t.sets) })
	switch {
	case index == t.current, index < 0 && len(t.entries) == maxEntries:
		return false
	case index < 0:
		index, t.entries = len(t.entries), append(t.entries, t.newEntry())
	}
	t.current = index
	return true
}

// notePPSUsers shows the slices of the access unit to the entry in force.
func (t *h264Track) notePPSUsers() {
	v, users := t.video, t.entries[t.current].users
	if v.tiers == nil || !t.hasAVCBase() {
		return
	}
	for _, layer := range v.layers {
		if layer.sample == nil {
			continue
		}
		for nal := range avc.NALs(layer.sample.Data) {
			if users.Note(nal) && v.movie.announced && !v.movie.seekable {
				v.movie.noteOnce(t.track.stream, "the base takes up a PPS that avcC has left to the SVC layers; plain H.264 decoders will lack it")
			}
		}
	}
}

func (t *h264Track) noteInBand() {
	m := t.video.movie
	// The name avc3 announces them, if it can still be written. SVC has no such name.
	if t.inBand = true; t.video.tiers != nil || m.announced && !m.seekable {
		m.noteOnce(t.track.stream, "parameter sets change where no sample description can, so samples carry them; strict readers may object")
	}
}

func (t *h264Track) appendEntries(dst []byte) ([]byte, int) {
	if len(t.entries) == 0 { // No sample has come.
		t.refresh()
		t.entries = append(t.entries, t.newEntry())
	}
	for i := range t.entries {
		dst = t.appendEntry(dst, &t.entries[i])
	}
	return dst, len(t.entries)
}

func (t *h264Track) appendEntry(dst []byte, e *h264Entry) []byte {
	v, lengthSize := t.video, t.video.movie.opts.NALLengthSize
	var boxes []byte
	if t.hasAVCBase() {
		record := avcsyntax.ForAVC(e.base, lengthSize)
		record.PPS = slices.DeleteFunc(record.PPS, e.users.OnlyExtensions) // §A.5.2.2
		boxes = appendBox(boxes, "avcC", record.AppendAVC)
	}
	if v.tiers == nil {
		name := "avc1"
		if t.inBand {
			name = "avc3"
		}
		return appendVisualEntry(dst, name, "AVC Coding", &e.stream, t.track.appendBitRate(boxes))
	}
	boxes = t.track.appendBitRate(appendBox(boxes, "svcC", avcsyntax.ForSVC(e.all, lengthSize).AppendSVC))
	scalability := e.scalability
	if scalability == nil {
		scalability = v.scalability
	}
	if scalability != nil {
		boxes = box.AppendRaw(boxes, "seib", scalability)
	}
	if method := t.keptBox("svcP"); method != nil {
		boxes = box.AppendRaw(boxes, "svcP", method)
	}
	// The entry warns of any protected tier in the track (§C.2.11.1).
	if scheme := t.keptBox("sinf"); scheme != nil && t.isProtected() {
		boxes = box.AppendRaw(boxes, "sinf", scheme)
	}
	return appendVisualEntry(dst, t.scalableName(), "SVC Coding", &e.stream, boxes)
}

// keptBox returns the body of a box that came with any layer of the video, or nil.
func (t *h264Track) keptBox(name string) []byte {
	for _, layer := range t.video.layers {
		if body := keptBox(layer.stream, name); body != nil {
			return body
		}
	}
	return nil
}

func (t *h264Track) isProtected() bool {
	return slices.ContainsFunc(t.layers(), func(l *h264Layer) bool {
		return slices.ContainsFunc(l.stream.Layer.Tiers, func(tier sdk.Tier) bool { return tier.Protected })
	})
}

// scalableName chooses the entry by the table of §A.6.3.1.1.
func (t *h264Track) scalableName() string {
	switch {
	case !t.hasAVCBase():
		return "svc1"
	case t.track.enhancement:
		return "avc2"
	}
	return "avc1"
}

func appendBox(dst []byte, name string, appendBody func([]byte) []byte) []byte {
	dst, start := box.Begin(dst, name)
	return box.End(appendBody(dst), start)
}
