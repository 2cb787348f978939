// Package hevc is the internal twin of sdk/codec/hevc: the syntax of H.265 and of its
// multi-layer extensions (Annex F, which SHVC and MV-HEVC share), as far as carriage
// needs it. Package nal does the framing.
//
// Parameter sets are parsed here because mediacommon reads no VPS and no SPS of an
// upper layer, and refuses an SPS with sub-layer levels or long-term pictures.
//
// The names of fields are those of ITU-T H.265. Its text was not at hand: see
// docs/conformance.md for what the syntax was checked against.
package hevc

import (
	"hash/crc32"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// Type is a nal_unit_type.
type Type uint8

// The types of NAL unit that matter to carriage.
const (
	typeRADL          Type = 6
	typeLastRASL      Type = 9
	typeLastSubLayer  Type = 14
	typeBLA           Type = 16
	typeIDR           Type = 19
	typeIDRNoLeading  Type = 20
	typeCRA           Type = 21
	TypeVPS           Type = 32
	TypeSPS           Type = 33
	TypePPS           Type = 34
	typeDelimiter     Type = 35
	typeEndOfSequence Type = 36
	typeEndOfStream   Type = 37
	TypePrefixSEI     Type = 39
	TypeSuffixSEI     Type = 40
	// TypeAggregator and TypeExtractor are those of ISO/IEC 14496-15.
	TypeAggregator Type = 48
	TypeExtractor  Type = 49
	// typeLCEVC and the type after it are how the NAL units of LCEVC read.
	typeLCEVC Type = 60
	// typeDolby and the type after it hold Dolby Vision's metadata and enhancement.
	typeDolby Type = 62
)

const (
	// HeaderSize is the size of a NAL unit header.
	HeaderSize = 2
	// MaxLayers bounds the layer ids that are carried.
	MaxLayers = 8

	// noLayer is the nuh_layer_id that no layer can have.
	noLayer = 63

	maxVPSID, maxSPSID, maxPPSID = 15, 15, 63
)

// Header is a NAL unit header:
//
//	forbidden 1 | nal_unit_type 6 | nuh_layer_id 6 | nuh_temporal_id_plus1 3
type Header struct {
	Type            Type
	Layer, Temporal uint8
	// Valid says that the header is whole, and has no forbidden value.
	Valid bool
}

// ParseHeader reads the header of a NAL unit, of any length. A unit of an unspecified
// type that names no layer counts as the base's. LCEVC's own units look so.
func ParseHeader(unit []byte) Header {
	if len(unit) < HeaderSize || unit[0]&nal.ForbiddenBit != 0 || unit[1]&7 == 0 {
		return Header{}
	}
	h := Header{Type: Type(unit[0] >> 1), Layer: unit[0]&1<<5 | unit[1]>>3, Temporal: unit[1]&7 - 1, Valid: true}
	if h.Layer == noLayer && h.Type > TypeExtractor {
		h.Layer, h.Temporal = 0, 0
	}
	return h
}

// Append appends the header.
func (h Header) Append(dst []byte) []byte {
	return append(dst, byte(h.Type)<<1|h.Layer>>5, h.Layer<<3|(h.Temporal+1))
}

func (t Type) isIRAP() bool { return t >= typeBLA && t <= typeCRA }
func (t Type) isIDR() bool  { return t == typeIDR || t == typeIDRNoLeading }

// roles is by nal_unit_type. The reserved types of slice count as trailing units.
var roles = [64]nal.Role{
	nal.Slice, nal.Slice, nal.Slice, nal.Slice, nal.Slice, nal.Slice, nal.Slice, nal.Slice, nal.Slice, nal.Slice,
	typeBLA: nal.Slice, nal.Slice, nal.Slice, nal.Slice, nal.Slice, nal.Slice,
	TypeVPS: nal.OtherSet, nal.SequenceSet, nal.PictureSet, nal.Delimiter, nal.End, nal.End, nal.Filler, nal.Message,
	41: nal.Leading, nal.Leading, nal.Leading, nal.Leading,
	48: nal.Leading, nal.Leading, nal.Leading, nal.Leading, nal.Leading, nal.Leading, nal.Leading, nal.Leading,
}

// Role returns what the unit is to its access unit.
func (h Header) Role() nal.Role {
	if !h.Valid {
		return nal.Trailing
	}
	return roles[h.Type]
}

// Syntax is that of HEVC and its layered forms.
var Syntax = &nal.Syntax{
	Name: "HEVC", Role: func(unit []byte) nal.Role { return ParseHeader(unit).Role() },
	Coded: isCoded, Key: keyOf, AppendDelimiter: appendDelimiter, CutTail: cutTail,
}

func isCoded(unit []byte) bool {
	h := ParseHeader(unit)
	return h.Valid && h.Layer < MaxLayers && (h.Role() == nal.Slice || h.Type >= TypeVPS && h.Type <= TypeSuffixSEI || h.Type >= typeLCEVC)
}

// keyOf names SEI by its content, so that no message of a configuration replaces another.
func keyOf(set []byte) (nal.SetKey, error) {
	h := ParseHeader(set)
	key := nal.SetKey{Rank: int(h.Type)}
	r := payloadOf(set)
	switch h.Type {
	case TypeVPS:
		key.ID = int(r.U(4))
	case TypeSPS:
		key.ID = new(sps).readStart(&r, h.Layer)
	case TypePPS:
		key.ID = r.UpTo(maxPPSID)
	case TypePrefixSEI, TypeSuffixSEI:
		key.ID = int(crc32.ChecksumIEEE(set) >> 2)
	default:
		r.Fail()
	}
	if r.Failed {
		return key, sdk.Errorf(sdk.ErrMalformed, "a NAL unit of type %d is no parameter set with an id", h.Type)
	}
	return key, nil
}

func payloadOf(unit []byte) nal.Reader { return nal.NewReader(unit[min(len(unit), HeaderSize):]) }

// FirstSlice returns the header of the first slice in data, or a zero one.
func FirstSlice(data []byte) Header {
	for unit := range nal.Units(data) {
		if h := ParseHeader(unit); h.Role() == nal.Slice {
			return h
		}
	}
	return Header{}
}

// appendDelimiter gives the delimiter the temporal id of its access unit, as it must have.
func appendDelimiter(dst, data []byte) []byte {
	const anySliceType = 0x50
	return append(Header{Type: typeDelimiter, Temporal: FirstSlice(data).Temporal}.Append(append(dst, 0, 0, 0, 1)), anySliceType)
}

// cutTail finds the Dolby Vision units that end a layer's data. Decoders look for
// them at the end of the access unit.
func cutTail(data []byte) (body, tail []byte) {
	end := 0
	for left := data; len(left) > 0; {
		unit, rest, err := nal.Cut(left)
		if err != nil {
			return data, nil
		}
		if left = rest; ParseHeader(unit).Type < typeDolby {
			end = len(data) - len(left)
		}
	}
	return data[:end], data[end:]
}

func errFaulty(name string, unit []byte) error {
	return sdk.Errorf(sdk.ErrMalformed, "%s of %d bytes is cut short or has a value out of range", name, len(unit))
}
