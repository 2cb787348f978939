package mux

import (
	"encoding/binary"
	"slices"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// MVC (ISO/IEC 14496-15 Annex F) is packed like SVC, but without tiers. Its layouts are:
//
//	single      one avc1 track, whose entries have mvcC beside avcC
//	per-layer   a plain base track, and an mvc1 track with only its own view for each other
//	extractors  the same, but avc2 tracks, which bring in the lower views (Table F.5)

func refuseLoneView(*movie, *input) error {
	return sdk.Errorf(sdk.ErrUnsupported, "MP4 cannot hold a view of MVC without its base view")
}

func connectMVC(m *movie, base, in *input) error {
	v := base.h264
	if v == nil || v.tiers != nil {
		return refuseLayer(base)
	}
	v.multiview, v.avc2 = true, m.opts.Tracks == sdk.TracksExtractors
	return connectSVC(m, base, in)
}

// hasViews reports whether the track has a view other than the base.
func (t *h264Track) hasViews() bool { return t.video.multiview && t.layerCount > 1 }

// isImplicit reports whether the track holds a view without those that it needs, which a
// reader finds in the other tracks (§F.7.2).
func (t *h264Track) isImplicit() bool {
	return t.video.multiview && t.track.enhancement && !t.video.avc2
}

// appendMVCEntry appends the entry of a track that has a view other than the base. boxes
// has its avcC, if it has the base too.
func (t *h264Track) appendMVCEntry(dst []byte, e *nalEntry, boxes []byte) []byte {
	const explicitAUTrack = 0x40
	record := avcsyntax.ForSVC(e.all, t.video.movie.opts.NALLengthSize).AppendSVC(nil)
	names := [2]string{"avc1", "avc3"}
	switch {
	case t.isImplicit():
		names = [2]string{"mvc1", "mvc3"}
		record[4] &^= explicitAUTrack // In svcC, which is otherwise the same, the bit is reserved.
	case t.track.enhancement:
		names = [2]string{"avc2", "avc4"}
	}
	name := names[0]
	if t.inBand {
		name = names[1]
	}
	boxes = box.AppendRaw(box.AppendRaw(boxes, "mvcC", record), "vwid", t.viewIdentifiers(avc.Views(e.all)))
	return appendVisualEntry(dst, name, "MVC Coding", &e.stream, t.track.appendBitRate(boxes))
}

// viewIdentifiers returns the body of the track's vwid box (§F.7.3.1.3):
//
//	version and flags 32 | zeros 2, min_temporal_id 3, max_temporal_id 3 | num_views 16
//	each view: view_id 16 | view_order_index 16 | zeros 4, base_view_type 2, num_ref_views 10
//	           | ref_view_id 16 ...
func (t *h264Track) viewIdentifiers(views []avc.View) []byte {
	const baseView, highestTemporal = 1 << 10, 7
	held := slices.DeleteFunc(slices.Clone(t.layers()), func(l *h264Layer) bool {
		return t.isImplicit() && l.ownTrack != t || l.stream.Layer.ID >= len(views)
	})
	low, high, words := highestTemporal, 0, []int{len(held)}
	for _, l := range held {
		layer := &l.stream.Layer
		low, high = min(low, layer.MinTemporal), max(high, layer.MaxTemporal, int(l.topTemporal))
		view := views[layer.ID]
		words = append(words, view.ID, layer.ID, len(view.Needs))
		if layer.ID == 0 {
			words[len(words)-1] = baseView
		}
		for _, ref := range view.Needs {
			words = append(words, views[ref].ID)
		}
	}
	body := []byte{0, 0, 0, 0, byte(min(low, high)<<3 | high&highestTemporal)}
	for _, word := range words {
		body = binary.BigEndian.AppendUint16(body, uint16(word))
	}
	return body
}
