package extract

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// The highest ids that H.264 Annex G can code.
const (
	maxQualityID  = 15
	maxTemporalID = 7
)

// video is the layers of one video. It never changes. Within this package a layer is
// named by its index in layers, which need not be its Layer.ID.
type video struct {
	// layers has the lowest first.
	layers []sdk.Stream
	// isH264 says that all layers are H.264, SVC or MVC.
	isH264 bool
	// isVC4 says that some layer is VC-4.
	isVC4 bool
}

func isAVCBase(s *sdk.Stream) bool { return s.Codec == sdk.H264 }

// isH264 reports whether s is H.264, or one of its layers or views.
func isH264(s *sdk.Stream) bool { return isAVCBase(s) || s.Codec == sdk.SVC || s.Codec == sdk.MVC }

func newVideo(layers []sdk.Stream, table codec.Table) (video, error) {
	if len(layers) == 0 {
		return video{}, invalid("there is no video to extract from")
	}
	v := video{layers: slices.Clone(layers), isH264: true}
	for _, s := range layers {
		switch {
		case isH264(&s):
		case isHEVC(&s):
			v.isH264 = false
		case s.Codec == sdk.VC4:
			v.isH264, v.isVC4 = false, true
		default:
			// Whole layers can be left out without reading them, unless they share a bitstream.
			if d := table.Find(s.Codec); s.Kind != sdk.KindVideo || d.IsEmbeddedLayer() || d.IsOpaque() && len(layers) == 1 {
				return video{}, sdk.Errorf(sdk.ErrUnsupported, "operating points cannot be extracted from %v", s)
			}
			v.isH264 = false
		}
	}
	return v, nil
}

func (v *video) indexOfStream(id int) int {
	for i := range v.layers {
		if v.layers[i].ID == id {
			return i
		}
	}
	return -1
}

func (v *video) indexOfLayer(id int) int {
	for i := range v.layers {
		if v.layers[i].Layer.ID == id {
			return i
		}
	}
	return -1
}

// referenceLayer returns the index of the layer that layer i builds on, or -1. Where the
// signalling names none below it, that is the next lower one.
func (v *video) referenceLayer(i int) int {
	if ref := v.indexOfLayer(v.layers[i].Layer.Ref); ref >= 0 && ref < i {
		return ref
	}
	return i - 1
}

// buildsOn reports whether layer top is layer i or builds on it.
func (v *video) buildsOn(top, i int) bool {
	for top > i {
		top = v.referenceLayer(top)
	}
	return top == i
}

// isSVC reports whether the video has the ids of H.264 Annex G.
func (v *video) isSVC() bool {
	base := &v.layers[0].Layer
	return v.isH264 && (len(v.layers) > 1 || base.SVC || base.MaxTemporal > 0 || base.MaxQuality > 0)
}

// String names the kind of video for a message.
func (v *video) String() string {
	if v.isVC4 {
		return "VC-4 video"
	}
	top := v.layers[len(v.layers)-1]
	name := strings.TrimSuffix(string(top.Codec), "-video") + " video"
	if !top.IsEnhancement() {
		return "plain " + name
	}
	return name
}

// tiers returns those of all layers, by rising ID.
func (v *video) tiers() (all []sdk.Tier) {
	for i := range v.layers {
		all = append(all, v.layers[i].Layer.Tiers...)
	}
	slices.SortStableFunc(all, func(a, b sdk.Tier) int { return a.ID - b.ID })
	return all
}

// listIDs spells the ids of items for a message.
func listIDs[T any](items []T, id func(T) int) string {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = fmt.Sprint(id(item))
	}
	return strings.Join(names, ", ")
}

func (v *video) highestTemporal() (id int) {
	for i := range v.layers {
		id = max(id, v.layers[i].Layer.MaxTemporal)
	}
	return id
}
