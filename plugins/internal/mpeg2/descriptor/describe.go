package descriptor

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// Describe is the reverse of Resolve: it returns an element with Type and Loop
// for each stream. A layer must come after those that it builds on. Aligned
// says that every PES packet starts with an access unit. The error is
// ErrUnsupported for a stream that cannot be signalled.
func Describe(streams []sdk.Stream, aligned bool) ([]Element, error) {
	elements := make([]Element, len(streams))
	d := describer{streams: streams, aligned: aligned, indexes: map[int]int{}}
	for i := range streams {
		s := &streams[i]
		streamType, ok := typeOf(s)
		if !ok {
			return nil, sdk.Errorf(sdk.ErrUnsupported, "MPEG-2 systems streams cannot hold %s", s.Codec)
		}
		loop, err := d.loop(s, streams[:i], streamType)
		if err != nil {
			return nil, err
		}
		elements[i] = Element{Type: streamType, Loop: loop}
	}
	return elements, nil
}

// describer is the state of Describe.
type describer struct {
	streams []sdk.Stream
	aligned bool
	indexes map[int]int // hierarchy_layer_index by stream ID
}

func (d *describer) loop(s *sdk.Stream, before []sdk.Stream, streamType byte) (loop []byte, err error) {
	switch {
	case s.Codec == sdk.VC4 || s.Codec == sdk.SVC && s.IsEnhancement():
		loop, err = d.layerLoop(s, before)
	case s.IsEnhancement():
		err = sdk.Errorf(sdk.ErrUnsupported, "%s cannot be signalled as an enhancement layer", s.Codec)
	case s.Kind == sdk.KindVideo:
		loop, err = d.baseLoop(s)
	case streamType == TypeLATM:
		loop = describeMPEG4Audio(s).Append(nil)
	case streamType == TypeAC3:
		loop = appendRegistration(nil, formatAC3, nil)
	case streamType == TypeEAC3:
		loop = appendRegistration(nil, formatEAC3, nil)
	}
	if code := parseLanguage([]byte(s.Language)); code != "" && !keeps(s, TagLanguage) {
		loop = appendLanguage(loop, code)
	}
	for _, other := range kept(s) {
		loop = other.Append(loop)
	}
	return loop, err
}

func (d *describer) baseLoop(s *sdk.Stream) (loop []byte, err error) {
	if s.Codec == sdk.VC1 {
		loop = describeVC1(s, d.aligned).Append(loop, FormatVC1)
	}
	if s.Codec == sdk.MPEG4Video && s.Profile != 0 {
		loop = describeMPEG4Video(s).Append(loop)
	}
	if s.Codec != sdk.SVC && !slices.ContainsFunc(d.streams, func(o sdk.Stream) bool { return o.IsEnhancement() && o.Layer.Base == s.ID }) {
		return loop, nil
	}
	h, err := d.newHierarchy(s)
	h.Type, h.Embedded = HierarchyBase, indexMask
	loop = h.Append(loop)
	if slices.ContainsFunc(d.streams, func(o sdk.Stream) bool { return o.Codec == sdk.SVC && o.BaseID() == s.ID }) {
		loop = describeSVC(s, nil).Append(loop)
	}
	return loop, err
}

func (d *describer) layerLoop(s *sdk.Stream, before []sdk.Stream) (loop []byte, err error) {
	below := slices.DeleteFunc(slices.Clone(before), func(o sdk.Stream) bool {
		return o.Kind != sdk.KindVideo || o.BaseID() != s.Layer.Base
	})
	i := slices.IndexFunc(below, func(o sdk.Stream) bool { return o.Layer.ID == s.Layer.Ref })
	switch {
	case !s.IsEnhancement() || len(below) == 0:
		return nil, sdk.Errorf(sdk.ErrUnsupported, "a %s layer cannot be signalled without its base", s.Codec)
	case i < 0:
		return nil, sdk.Errorf(sdk.ErrUnsupported, "layer %d builds on layer %d, which is not in the output", s.Layer.ID, s.Layer.Ref)
	case s.Layer.ID <= below[len(below)-1].Layer.ID:
		return nil, sdk.Errorf(sdk.ErrUnsupported, "layer %d comes after layer %d", s.Layer.ID, below[len(below)-1].Layer.ID)
	}
	h, err := d.newHierarchy(s)
	if err != nil {
		return nil, err
	}
	h.Embedded = d.indexes[below[i].ID]
	h.setScalability(s, &below[i])
	if s.Codec == sdk.SVC {
		return describeSVC(s, below).Append(h.Append(nil)), nil
	}
	sub, err := describeVC4(s, below, d.aligned)
	if err != nil {
		return nil, err
	}
	loop = h.Append(sub.Append(nil, FormatVC4))
	if s.Video.Width > 0 && s.Video.Height > 0 {
		loop = describeGrid(&s.Video).Append(loop)
	}
	if s.MaxBitrate > 0 {
		loop = appendMaximumBitrate(loop, s.MaxBitrate)
	}
	return loop, nil
}

// newHierarchy gives s the program's next hierarchy_layer_index.
func (d *describer) newHierarchy(s *sdk.Stream) (Hierarchy, error) {
	index := len(d.indexes)
	if index >= indexMask {
		return Hierarchy{}, sdk.Errorf(sdk.ErrUnsupported, "a program holds at most %d layers", indexMask)
	}
	d.indexes[s.ID] = index
	return Hierarchy{Index: index, Channel: index}, nil
}
