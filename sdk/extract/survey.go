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
	// points is indexed by layer, quality id and temporal id. It has every combination up
	// to the highest ids so far, even one that no slice has had yet: if such a slice comes,
	// the earlier slices of lower ids belong to its operating point too.
	points [][][]pointMeter
	// whole measures the video with all of its pictures.
	whole frameRateMeter
	// parts is the buffer of partsOf.
	parts []sdk.Part
}

// pointMeter measures one operating point: the slices with its ids, and all that they need.
type pointMeter struct {
	meter *bitrate.Meter
	// frames counts the frames. A pair of fields is one.
	frames int64
	// firstPTS is the earliest presentation time of those frames, in the video's timescale.
	firstPTS int64
	// lastPTS is the latest.
	lastPTS int64
	// hasSlices says that some slice has had exactly the point's ids.
	hasSlices bool
	// minPriority is the lowest priority id of those slices.
	minPriority int
	// maxPriority is the highest.
	maxPriority int
}

// NewSurvey returns a survey of the video whose layers are given, lowest first.
func NewSurvey(layers []sdk.Stream) *Survey {
	s := &Survey{video: video{layers: slices.Clone(layers)}}
	for _, l := range layers {
		s.points = append(s.points, [][]pointMeter{{{meter: bitrate.NewMeter(l.Timescale)}}})
		s.whole = newFrameRateMeter(&l) // The top layer has the rate of the whole.
	}
	return s
}

// Add counts the next sample. It ignores those of other streams.
func (s *Survey) Add(sample *sdk.Sample) {
	layer := s.video.indexOfStream(sample.Stream)
	if layer < 0 {
		return
	}
	s.whole.add(sample)
	parts := s.partsOf(sample, &s.video.layers[layer])
	// The whole sample, parameter sets and SEI too, has its first slice's temporal id.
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
			s.points[layer][quality][temporal].noteSlice(int(p.Priority))
		}
		sizes[quality] += p.Size
	}
	s.count(sample, layer, temporal, &sizes)
}

// count adds a sample of a layer to every operating point that keeps some of it. sizes
// has its bytes by quality id. The points of its own layer keep those up to their quality
// id, and the points of the layers that build on it keep all.
func (s *Survey) count(sample *sdk.Sample, layer, temporal int, sizes *[maxQualityID + 1]int) {
	for top := layer; top < len(s.points); top++ {
		if !s.video.buildsOn(top, layer) {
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

// partsOf returns the parts of a sample with their ids, working them out if it has none.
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

// grow adds the points up to the given ids. Each starts as a copy of the point below it,
// since until now the two have had the same slices.
func (s *Survey) grow(layer, quality, temporal int) {
	for len(s.points[layer]) <= quality {
		var row []pointMeter
		for _, p := range s.points[layer][len(s.points[layer])-1] {
			row = append(row, p.clone())
		}
		s.points[layer] = append(s.points[layer], row)
	}
	for len(s.points[layer][0]) <= temporal {
		for _, rows := range s.points {
			for q, row := range rows {
				rows[q] = append(row, row[len(row)-1].clone())
			}
		}
	}
}

// clone returns a meter with the same measurements, and no slices of its own.
func (p *pointMeter) clone() pointMeter {
	return pointMeter{meter: p.meter.Clone(), frames: p.frames, firstPTS: p.firstPTS, lastPTS: p.lastPTS}
}

// add counts size bytes of s. The samples of one decoding time count as one frame.
func (p *pointMeter) add(s *sdk.Sample, size int) {
	before := p.meter.Count()
	if p.meter.Add(s.DTS, s.Duration, size); p.meter.Count() > before && !s.Flags.Has(sdk.SecondField) {
		if p.frames++; p.frames == 1 {
			p.firstPTS, p.lastPTS = s.PTS, s.PTS
		}
		p.firstPTS, p.lastPTS = min(p.firstPTS, s.PTS), max(p.lastPTS, s.PTS)
	}
}

// noteSlice records a slice that has exactly the point's ids.
func (p *pointMeter) noteSlice(priority int) {
	if !p.hasSlices {
		p.hasSlices, p.minPriority = true, priority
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
				if row[temporal].hasSlices {
					tiers = append(tiers, s.tier(tiers, layer, quality, temporal))
				}
			}
		}
	}
	return tiers
}

// tier describes a point as the tier that follows those in lower.
func (s *Survey) tier(lower []sdk.Tier, layer, quality, temporal int) sdk.Tier {
	stream, p := &s.video.layers[layer], &s.points[layer][quality][temporal]
	average := sdk.Rescale(8*p.meter.Bytes(), s.whole.length(), int64(stream.Timescale))
	t := sdk.Tier{
		ID: len(lower),
		OperatingPoint: sdk.OperatingPoint{
			Layer: stream.Layer.ID, Temporal: temporal, Quality: quality,
			Width: stream.Video.Width, Height: stream.Video.Height, FrameRate: s.whole.rateOf(p),
			AvgBitrate: average, MaxBitrate: max(p.meter.Peak(), average),
		},
		MinLayer: stream.Layer.ID, MinTemporal: temporal, MinQuality: quality,
		MinPriority: p.minPriority, MaxPriority: p.maxPriority,
		Profile: stream.Profile, Level: stream.Level,
		DependsOn: []int{},
	}
	for _, other := range lower {
		if other.Temporal <= temporal && s.video.buildsOn(layer, s.video.indexOfLayer(other.Layer)) {
			t.DependsOn = append(t.DependsOn, other.ID)
		}
	}
	return t
}
