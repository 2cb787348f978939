package hevc

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// The decoder configuration records, of which lhvC lacks the fields in brackets, and has ones
// for constantFrameRate:
//
//	version 8 | [profile, tier and level 96] | ones 4, min_spatial_segmentation_idc 12
//	ones 6, parallelismType 2 | [ones 6, chroma 2 | ones 5, luma depth - 8, 3 | ones 5, chroma depth - 8, 3]
//	[avgFrameRate 16] | constantFrameRate 2, numTemporalLayers 3, temporalIdNested 1, lengthSizeMinusOne 2
//	numOfArrays 8, and for each: array_completeness 1, zero 1, type 6 | count 16 | units behind 16-bit lengths
const (
	recordVersion   = 1
	baseRecordSize  = 23
	layerRecordSize = 6
	completeFlag    = 0x80
	// MaxSetSize is the size of the longest NAL unit that a record can list.
	MaxSetSize = 1<<16 - 1
)

// Record is the content of an hvcC or lhvC box.
type Record struct {
	LengthSize int
	// Units are the parameter sets and SEI, each behind a 4-byte length.
	Units []byte
	// Complete promises that samples hold no parameter sets. It is only written.
	Complete bool
}

// ParseBase reads the body of an hvcC box.
func ParseBase(body []byte) (Record, error) { return parseRecord("hvcC", body, baseRecordSize) }

// ParseLayers reads the body of an lhvC box.
func ParseLayers(body []byte) (Record, error) { return parseRecord("lhvC", body, layerRecordSize) }

func parseRecord(name string, body []byte, fixedSize int) (c Record, err error) {
	short := sdk.Errorf(sdk.ErrMalformed, "%s box of %d bytes ends before its fields do", name, len(body))
	if len(body) < fixedSize {
		return c, short
	}
	if body[0] > recordVersion {
		return c, sdk.Errorf(sdk.ErrUnsupported, "%s box has the unknown version %d", name, body[0])
	}
	c.LengthSize = int(body[fixedSize-2]&3) + 1
	rest := body[fixedSize:]
	for range body[fixedSize-1] {
		if len(rest) < 3 {
			return Record{}, short
		}
		count := binary.BigEndian.Uint16(rest[1:])
		for rest = rest[3:]; count > 0; count-- {
			if len(rest) < 2 || len(rest)-2 < int(binary.BigEndian.Uint16(rest)) {
				return Record{}, short
			}
			end := 2 + int(binary.BigEndian.Uint16(rest))
			c.Units, rest = nal.Append(c.Units, rest[2:end]), rest[end:]
		}
	}
	return c, nil
}

// AppendBase appends the body of an hvcC box. Its fields are those of layer 0.
func (c *Record) AppendBase(dst []byte) []byte {
	s := spsOrBlank(c.Units, 0)
	dst = append(append(dst, recordVersion), s.level[:]...)
	dst = append(dst, 0xf0, 0, 0xfc, 0xfc|byte(s.Chroma), 0xf8|byte(s.LumaDepth-minDepth), 0xf8|byte(s.ChromaDepth-minDepth), 0, 0)
	return c.appendArrays(append(dst, c.subLayerByte(s)))
}

// AppendLayers appends the body of an lhvC box, whose highest layer is top.
func (c *Record) AppendLayers(dst []byte, top *sdk.Stream) []byte {
	return c.appendArrays(append(dst, recordVersion, 0xf0, 0, 0xfc, 0xc0|c.subLayerByte(spsOrBlank(top.Config, top.Layer.ID))))
}

// spsOrBlank returns a layer's SPS. If the configuration cannot be read it returns one of 8-bit
// 4:2:0 video, so that a record can still be written.
func spsOrBlank(config []byte, layer int) *sps {
	if seq, err := sequenceOf(config, layer); err == nil {
		return seq.sps
	}
	return &sps{Format: Format{Chroma: chroma420, LumaDepth: minDepth, ChromaDepth: minDepth}}
}

func (c *Record) subLayerByte(s *sps) byte {
	b := byte(s.maxTemporal+1)&7<<3 | byte(c.LengthSize-1)
	if s.nested {
		b |= 1 << 2
	}
	return b
}

func (c *Record) appendArrays(dst []byte) []byte {
	arrays := len(dst)
	dst = append(dst, 0)
	for _, kind := range [...]Type{TypeVPS, TypeSPS, TypePPS, TypePrefixSEI} {
		var units []byte
		var count uint16
		for unit := range nal.Units(c.Units) {
			if ParseHeader(unit).Type == kind && len(unit) <= MaxSetSize && count < MaxSetSize {
				units, count = append(binary.BigEndian.AppendUint16(units, uint16(len(unit))), unit...), count+1
			}
		}
		if count == 0 {
			continue
		}
		first := byte(kind)
		if c.Complete && kind != TypePrefixSEI {
			first |= completeFlag
		}
		dst = append(binary.BigEndian.AppendUint16(append(dst, first), count), units...)
		dst[arrays]++
	}
	return dst
}
