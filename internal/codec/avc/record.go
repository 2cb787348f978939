// Package avc is the internal twin of sdk/codec/avc: the syntax of H.264 and SVC
// that handlers need and users do not. Most of it is the decoder configuration
// records, as MP4 files and GStreamer's codec_data hold them.
package avc

import (
	"encoding/binary"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// The most parameter sets that a record can list, and the longest.
const (
	MaxAVCSequenceSets  = 31
	MaxSVCSequenceSets  = 64
	MaxPictureSets      = 255
	MaxParameterSetSize = 1<<16 - 1
)

const (
	configVersion    = 1
	configFixedSize  = 5
	completeMask     = 0x80
	lengthSizeMask   = 0x03
	avcSequenceCount = 0x1f
	svcSequenceCount = 0x7f
	chromaFormatMask = 0x03
	bitDepthMask     = 0x07
	minBitDepth      = 8
)

// Record is the decoder configuration record in an avcC or svcC box (ISO/IEC 14496-15
// §5.2.4.1, §A.5.2.2). It is coded by hand because real files cut its tail short.
//
//	version 8 | profile 8 | compatibility 8 | level 8
//	avcC: ones 6 | length size - 1, 2 | ones 3 | SPS count 5
//	svcC: complete 1 | ones 5 | length size - 1, 2 | zero 1 | SPS count 7
//	each SPS | PPS count 8 | each PPS
//
// An avcC of the High profiles has a tail. Each parameter set stands behind a 16-bit length.
//
//	ones 6 | chroma format 2 | ones 5 | luma depth - 8, 3 | ones 5 | chroma depth - 8, 3
//	SPS extension count 8 | each SPS extension
type Record struct {
	Profile, Compatibility, Level uint8
	// Complete is complete_representation, which only svcC has.
	Complete   bool
	LengthSize int
	// SPS holds the subset SPS too.
	SPS, PPS [][]byte
	// The rest is in an avcC of the High profiles only. Depths are in bits.
	ChromaFormat, LumaDepth, ChromaDepth int
	SPSExtensions                        [][]byte
}

// ParseAVC reads the body of an avcC box, and borrows from it.
func ParseAVC(body []byte) (Record, error) {
	c, tail, err := parseConfig("avcC", body, avcSequenceCount)
	if err != nil || !c.hasFormat() || len(tail) < 4 {
		return c, err
	}
	// Many writers leave the tail out or fill it with junk: it is never an error.
	if sets, _, ok := cutSets(tail[3:], 0xff); ok {
		c.ChromaFormat, c.SPSExtensions = int(tail[0]&chromaFormatMask), sets
		c.LumaDepth, c.ChromaDepth = minBitDepth+int(tail[1]&bitDepthMask), minBitDepth+int(tail[2]&bitDepthMask)
	}
	return c, nil
}

// AppendAVC appends the body of an avcC box.
func (c *Record) AppendAVC(dst []byte) []byte {
	dst = append(dst, configVersion, c.Profile, c.Compatibility, c.Level, ^byte(lengthSizeMask)|byte(c.LengthSize-1))
	dst = appendSets(appendSets(dst, ^byte(avcSequenceCount), c.SPS), 0, c.PPS)
	if c.hasFormat() {
		dst = append(dst, ^byte(chromaFormatMask)|byte(c.ChromaFormat),
			^byte(bitDepthMask)|byte(c.LumaDepth-minBitDepth), ^byte(bitDepthMask)|byte(c.ChromaDepth-minBitDepth))
		dst = appendSets(dst, 0, c.SPSExtensions)
	}
	return dst
}

// ParseSVC reads the body of an svcC box, and borrows from it.
func ParseSVC(body []byte) (Record, error) { return parseLayered("svcC", body) }

// ParseMVC reads the body of an mvcC box, which has the same form (§F.6.2.2).
func ParseMVC(body []byte) (Record, error) { return parseLayered("mvcC", body) }

func parseLayered(name string, body []byte) (Record, error) {
	countMask := byte(svcSequenceCount)
	if len(body) > configFixedSize && body[configFixedSize]|avcSequenceCount == 0xff {
		countMask = avcSequenceCount // GPAC sets the reserved bits of avcC here too.
	}
	c, _, err := parseConfig(name, body, countMask)
	c.Complete = err == nil && body[4]&completeMask != 0
	return c, err
}

// AppendSVC appends the body of an svcC box.
func (c *Record) AppendSVC(dst []byte) []byte {
	lengths := ^byte(completeMask|lengthSizeMask) | byte(c.LengthSize-1)
	if c.Complete {
		lengths |= completeMask
	}
	dst = append(dst, configVersion, c.Profile, c.Compatibility, c.Level, lengths)
	return appendSets(appendSets(dst, 0, c.SPS), 0, c.PPS)
}

// AppendParameterSets appends all the sets, each behind a 4-byte length.
func (c *Record) AppendParameterSets(dst []byte) []byte {
	for _, set := range slices.Concat(c.SPS, c.SPSExtensions, c.PPS) {
		dst = avc.AppendNAL(dst, set)
	}
	return dst
}

// hasFormat reports whether the profile is beyond Baseline, Main and Extended.
func (c *Record) hasFormat() bool {
	return !slices.Contains([]uint8{0, 66, 77, 88}, c.Profile)
}

func parseConfig(name string, body []byte, countMask byte) (c Record, tail []byte, err error) {
	if len(body) < configFixedSize {
		return c, nil, tooShort(name, body)
	}
	if body[0] > configVersion {
		return c, nil, sdk.Errorf(sdk.ErrUnsupported, "%s box has the unknown version %d", name, body[0])
	}
	c = Record{Profile: body[1], Compatibility: body[2], Level: body[3], LengthSize: int(body[4]&lengthSizeMask) + 1}
	var ok bool
	if c.SPS, tail, ok = cutSets(body[configFixedSize:], countMask); ok {
		c.PPS, tail, ok = cutSets(tail, 0xff)
	}
	if !ok {
		return Record{}, nil, tooShort(name, body)
	}
	return c, tail, nil
}

// cutSets reads a count and as many parameter sets.
func cutSets(data []byte, countMask byte) (sets [][]byte, rest []byte, ok bool) {
	if len(data) == 0 {
		return nil, nil, false
	}
	rest = data[1:]
	for range data[0] & countMask {
		if len(rest) < 2 {
			return nil, nil, false
		}
		end := 2 + int(binary.BigEndian.Uint16(rest))
		if end > len(rest) {
			return nil, nil, false
		}
		sets, rest = append(sets, rest[2:end]), rest[end:]
	}
	return sets, rest, true
}

func appendSets(dst []byte, reserved byte, sets [][]byte) []byte {
	dst = append(dst, reserved|byte(len(sets)))
	for _, set := range sets {
		dst = append(binary.BigEndian.AppendUint16(dst, uint16(len(set))), set...)
	}
	return dst
}

func tooShort(name string, body []byte) error {
	return sdk.Errorf(sdk.ErrMalformed, "%s box of %d bytes ends before its fields do", name, len(body))
}
