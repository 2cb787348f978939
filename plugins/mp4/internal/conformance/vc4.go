package conformance

import (
	"slices"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

// VC4Video is the tracks of one video with VC-4 layers.
type VC4Video struct {
	Base   Track
	Tracks []*VC4Track
	// Table is the content of the ltbl box.
	Table []box.LayerInfo
	// Layers has the streams of all its layers, the base's first.
	Layers []*sdk.Stream
	Syntax vc4syntax.Syntax
}

// VC4Track is a track of VC-4 layers.
type VC4Track struct {
	Track
	// VC4Entries has what each sample entry says.
	VC4Entries []VC4Entry
}

// VC4Entry is what a vc-4 sample entry says (RP 2058-4 §8.2.5).
type VC4Entry struct {
	// Layers are by rising id.
	Layers []box.VC4Layer
	Rates  []box.VC4HRD
	// Fault is why its vsbx box cannot be read, or nil.
	Fault error
}

func (e *VC4Entry) hasLayer(id int) bool {
	return slices.ContainsFunc(e.Layers, func(l box.VC4Layer) bool { return int(l.LayerID) == id })
}

// info returns what the table says of a layer, or nil.
func (v *VC4Video) info(id int) *box.LayerInfo {
	if i := slices.IndexFunc(v.Table, func(info box.LayerInfo) bool { return int(info.LayerID) == id }); i >= 0 {
		return &v.Table[i]
	}
	return nil
}

// layer returns the stream of a VC-4 layer, or for id 0 the base's. It is nil if there is none.
func (v *VC4Video) layer(id int) *sdk.Stream {
	if i := slices.IndexFunc(v.Layers, func(s *sdk.Stream) bool { return id == 0 || s.Codec == sdk.VC4 && s.Layer.ID == id }); i >= 0 {
		return v.Layers[i]
	}
	return nil
}
