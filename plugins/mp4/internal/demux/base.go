package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// This file finds the base track of a layer's track, for [carriage.findBase].

// baseUnreadable is the usual reason of findBase.
const baseUnreadable = "its base track cannot be read"

// plainBase follows the references of a layer's track down to the lowest layer. Any
// other track is its own base.
func plainBase(t *track, readable []*track) (*track, string) {
	d := t.format.definition
	if !d.IsLayer() {
		return t, ""
	}
	for range readable { // A longer path would be a circle.
		if t = referencedTrack(t, d.MP4.BaseReference, readable); t == nil {
			break
		}
		if t.format.codec != d.Name && d.CanEnhance(t.format.codec) && t.format.kind == sdk.KindVideo {
			return t, baseUnreadable
		}
	}
	return nil, baseUnreadable
}

// hasBaseElsewhere reports whether t is a layer whose base is in another file, as in DASH.
func (t *track) hasBaseElsewhere(all []*track) bool {
	return t.format.carriage == plainCarriage && t.format.definition.IsSeparateLayer() &&
		!slices.ContainsFunc(all, func(o *track) bool { return o != t && o.format.kind == sdk.KindVideo })
}

// scalableBase follows the sbas references of a track of NAL units, or else its scal
// references (ISO/IEC 14496-15 §A.6.1), as long as they lead to tracks of the same codec.
// If they run in a circle, the base is the circle's first track in the file.
func scalableBase(t *track, tracks []*track) *track {
	var path []*track
	for {
		if i := slices.Index(path, t); i >= 0 {
			return tracks[slices.IndexFunc(tracks, func(o *track) bool { return slices.Contains(path[i:], o) })]
		}
		path = append(path, t)
		next := referencedTrack(t, "sbas", tracks)
		if next == nil {
			next = referencedTrack(t, "scal", tracks)
		}
		if next == nil || next.format.carriage != t.format.carriage || next.format.isParameterSets {
			break
		}
		t = next
	}
	return t
}

// userOfParameterSets returns the first track that names the parameter set stream t, or nil.
func userOfParameterSets(t *track, tracks []*track) *track {
	for _, user := range tracks {
		if user.format.carriage == t.format.carriage && slices.Contains(user.Track.References("avcp"), t.Track.ID) {
			return user
		}
	}
	return nil
}

// vc4Base returns the track that t names with vbas (RP 2058-4 §6). Without that
// reference it is the first video.
func vc4Base(t *track, tracks []*track) *track {
	named := t.Track.References("vbas")
	for _, base := range tracks {
		isBase := base.format.kind == sdk.KindVideo && !base.format.definition.IsLayer() && !base.format.isParameterSets
		if isBase && (len(named) == 0 || slices.Contains(named, base.Track.ID)) {
			return base
		}
	}
	return nil
}
