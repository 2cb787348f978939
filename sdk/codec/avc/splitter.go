package avc

import (
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Splitter divides access units that a container has framed into their layers.
type Splitter struct {
	_ [0]func() // It is not comparable, so that any field can be added.

	parser *parser
	layers *nal.Splitter
}

// NewSplitter returns a splitter that knows no parameter sets yet.
func NewSplitter(opts sdk.Options) *Splitter {
	p := new(video).newParser(opts)
	return &Splitter{parser: p, layers: nal.NewSplitter(nal.H264, p)}
}

// Configure takes parameter sets that the container keeps apart from the
// samples. They replace earlier ones of the same ids.
func (s *Splitter) Configure(data []byte) error { return s.layers.Configure(data) }

// Split returns a unit for each layer that has slices in data, lowest first.
// data is an access unit, or some layers of one, without extractors and
// aggregators. The units have no positions, and are valid until the next call.
// They borrow from data where they can, and data is not written to.
//
// Parameter sets in data go to the units' Config. If data has no slices, there
// are no units.
func (s *Splitter) Split(data []byte) ([]codec.Unit, error) { return s.layers.Split(data) }

// Describe fills in what is known of a layer, as [codec.Framer] does, apart
// from Layer.Base. A layer is known once its slices have been split; layer 0
// is described from its parameter sets until then.
func (s *Splitter) Describe(layer int, stream *sdk.Stream) bool {
	p := s.parser
	if p.Describe(layer, stream) {
		return true
	}
	sps := p.firstSPS()
	if layer != 0 || sps == nil {
		return false
	}
	p.describe(0, chooseSets([]*parameterSet{sps}, nil, 0), stream)
	return true
}
