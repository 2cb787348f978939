package hevc

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
)

// parameterSet is one content of one id. A repeat leaves it in place, so sets are
// compared as pointers.
type parameterSet struct {
	unit []byte
	// vps and pps are those of their type. An SPS is parsed for each layer that uses
	// it, with the VPS that vpsID names.
	vps   *VPS
	pps   pps
	vpsID int
}

// parameterSets holds the sets that one elementary stream has declared.
//
// The layers share one space of ids. Files hold the sets of all layers side by side,
// though, and so each layer's are kept apart, and come first for that layer.
type parameterSets struct {
	byLayer [MaxLayers][TypePPS - TypeVPS + 1][maxPPSID + 1]*parameterSet
	// below has the sets of the streams of the video's lower layers. Those streams may have been
	// read further than this one, or less far, so they serve only for ids that this one lacks.
	below *parameterSets
	// changes counts the declarations that were no repeats.
	changes int
}

// declare stores a copy of a parameter set.
func (s *parameterSets) declare(h Header, unit []byte) error {
	unit = bytes.TrimRight(unit, "\x00") // A byte stream could not keep them.
	key, err := keyOf(unit)
	if err != nil {
		return err
	}
	slot := &s.byLayer[h.Layer][h.Type-TypeVPS][key.ID]
	if *slot != nil && bytes.Equal((*slot).unit, unit) {
		return nil
	}
	set := &parameterSet{unit: bytes.Clone(unit)}
	switch h.Type {
	case TypeVPS:
		set.vps, err = parseVPS(unit)
	case TypePPS:
		set.pps, err = parsePPS(unit)
	default:
		if set.vpsID = int(unit[HeaderSize] >> 4); h.Layer == 0 {
			_, err = parseSPS(unit, nil, 0)
		}
	}
	if err == nil {
		*slot = set
		s.changes++
	}
	return err
}

// find returns the set that a layer means by an id, or nil.
func (s *parameterSets) find(layer uint8, kind Type, id int) *parameterSet {
	for ; s != nil; s = s.below {
		for own := int(layer); own >= 0; own-- {
			if set := s.byLayer[own][kind-TypeVPS][id]; set != nil {
				return set
			}
		}
	}
	return nil
}

// version changes whenever find may give something new.
func (s *parameterSets) version() (n int) {
	for ; s != nil; s = s.below {
		n += s.changes
	}
	return n
}

// sequence is an SPS with its VPS, as one layer uses them.
type sequence struct {
	*sps
	layer uint8
	spsID int
	// vpsSet and vps are nil in plain video that has lost its VPS.
	vpsSet, spsSet *parameterSet
	vps            *VPS
}

// activate returns the sequence that a layer means by an SPS id, or nil. That is last,
// unless the sets have changed.
func (s *parameterSets) activate(layer uint8, spsID int, last *sequence) *sequence {
	set := s.find(layer, TypeSPS, spsID)
	if set == nil {
		return nil
	}
	vpsSet := s.find(layer, TypeVPS, set.vpsID)
	if last != nil && last.spsSet == set && last.vpsSet == vpsSet {
		return last
	}
	seq := &sequence{layer: layer, spsID: spsID, vpsSet: vpsSet, spsSet: set}
	if vpsSet != nil {
		seq.vps = vpsSet.vps
	}
	if seq.sps, _ = parseSPS(set.unit, seq.vps, layer); seq.sps == nil {
		return nil // The slice is reported.
	}
	return seq
}

// config returns the sets of a sequence, with every PPS that its slices could use.
func (s *parameterSets) config(seq *sequence) (data []byte) {
	if seq.vpsSet != nil {
		data = nal.Append(data, seq.vpsSet.unit)
	}
	data = nal.Append(data, seq.spsSet.unit)
	for id := range maxPPSID + 1 {
		if set := s.find(seq.layer, TypePPS, id); set != nil && set.pps.spsID == seq.spsID {
			data = nal.Append(data, set.unit)
		}
	}
	return slices.Clip(data)
}

// first returns the sequence of a layer's highest SPS, or nil.
func (s *parameterSets) first(layer uint8) *sequence {
	for own := int(layer); own >= 0; own-- {
		if id := slices.IndexFunc(s.byLayer[own][TypeSPS-TypeVPS][:], func(set *parameterSet) bool { return set != nil }); id >= 0 {
			return s.activate(layer, id, nil)
		}
	}
	return nil
}
