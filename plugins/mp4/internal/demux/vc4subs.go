package demux

import (
	"bytes"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// gathering is one layer's sub-samples.
type gathering struct {
	// The layer's bytes are joined and then data[start:end].
	joined     []byte
	start, end int
	parts      []sdk.Part
	config     []byte
}

func (g *gathering) add(data []byte, at int, part sdk.Part) {
	if at != g.end {
		g.joined, g.start = append(g.joined, data[g.start:g.end]...), at
	}
	g.end, g.parts = at+part.Size, append(g.parts, part)
}

// splitBySubSamples divides a resolved sample as its subs entry says (§8.2.2).
func (t *vc4Track) splitBySubSamples(data []byte, e *vc4Entry) ([]codec.Unit, error) {
	for len(t.gathered) < len(e.layers) {
		t.gathered = append(t.gathered, gathering{})
	}
	for i := range t.gathered {
		t.gathered[i] = gathering{joined: t.gathered[i].joined[:0], parts: t.gathered[i].parts[:0]}
	}
	growths, err := t.measureSubSamples(data)
	if err != nil {
		return nil, err
	}
	var stored, grown int64
	at, owner, headers := 0, 0, 0
	for _, sub := range t.sample.SubSamples {
		for stored += sub.Size; len(growths) > 0 && growths[0].end <= stored; growths = growths[1:] {
			grown = growths[0].total
		}
		end := int(stored + grown)
		label, err := box.ParseVC4SubSample(sub.Parameters)
		switch {
		case err != nil:
			return nil, err
		case end < at || end > len(data):
			return nil, sdk.Errorf(sdk.ErrMalformed, "a sub-sample ends inside an extractor")
		case !vc4syntax.OpensWithSegment(data[at:]):
			return nil, sdk.Errorf(sdk.ErrMalformed, "a sub-sample starts inside a segment")
		case label.Kind == sdk.PartPicture:
			owner = e.index(int(label.Layer))
		case e.isOurs():
			owner = e.index(box.VC4PriorityLayer(sub.Priority))
		case label.Kind == sdk.PartSequenceHeader:
			owner = headers
		}
		if t.g.d.checking() {
			t.c.judged.CheckSubSample(t.rules, label, data[at:end])
		}
		if label.Kind == sdk.PartSequenceHeader {
			owner = t.gatherHeaders(data, at, end, owner, e)
			headers = owner + 1
		}
		if owner < 0 || owner >= len(e.layers) {
			return nil, sdk.Errorf(sdk.ErrMalformed, "a sub-sample is of a layer that the track does not list")
		}
		if label.Kind != sdk.PartSequenceHeader && end > at {
			t.gathered[owner].add(data, at, sdk.Part{Size: end - at, Kind: label.Kind, Quality: label.Quality, Discardable: sub.Discardable})
		}
		at = end
	}
	return t.gatheredUnits(data, e), nil
}

// measureSubSamples returns the growths by which the sub-samples' sizes must be
// corrected. The standard does not say whether they are those of the stored or
// of the resolved sample, so either will do.
func (t *vc4Track) measureSubSamples(data []byte) ([]growth, error) {
	var total int64
	for _, sub := range t.sample.SubSamples {
		total += sub.Size
	}
	switch total {
	case t.sample.Size:
		return t.growths, nil
	case int64(len(data)):
		return nil, nil
	}
	return nil, sdk.Errorf(sdk.ErrMalformed, "the sub-samples add up to %d bytes, and the sample has %d", total, t.sample.Size)
}

// gatherHeaders gives the sequence headers in data[at:end] to the layers from owner
// on, each with the user data after it. It returns the last of them.
func (t *vc4Track) gatherHeaders(data []byte, at, end, owner int, e *vc4Entry) int {
	code, start := data[at:min(at+startCodeSize, end)], at
	for segment := range vc4.Segments(data[at:end]) {
		part := sdk.Part{Size: len(segment), Kind: sdk.PartUserData, Discardable: true}
		if bytes.HasPrefix(segment, code) {
			part = sdk.Part{Size: len(segment), Kind: sdk.PartSequenceHeader}
			if at > start {
				owner++
			}
			if !e.isOurs() {
				owner = t.ownerOfHeader(segment, bytes.Count(data[at:], code), owner, e)
			}
		}
		if owner < 0 || owner >= len(e.layers) {
			break
		}
		g := &t.gathered[owner]
		if g.add(data, at, part); part.Kind == sdk.PartSequenceHeader {
			g.config = segment
		}
		at += len(segment)
	}
	return owner
}

// ownerOfHeader returns the index of the layer, from lowest on, that a sequence
// header is of. left counts it and those after it in the sample. A sub-sample names
// no layer, so where some layers lack a header it is known by its content.
func (t *vc4Track) ownerOfHeader(header []byte, left, lowest int, e *vc4Entry) int {
	// If it is not, the upper layers have it: a layer can be entered wherever the
	// one below it can (RP 2058-3 §6.2.8).
	highest := len(e.layers) - left
	if highest <= lowest {
		return lowest
	}
	if t.c.syntax.HasParser() {
		if i := e.index(vc4.LayerOf(header, t.g.d.opts)); i >= lowest {
			return i
		}
	}
	for i := highest; i >= lowest; i-- {
		if l := &e.layers[i]; bytes.Equal(header, l.SequenceHeader) || bytes.Equal(header, t.c.codings[int(l.LayerID)].header) {
			return i
		}
	}
	sdk.WarnFunc(t.guess).Guessf(sdk.In(""), "use a header parser",
		"a sample has fewer sequence headers than layers, and that they are of the highest layers is a guess")
	return highest
}

func (t *vc4Track) gatheredUnits(data []byte, e *vc4Entry) []codec.Unit {
	t.units = t.units[:0]
	for i, l := range e.layers {
		g := &t.gathered[i]
		if len(g.parts) == 0 {
			continue
		}
		u := codec.Unit{Layer: int(l.LayerID), Data: data[g.start:g.end], Parts: g.parts, Config: g.config}
		if len(g.joined) > 0 {
			g.joined = append(g.joined, u.Data...)
			u.Data = g.joined
		}
		if e.isUnlabelled(u.Layer) {
			u.Parts = nil
		}
		if g.config != nil {
			u.Flags = sdk.RandomAccess
			if coding := t.c.codings[u.Layer]; !bytes.Equal(coding.header, g.config) {
				coding.header = bytes.Clone(g.config)
			}
		}
		if t.c.layers[u.Layer].track == t.track {
			t.findFields(&u, e)
		}
		t.units = append(t.units, u)
	}
	return t.units
}
