package avc

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// Joiner writes all layers of a video as one byte stream.
type Joiner struct {
	// NoDelimiters leaves out the access unit delimiters.
	NoDelimiters bool

	layers []joinedLayer
	// sets has one content for each id of all layers, in order. It is nil when a
	// configuration has changed.
	sets []namedSet
	// clash says that two layers give one id different contents.
	clash bool
}

type joinedLayer struct {
	stream int
	config []byte
}

type namedSet struct {
	setKey
	nal []byte
}

// NewJoiner returns a joiner of the given layers, lowest first.
func NewJoiner(layers []sdk.Stream) *Joiner {
	j := new(Joiner)
	for _, s := range layers {
		j.AddLayer(s)
	}
	return j
}

// AddLayer adds a layer above the others.
func (j *Joiner) AddLayer(s sdk.Stream) {
	j.layers, j.sets = append(j.layers, joinedLayer{s.ID, bytes.Clone(s.Config)}), nil
}

// AppendAccessUnit appends the samples of one decoding time, lowest layer
// first, behind a delimiter. All layers' parameter sets come before them at the
// start, at a change and at a random access point of any layer.
func (j *Joiner) AppendAccessUnit(dst []byte, samples []sdk.Sample) (_ []byte, err error) {
	randomAccess := false
	for i := range samples {
		s := &samples[i]
		l := j.layer(s.Stream)
		if l == nil {
			return dst, sdk.Errorf(sdk.ErrInvalid, "stream %d is no layer of the H.264 video being written", s.Stream)
		}
		if len(s.Config) > 0 {
			l.config, j.sets = append(l.config[:0], s.Config...), nil
		}
		randomAccess = randomAccess || s.Flags.Has(sdk.RandomAccess)
	}
	changed := j.sets == nil
	if changed {
		if err := j.merge(); err != nil {
			return dst, err
		}
	}
	if !j.NoDelimiters {
		dst = append(dst, delimiter...)
	}
	if changed || randomAccess {
		for _, set := range j.sets {
			dst = appendUnit(dst, set.nal)
		}
	}
	for i := range samples {
		if j.clash {
			dst = j.appendOverridden(dst, j.layer(samples[i].Stream).config)
		}
		if dst, err = appendByteStream(dst, samples[i].Data); err != nil {
			return dst, err
		}
	}
	return dst, nil
}

func (j *Joiner) layer(stream int) *joinedLayer {
	if i := slices.IndexFunc(j.layers, func(l joinedLayer) bool { return l.stream == stream }); i >= 0 {
		return &j.layers[i]
	}
	return nil
}

func (j *Joiner) merge() error {
	j.sets, j.clash = []namedSet{}, false
	for _, l := range j.layers {
		for nal := range NALs(l.config) {
			id, err := ParameterSetID(nal)
			if err != nil {
				j.sets = nil
				return err
			}
			key := setKey{TypeOf(nal), id}
			if i, found := j.search(key); found {
				j.clash = j.clash || !bytes.Equal(j.sets[i].nal, nal)
			} else {
				j.sets = slices.Insert(j.sets, i, namedSet{key, nal})
			}
		}
	}
	return nil
}

func (j *Joiner) search(key setKey) (int, bool) {
	return slices.BinarySearchFunc(j.sets, key, func(set namedSet, key setKey) int { return set.compare(key) })
}

// appendOverridden appends those sets of a layer whose ids another layer has
// since given other contents.
func (j *Joiner) appendOverridden(dst, config []byte) []byte {
	for nal := range NALs(config) {
		id, _ := ParameterSetID(nal) // merge has read it.
		if i, _ := j.search(setKey{TypeOf(nal), id}); !bytes.Equal(j.sets[i].nal, nal) {
			j.sets[i].nal = nal
			dst = appendUnit(dst, nal)
		}
	}
	return dst
}
