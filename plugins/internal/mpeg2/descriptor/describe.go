package descriptor

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Describe is the reverse of Resolve: it returns an element with Type and Loop
// for each stream. A layer must come after those that it builds on. Aligned
// says that every PES packet starts with an access unit. The error is
// ErrUnsupported for a stream that cannot be signalled.
func Describe(streams []sdk.Stream, table codec.Table, aligned bool) ([]Element, error) {
	elements := make([]Element, len(streams))
	d := describer{streams: streams, codecs: table, aligned: aligned, indexes: map[int]int{}}
	for i := range streams {
		s := &streams[i]
		if table.Find(s.Codec).IsOpaque() {
			var err error
			if elements[i], err = opaqueElement(s); err != nil {
				return nil, err
			}
			continue
		}
		streamType := table.Find(s.Codec).StreamType(s)
		if streamType == 0 {
			return nil, sdk.Errorf(sdk.ErrUnsupported, "MPEG-2 systems streams cannot hold %s", s.Codec)
		}
		loop, err := d.loop(s, streams[:i])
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
	codecs  codec.Table
	// aligned says that every PES packet starts with an access unit.
	aligned bool
	// indexes has the hierarchy_layer_index of each layer so far, by stream ID.
	indexes map[int]int
}

// loop returns all descriptors of s. before are the streams that come before it in the program.
func (d *describer) loop(s *sdk.Stream, before []sdk.Stream) (loop []byte, err error) {
	switch c := d.codecs.Find(s.Codec); {
	case c.IsSeparateLayer() || c.IsLayer() && s.IsEnhancement():
		loop, err = d.layerLoop(s, before)
	case s.IsEnhancement():
		err = sdk.Errorf(sdk.ErrUnsupported, "%s cannot be signalled as an enhancement layer", s.Codec)
	default:
		loop, err = d.lowestLoop(s)
	}
	loop = d.appendLinkage(loop, s)
	own := loop
	if code, audioType := parseLanguage([]byte(s.Language)), audioTypeOf(s); (code != "" || audioType != audioUndefined) && !keeps(s, TagLanguage) {
		loop = appendLanguage(loop, cmp.Or(code, undetermined), audioType)
	}
	for _, other := range keptDescriptors(s) {
		// The codec's definition may have written it afresh.
		if !bytes.Contains(own, other.Append(nil)) {
			loop = other.Append(loop)
		}
	}
	return loop, err
}

// ownLoop returns the descriptors that name the codec of s and describe it.
func (d *describer) ownLoop(s *sdk.Stream) (loop []byte, err error) {
	if own := carriages[s.Codec].own; own != nil {
		return own(s, d.aligned), nil
	}
	list, err := d.codecs.Find(s.Codec).WriteDescriptors(s)
	for _, own := range list {
		if len(own.Body) > maxBodySize {
			return nil, sdk.Errorf(sdk.ErrUnsupported, "descriptor 0x%02X would have %d bytes, and can hold %d", own.Tag, len(own.Body), maxBodySize)
		}
		loop = own.Append(loop)
	}
	return loop, err
}

// lowestLoop describes a stream that builds on no other.
func (d *describer) lowestLoop(s *sdk.Stream) ([]byte, error) {
	var layerCodecs []sdk.Codec
	for _, o := range d.streams {
		if o.BaseID() == s.ID && (o.IsEnhancement() || d.codecs.Find(o.Codec).IsLayer()) &&
			carriages[o.Codec].links == nil && !slices.Contains(layerCodecs, o.Codec) {
			layerCodecs = append(layerCodecs, o.Codec)
		}
	}
	loop, err := d.ownLoop(s)
	if err != nil || len(layerCodecs) == 0 {
		return loop, err
	}
	h, err := d.newHierarchy(s)
	h.Type, h.Embedded = HierarchyBase, indexMask
	loop = h.Append(loop)
	for _, c := range layerCodecs {
		if appendForBase := carriages[c].appendForBase; appendForBase != nil {
			loop = appendForBase(loop, s)
		}
	}
	return loop, err
}

// layerLoop describes an enhancement layer, whose lower layers must be among before.
func (d *describer) layerLoop(s *sdk.Stream, before []sdk.Stream) (loop []byte, err error) {
	below := slices.DeleteFunc(slices.Clone(before), func(o sdk.Stream) bool {
		return o.Kind != sdk.KindVideo || o.BaseID() != s.Layer.Base
	})
	i := slices.IndexFunc(below, func(o sdk.Stream) bool { return o.Layer.ID == s.Layer.Ref })
	switch {
	case !s.IsEnhancement() || len(below) == 0:
		return nil, sdk.Errorf(sdk.ErrUnsupported, "a %s layer cannot be signalled without its base", s.Codec)
	case d.codecs.Find(below[0].Codec).IsOpaque():
		return nil, sdk.Errorf(sdk.ErrUnsupported, "a %s layer cannot be signalled on %s, which is passed on unread", s.Codec, below[0].Codec)
	case i < 0:
		return nil, sdk.Errorf(sdk.ErrUnsupported, "layer %d builds on layer %d, which is not in the output", s.Layer.ID, s.Layer.Ref)
	case s.Layer.ID <= below[len(below)-1].Layer.ID:
		return nil, sdk.Errorf(sdk.ErrUnsupported, "layer %d comes after layer %d", s.Layer.ID, below[len(below)-1].Layer.ID)
	case carriages[s.Codec].links != nil:
		return d.lcevcLoop(s)
	}
	h, err := d.newHierarchy(s)
	if err != nil {
		return nil, err
	}
	h.Embedded = d.indexes[below[i].ID]
	h.setScalability(s, &below[i])
	if layer := carriages[s.Codec].layer; layer != nil {
		return layer(d, s, below, h)
	}
	loop, err = d.ownLoop(s)
	return h.Append(loop), err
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
