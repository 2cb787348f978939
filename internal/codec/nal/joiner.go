package nal

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// Joiner writes all layers of a video as one byte stream.
type Joiner struct {
	// NoDelimiters leaves out the access unit delimiters.
	NoDelimiters bool

	syntax *Syntax
	layers []joinedLayer
	// sets has the parameter sets of all layers, one for each key, sorted by key. Each has
	// the content that a decoder of the output last got. It is nil after a change of
	// configuration.
	sets []keyedSet
	// idsClash says that two layers give one key different contents. Each layer's own set is
	// then repeated before its slices.
	idsClash bool
	// tail is the buffer for the NAL units that follow all layers of an access unit.
	tail []byte
}

type joinedLayer struct {
	stream int
	config []byte
}

type keyedSet struct {
	SetKey
	unit []byte
}

// NewJoiner returns a joiner of the given layers, lowest first.
func NewJoiner(x *Syntax, layers []sdk.Stream) *Joiner {
	j := &Joiner{syntax: x}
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
			return dst, sdk.Errorf(sdk.ErrInvalid, "stream %d is no layer of the %s video being written", s.Stream, j.syntax.Name)
		}
		if len(s.Config) > 0 {
			l.config, j.sets = append(l.config[:0], s.Config...), nil
		}
		randomAccess = randomAccess || s.Flags.Has(sdk.RandomAccess)
	}
	changed := j.sets == nil
	if changed {
		if err := j.mergeSets(); err != nil {
			return dst, err
		}
	}
	if !j.NoDelimiters && len(samples) > 0 {
		dst = j.syntax.AppendDelimiter(dst, samples[0].Data)
	}
	if changed || randomAccess {
		for _, set := range j.sets {
			dst = appendWithStartCode(dst, set.unit)
		}
	}
	return j.appendLayers(dst, samples)
}

func (j *Joiner) appendLayers(dst []byte, samples []sdk.Sample) (_ []byte, err error) {
	j.tail = j.tail[:0]
	for i := range samples {
		data := samples[i].Data
		if j.syntax.CutTail != nil && len(samples) > 1 {
			body, tail := j.syntax.CutTail(data)
			data, j.tail = body, append(j.tail, tail...)
		}
		if j.idsClash {
			dst = j.appendOverridden(dst, j.layer(samples[i].Stream).config)
		}
		if dst, err = j.syntax.appendByteStream(dst, data); err != nil {
			return dst, err
		}
	}
	return j.syntax.appendByteStream(dst, j.tail)
}

func (j *Joiner) layer(stream int) *joinedLayer {
	if i := slices.IndexFunc(j.layers, func(l joinedLayer) bool { return l.stream == stream }); i >= 0 {
		return &j.layers[i]
	}
	return nil
}

// mergeSets rebuilds sets from the layers' configurations. In a clash the lowest layer's stays.
func (j *Joiner) mergeSets() error {
	j.sets, j.idsClash = []keyedSet{}, false
	for _, l := range j.layers {
		for unit := range Units(l.config) {
			key, err := j.syntax.Key(unit)
			if err != nil {
				j.sets = nil
				return err
			}
			if i, found := j.search(key); found {
				j.idsClash = j.idsClash || !bytes.Equal(j.sets[i].unit, unit)
			} else {
				j.sets = slices.Insert(j.sets, i, keyedSet{key, unit})
			}
		}
	}
	return nil
}

func (j *Joiner) search(key SetKey) (int, bool) {
	return slices.BinarySearchFunc(j.sets, key, func(set keyedSet, key SetKey) int { return set.Compare(key) })
}

// appendOverridden appends those sets of a layer whose ids another layer has
// since given other contents.
func (j *Joiner) appendOverridden(dst, config []byte) []byte {
	for unit := range Units(config) {
		key, _ := j.syntax.Key(unit) // mergeSets has read it without error.
		if i, _ := j.search(key); !bytes.Equal(j.sets[i].unit, unit) {
			j.sets[i].unit = unit
			dst = appendWithStartCode(dst, unit)
		}
	}
	return dst
}
