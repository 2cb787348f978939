package hevc

import (
	"math/bits"
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// VPS is a video parameter set. Its exported fields are empty without an extension
// that can be read.
type VPS struct {
	// Layers is by rising id, from the base on.
	Layers []Layer
	// Dimensions has a bit for each index of scalability_mask_flag that is set.
	Dimensions uint16
	// Levels are the VPS's profile_tier_level structures, and Outputs its output layer sets.
	Levels  []ProfileLevel
	Outputs []OutputSet

	internalBase bool
	maxTemporal  int
	nested       bool
	reorder      int
	rate         sdk.Ratio
	layerSets    []LayerSet
	formats      []Format
}

// The indexes of scalability_mask_flag.
const (
	DimensionDepth = iota
	DimensionView
	DimensionSpatial
	DimensionAuxiliary
)

// Layer is what a VPS says of one layer.
type Layer struct {
	Format
	ID uint8
	// Position is the layer's id in each dimension.
	Position [16]uint8
	// Refs are the layers that it predicts from, and Needs those with all that they need.
	Refs, Needs LayerSet
	MaxTemporal int
	// Level is that of the first output layer set that needs the layer.
	Level ProfileLevel
	// noOrderInIDR is poc_lsb_not_present_flag.
	noOrderInIDR bool
}

// OutputSet is an output layer set.
type OutputSet struct {
	Layers, Output, Necessary LayerSet
	// Level is the index in VPS.Levels of each necessary layer, by its id.
	Level [64]uint8
	// Alternative says that a lower layer is put out where the one output layer is absent.
	Alternative bool
}

// LayerSet has a bit for each nuh_layer_id.
type LayerSet uint64

// Has reports whether a layer is in the set.
func (s LayerSet) Has(id uint8) bool { return s>>id&1 != 0 }

// Top returns the highest id, or 0 for the empty set.
func (s LayerSet) Top() uint8 { return uint8(bits.Len64(uint64(s|1)) - 1) }

// IDs returns the set's layers, lowest first.
func (s LayerSet) IDs() (ids []uint8) {
	for ; s != 0; s &= s - 1 {
		ids = append(ids, uint8(bits.TrailingZeros64(uint64(s))))
	}
	return ids
}

// Layer returns the layer with an id, or nil. v may be nil.
func (v *VPS) Layer(id uint8) *Layer {
	for i := 0; v != nil && i < len(v.Layers); i++ {
		if v.Layers[i].ID == id {
			return &v.Layers[i]
		}
	}
	return nil
}

// FindVPS returns the VPS of a configuration, or nil.
func FindVPS(config []byte) *VPS {
	for set := range nal.Units(config) {
		if ParseHeader(set).Type == TypeVPS {
			v, _ := parseVPS(set)
			return v
		}
	}
	return nil
}

// maxSets bounds the layer sets of a VPS, as the standard does.
const maxSets = 1023

// readStart reads as far as vps_max_layer_id, and returns the number of layers.
func (v *VPS) readStart(r *nal.Reader) (layers int) {
	r.Skip(4) // vps_video_parameter_set_id
	v.internalBase = r.U(2)>>1 != 0
	layers, v.maxTemporal, v.nested = int(r.U(6))+1, int(r.U(3)), r.Flag()
	r.Skip(16)
	v.Levels = make([]ProfileLevel, 1)
	v.Levels[0].read(r, true, v.maxTemporal)
	v.reorder = readReorder(r, v.maxTemporal)
	return layers
}

func (v *VPS) readLayerSets(r *nal.Reader) {
	maxID := int(r.U(6))
	v.layerSets = []LayerSet{1}
	for range r.UpTo(maxSets) {
		var set LayerSet
		for id := range maxID + 1 {
			set |= LayerSet(r.U(1)) << id
		}
		v.layerSets = append(v.layerSets, set)
	}
}

func parseVPS(unit []byte) (*VPS, error) {
	v, r := new(VPS), new(payloadOf(unit))
	layers := v.readStart(r)
	if v.readLayerSets(r); r.Failed {
		return nil, errFaulty("a VPS", unit)
	}
	if r.Flag() {
		v.rate = readTiming(r)
		var h hrd
		for i := range r.UpTo(maxSets + 1) {
			if r.UE(); i == 0 || r.Flag() {
				h.readCommon(r)
			}
			h.readSubLayers(r, v.maxTemporal)
		}
	}
	// The base can be decoded whatever is wrong with the extension.
	if extended := *v; r.Flag() && layers > 1 {
		r.Skip(-r.Position() & 7)
		if extended.readExtension(r, layers); !r.Failed {
			return &extended, nil
		}
	}
	v.Levels = nil
	return v, nil
}

// scalability returns the layer that another builds on, and how. That is the highest
// that it or a layer above it needs, so that the chain from any layer down passes
// through all that it needs.
func (v *VPS) scalability(l *Layer) (ref uint8, how sdk.Scalability) {
	needs := l.Needs
	for _, above := range v.Layers {
		if above.Needs.Has(l.ID) {
			needs |= above.Needs & (1<<l.ID - 1)
		}
	}
	below := &v.Layers[slices.IndexFunc(v.Layers, func(o Layer) bool { return o.ID == needs.Top() })]
	differs := func(dimension int) bool { return l.Position[dimension] != below.Position[dimension] }
	switch {
	case differs(DimensionDepth) || differs(DimensionAuxiliary):
		return below.ID, sdk.ScalabilityUnknown
	case differs(DimensionView):
		return below.ID, sdk.ScalabilityView
	case l.Width != below.Width || l.Height != below.Height:
		return below.ID, sdk.ScalabilitySpatial
	}
	return below.ID, sdk.ScalabilitySNR
}

// IsWithin reports whether the set has something to put out, and needs only the given layers.
func (o *OutputSet) IsWithin(present LayerSet) bool {
	return o.Necessary != 0 && o.Necessary&^present == 0
}

// MaxTemporalOf returns the highest temporal id of some of the VPS's layers.
func (v *VPS) MaxTemporalOf(layers LayerSet) (id int) {
	for i := range v.Layers {
		if l := &v.Layers[i]; layers.Has(l.ID) {
			id = max(id, l.MaxTemporal)
		}
	}
	return id
}
