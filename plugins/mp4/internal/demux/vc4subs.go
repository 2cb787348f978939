package demux

import (
	"github.com/vc4kit/vc4kit/internal/base/startcode"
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
	for _, sub := range t.sample.Subs {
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
		case label.Kind == sdk.PartPicture:
			owner = e.index(int(label.Layer))
		case e.isOurs():
			owner = e.index(box.VC4PriorityLayer(sub.Priority))
		case label.Kind == sdk.PartSequenceHeader:
			owner = headers
		}
		if label.Kind == sdk.PartSequenceHeader {
			owner = t.gatherHeaders(data[:end], at, owner)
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
	for _, sub := range t.sample.Subs {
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

// gatherHeaders gives the sequence headers from an offset on to the layers from
// owner on, each with the user data after it. It returns the last of them.
func (t *vc4Track) gatherHeaders(data []byte, at, owner int) int {
	first := data[at:]
	for segment := range vc4.Segments(first) {
		part := sdk.Part{Size: len(segment), Kind: sdk.PartUserData, Discardable: true}
		isFirst := len(first) == len(data)-at
		if isFirst || (len(first) >= startCodeSize && len(segment) >= startCodeSize && segment[startcode.Len] == first[startcode.Len]) {
			part = sdk.Part{Size: len(segment), Kind: sdk.PartSequenceHeader}
			if !isFirst {
				owner++
			}
		}
		if owner < 0 || owner >= len(t.gathered) {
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
		}
		// Sub-samples do not tell fields from frames.
		if t.c.layers[u.Layer].track == t.track {
			seen, _ := vc4.Inspect(u.Data)
			u.Flags |= seen.Flags & sdk.FieldPair
		}
		t.units = append(t.units, u)
	}
	return t.units
}
