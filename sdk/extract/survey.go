package extract

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/bitrate"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// Survey measures the operating points of one video from its samples. Its
// memory does not grow with their number.
type Survey struct {
	video video
	// points is indexed by layer, quality id and temporal id. It has all up to the
	// highest ids so far, since a point counts bytes from before its own first.
	points [][][]point
	clock  clock
	parts  []sdk.Part
}

// point is the measurement of one operating point.
type point struct {
	meter  *bitrate.Meter
	frames int64
	// own says that slices have had exactly the point's ids, with priority ids in
	// the given range.
	own                      bool
	minPriority, maxPriority int
}

// NewSurvey returns a survey of the video whose layers are given, lowest first.
func NewSurvey(layers []sdk.Stream) *Survey {
	s := &Survey{video: video{layers: slices.Clone(layers)}}
	for _, l := range layers {
		s.points = append(s.points, [][]point{{{meter: bitrate.NewMeter(l.Timescale)}}})
		s.clock = newClock(&l) // The top layer has the rate of the whole.
	}
	return s
}

// Add counts the next sample. It ignores those of other streams.
func (s *Survey) Add(sample *sdk.Sample) {
	layer := s.video.indexOfStream(sample.Stream)
	if layer < 0 {
		return
	}
	s.clock.add(sample)
	parts := s.partsOf(sample, &s.video.layers[layer])
	// What is no picture goes wherever the sample's first picture does.
	temporal := 0
	if i := slices.IndexFunc(parts, func(p sdk.Part) bool { return p.Kind == sdk.PartPicture }); i >= 0 {
		temporal = min(int(parts[i].Temporal), maxTemporalID)
	}
	var sizes [maxQualityID + 1]int
	for _, p := range parts {
		quality := 0
		if p.Kind == sdk.PartPicture {
			quality = min(int(p.Quality), maxQualityID)
			s.grow(layer, quality, temporal)
			s.points[layer][quality][temporal].claim(int(p.Priority))
		}
		sizes[quality] += p.Size
	}
	for top := layer; top < len(s.points); top++ {
		if !s.video.needs(top, layer) {
			continue
		}
		size := 0
		for quality, row := range s.points[top] {
			if size += sizes[quality]; top != layer {
				size = len(sample.Data)
			}
			for t := temporal; t < len(row) && size > 0; t++ {
				row[t].add(sample, size)
			}
		}
	}
}

func (s *Survey) partsOf(sample *sdk.Sample, stream *sdk.Stream) []sdk.Part {
	switch {
	case len(sample.Parts) > 0:
		return sample.Parts
	case isH264(stream):
		s.parts = avc.AppendParts(s.parts[:0], sample.Data)
	case isHEVC(stream):
		s.parts = append(s.parts[:0], hevcPart(sample))
	default:
		s.parts = append(s.parts[:0], sdk.Part{Size: len(sample.Data)})
	}
	return s.parts
}

// grow makes room for ids. Until now a new point has held just what the one
// below it has.
func (s *Survey) grow(layer, quality, temporal int) {
	for len(s.points[layer]) <= quality {
		var row []point
		for _, p := range s.points[layer][len(s.points[layer])-1] {
			row = append(row, p.fork())
		}
		s.points[layer] = append(s.points[layer], row)
	}
	for len(s.points[layer][0]) <= temporal {
		for _, rows := range s.points {
			for q, row := range rows {
				rows[q] = append(row, row[len(row)-1].fork())
			}
		}
	}
}

func (p *point) fork() point { return point{meter: p.meter.Clone(), frames: p.frames} }

func (p *point) add(s *sdk.Sample, size int) {
	before := p.meter.Count()
	if p.meter.Add(s.DTS, s.Duration, size); p.meter.Count() > before && !s.Flags.Has(sdk.SecondField) {
		p.frames++
	}
}

func (p *point) claim(priority int) {
	if !p.own {
		p.own, p.minPriority = true, priority
	}
	p.minPriority, p.maxPriority = min(p.minPriority, priority), max(p.maxPriority, priority)
}

// Tiers returns an operating point for each combination of ids that slices have
// had, by layer, then quality id, then temporal id. Each is a tier whose ID is its
// index. Bit rates count the samples' data.
func (s *Survey) Tiers() []sdk.Tier {
	var tiers []sdk.Tier
	for layer, rows := range s.points {
		for quality, row := range rows {
			for temporal := range row {
				if row[temporal].own {
					tiers = append(tiers, s.tier(tiers, layer, quality, temporal))
				}
			}
		}
	}
	return tiers
}

func (s *Survey) tier(lower []sdk.Tier, layer, quality, temporal int) sdk.Tier {
	stream, p := &s.video.layers[layer], &s.points[layer][quality][temporal]
	average := sdk.Rescale(8*p.meter.Bytes(), s.clock.length(), int64(stream.Timescale))
	t := sdk.Tier{
		ID: len(lower),
		OperatingPoint: sdk.OperatingPoint{
			Layer: stream.Layer.ID, Temporal: temporal, Quality: quality,
			Width: stream.Video.Width, Height: stream.Video.Height, FrameRate: s.clock.rateOf(p.frames),
			AvgBitrate: average, MaxBitrate: max(p.meter.Peak(), average),
		},
		MinLayer: stream.Layer.ID, MinTemporal: temporal, MinQuality: quality,
		MinPriority: p.minPriority, MaxPriority: p.maxPriority,
		Profile: stream.Profile, Level: stream.Level,
		DependsOn: []int{},
	}
	for _, other := range lower {
		if other.Temporal <= temporal && s.video.needs(layer, s.video.indexOfLayer(other.Layer)) {
			t.DependsOn = append(t.DependsOn, other.ID)
		}
	}
	return t
}
