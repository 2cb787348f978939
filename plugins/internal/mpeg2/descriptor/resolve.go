package descriptor

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Element is an entry of a PMT or of a program stream map.
type Element struct {
	// Type is the stream_type.
	Type byte
	// PID is where a transport stream has the element.
	PID int
	// StreamID is where a program stream has it. It is zero in a transport stream.
	StreamID byte
	// Extension is its stream_id_extension or DVD sub-stream number, if HasExtension.
	Extension    byte
	HasExtension bool
	// Loop is the element's descriptors.
	Loop []byte
}

// Source returns the element's [sdk.Stream.Source].
func (e Element) Source() string {
	switch {
	case e.StreamID == 0:
		return fmt.Sprintf("PID 0x%X", e.PID)
	case e.HasExtension:
		return fmt.Sprintf("stream id 0x%02X/0x%02X", e.StreamID, e.Extension)
	}
	return fmt.Sprintf("stream id 0x%02X", e.StreamID)
}

// Entry is an element with what its signalling says.
type Entry struct {
	// Element has no Loop: Set takes its place.
	Element
	Set Set
	// Stream lacks what only the payload tells. Its ID, and Layer.Base, are
	// positions in the list that Resolve returns.
	Stream sdk.Stream
	// Codec defines the stream's codec.
	Codec *codec.Definition
	// Fallback is the stream as an opaque one, for a payload that is not of that codec.
	Fallback sdk.Stream
	// Unknown says that the signalling names nothing that we know of.
	Unknown bool
	// Err is the first fault in the descriptors. The rest was still read.
	Err error

	// base is the lowest layer of an enhancement layer's video, and nil in any other entry.
	base *Entry
	// ref is the layer that its descriptors say it builds on, or nil.
	ref *Entry
	// depth is how many layers it is above base.
	depth int
}

// Resolve maps a program to streams: one for each element, in the program's
// order, but with each video's layers straight after its base, lowest first. A
// layer whose base is missing or opaque is Unreadable. Info is the
// program's own descriptor loop. Nothing borrows from the arguments.
func Resolve(info []byte, elements []Element, table codec.Table) []Entry {
	program, _ := Parse(info) // The descriptors before a fault count.
	entries := make([]*Entry, len(elements))
	for i, element := range elements {
		entries[i] = newEntry(element, &program, table)
	}
	for _, e := range entries {
		if e.isLayer() {
			e.link(entries)
		}
	}
	ordered := make([]Entry, 0, len(entries))
	for _, e := range entries {
		if e.base == nil {
			ordered = appendWithLayers(ordered, e, entries)
		}
	}
	return ordered
}

// newEntry reads one element's signalling. program is the program's own descriptors.
func newEntry(element Element, program *Set, table codec.Table) *Entry {
	e := &Entry{Element: element}
	e.Set, e.Err = Parse(element.Loop)
	e.Loop = nil
	d, known := Identify(e.Type, &e.Set, program, table)
	fallback := opaque(data(typeName(e.Type)))
	if _, numbered := e.Set.Substream(); e.StreamID != 0 && (e.Type == 0 || numbered) {
		d, fallback = identifyAddress(&e.Element, table)
		e.Type, known = 0, numbered || d.IsOpaque()
	}
	if d.IsOpaque() {
		fallback = d
	}
	e.Codec, e.Unknown, e.Fallback = d, !known, e.opaqueStream(fallback, program)
	e.Stream = sdk.Stream{
		Source: e.Source(), Kind: d.Kind, Codec: d.Name, Language: e.Set.Language, Roles: e.Set.roles(), MaxBitrate: e.Set.MaxBitrate,
		Audio: sdk.Audio{LATM: e.Type == TypeLATM}, Extensions: extensions(&e.Set, d.Name),
	}
	switch read := carriages[d.Name].read; {
	case d.IsOpaque():
		e.Stream = e.Fallback
	case read != nil:
		read(&e.Stream, &e.Set)
	default:
		if err := d.ReadDescriptors(&e.Stream, e.Set.All); errors.Is(err, sdk.ErrUnsupported) {
			e.Fallback.Kind, fallback.Kind = d.Kind, d.Kind
			e.Stream, e.Codec = e.Fallback, fallback
		} else {
			e.Err = cmp.Or(e.Err, err)
		}
	}
	if d.MPEG2.SubHeaderSize > 0 {
		SetAddress(&e.Stream, e.Element)
	}
	return e
}

// isLayer reports whether e builds on another entry. SVC that was coded without
// a dependency layer 0 is a base itself.
func (e *Entry) isLayer() bool {
	return e.Codec.IsSeparateLayer() || e.Codec.IsLayer() && (e.Set.Hierarchy == nil || e.Set.Hierarchy.Type != HierarchyBase)
}

func (e *Entry) scalability() *Scalability {
	if e.Set.VC4 == nil {
		return nil
	}
	return e.Set.VC4.Scalability
}

