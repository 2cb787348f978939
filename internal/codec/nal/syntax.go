package nal

import (
	"cmp"
	"slices"
)

// Role is what a NAL unit is to its access unit.
type Role uint8

// The roles. Those from Message on can open an access unit.
const (
	// Trailing is any other unit that goes with the slices before it.
	Trailing Role = iota
	Slice
	Filler
	// End ends a sequence or the stream.
	End
	// Message is SEI that goes with the slices after it, and Leading any other such unit.
	Message
	Leading
	// Prefix describes the unit after it.
	Prefix
	Delimiter
	// SequenceSet is the SPS of plain decoders, and PictureSet a PPS.
	SequenceSet
	PictureSet
	OtherSet
)

// Leads reports whether a unit can be the first of an access unit without being a slice.
func (r Role) Leads() bool { return r >= Message }

// IsSet reports whether a unit is a parameter set.
func (r Role) IsSet() bool { return r >= SequenceSet }

// Syntax is what a codec's NAL units say, taken one at a time.
type Syntax struct {
	// Name is the codec's in messages.
	Name string
	// Role classifies a unit by its header, and Coded reports whether that header is
	// one that an encoder writes. Both take any bytes.
	Role  func(unit []byte) Role
	Coded func(unit []byte) bool
	// Key names a unit of a configuration. With an error, its Rank is still set.
	Key func(set []byte) (SetKey, error)
	// AppendDelimiter appends, with its start code, the delimiter for a sample's data.
	AppendDelimiter func(dst, data []byte) []byte
	// CutTail, if not nil, parts from a layer's data the units that must follow those
	// of all layers.
	CutTail func(data []byte) (body, tail []byte)
}

// SetKey names a parameter set. A set replaces the one of the same key.
type SetKey struct {
	// Rank is the place of the set's kind in a configuration.
	Rank int
	ID   int
}

// Compare orders keys as a configuration does.
func (k SetKey) Compare(other SetKey) int { return cmp.Or(k.Rank-other.Rank, k.ID-other.ID) }

// CompareSets orders parameter sets by kind, and then by id.
func (x *Syntax) CompareSets(a, b []byte) int {
	aKey, _ := x.Key(a) // One without an id is the decoder's to refuse.
	bKey, _ := x.Key(b)
	return aKey.Compare(bKey)
}

// MergeSets appends the sets of all configurations in order, each once. Where two give
// one id different content, it keeps the earlier and reports a clash.
func (x *Syntax) MergeSets(dst []byte, configs ...[]byte) (merged []byte, clash bool) {
	var sets [][]byte
	for _, config := range configs {
		sets = slices.AppendSeq(sets, Units(config))
	}
	slices.SortStableFunc(sets, x.CompareSets)
	for i, set := range sets {
		if i == 0 || x.CompareSets(sets[i-1], set) != 0 {
			dst = Append(dst, set)
		} else if !slices.Equal(sets[i-1], set) {
			clash = true
		}
	}
	return dst, clash
}
