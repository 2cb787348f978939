package opaque

import (
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
)

// Label is one thing that a file says of a sample. It is coded as a box:
//
//	size (32) | Type (32) | Key (64) | Value (32) | Data
type Label struct {
	Type  LabelType
	Key   uint64
	Value uint32
	Data  []byte
}

// LabelType is the type of the box that a label comes from.
type LabelType uint32

const (
	// EntryLabel has in Value the position of the sample's entry, from 0. A sample
	// without it has the first entry.
	EntryLabel LabelType = 's'<<24 | 't'<<16 | 's'<<8 | 'd'
	// DependencyLabel has in Value the sample's byte of sdtp (ISO/IEC 14496-12 §8.6.4).
	DependencyLabel LabelType = 's'<<24 | 'd'<<16 | 't'<<8 | 'p'
	// GroupLabel puts the sample in a group (§8.9). Key is the grouping_type and then
	// the grouping_type_parameter. Value is an index into the sample table's group
	// descriptions, or else [iso.FragmentLocal], and then Data is the description.
	GroupLabel LabelType = 's'<<24 | 'b'<<16 | 'g'<<8 | 'p'
	// SubSampleLabel has in Key the flags of a subs box (§8.7.7), in Value the number
	// of sub-samples, and in Data their entries as version 1 of the box has them.
	SubSampleLabel LabelType = 's'<<24 | 'u'<<16 | 'b'<<8 | 's'
)

// SubSampleSize is the size of each entry in a [SubSampleLabel].
const SubSampleSize = 10

const labelHead = box.HeaderSize + 12

// IsLocal reports whether a [GroupLabel] brings its own description.
func (l *Label) IsLocal() bool { return l.Value == iso.FragmentLocal && len(l.Data) > 0 }

// Append appends the coded label.
func (l Label) Append(dst []byte) []byte {
	dst = be.AppendUint32(be.AppendUint32(dst, uint32(labelHead+len(l.Data))), uint32(l.Type))
	return append(be.AppendUint32(be.AppendUint64(dst, l.Key), l.Value), l.Data...)
}

// CutLabel splits the first label off a row, and reports whether there is a whole one.
func CutLabel(row []byte) (l Label, rest []byte, ok bool) {
	if len(row) < labelHead {
		return l, row, false
	}
	size := int64(be.Uint32(row))
	if size < labelHead || size > int64(len(row)) {
		return l, row, false
	}
	return Label{
		Type: LabelType(be.Uint32(row[4:])), Key: be.Uint64(row[8:]), Value: be.Uint32(row[16:]), Data: row[labelHead:size],
	}, row[size:], true
}

// MaxLabelBoxes is how many sbgp and subs boxes of one track are carried.
const MaxLabelBoxes = 64
