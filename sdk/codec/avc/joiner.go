package avc

import (
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// Joiner writes all layers of a video as one byte stream.
type Joiner struct {
	_ [0]func() // It is not comparable, so that any field can be added.

	// NoDelimiters leaves out the access unit delimiters.
	NoDelimiters bool

	joiner *nal.Joiner
}

// NewJoiner returns a joiner of the given layers, lowest first.
func NewJoiner(layers []sdk.Stream) *Joiner { return &Joiner{joiner: nal.NewJoiner(nal.H264, layers)} }

// shared returns what does the work, which the zero Joiner has yet to make.
func (j *Joiner) shared() *nal.Joiner {
	if j.joiner == nil {
		j.joiner = nal.NewJoiner(nal.H264, nil)
	}
	j.joiner.NoDelimiters = j.NoDelimiters
	return j.joiner
}

// AddLayer adds a layer above the others.
func (j *Joiner) AddLayer(s sdk.Stream) { j.shared().AddLayer(s) }

// AppendAccessUnit appends the samples of one decoding time, lowest layer
// first, behind a delimiter. All layers' parameter sets come before them at the
// start, at a change and at a random access point of any layer.
func (j *Joiner) AppendAccessUnit(dst []byte, samples []sdk.Sample) (_ []byte, err error) {
	return j.shared().AppendAccessUnit(dst, samples)
}
