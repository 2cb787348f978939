package nal

import (
	"cmp"
	"slices"
)

// Role is what a NAL unit is to its access unit.
type Role uint8

// The roles. Those from Message on can open an access unit.
const (
	// Trailing is a unit without another role, which goes with the slices before it.
	Trailing Role = iota
	// Slice is a unit with a slice of a picture.
	Slice
	// Filler is filler data.
	Filler
	// End ends a sequence or the stream.
	End
	// Message is SEI that goes with the slices after it.
	Message
	// Leading is a unit without another role, which goes with the slices after it.
	Leading
	// Prefix is the prefix NAL unit of SVC and MVC, which describes the unit after it.
	Prefix
	// Delimiter is an access unit delimiter.
	Delimiter
	// SequenceSet is the SPS that plain decoders read.
	SequenceSet
	// PictureSet is a PPS.
	PictureSet
	// OtherSet is any other parameter set, such as a VPS or a subset SPS.
	OtherSet
)

// Leads reports whether a unit can be the first of an access unit without being a slice.
func (r Role) Leads() bool { return r >= Message }

// IsSet reports whether a unit is a parameter set.
func (r Role) IsSet() bool { return r >= SequenceSet }

// Syntax is what a codec's NAL units say, taken one at a time.
type Syntax struct {
	// Name is the codec's name in messages.
	Name string
	// Role classifies a NAL unit by its header. It accepts any bytes.
	Role func(unit []byte) Role
	// Coded reports whether a NAL unit has a header that an encoder may write. It accepts
	// any bytes.
	Coded func(unit []byte) bool
	// Key identifies a NAL unit of a configuration. Rank is set even with an error.
	Key func(set []byte) (SetKey, error)
	// AppendDelimiter appends, with its start code, the delimiter for a sample's data.
	AppendDelimiter func(dst, data []byte) []byte
	// CutTail, if not nil, splits off the end of a layer's data those NAL units that must
	// follow all layers of the access unit.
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
	aKey, _ := x.Key(a) // A set without a readable id sorts as id 0.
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
