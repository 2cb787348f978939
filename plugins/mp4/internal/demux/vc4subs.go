package demux

import (
	"bytes"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// gatheredLayer collects the sub-samples of one layer. While they lie next to each other in
// the sample, they are not copied: the layer's bytes are joined and then sample[start:end].
type gatheredLayer struct {
	// joined is a copy of the sub-samples before the last gap.
	joined []byte
	// start and end are the offsets in the resolved sample of those after it.
	start, end int
	parts      []sdk.Part
	// config is the layer's sequence header, if the sample has one.
	config []byte
}

// add appends the part that starts at data[at].
func (g *gatheredLayer) add(data []byte, at int, part sdk.Part) {
	if at != g.end {
		g.joined, g.start = append(g.joined, data[g.start:g.end]...), at
	}
	g.end, g.parts = at+part.Size, append(g.parts, part)
}

// splitBySubSamples divides a resolved sample as its subs entry says (RP 2058-4 §8.2.2).
//
// Only a picture's sub-sample names its layer. vc4kit puts the layer of the others in their
// priority. In other files, sequence headers go to the layers in rising order, and user data
// goes with what is before it.
func (t *vc4Track) splitBySubSamples(data []byte, e *vc4Entry) ([]codec.Unit, error) {
	for len(t.gathered) < len(e.layers) {
		t.gathered = append(t.gathered, gatheredLayer{})
	}
	for i := range t.gathered {
		t.gathered[i] = gatheredLayer{joined: t.gathered[i].joined[:0], parts: t.gathered[i].parts[:0]}
	}
	expansions, err := t.sizeCorrections(data)
	if err != nil {
		return nil, err
	}
	// storedEnd is where a sub-sample ends by the sizes in subs. Adding growth, which the
	// extractors up to there have caused, gives where it ends in data.
	var storedEnd, growth int64
	// owner and nextHeaderOwner are indexes into e.layers.
	at, owner, nextHeaderOwner := 0, 0, 0
	for _, sub := range t.sample.SubSamples {
		for storedEnd += sub.Size; len(expansions) > 0 && expansions[0].storedEnd <= storedEnd; expansions = expansions[1:] {
			growth = expansions[0].growth
		}
		end := int(storedEnd + growth)
		label, err := box.ParseVC4SubSample(sub.Parameters)
		switch {
		case err != nil:
			return nil, err
		case end < at || end > len(data):
			return nil, sdk.Errorf(sdk.ErrMalformed, "a sub-sample ends inside an extractor")
		case !vc4syntax.OpensWithSegment(data[at:]):
			return nil, sdk.Errorf(sdk.ErrMalformed, "a sub-sample starts inside a segment")
		case label.Kind == sdk.PartPicture:
			owner = e.layerIndex(int(label.Layer))
		case e.isOurs():
			owner = e.layerIndex(box.VC4PriorityLayer(sub.Priority))
		case label.Kind == sdk.PartSequenceHeader:
			owner = nextHeaderOwner
		}
		if t.group.demux.checking() {
			t.builder.checkedVideo.CheckSubSample(t.checked, label, data[at:end])
		}
		if label.Kind == sdk.PartSequenceHeader {
			owner = t.gatherHeaders(data, at, end, owner, e)
			nextHeaderOwner = owner + 1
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

// sizeCorrections returns the expansions by which the sub-samples' sizes must be corrected.
// The standard does not say whether those are sizes in the stored or in the resolved sample,
// so their sum decides.
func (t *vc4Track) sizeCorrections(data []byte) ([]expansion, error) {
	var total int64
	for _, sub := range t.sample.SubSamples {
		total += sub.Size
	}
	switch total {
	case t.sample.Size:
		return t.expansions, nil
	case int64(len(data)):
		return nil, nil
	}
	return nil, sdk.Errorf(sdk.ErrMalformed, "the sub-samples add up to %d bytes, and the sample has %d", total, t.sample.Size)
}

// gatherHeaders gives the sequence headers in data[at:end] to the layers from index owner on,
// each with the user data after it. It returns the index of the last of those layers.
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

// ownerOfHeader returns the index in e.layers, from lowest on, of the layer that a sequence
// header belongs to. left counts it and the headers after it in the sample. Its sub-sample
// names no layer, so where some layers lack a header it is recognised by its content.
func (t *vc4Track) ownerOfHeader(header []byte, left, lowest int, e *vc4Entry) int {
	// Failing that, the headers are taken for those of the highest layers, since a layer can
	// be entered wherever the one below it can (RP 2058-3 §6.2.8).
	highest := len(e.layers) - left
	if highest <= lowest {
		return lowest
	}
	if t.builder.syntax.HasParser() {
		if i := e.layerIndex(vc4.LayerOf(header, t.group.demux.opts)); i >= lowest {
			return i
		}
	}
	for i := highest; i >= lowest; i-- {
		if l := &e.layers[i]; bytes.Equal(header, l.SequenceHeader) || bytes.Equal(header, t.builder.histories[int(l.LayerID)].header) {
			return i
		}
	}
	sdk.WarnFunc(t.warnOfGuess).Guessf(sdk.In(""), "use a header parser",
		"a sample has fewer sequence headers than layers, and that they are of the highest layers is a guess")
	return highest
}

// gatheredUnits returns a unit for each layer that has been given a sub-sample.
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
			if history := t.builder.histories[u.Layer]; !bytes.Equal(history.header, g.config) {
				history.header = bytes.Clone(g.config)
			}
		}
		if t.builder.layers[u.Layer].track == t.track {
			t.findFields(&u, e)
		}
		t.units = append(t.units, u)
	}
	return t.units
}
