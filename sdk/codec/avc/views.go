package avc

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// MVC (Annex H) codes each view above the first as slice extensions, like a dependency
// layer of SVC, and is read as such. A view's layer id is its view order index: its
// place in the list of the subset SPS. NAL unit headers have only its view_id.

// View is an entry in the list of views of an MVC subset SPS.
type View struct {
	// ID is view_id.
	ID int
	// Needs has the view order index of each view that this one predicts from, directly
	// or through others, in rising order.
	Needs []int
}

const (
	profileMultiviewHigh = 118
	profileStereoHigh    = 128
	profileMFCHigh       = 134

	maxViewID = 1023
	// maxViewReferences bounds each of a view's four lists of references.
	maxViewReferences = 15
)

func isMVC(profile uint8) bool {
	return profile == profileMultiviewHigh || profile == profileStereoHigh || profile == profileMFCHigh
}

// Views returns the views that the last MVC subset SPS among parameter sets lists, by
// view order index, or nil. The sets are in the form of [sdk.Stream.Config].
func Views(config []byte) (views []View) {
	for unit := range NALs(config) {
		if TypeOf(unit) != TypeSubsetSPS {
			continue
		}
		if seq, err := parseSequence(unit); err == nil && seq.views != nil {
			views = seq.views
		}
	}
	return views
}

// readViews reads seq_parameter_set_mvc_extension as far as the references.
//
//	bit_equal_to_one | num_views_minus1 | view_id ...
//	for anchor pictures, then others; for each view but the first; for list 0, then 1:
//	    count | view_id ...
func (s *sequence) readViews(r *nal.Reader) error {
	r.Skip(1)
	count := r.UpTo(maxViewID) + 1
	if count > maxLayers {
		return sdk.Errorf(sdk.ErrUnsupported, "the MVC video has %d views, and the limit is %d", count, maxLayers)
	}
	views := make([]View, count)
	for i := range views {
		views[i].ID = r.UpTo(maxViewID)
	}
	const pictureKinds, lists = 2, 2
	for range pictureKinds {
		for i := 1; i < count; i++ {
			for range lists {
				for range r.UpTo(maxViewReferences) {
					if ref := viewOrder(views[:i], r.UpTo(maxViewID)); ref >= 0 {
						views[i].Needs = append(views[i].Needs, ref)
					}
				}
			}
		}
	}
	if r.Failed {
		return sdk.Errorf(sdk.ErrMalformed, "the list of views in a subset SPS is cut short or has a value out of range")
	}
	for i := range views {
		v := &views[i]
		for _, ref := range v.Needs { // Those appended meanwhile are not visited.
			v.Needs = append(v.Needs, views[ref].Needs...)
		}
		slices.Sort(v.Needs)
		v.Needs = slices.Compact(v.Needs)
	}
	s.views = views
	return nil
}

// viewOrder returns the view order index of a view_id, or -1.
func viewOrder(views []View, id int) int {
	return slices.IndexFunc(views, func(v View) bool { return v.ID == id })
}

// viewReference returns the [sdk.Layer.Ref] of a view. The model gives a layer one
// reference, so each view takes the lowest whose own chain of references has all that it
// needs. If some view finds none, as when it predicts from two branches, every view
// builds on the one before it.
func viewReference(views []View, order int) int {
	var refs [maxLayers]int
	chains := [maxLayers]uint{1} // a bit for each view in the chain
	for i := 1; i < len(views); i++ {
		var needs uint
		for _, ref := range views[i].Needs {
			needs |= 1 << ref
		}
		if refs[i] = slices.IndexFunc(chains[:i], func(chain uint) bool { return chain&needs == needs }); refs[i] < 0 {
			return order - 1
		}
		chains[i] = chains[refs[i]] | 1<<i
	}
	return refs[order]
}

// setViewOrder gives an MVC slice extension its view order index as its dependency id. One
// whose view is not known is taken for the second view, and cannot be read.
func (s *slice) setViewOrder() {
	order := -1
	if s.sps != nil {
		order = viewOrder(s.sps.sequence.views, int(s.View))
	}
	if s.Dependency = uint8(max(order, 1)); order < 1 {
		s.sps, s.pps = nil, nil
	}
}

// admitsMultiview reports whether a NAL unit header that looks like MVC's is taken as such. It
// differs from SVC's in one bit, so it is only believed at the start of a video that has not
// shown itself to be SVC, or once the video is known to be MVC.
func (p *parser) admitsMultiview() bool {
	p.video.multiview = p.video.multiview || !p.sawScalableSPS && !p.sawAccessUnit
	return p.video.multiview
}

// giveMessagesToViews moves SEI that stands between the slices of two views to the later
// view, where Blu-ray has it. In the base it would follow that view's last slice.
func giveMessagesToViews(spans []nal.Span) {
	next := int8(0)
	first := slices.IndexFunc(spans, func(s nal.Span) bool { return s.Role == nal.Slice })
	for i := len(spans) - 1; i > first && first >= 0; i-- {
		switch s := &spans[i]; {
		case s.Role == nal.Slice:
			next = s.Layer
		case s.Role == nal.Message && next > 0:
			s.Layer = next
		}
	}
}
