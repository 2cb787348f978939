package demux

import (
	"math"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// nalCodec is what differs between the codecs of ISO/IEC 14496-15, whose tracks are
// otherwise read alike.
type nalCodec struct {
	*nal.Syntax
	parseEntry  func(*movie.Entry) (nalEntry, error)
	newSplitter func(sdk.Options) splitter
	// keptBoxes, if not nil, names more boxes of an entry that go with its stream.
	keptBoxes func(*movie.Entry) []string
	// checked says that the rules of the codec's annexes are checked.
	checked bool

	isAggregator, isExtractor func(unit []byte) bool
	parseAggregator           func(unit []byte, lengthSize int) (box.Aggregator, error)
	parseExtractor            func(unit []byte, lengthSize int) (box.Extractor, error)

	// layer returns the layer id of a slice.
	layer func(unit []byte) int
	// rank orders the NAL units of an access unit, given the rank of the one before.
	rank func(unit []byte, before int) int
	// headerSize is that of a slice of the base.
	headerSize int
}

// splitter divides access units into layers, as [avc.Splitter] does.
type splitter interface {
	Configure(sets []byte) error
	Split(data []byte) ([]codec.Unit, error)
	Describe(layer int, s *sdk.Stream) bool
}

var h264Codec = &nalCodec{
	Syntax: nal.H264, parseEntry: parseAVCEntry, checked: true,
	newSplitter:     func(opts sdk.Options) splitter { return avc.NewSplitter(opts) },
	isAggregator:    func(unit []byte) bool { return avc.TypeOf(unit) == box.TypeAggregator },
	isExtractor:     func(unit []byte) bool { return avc.TypeOf(unit) == box.TypeExtractor },
	parseAggregator: box.ParseAggregator, parseExtractor: box.ParseSVCExtractor,
	layer: h264Layer, rank: h264Rank, headerSize: 1,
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

// layerOf returns the layer id of a slice, and else -1.
func (x *nalCodec) layerOf(n *nalUnit) int {
	if x.Role(n.data) != nal.Slice {
		return -1
	}
	return x.layer(n.data)
}

func (x *nalCodec) tryEntry(e *movie.Entry) error {
	_, err := x.parseEntry(e)
	return err
}

func (x *nalCodec) newCoder(g *group) coder { return newNALCoder(g, x) }

func (x *nalCodec) isPrefix(unit []byte) bool { return x.Role(unit) == nal.Prefix }
