package demux

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/hevc"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

var hevcCodec = &nalCodec{
	Syntax: hevc.Syntax, parseEntry: parseHEVCEntry, keptBoxes: hevcKeptBoxes,
	newSplitter:     func(opts sdk.Options) splitter { return hevc.NewSplitter(opts) },
	isAggregator:    func(unit []byte) bool { return hevc.ParseHeader(unit).Type == hevc.TypeAggregator },
	isExtractor:     func(unit []byte) bool { return hevc.ParseHeader(unit).Type == hevc.TypeExtractor },
	parseAggregator: box.ParseHEVCAggregator, parseExtractor: box.ParseHEVCExtractor,
	sliceLayer:     func(unit []byte) int { return int(hevc.ParseHeader(unit).Layer) },
	rank:           func(unit []byte, _ int) int { return int(hevc.ParseHeader(unit).Layer) },
	baseHeaderSize: hevc.HeaderSize,
}

var hevcCarriage = &carriage{
	findBase:      func(t *track, readable []*track) (*track, string) { return scalableBase(t, readable), baseUnreadable },
	validateEntry: hevcCodec.validateEntry, newBuilder: hevcCodec.newBuilder, extractorReference: "scal", hasPictureOrder: true,
	// Without an lhvC box, these entries build pictures from tracks of tiles, not of layers.
	isUnparsable: func(e *movie.Entry) bool { return (e.Type == "hvc2" || e.Type == "hev2") && !e.Find("lhvC").Exists() },
}

// parseHEVCEntry reads the hvcC and lhvC boxes. An entry needs at least one.
func parseHEVCEntry(e *movie.Entry) (a nalEntry, err error) {
	for _, record := range []struct {
		name  string
		parse func([]byte) (hevc.Record, error)
	}{{"hvcC", hevc.ParseBase}, {"lhvC", hevc.ParseLayers}} {
		b := e.Find(record.name)
		if !b.Exists() {
			continue
		}
		config, err := record.parse(b.Body)
		if err != nil {
			return a, b.Place.Locate(err)
		}
		a.lengthSize, a.parameterSets, a.layered = cmp.Or(a.lengthSize, config.LengthSize), append(a.parameterSets, config.Units...), record.name == "lhvC"
	}
	if a.lengthSize == 0 {
		return a, e.Place.Errorf(sdk.ErrMalformed, "the sample entry has no hvcC or lhvC box")
	}
	return a, nil
}

// hevcKeptBoxes names all boxes but those that are written afresh. Among them are those
// of HDR, of Dolby Vision and of Apple's spatial video.
func hevcKeptBoxes(e *movie.Entry) (types []string) {
	for b := range e.Children() {
		if !slices.Contains([]string{"hvcC", "lhvC", "btrt", "pasp", "colr", "free", "uuid"}, b.Type) {
			types = append(types, b.Type)
		}
	}
	return types
}
