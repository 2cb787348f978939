package avc

import (
	"iter"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
)

// LengthSize is the size of the length before each NAL unit of a sample.
const LengthSize = 4

// NALType is a nal_unit_type (Table 7-1).
type NALType uint8

// The types of NAL unit that matter to carriage.
const (
	TypeSlice          NALType = 1
	TypeIDR            NALType = 5
	TypeSEI            NALType = 6
	TypeSPS            NALType = 7
	TypePPS            NALType = 8
	TypeDelimiter      NALType = 9
	TypeEndOfSequence  NALType = 10
	TypeEndOfStream    NALType = 11
	TypeFiller         NALType = 12
	TypeSPSExtension   NALType = 13
	TypePrefix         NALType = 14
	TypeSubsetSPS      NALType = 15
	TypeSliceExtension NALType = 20
)

const (
	typePartitionA     NALType = 2
	typePartitionC     NALType = 4
	typeDepthSlice     NALType = 21
	typeLayerDelimiter NALType = 24 // opens a layer's part in ISO/IEC 13818-1
	typeAggregator     NALType = 30
	typeExtractor      NALType = 31
	typeMask                   = 0x1f
	forbiddenZeroBit           = 0x80
)

// TypeOf returns the type of a NAL unit, or 0 if it is empty.
func TypeOf(unit []byte) NALType {
	if len(unit) == 0 {
		return 0
	}
	return NALType(unit[0] & typeMask)
}

// IsSlice reports whether t is a coded slice or a partition of one.
func (t NALType) IsSlice() bool {
	return t >= TypeSlice && t <= TypeIDR || t == TypeSliceExtension
}

// IsParameterSet reports whether units of type t belong in a configuration.
func (t NALType) IsParameterSet() bool {
	return t == TypeSPS || t == TypePPS || t == TypeSPSExtension || t == TypeSubsetSPS
}

func (t NALType) hasSliceHeader() bool {
	return t == TypeSlice || t == typePartitionA || t == TypeIDR || t == TypeSliceExtension
}

func (t NALType) isDelimiter() bool { return t == TypeDelimiter || t == typeLayerDelimiter }

// leads reports whether t can be the first unit of an access unit without being
// a slice (§7.4.1.2.3).
func (t NALType) leads() bool { return nal.H264.Role([]byte{byte(t)}).Leads() }

// CutNAL returns the first NAL unit of data, which may be empty, and the rest.
func CutNAL(data []byte) (unit, rest []byte, err error) { return nal.Cut(data) }

// AppendNAL appends a NAL unit behind its length.
func AppendNAL(dst, unit []byte) []byte { return nal.Append(dst, unit) }

// NALs yields the NAL units of data that are not empty. It stops at a length
// that overruns data, which [CutNAL] reports.
func NALs(data []byte) iter.Seq[[]byte] { return nal.Units(data) }
