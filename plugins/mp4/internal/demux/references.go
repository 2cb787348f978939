package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// layerReferences are the types of track reference that [sdk.Layer] expresses.
var layerReferences = []string{"sbas", "scal", "oref", "avcp", "vbas", "vext"}

// maxReferenceTypes bounds the work that a tref box can ask for.
const maxReferenceTypes = 64

// referencedTrack returns the first other track that t names in a reference of a type, or
// nil if none of those is among tracks.
func referencedTrack(t *track, kind string, tracks []*track) *track {
	for _, id := range t.Track.References(kind) {
		if i := slices.IndexFunc(tracks, func(o *track) bool { return o.Track.ID == id && o != t }); i >= 0 {
			return tracks[i]
		}
	}
	return nil
}

// linkReferences gives the first stream of each track its track references, as stream IDs.
// It skips those that the stream's Layer or Describes express.
func (d *demuxer) linkReferences(tracks []*track) {
	streamOf := map[uint32]int{}
	for _, t := range tracks {
		if t.group != nil {
			streamOf[t.Track.ID] = t.firstStreamID()
		}
	}
	for _, t := range tracks {
		if t.group == nil {
			continue
		}
		s := &d.streams[t.firstStreamID()]
		for b := range t.Track.Trak.Find("tref").Children() {
			known := func(r sdk.Reference) bool { return r.Type == b.Type }
			if t.isReferenceModelled(b.Type) || len(s.References) == maxReferenceTypes || slices.ContainsFunc(s.References, known) {
				continue
			}
			r := sdk.Reference{Type: b.Type}
			for _, id := range t.Track.References(b.Type) {
				if stream, ok := streamOf[id]; ok {
					r.Streams = append(r.Streams, stream)
				}
			}
			if len(r.Streams) > 0 {
				s.References = append(s.References, r)
			}
		}
	}
}

// isReferenceModelled reports whether the Layer or Describes of t's streams express its
// references of a type.
func (t *track) isReferenceModelled(reference string) bool {
	if reference == "cdsc" {
		return t.format.kind == sdk.KindData
	}
	return !t.format.isCarried() &&
		(slices.Contains(layerReferences, reference) || reference == t.format.definition.MP4.BaseReference)
}

// linkDescribed sets the Describes of data streams from their cdsc references
// (ISO/IEC 14496-15 §D.1), each to the highest layer of the track that it names.
func (d *demuxer) linkDescribed(tracks []*track) {
	for _, t := range tracks {
		if t.group == nil || t.format.kind != sdk.KindData {
			continue
		}
		s := &d.streams[t.group.layers[0].stream.ID]
		for _, described := range tracks {
			if described.group != nil && described != t && slices.Contains(t.Track.References("cdsc"), described.Track.ID) {
				s.Describes = append(s.Describes, described.topStreamID())
			}
		}
	}
}
