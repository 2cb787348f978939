package avc

import (
	"bytes"
	"cmp"
	"slices"
)

// parameterSet is one content of one id. A repeat of the same content keeps the same value,
// so sets can be compared as pointers.
type parameterSet struct {
	setKey
	nal []byte
	// sequence is the parsed SPS or subset SPS, or nil for another kind.
	sequence *sequence
	// pps is the parsed PPS.
	pps pps
	// owner holds the sets of the elementary stream that declared this one.
	owner *parameterSets
	// users has a bit for each dependency layer that has referred to this id.
	users uint8
	// firstDeclared is owner.sliceCount when this content first came.
	firstDeclared int64
	// lastDeclared is owner.sliceCount when it was last repeated.
	lastDeclared int64
	// replaced says that the id has since got another content.
	replaced bool
}

// setKey names a parameter set.
type setKey struct {
	kind NALType
	id   int
}

// setOrder is the order of the kinds in a configuration.
var setOrder = [...]NALType{TypeSPS, TypeSPSExtension, TypeSubsetSPS, TypePPS}

func (k setKey) rank() int { return slices.Index(setOrder[:], k.kind) }

func (k setKey) compare(other setKey) int {
	return cmp.Or(k.rank()-other.rank(), k.id-other.id)
}

// parameterSets holds the sets that one elementary stream has declared.
type parameterSets struct {
	byKind [len(setOrder)][maxPPSID + 1]*parameterSet
	// others has the sets of the video's other elementary streams. Those streams may have been
	// read further than this one, or less far, so they serve only for ids that this one lacks.
	others []*parameterSets
	// sliceCount counts the slices so far. It tells whether a set was declared before another.
	sliceCount int64
}

func (s *parameterSets) all(kind NALType) []*parameterSet {
	return s.byKind[setKey{kind: kind}.rank()][:]
}

// declare stores a copy of a parameter set.
func (s *parameterSets) declare(nal []byte) error {
	nal = bytes.TrimRight(nal, "\x00") // A byte stream could not keep them.
	id, err := ParameterSetID(nal)
	if err != nil {
		return err
	}
	key := setKey{TypeOf(nal), id}
	old := s.all(key.kind)[id]
	// Repeats may differ in nal_ref_idc, which says nothing of the content.
	if old != nil && bytes.Equal(old.nal[1:], nal[1:]) {
		old.lastDeclared = s.sliceCount
		return nil
	}
	set := &parameterSet{setKey: key, nal: bytes.Clone(nal), owner: s, firstDeclared: s.sliceCount, lastDeclared: s.sliceCount}
	switch key.kind {
	case TypePPS:
		set.pps, err = parsePPS(nal)
	case TypeSPS, TypeSubsetSPS:
		set.sequence, err = parseSequence(nal)
	}
	if err != nil {
		return err
	}
	if old != nil {
		old.replaced, set.users = true, old.users
	}
	s.all(key.kind)[id] = set
	return nil
}

func (s *parameterSets) find(kind NALType, id int) *parameterSet {
	if set := s.all(kind)[id]; set != nil {
		return set
	}
	for _, other := range slices.Backward(s.others) {
		if set := other.all(kind)[id]; set != nil {
			return set
		}
	}
	return nil
}

// resolve returns the sets of a slice. sps is nil if either is missing.
func (s *parameterSets) resolve(sliceType NALType, ppsID int) (sps, pps *parameterSet) {
	if pps = s.find(TypePPS, ppsID); pps == nil {
		return nil, nil
	}
	if sliceType == TypeSliceExtension {
		return s.find(TypeSubsetSPS, pps.pps.spsID), pps
	}
	return s.find(TypeSPS, pps.pps.spsID), pps
}
