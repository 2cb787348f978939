package mux

import (
	"math"
	"slices"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/internal/codec/svcmeta"
	"github.com/vc4kit/vc4kit/internal/media/bitrate"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// priorityRates measures the stream up to each priority layer, for the qlif box
// (ISO/IEC 14496-15 §D.3.3).
type priorityRates struct {
	// unlayered measures the NAL units that are in no priority layer, and so in every stream.
	unlayered *bitrate.Meter
	// layers is by rising id.
	layers []priorityLayer
}

// priorityLayer is the NAL units that the statements give one priority layer id.
type priorityLayer struct {
	id uint8
	// meter counts the lower layers too.
	meter *bitrate.Meter
	// dependency is the highest Dependency of its [svcmeta.LayerShare]s so far.
	dependency int
	// scalable says that one of those was Scalable.
	scalable bool
}

func (r *priorityRates) add(d *svcmeta.Description, pic *picture, timescale uint32) {
	if r.unlayered == nil {
		r.unlayered = bitrate.NewMeter(timescale)
	}
	shares, size := d.Shares()
	for id := range shares {
		at, known := slices.BinarySearchFunc(r.layers, id, func(l priorityLayer, id uint8) int { return int(l.id) - int(id) })
		if known {
			continue
		}
		below := r.unlayered // Until now its stream has been that of the layer below.
		if at > 0 {
			below = r.layers[at-1].meter
		}
		r.layers = slices.Insert(r.layers, at, priorityLayer{id: id, meter: below.Clone()})
	}
	r.unlayered.Add(pic.dts, pic.duration, size)
	for i := range r.layers {
		l := &r.layers[i]
		share := shares[l.id]
		size += share.Size
		l.meter.Add(pic.dts, pic.duration, size)
		l.dependency, l.scalable = max(l.dependency, share.Dependency), l.scalable || share.Scalable
	}
}

func (r *priorityRates) describe(v *h264Video) (list []svcmeta.LayerInfo) {
	kilobits := func(bits int64) uint32 { return box.Clamp[uint32]((bits + 999) / 1000) }
	dependency, kind := 0, avc.TypeSPS
	for _, l := range r.layers[:min(len(r.layers), math.MaxUint8)] {
		if dependency = max(dependency, l.dependency); l.scalable {
			kind = avc.TypeSubsetSPS
		}
		info := svcmeta.LayerInfo{ID: l.id, MaxRate: kilobits(l.meter.Max()), AvgRate: kilobits(l.meter.Average())}
		if i := slices.IndexFunc(v.layers, func(l *h264Layer) bool { return l.stream.Layer.ID == dependency }); i >= 0 {
			record := avcsyntax.NewRecord(parameterSets(v.layers[i].config).of(kind), 0)
			info.ProfileLevel = [3]byte{record.Profile, record.Compatibility, record.Level}
		}
		list = append(list, info)
	}
	return list
}
