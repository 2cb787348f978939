package vc4

import (
	"bytes"
	"slices"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Splitter takes apart the samples of an MP4 track that holds several layers and
// has no sub-sample table. It goes by the layer ids that a [HeaderParser] finds,
// else by the order that RP 2058-4 §8.2.1 lays down: the sequence headers, then
// the pictures, each from the lowest layer up.
//
// Without a stated table it learns the suffixes of pictures from the samples that
// open with one. It warns of each sample whose pictures it can only guess
// ([sdk.Warning.Guess]).
type Splitter struct {
	syntax vc4syntax.Syntax
	// layers has the lowest first.
	layers []splitLayer
	// segments lists the segments of the sample being split.
	segments []sampleSegment
	units    []codec.Unit
	warn     sdk.WarnFunc
	// pictureSuffixes marks each suffix that has opened a sample which is no random access point.
	// Such a sample opens with a picture.
	pictureSuffixes [256]bool
}

// splitLayer is what a Splitter keeps of one layer.
type splitLayer struct {
	id int
	// sequence is the sequence header in force.
	sequence []byte
	// joined is the buffer for the layer's segments, where they do not lie together.
	joined []byte
	// parts is the buffer for its unit's Parts.
	parts []sdk.Part
}

// sampleSegment is a segment of the sample being split.
type sampleSegment struct {
	sdk.SegmentHeader
	// start and end count the bytes of the sample.
	start, end int
	suffix     byte
	// owner is the index of its layer in Splitter.layers.
	owner int
}

// NewSplitter returns a Splitter for a track with the given layers, lowest first.
func NewSplitter(layers []sdk.Stream, opts sdk.Options) *Splitter {
	sp := &Splitter{syntax: vc4syntax.New(opts), warn: opts.Warn}
	for _, s := range layers {
		sp.layers = append(sp.layers, splitLayer{id: s.Layer.ID, sequence: bytes.Clone(s.Config)})
	}
	return sp
}

// Split returns a unit for each layer that has data in sample, whose extractors
// are resolved. Layer is the layer id, and each random access unit has Config.
// The units are valid as long as sample is, and until the next call.
func (sp *Splitter) Split(sample []byte, randomAccess bool) ([]codec.Unit, error) {
	if len(sample) == 0 {
		return nil, nil
	}
	if len(sp.layers) == 0 {
		return nil, sdk.Errorf(sdk.ErrInvalid, "a VC-4 track must have a layer")
	}
	if err := sp.read(sample); err != nil {
		return nil, err
	}
	if err := sp.assign(randomAccess); err != nil {
		return nil, err
	}
	sp.units = sp.units[:0]
	for i := range sp.layers {
		if u := sp.gather(sample, i); len(u.Data) > 0 {
			u.Continues = len(sp.units) > 0
			sp.units = append(sp.units, u)
		}
	}
	return sp.units, nil
}

// read lists the segments of sample.
func (sp *Splitter) read(sample []byte) error {
	sp.segments = sp.segments[:0]
	at, layer := 0, &sp.layers[0]
	for data := range Segments(sample) {
		h, err := sp.syntax.Read(data, layer.sequence)
		if i := sp.indexOf(h.Layer); i >= 0 && layer != &sp.layers[i] {
			// The sequence header in force is that of the layer which the segment names.
			layer = &sp.layers[i]
			h, err = sp.syntax.Read(data, layer.sequence)
		}
		if err != nil {
			return err
		}
		if h.Kind == sdk.SegmentSequence && h.Layer == layer.id {
			layer.sequence = append(layer.sequence[:0], data...)
		}
		s := sampleSegment{SegmentHeader: h, start: at, end: at + len(data)}
		if vc4syntax.StartsSegment(data) {
			s.suffix = data[vc4syntax.SuffixAt]
		}
		sp.segments, at = append(sp.segments, s), s.end
	}
	return nil
}

func (sp *Splitter) indexOf(id int) int {
	return slices.IndexFunc(sp.layers, func(l splitLayer) bool { return l.id == id })
}

// assign gives each segment its owner.
func (sp *Splitter) assign(randomAccess bool) error {
	if slices.ContainsFunc(sp.segments, func(s sampleSegment) bool { return s.Layer > 0 }) {
		return sp.assignByID()
	}
	n := len(sp.layers)
	if sp.syntax.Assumed() && !sp.inferKinds(randomAccess) {
		sp.warn.Guessf(sdk.In(""), vc4syntax.GiveStartCodes,
			"the division of samples into VC-4 layers and fields is a guess: they do not show which start code opens a picture")
	}
	sequences, pictures, ordered := sp.assignByOrder()
	switch {
	case ordered && pictures == n && (sequences == n || sequences == 0):
		return nil
	case n == 1:
		for i := range sp.segments {
			sp.segments[i].owner = 0
		}
		return nil
	}
	return sdk.Errorf(sdk.ErrMalformed, "a sample of %d VC-4 layers with %d sequence headers and %d pictures does not follow "+
		"the order of RP 2058-4 §8.2.1; if its start codes are not VC-1's, give them with --layers", n, sequences, pictures)
}

func (sp *Splitter) assignByID() error {
	owner := 0
	for i := range sp.segments {
		s := &sp.segments[i]
		if s.Layer > 0 {
			if owner = sp.indexOf(s.Layer); owner < 0 {
				return sdk.Errorf(sdk.ErrMalformed, "a sample holds VC-4 layer %d, which its track does not list", s.Layer)
			}
		}
		s.owner = owner
	}
	return nil
}

// assignByOrder gives the nth sequence header and the nth frame or field pair to
// the nth layer, and any other segment to the layer of the one before it.
func (sp *Splitter) assignByOrder() (sequences, pictures int, ordered bool) {
	owner, awaitsSecondField := 0, false
	ordered = true
	for i := range sp.segments {
		s := &sp.segments[i]
		switch {
		case s.Kind == sdk.SegmentSequence:
			ordered = ordered && pictures == 0
			owner = sequences
			sequences++
		case s.Kind == sdk.SegmentField && awaitsSecondField:
			awaitsSecondField = false
		case isPicture(s.Kind):
			owner, awaitsSecondField = pictures, s.Kind == sdk.SegmentField
			pictures++
		case s.Kind == sdk.SegmentSlice, s.Kind == sdk.SegmentUnknown && sp.syntax.Assumed() && i == 0:
			ordered = ordered && pictures > 0
		}
		s.owner = owner
	}
	return sequences, pictures, ordered
}

// gather makes the unit of one layer, copying only if its segments lie apart.
func (sp *Splitter) gather(sample []byte, owner int) codec.Unit {
	l := &sp.layers[owner]
	l.joined, l.parts = l.joined[:0], l.parts[:0]
	var (
		contents   unitContents
		start, end int
		config     []byte
	)
	for i := range sp.segments {
		s := &sp.segments[i]
		if s.owner != owner {
			continue
		}
		if s.start != end {
			l.joined, start = append(l.joined, sample[start:end]...), s.start
		}
		end = s.end
		if s.Kind == sdk.SegmentSequence && config == nil {
			config = sample[s.start:s.end]
		}
		contents.add(&s.SegmentHeader)
		if sp.syntax.HasParser() {
			l.parts = vc4syntax.AppendPart(l.parts, &s.SegmentHeader, s.end-s.start)
		}
	}
	u := contents.unit()
	if contents.fields == 1 && contents.frames == 0 {
		u.Length = 1
	}
	u.Layer, u.Data, u.Parts, u.Config = l.id, sample[start:end], l.parts, config
	if len(l.joined) > 0 {
		l.joined = append(l.joined, u.Data...)
		u.Data = l.joined
	}
	return u
}