// canBeBaseOf reports whether e could be the base of layer.
func (e *Entry) canBeBaseOf(layer *Entry) bool {
	return e.Stream.Kind == sdk.KindVideo && !e.isLayer() && layer.Codec.CanEnhance(e.Stream.Codec)
}

// embedded returns the layer that e's descriptors say it builds on, or nil. The standard
// calls that the embedded layer.
func (e *Entry) embedded(entries []*Entry) *Entry {
	if links := carriages[e.Stream.Codec].links; links != nil {
		return find(entries, func(o *Entry) bool { return o != e && o.Stream.Kind == sdk.KindVideo && links(&e.Set, &o.Set) })
	}
	if e.Set.Hierarchy == nil {
		return nil
	}
	return find(entries, func(o *Entry) bool {
		return o != e && o.Set.Hierarchy != nil && o.Set.Hierarchy.Index == e.Set.Hierarchy.Embedded &&
			(o.Stream.Codec == e.Stream.Codec || o.canBeBaseOf(e))
	})
}

// link follows the hierarchy descriptors down to the base. Where the chain
// breaks, as when the base has no such descriptor, it takes the likeliest video.
func (e *Entry) link(entries []*Entry) {
	e.ref = e.embedded(entries)
	lowest := e
	for below := e.ref; below != nil && e.depth < len(entries); below = below.embedded(entries) {
		if e.depth++; !below.isLayer() {
			e.base = below
			return
		}
		lowest = below
	}
	e.depth++
	signalled := lowest.scalability()
	e.base = cmp.Or(
		find(entries, func(o *Entry) bool {
			return o.canBeBaseOf(e) && o.Set.Hierarchy == nil && signalled != nil && o.Type == signalled.BaseType
		}),
		find(entries, func(o *Entry) bool { return o.canBeBaseOf(e) && !o.Codec.IsOpaque() }),
	)
	if e.base == nil {
		e.Stream.Unreadable = "the program lacks its base layer"
	}
}

func find(entries []*Entry, match func(*Entry) bool) *Entry {
	if i := slices.IndexFunc(entries, match); i >= 0 {
		return entries[i]
	}
	return nil
}

// appendWithLayers appends base and the layers on it, and numbers them.
func appendWithLayers(ordered []Entry, base *Entry, entries []*Entry) []Entry {
	layers := slices.DeleteFunc(slices.Clone(entries), func(e *Entry) bool { return e.base != base })
	numbered := !slices.ContainsFunc(layers, func(e *Entry) bool { return e.Stream.Layer.ID == 0 })
	slices.SortStableFunc(layers, func(a, b *Entry) int {
		if numbered {
			return cmp.Or(cmp.Compare(a.Stream.Layer.ID, b.Stream.Layer.ID), cmp.Compare(a.depth, b.depth))
		}
		return cmp.Or(cmp.Compare(a.depth, b.depth), cmp.Compare(a.hierarchyIndex(), b.hierarchyIndex()))
	})
	base.Stream.ID = len(ordered)
	video := []*Entry{base}
	for _, e := range layers {
		e.Stream.ID = base.Stream.ID + len(video)
		e.place(video)
		video = append(video, e)
	}
	for _, e := range video {
		ordered = append(ordered, *e)
	}
	return ordered
}

func (e *Entry) hierarchyIndex() int {
	if e.Set.Hierarchy == nil {
		return 0
	}
	return e.Set.Hierarchy.Index
}

// place fills in what a layer's stream takes from the layers below it.
func (e *Entry) place(below []*Entry) {
	base, ref, s := below[0], below[len(below)-1], &e.Stream
	s.Layer.Base = base.Stream.ID
	s.Layer.ID = cmp.Or(s.Layer.ID, ref.Stream.Layer.ID+1)
	switch {
	case base.Codec.IsOpaque():
		s.Unreadable = fmt.Sprintf("its base layer is %s, whose pictures cannot be told apart", base.Stream.Codec)
	case s.Layer.ID == ref.Stream.Layer.ID && !carriages[s.Codec].spansElements:
		s.Unreadable = fmt.Sprintf("%s is layer %d too", ref.Source(), s.Layer.ID)
	}
	signalled := e.scalability()
	ref = cmp.Or(
		find(below, func(o *Entry) bool { return signalled != nil && o.Stream.Layer.ID == signalled.RefID }),
		find(below, func(o *Entry) bool { return o == e.ref }),
		ref)
	s.Layer.Ref = ref.Stream.Layer.ID
	s.Layer.Scalability = sdk.ScalabilityUnknown
	if e.Set.Hierarchy != nil {
		s.Layer.Scalability = e.Set.Hierarchy.scalability()
	}
	if place := carriages[s.Codec].place; place != nil {
		place(e, below)
	}
	if signalled != nil {
		readEmbedded(&base.Stream, &ref.Stream, signalled)
	}
}
