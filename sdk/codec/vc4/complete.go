package vc4

import (
	"cmp"
	"slices"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/sdk"
)

// CompleteLayers fills in the VC-4 layers among the streams of one source. The
// facts that opts.HeaderParser finds in a layer's Config overrule the container's,
// and those of opts.Layers overrule both. A layer then inherits what it still lacks
// from the one it builds on: the frame rate, and for SNR scalability the picture size.
//
// A parser's facts must be in the ranges of a layer description. If one is not,
// all are ignored, with a warning.
func CompleteLayers(streams []sdk.Stream, opts sdk.Options) {
	var layers []*sdk.Stream
	for i := range streams {
		if s := &streams[i]; s.Codec == sdk.VC4 {
			applyHeader(s, opts)
			if facts := findLayer(opts.Layers, s.Layer.ID); facts != nil {
				applyFacts(s, facts)
			}
			layers = append(layers, s)
		}
	}
	slices.SortStableFunc(layers, func(a, b *sdk.Stream) int { return a.Layer.ID - b.Layer.ID })
	for _, s := range layers {
		if ref := reference(streams, s); ref != nil {
			inherit(s, &ref.Video)
		}
	}
}

func applyHeader(s *sdk.Stream, opts sdk.Options) {
	if opts.HeaderParser == nil || !vc4syntax.StartsSegment(s.Config) {
		return
	}
	h, err := vc4syntax.ParseSegment(opts.HeaderParser, s.Config, nil)
	switch {
	case err != nil:
		opts.Warn.Notef(sdk.In(s.Source), "the header parser cannot read the sequence header of VC-4 layer %d: %v", s.Layer.ID, err)
	case h.Facts != nil:
		if err := validateParsed(h.Facts, s.Layer.ID); err != nil {
			opts.Warn.Notef(sdk.In(s.Source), "the header parser's facts of VC-4 layer %d are ignored: %v", s.Layer.ID, err)
			return
		}
		applyFacts(s, h.Facts)
	}
}

func findLayer(d *sdk.LayerDescription, id int) *sdk.LayerFacts {
	if d != nil {
		if i := slices.IndexFunc(d.Layers, func(l sdk.LayerFacts) bool { return l.ID == id }); i >= 0 {
			return &d.Layers[i]
		}
	}
	return nil
}

func applyFacts(s *sdk.Stream, f *sdk.LayerFacts) {
	setIfGiven(&s.Layer.Ref, f.Ref)
	setIfGiven(&s.Profile, f.Profile)
	setIfGiven(&s.Level, f.Level)
	setIfGiven(&s.Video.Fields, f.Fields)
	setIfGiven(&s.Layer.MinQuality, f.MinQuality)
	setIfGiven(&s.Layer.MaxQuality, f.MaxQuality)
	s.Layer.Scalability = cmp.Or(f.Scalability, s.Layer.Scalability)
	s.Layer.GOP = cmp.Or(f.GOP, s.Layer.GOP)
	s.Video.Width = cmp.Or(f.Width, s.Video.Width)
	s.Video.Height = cmp.Or(f.Height, s.Video.Height)
	s.Video.FrameRate = cmp.Or(f.FrameRate, s.Video.FrameRate)

	b, given := &s.Buffering, f.Buffering
	b.LevelRate, b.LevelSize = cmp.Or(given.LevelRate, b.LevelRate), cmp.Or(given.LevelSize, b.LevelSize)
	b.Rate, b.Size = cmp.Or(given.Rate, b.Rate), cmp.Or(given.Size, b.Size)
	b.ConstantRate = b.ConstantRate || given.ConstantRate
	b.VariableDelay = b.VariableDelay || given.VariableDelay
}

func setIfGiven[T any](field, given *T) {
	if given != nil {
		*field = *given
	}
}

// reference returns the stream of the layer that s builds on, or nil.
func reference(streams []sdk.Stream, s *sdk.Stream) *sdk.Stream {
	for i := range streams {
		ref := &streams[i]
		if ref != s && ref.Kind == sdk.KindVideo && ref.BaseID() == s.Layer.Base && ref.Layer.ID == s.Layer.Ref {
			return ref
		}
	}
	return nil
}

func inherit(s *sdk.Stream, ref *sdk.Video) {
	v := &s.Video
	if kind := s.Layer.Scalability; kind != sdk.ScalabilityTemporal && kind != sdk.ScalabilityCombined {
		v.FrameRate = cmp.Or(v.FrameRate, ref.FrameRate)
	}
	if s.Layer.Scalability == sdk.ScalabilitySNR && v.Width == 0 && v.Height == 0 {
		v.Width, v.Height = ref.Width, ref.Height
	}
}

// DescriptionOf returns a description, to be completed by a person, of the VC-4
// layers of the first video that has any.
func DescriptionOf(streams []sdk.Stream) *sdk.LayerDescription {
	d := &sdk.LayerDescription{}
	base := 0
	for _, s := range streams {
		if s.Codec != sdk.VC4 || len(d.Layers) > 0 && s.Layer.Base != base {
			continue
		}
		base = s.Layer.Base
		facts := sdk.LayerFacts{
			ID: s.Layer.ID, Ref: &s.Layer.Ref, Profile: &s.Profile, Level: &s.Level,
			Width: s.Video.Width, Height: s.Video.Height, FrameRate: s.Video.FrameRate, Fields: &s.Video.Fields,
			MinQuality: &s.Layer.MinQuality, MaxQuality: &s.Layer.MaxQuality, GOP: s.Layer.GOP, Buffering: s.Buffering,
		}
		if s.Layer.Scalability != sdk.ScalabilityUnknown {
			facts.Scalability = s.Layer.Scalability
		}
		d.Layers = append(d.Layers, facts)
	}
	return d
}
