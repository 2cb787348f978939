package hevc

import (
	"math/bits"
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
)

// indexBits returns the size of a field that chooses among n things.
func indexBits(n int) int { return bits.Len(uint(max(n, 1) - 1)) }

// readExtension follows vps_extension as far as poc_lsb_not_present_flag.
func (v *VPS) readExtension(r *nal.Reader, layers int) {
	if v.internalBase {
		v.readLevel(r, false)
	}
	v.Layers = make([]Layer, layers)
	v.readPositions(r)
	v.readDependencies(r)
	declaredSets := len(v.layerSets)
	v.readAddedSets(r)
	v.readSubLayers(r)
	r.Skip(1) // default_ref_layers_active_flag
	levels := r.UpTo(63) + 1
	for len(v.Levels) < levels {
		v.readLevel(r, r.Flag())
	}
	v.readOutputs(r, declaredSets, indexBits(levels))
	v.readFormats(r)
	r.Skip(2) // max_one_active_ref_layer_flag, vps_poc_lsb_aligned_flag
	for i := 1; i < layers; i++ {
		v.Layers[i].noOrderInIDR = v.Layers[i].Refs == 0 && r.Flag()
	}
}

func (v *VPS) readLevel(r *nal.Reader, hasProfile bool) {
	level := v.Levels[len(v.Levels)-1]
	level.read(r, hasProfile, v.maxTemporal)
	v.Levels = append(v.Levels, level)
}

// readPositions reads each layer's id, and its ids in the dimensions of scalability.
func (v *VPS) readPositions(r *nal.Reader) {
	split := r.Flag() // The layer's id is made of the others.
	v.Dimensions = bits.Reverse16(uint16(r.U(16)))
	dimensions := LayerSet(v.Dimensions).IDs()
	sizes, left := make([]int, len(dimensions)), 6
	for i := range sizes {
		if sizes[i] = max(left, 0); !split || i < len(sizes)-1 {
			sizes[i] = int(r.U(3)) + 1
		}
		left -= sizes[i]
	}
	hasIDs := r.Flag()
	views := map[uint8]bool{0: true}
	for i := 1; i < len(v.Layers); i++ {
		l := &v.Layers[i]
		if l.ID = uint8(i); hasIDs {
			l.ID = uint8(r.U(6))
		}
		if l.ID <= v.Layers[i-1].ID {
			r.Fail()
		}
		rest := l.ID
		for j, dimension := range dimensions {
			if split {
				l.Position[dimension], rest = rest&(1<<sizes[j]-1), rest>>sizes[j]
			} else {
				l.Position[dimension] = uint8(r.U(sizes[j]))
			}
		}
		views[l.Position[DimensionView]] = true
	}
	r.Skip(int(r.U(4)) * len(views)) // view_id_val
}

func (v *VPS) readDependencies(r *nal.Reader) {
	for i := range v.Layers {
		l := &v.Layers[i]
		for _, lower := range v.Layers[:i] {
			if r.Flag() {
				l.Refs |= 1 << lower.ID
				l.Needs |= 1<<lower.ID | lower.Needs
			}
		}
	}
}

// readAddedSets reads the layer sets that lack the base. Each takes the lowest layers
// of the trees that stand on the other independent layers.
func (v *VPS) readAddedSets(r *nal.Reader) {
	var trees [][]uint8
	var taken LayerSet
	for _, root := range v.Layers {
		if root.Refs != 0 {
			continue
		}
		tree := LayerSet(1) << root.ID
		for _, l := range v.Layers {
			if l.Needs.Has(root.ID) {
				tree |= 1 << l.ID &^ taken
			}
		}
		trees, taken = append(trees, tree.IDs()), taken|tree
	}
	if len(trees) < 2 {
		return
	}
	for range r.UpTo(maxSets) {
		var set LayerSet
		for _, tree := range trees[1:] {
			for _, id := range tree[:min(len(tree), int(r.U(indexBits(len(tree)+1))))] {
				set |= 1 << id
			}
		}
		v.layerSets = append(v.layerSets, set)
	}
}

func (v *VPS) readSubLayers(r *nal.Reader) {
	listed, references := r.Flag(), 0
	for i := range v.Layers {
		l := &v.Layers[i]
		if l.MaxTemporal = v.maxTemporal; listed {
			l.MaxTemporal = int(r.U(3))
		}
		references += bits.OnesCount64(uint64(l.Refs))
	}
	if r.Flag() {
		r.Skip(3 * references) // max_tid_il_ref_pics_plus1
	}
}

// readOutputs reads the output layer sets. Those of the first declaredSets layer sets
// may have their output layers by default.
func (v *VPS) readOutputs(r *nal.Reader, declaredSets, levelBits int) {
	const allLayers, topLayer = 0, 1
	v.Outputs = []OutputSet{{Layers: 1, Output: 1, Necessary: 1, Level: [64]uint8{uint8(min(1, len(v.Levels)-1))}}}
	v.Layers[0].Level = v.Levels[v.Outputs[0].Level[0]]
	if len(v.layerSets) == 1 {
		return
	}
	count, byDefault := len(v.layerSets)+r.UpTo(maxSets), r.U(2)
	for i := 1; i < count && !r.Failed; i++ {
		var o OutputSet
		if i < len(v.layerSets) {
			o.Layers = v.layerSets[i]
		} else {
			o.Layers = elementAt(r, v.layerSets, 1+r.U(indexBits(len(v.layerSets)-1)))
		}
		switch {
		case i < declaredSets && byDefault == allLayers:
			o.Output = o.Layers
		case i < declaredSets && byDefault == topLayer:
			o.Output = 1 << o.Layers.Top()
		default:
			for _, id := range o.Layers.IDs() {
				o.Output |= LayerSet(r.U(1)) << id
			}
		}
		v.readOutputLevels(r, &o, levelBits)
		v.Outputs = append(v.Outputs, o)
	}
}

func (v *VPS) readOutputLevels(r *nal.Reader, o *OutputSet, levelBits int) {
	if slices.ContainsFunc((o.Layers | o.Output).IDs(), func(id uint8) bool { return v.Layer(id) == nil }) {
		r.Fail()
		return
	}
	for _, id := range o.Output.IDs() {
		o.Necessary |= o.Layers & (1<<id | v.Layer(id).Needs)
	}
	for _, id := range o.Necessary.IDs() {
		index := r.U(levelBits)
		if level, l := elementAt(r, v.Levels, index), v.Layer(id); l.Level == (ProfileLevel{}) {
			l.Level = level
		}
		o.Level[id] = uint8(index)
	}
	top := o.Output.Top()
	o.Alternative = o.Output == 1<<top && v.Layer(top).Refs != 0 && r.Flag()
}

func (v *VPS) readFormats(r *nal.Reader) {
	var f Format
	for range r.UpTo(255) + 1 {
		f.codedWidth, f.codedHeight = int(r.U(16)), int(r.U(16))
		if r.Flag() { // Otherwise the sampling is that of the format before.
			f.Chroma = int(r.U(2))
			f.separatePlanes = f.Chroma == chroma444 && r.Flag()
			f.LumaDepth, f.ChromaDepth = minDepth+int(r.U(4)), minDepth+int(r.U(4))
		}
		f.readWindow(r)
		v.formats = append(v.formats, f)
	}
	listed := len(v.formats) > 1 && r.Flag()
	for i := range v.Layers {
		index := uint32(min(i, len(v.formats)-1))
		if listed && (i > 0 || !v.internalBase) {
			index = r.U(indexBits(len(v.formats)))
		}
		v.Layers[i].Format = elementAt(r, v.formats, index)
	}
}
