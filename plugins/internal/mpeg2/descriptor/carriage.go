package descriptor

import "github.com/vc4kit/vc4kit/sdk"

// carriage is a codec's own rules for descriptors. Where one is nil, the codec's
// definition serves, with a hierarchy descriptor for each layer of a video.
type carriage struct {
	// read fills in a stream from its descriptors.
	read func(s *sdk.Stream, set *Set)
	// place fills in what a layer takes from those below it, lowest first.
	place func(e *Entry, below []*Entry)
	// links, if set, takes the place of hierarchy descriptors: it reports whether a
	// layer's descriptors and those of another element say that it builds on that.
	links func(layer, ref *Set) bool
	// spansElements says that one layer may lie in several elements.
	spansElements bool
	// own returns the descriptors of a stream that builds on no other.
	own func(s *sdk.Stream, aligned bool) []byte
	// layer returns all descriptors of an enhancement layer, with h among them.
	layer func(d *describer, s *sdk.Stream, below []sdk.Stream, h Hierarchy) ([]byte, error)
	// appendForBase appends what the base of such layers needs.
	appendForBase func(loop []byte, base *sdk.Stream) []byte
}

// carriages has the layered codecs with rules of their own, and VC-1, whose
// sub-descriptors (RP 227) are those that VC-4 has taken over.
var carriages = map[sdk.Codec]carriage{
	sdk.VC4: {read: readVC4, layer: (*describer).vc4Loop},
	sdk.VC1: {
		read: func(s *sdk.Stream, set *Set) {
			if set.VC1 != nil {
				readVC1(s, set.VC1)
			}
		},
		own: func(s *sdk.Stream, aligned bool) []byte { return describeVC1(s, aligned).Append(nil, FormatVC1) },
	},
	sdk.LCEVC:     {links: linksLCEVC},
	sdk.MVC:       {read: readMVC, layer: mvcLoop, spansElements: true},
	sdk.HEVCLayer: {read: readHEVCLayer, layer: (*describer).hevcLayerLoop, spansElements: true},
	sdk.H264:      {read: readAVC},
	sdk.SVC: {
		read: readAVC, place: readSVCRates, spansElements: true,
		layer: func(_ *describer, s *sdk.Stream, below []sdk.Stream, h Hierarchy) ([]byte, error) {
			return describeSVC(s, below).Append(h.Append(nil)), nil
		},
		appendForBase: func(loop []byte, base *sdk.Stream) []byte { return describeSVC(base, nil).Append(loop) },
	},
}

func readAVC(s *sdk.Stream, set *Set) {
	if s.Layer.SVC = s.Codec == sdk.SVC; set.SVC != nil {
		readSVC(s, set.SVC)
	}
}

func (d *describer) vc4Loop(s *sdk.Stream, below []sdk.Stream, h Hierarchy) ([]byte, error) {
	sub, err := d.describeVC4(s, below)
	if err != nil {
		return nil, err
	}
	loop := h.Append(sub.Append(nil, FormatVC4))
	if s.Video.Width > 0 && s.Video.Height > 0 {
		loop = describeGrid(&s.Video).Append(loop)
	}
	if rate := transportRate(s); rate > 0 {
		loop = appendMaximumBitrate(loop, rate)
	}
	return loop, nil
}
