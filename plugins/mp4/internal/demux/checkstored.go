package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// checkFiller finds what only takes up room (ISO/IEC 14496-15 §5.2.2). The entries
// that later editions have added, such as avc3, are not held to that.
func (t *nalTrack) checkFiller() {
	if kind := t.entry().Type; kind != "avc1" && kind != "avc2" && kind != "svc1" {
		return
	}
	if slices.ContainsFunc(t.units, func(n nalUnit) bool {
		_, inSEI := t.filler.Remove(n.data)
		return inSEI || n.kind() == avc.TypeFiller
	}) {
		t.violate("filler-data", svcClause+"5.2.2", "it holds filler data")
	}
}

// notePPSUsers records which slices of the access unit use which PPS, for the
// sample entry of the base track.
func (t *nalTrack) notePPSUsers() {
	base := t.c.tracks[0]
	if base.sample == nil {
		return
	}
	users := &base.entries[base.sample.Entry].users
	for i := range t.units {
		users.Note(t.units[i].data)
	}
}

// checkBaseSets requires the avcC box of a scalable track to hold only what the base
// needs (§A.5.2.2). Only all slices can show that.
func (t *nalTrack) checkBaseSets() {
	for i := range t.entries {
		if e := &t.entries[i]; e.avc != nil && e.svc != nil {
			c := t.g.d.checkOf(svcClause, t.track).in(t.Track.Entries[i].Box)
			c.require(!slices.ContainsFunc(e.avc.PPS, e.users.OnlyExtensions), "base-configuration", "A.5.2.2",
				"avcC holds a PPS that only SVC slices use")
		}
	}
}

// noteTopLayer keeps topLayer up to date.
func (t *nalTrack) noteTopLayer() {
	for i := range t.units {
		t.topLayer = max(t.topLayer, t.c.codec.layerOf(&t.units[i]))
	}
}
