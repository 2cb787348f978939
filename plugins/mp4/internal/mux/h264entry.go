package mux

import (
	"bytes"
	"slices"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

func (t *h264Track) movieAndTrack() (*movie, *track) { return t.video.movie, t.track }

func (t *h264Track) repeatsSets() bool { return t.video.tiers == nil }

func (*h264Track) fits(sets parameterSets) bool { return sets.fitAVC() }

func (t *h264Track) setsVersion() (version int) {
	for _, layer := range t.layers() {
		version += layer.version
	}
	return version
}

func (t *h264Track) mergeSets(dst parameterSets) (parameterSets, bool) {
	return mergeSets(dst, t.layers())
}

func (t *h264Track) newEntry(extended *nalEntry) nalEntry {
	shown := t.video.layers[t.entryLayer]
	e := nalEntry{
		stream: streamForEntry(shown.stream, shown.config, shown.version, avc.Describe),
		base:   bytes.Clone(t.video.layers[0].config), all: slices.Clone(t.sets),
		scalability: t.video.scalability, users: new(avcsyntax.PPSUsers),
	}
	if extended != nil {
		e.users = extended.users
	}
	return e
}

// notePPSUsers shows the slices of the access unit to the entry in force.
func (t *h264Track) notePPSUsers() {
	v, users := t.video, t.entries[t.current].users
	if v.tiers == nil && !v.multiview || !t.hasAVCBase() {
		return
	}
	for _, layer := range v.layers {
		if layer.sample == nil {
			continue
		}
		for nal := range avc.NALs(layer.sample.Data) {
			if users.Note(nal) && v.movie.moovWritten && !v.movie.seekable {
				v.movie.noteOnce(t.track.stream, "the base takes up a PPS that avcC has left to the SVC layers; plain H.264 decoders will lack it")
			}
		}
	}
}

func (t *h264Track) appendEntries(dst []byte) ([]byte, int) {
	for i := range t.allEntries() {
		dst = t.appendEntry(dst, &t.entries[i])
	}
	return dst, len(t.entries)
}

func (t *h264Track) appendEntry(dst []byte, e *nalEntry) []byte {
	v, lengthSize := t.video, t.video.movie.opts.NALLengthSize
	var boxes []byte
	if t.hasAVCBase() {
		record := avcsyntax.ForAVC(e.base, lengthSize)
		record.PPS = slices.DeleteFunc(record.PPS, e.users.OnlyExtensions) // §A.5.2.2
		boxes = appendBox(boxes, "avcC", record.AppendAVC)
	}
	if t.hasViews() {
		return t.appendMVCEntry(dst, e, boxes)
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
