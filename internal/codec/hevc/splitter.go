package hevc

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// Splitter divides access units that a container has framed into their layers.
type Splitter struct {
	*nal.Splitter
	parser *parser
}

// NewSplitter returns a splitter that knows no parameter sets yet.
func NewSplitter(opts sdk.Options) *Splitter {
	p := &parser{warn: opts.Warn}
	return &Splitter{nal.NewSplitter(Syntax, p), p}
}

// Configure takes the NAL units that a container keeps apart from the samples. A layer
// that gets an SPS also gets the SEI among them, in place of what it had.
func (s *Splitter) Configure(data []byte) error {
	var messages [MaxLayers][]byte
	var renewed [MaxLayers]bool
	for unit := range nal.Units(data) {
		switch h := ParseHeader(unit); {
		case h.Layer >= MaxLayers:
		case h.Type == TypeSPS:
			renewed[h.Layer] = true
		case h.Type == TypePrefixSEI:
			messages[h.Layer] = nal.Append(messages[h.Layer], unit)
		}
	}
	for id := range s.parser.layers {
		if renewed[id] {
			s.parser.layers[id].messages, _ = Syntax.MergeSets(nil, messages[id])
		}
	}
	s.parser.sets.changes++
	return s.Splitter.Configure(data)
}

// Describe fills in what is known of a layer, apart from Layer.Base. A layer is known
// once its slices have been split; layer 0 is described from its sets until then.
func (s *Splitter) Describe(layer int, stream *sdk.Stream) bool {
	p := s.parser
	if p.Describe(layer, stream) {
		return true
	}
	seq := p.sets.first(0)
	if layer != 0 || seq == nil {
		return false
	}
	seq.describeLayer(stream, slices.Concat(p.sets.config(seq), p.layers[0].messages))
	return true
}
