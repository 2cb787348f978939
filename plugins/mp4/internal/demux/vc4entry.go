package demux

import (
	"bytes"
	"cmp"
	"slices"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// vc4Entry is a vc-4 sample entry (RP 2058-4 §8.2.5).
type vc4Entry struct {
	*movie.Entry
	// layers is from the vsbx box, by rising id. It has at least one.
	layers []box.VC4Layer
	// rates is from the vbrt box.
	rates []box.VC4HRD
	// facts is from vc4kit's uuid box, and empty if another muxer wrote the entry.
	facts []box.LayerFact
	// splitter divides samples without sub-samples. It is nil until one is needed.
	splitter *vc4.Splitter
}

func parseVC4Entry(e *movie.Entry) (v vc4Entry, err error) {
	b := e.Find("vsbx")
	if !b.Exists() {
		return v, e.Place.Errorf(sdk.ErrMalformed, "the sample entry has no vsbx box")
	}
	var vsbx box.VC4Specific
	if err := box.Parse(b.Body, &vsbx); err != nil {
		return v, b.Place.Locate(err)
	}
	v = vc4Entry{Entry: e, layers: vsbx.Layers}
	slices.SortFunc(v.layers, func(a, b box.VC4Layer) int { return cmp.Compare(a.LayerID, b.LayerID) })
	v.layers = slices.CompactFunc(v.layers, func(a, b box.VC4Layer) bool { return a.LayerID == b.LayerID })
	if len(v.layers) == 0 || v.layers[0].LayerID == 0 || v.layers[len(v.layers)-1].LayerID > vc4syntax.MaxLayerID {
		return v, b.Place.Errorf(sdk.ErrMalformed, "the box must list layers with ids from 1 to %d", vc4syntax.MaxLayerID)
	}
	for b := range e.Children() {
		var vbrt box.VC4BitRate
		var facts box.LayerFacts
		switch {
		case b.Type == "vbrt" && box.Parse(b.Body, &vbrt) == nil:
			v.rates = vbrt.Layers
		case b.Type == "uuid" && box.IsLayerFacts(b.Body) && box.Parse(b.Body, &facts) == nil:
			v.facts = facts.Layers
		}
	}
	return v, nil
}

// layerIndex returns the position in e.layers of a layer id, or -1.
func (e *vc4Entry) layerIndex(id int) int {
	return slices.IndexFunc(e.layers, func(l box.VC4Layer) bool { return int(l.LayerID) == id })
}

// opensSequence reports whether data starts with the start code that the entry's
// sequence headers have, whichever that is.
func (e *vc4Entry) opensSequence(data []byte) bool {
	header := e.layers[0].SequenceHeader
	return len(header) >= startCodeSize && bytes.HasPrefix(data, header[:startCodeSize])
}

// isOurs reports whether vc4kit wrote the entry.
func (e *vc4Entry) isOurs() bool { return len(e.facts) > 0 }

// isUnlabelled reports whether a layer's quality ids were unknown when it was written, so
// that those in subs mean nothing.
func (e *vc4Entry) isUnlabelled(id int) bool {
	return slices.ContainsFunc(e.facts, func(f box.LayerFact) bool { return f.Unlabelled && int(f.LayerID) == id })
}
