package demux

import (
	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// nalCodec is what differs between the codecs of ISO/IEC 14496-15, whose tracks are
// otherwise read alike.
type nalCodec struct {
	*nal.Syntax
	parseEntry  func(*movie.Entry) (nalEntry, error)
	newSplitter func(sdk.Options) splitter
	// keptBoxes, if not nil, names more boxes of an entry that go with its stream.
	keptBoxes func(*movie.Entry) []string
	// hasConformanceChecks says that package conformance knows the codec's rules.
	hasConformanceChecks bool

	isAggregator, isExtractor func(unit []byte) bool
	parseAggregator           func(unit []byte, lengthSize int) (box.Aggregator, error)
	parseExtractor            func(unit []byte, lengthSize int) (box.Extractor, error)

	// sliceLayer returns the layer id of a slice.
	sliceLayer func(unit []byte) int
	// rank returns a number that does not fall through the NAL units of an access unit in
	// decoding order. before is the rank of the previous unit.
	rank func(unit []byte, before int) int
	// baseHeaderSize is the size of the NAL unit header of a base layer's slice, in bytes.
	baseHeaderSize int
}

// splitter divides access units into layers, as [avc.Splitter] does.
type splitter interface {
	Configure(sets []byte) error
	Split(data []byte) ([]codec.Unit, error)
	Describe(layer int, s *sdk.Stream) bool
}

// layerOf returns the layer id of a slice, and else -1.
func (c *nalCodec) layerOf(n *nalUnit) int {
	if c.Role(n.data) != nal.Slice {
		return -1
	}
	return c.sliceLayer(n.data)
}

func (c *nalCodec) validateEntry(e *movie.Entry) error {
	_, err := c.parseEntry(e)
	return err
}

func (c *nalCodec) newBuilder(g *trackGroup) layerBuilder { return newNALBuilder(g, c) }

func (c *nalCodec) isPrefix(unit []byte) bool { return c.Role(unit) == nal.Prefix }

// nalEntry is the configuration in a sample entry of H.264 or HEVC.
type nalEntry struct {
	// lengthSize is the size of the length before each stored NAL unit, in bytes.
	lengthSize int
	// parameterSets is those of all its configuration records, each behind a 4-byte length.
	parameterSets []byte
	// layered says that it has a record for upper layers.
	layered bool
	// avc, svc and mvc are H.264's records. Each is nil if its box is absent.
	avc, svc, mvc *avcsyntax.Record
}
