package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// multiviewCodec returns the codec for tracks of MVC (ISO/IEC 14496-15 Annex F), or nil if
// no entry has an mvcC box. It is H.264 with a layer for each view. Slices are ordered by view
// order index (§F.7.2), but their headers have only the view_id, so the parameter sets'
// list of views translates.
func multiviewCodec(tracks []*nalTrack) *nalCodec {
	var views []avc.View
	found := false
	for _, t := range tracks {
		for _, e := range t.entries {
			if own := avc.Views(e.parameterSets); len(own) > len(views) {
				views = own
			}
			found = found || e.mvc != nil
		}
	}
	if !found {
		return nil
	}
	x := *h264Codec
	x.keptBoxes = func(*movie.Entry) []string { return []string{"vsib", "mvcP", "icam", "ecam"} }
	x.sliceLayer = func(unit []byte) int {
		if avc.TypeOf(unit) != avc.TypeSliceExtension {
			return 0
		}
		// Views that no entry lists stay in the order of their tracks.
		h, _ := avc.ParseHeader(unit)
		return max(1, slices.IndexFunc(views, func(v avc.View) bool { return v.ID == int(h.View) }))
	}
	x.rank = func(unit []byte, before int) int {
		if avc.TypeOf(unit) == avc.TypeSliceExtension {
			return 1 + x.sliceLayer(unit)
		}
		return h264Rank(unit, before)
	}
	return &x
}
