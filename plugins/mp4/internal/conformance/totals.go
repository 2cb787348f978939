package conformance

import (
	"github.com/vc4kit/vc4kit/internal/media/bitrate"
	"github.com/vc4kit/vc4kit/sdk"
)

// Totals measures what the boxes state of a whole video.
type Totals struct {
	// Timescale is that of the samples.
	Timescale uint32
	// Partial says that samples were lost or passed over.
	Partial bool

	// layers has the VC-4 layers by id, and all of the base as layer 0.
	layers map[int]*layerTotal
	tiers  map[tierLayer]tierTotal
	// unmapped says that some NAL unit is in no tier.
	unmapped bool
}

type layerTotal struct {
	meter   *bitrate.Meter
	cadence bitrate.Cadence
}

// Add counts a sample of a stream, which takes size bytes in the file.
func (v *Totals) Add(stream *sdk.Stream, s *sdk.Sample, size int) {
	if v.layers == nil {
		v.layers, v.tiers = map[int]*layerTotal{}, map[tierLayer]tierTotal{}
	}
	id := 0
	switch {
	case stream.Codec == sdk.VC4:
		id = stream.Layer.ID
	case stream.Kind == sdk.KindData:
		return
	default:
		v.countTiers(s, stream.Layer.ID)
	}
	if v.layers[id] == nil {
		v.layers[id] = &layerTotal{meter: bitrate.NewMeter(v.Timescale)}
	}
	v.layers[id].meter.Add(s.DTS, s.Duration, size)
	v.layers[id].cadence.Add(s)
}

// canCompareTotals reports whether the figures in the boxes must agree with the totals. They
// need not if samples were lost, or if moov was written ahead of fragments of unknown length.
func (f *File) canCompareTotals(v *Totals) bool {
	mvex := f.Movie.Moov.Find("mvex")
	return v.layers[0] != nil && !v.Partial && (!mvex.Exists() || mvex.Find("mehd").Exists())
}

// agrees reports whether a stated rate lies between low and high, give or take a tenth, since
// writers differ in where they take a stream to end. A rate of 0 states nothing.
func agrees(stated uint32, low, high int64) bool {
	return stated == 0 || high == 0 || int64(stated) >= low-low/10 && int64(stated) <= high+high/10
}
