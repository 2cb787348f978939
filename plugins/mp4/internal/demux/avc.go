package demux

import (
	"cmp"
	"math"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// parseAVCEntry reads the avcC, svcC and mvcC boxes. An entry needs at least one.
func parseAVCEntry(e *movie.Entry) (a nalEntry, err error) {
	for _, record := range []struct {
		name  string
		parse func([]byte) (avcsyntax.Record, error)
		into  **avcsyntax.Record
	}{{"avcC", avcsyntax.ParseAVC, &a.avc}, {"svcC", avcsyntax.ParseSVC, &a.svc}, {"mvcC", avcsyntax.ParseMVC, &a.mvc}} {
		b := e.Find(record.name)
		if !b.Exists() {
			continue
		}
		config, err := record.parse(b.Body)
		if err != nil {
			return a, b.Place.Locate(err)
		}
		*record.into, a.lengthSize, a.parameterSets = &config, cmp.Or(a.lengthSize, config.LengthSize), config.AppendParameterSets(a.parameterSets)
	}
	if a.layered = a.svc != nil || a.mvc != nil; a.lengthSize == 0 {
		return a, e.Place.Errorf(sdk.ErrMalformed, "the sample entry has no avcC, svcC or mvcC box")
	}
	return a, nil
}

var h264Codec = &nalCodec{
	Syntax: nal.H264, parseEntry: parseAVCEntry, hasConformanceChecks: true,
	newSplitter:     func(opts sdk.Options) splitter { return avc.NewSplitter(opts) },
	isAggregator:    func(unit []byte) bool { return avc.TypeOf(unit) == box.TypeAggregator },
	isExtractor:     func(unit []byte) bool { return avc.TypeOf(unit) == box.TypeExtractor },
	parseAggregator: box.ParseAggregator, parseExtractor: box.ParseSVCExtractor,
	sliceLayer: h264Layer, rank: h264Rank, baseHeaderSize: 1,
}

func h264Layer(unit []byte) int {
	h, _ := avc.ParseHeader(unit)
	return int(h.Dependency)
}

// h264Rank follows H.264 §G.7.4.1.2.3. A unit that may stand anywhere has the rank of
// the one before it.
func h264Rank(unit []byte, before int) int {
	const qualities = 16
	switch kind := avc.TypeOf(unit); {
	case kind == avc.TypeSliceExtension:
		h, _ := avc.ParseHeader(unit)
		return 1 + qualities*int(h.Dependency) + int(h.Quality)
	case kind == avc.TypePrefix || isAVCSlice(kind):
		return 1
	case kind == avc.TypeEndOfSequence || kind == avc.TypeEndOfStream:
		return math.MaxInt
	}
	return before
}

func isAVCSlice(kind avc.NALType) bool { return kind >= avc.TypeSlice && kind <= avc.TypeIDR }
