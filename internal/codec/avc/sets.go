package avc

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// ForAVC returns the record that lists those of the parameter sets, each behind a
// 4-byte length, that a decoder of plain H.264 can use (§A.5.2.2).
func ForAVC(sets []byte, lengthSize int) *Record {
	c := NewRecord(listable(sets, MaxAVCSequenceSets, isType(avc.TypeSPS)), lengthSize)
	c.SPSExtensions = listable(sets, MaxAVCSequenceSets, isType(avc.TypeSPSExtension))
	c.PPS = listable(sets, MaxPictureSets, func(set []byte) bool {
		if avc.TypeOf(set) != avc.TypePPS {
			return false
		}
		wanted, _ := avc.ReferencedID(set) // A set that cannot be read goes with SPS 0.
		return slices.ContainsFunc(c.SPS, func(sps []byte) bool {
			id, err := avc.ParameterSetID(sps)
			return err != nil || id == wanted
		})
	})
	return c
}

// ForSVC returns the record that lists every set, for a track that is part of the
// complete representation (§A.6.1).
func ForSVC(sets []byte, lengthSize int) *Record {
	c := NewRecord(listable(sets, MaxSVCSequenceSets, isType(avc.TypeSPS, avc.TypeSubsetSPS)), lengthSize)
	c.PPS, c.Complete = listable(sets, MaxPictureSets, isType(avc.TypePPS)), true
	return c
}

func isType(types ...avc.NALType) func([]byte) bool {
	return func(set []byte) bool { return slices.Contains(types, avc.TypeOf(set)) }
}

// listable returns as many of the wanted sets as a record can hold.
func listable(sets []byte, most int, wanted func([]byte) bool) (list [][]byte) {
	for set := range avc.NALs(sets) {
		if len(list) < most && len(set) <= MaxParameterSetSize && wanted(set) {
			list = append(list, set)
		}
	}
	return list
}

// NewRecord gives a record the highest level of its sequence sets. Its profile is
// the highest of the subset SPS if there are any, and else of the others, with the
// compatibility flags that all sets of that kind have.
func NewRecord(sets [][]byte, lengthSize int) *Record {
	c := &Record{SPS: sets, LengthSize: lengthSize, ChromaFormat: 1, LumaDepth: minBitDepth, ChromaDepth: minBitDepth}
	subset := false
	for _, set := range sets {
		sps, err := avc.ParseSPS(set)
		if err != nil {
			continue
		}
		c.Level = max(c.Level, sps.Level)
		if subset && !sps.Subset {
			continue
		}
		firstOfKind := c.Profile == 0 || sps.Subset != subset
		if firstOfKind {
			c.Compatibility, subset = sps.Compatibility, sps.Subset
		}
		c.Compatibility &= sps.Compatibility
		if firstOfKind || sps.Profile > c.Profile {
			c.Profile, c.ChromaFormat, c.LumaDepth, c.ChromaDepth = sps.Profile, sps.ChromaFormat, sps.LumaDepth, sps.ChromaDepth
		}
	}
	return c
}
