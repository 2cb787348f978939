package nal

import "github.com/vc4kit/vc4kit/sdk"

// H264 is the syntax of H.264 and its layered forms. It is here, below the public
// package of H.264, because that and the containers both need it.
var H264 = &Syntax{
	Name: "H.264",
	Role: func(unit []byte) Role { return h264Roles[h264Type(unit)] },
	// The types from 24 on are left to others, such as the aggregators of MP4.
	Coded: func(unit []byte) bool { return h264Type(unit) > 0 && h264Type(unit) < 24 && unit[0]&ForbiddenBit == 0 },
	Key:   h264Key,
	// The delimiter allows slices of every type (§7.3.2.4).
	AppendDelimiter: func(dst, _ []byte) []byte { return append(dst, 0, 0, 0, 1, 9, 0xf0) },
}

// ForbiddenBit is zero in the first byte of every NAL unit.
const ForbiddenBit = 0x80

// h264Roles is by nal_unit_type (Table 7-1, §7.4.1.2.3). Type 24 opens a layer's part
// in ISO/IEC 13818-1.
var h264Roles = [32]Role{
	1: Slice, Slice, Slice, Slice, Slice, Message, SequenceSet, PictureSet, Delimiter, End, End, Filler,
	13: OtherSet, Prefix, OtherSet, Leading, Leading, Leading, 20: Slice, 24: Leading,
}

func h264Type(unit []byte) byte {
	if len(unit) == 0 {
		return 0
	}
	return unit[0] & 0x1f
}

func h264Key(set []byte) (key SetKey, err error) {
	const sps, pps, spsExtension, subsetSPS, profileAndLevel = 7, 8, 13, 15, 24
	bitsBefore, most := 0, uint32(31)
	switch h264Type(set) {
	case sps:
		bitsBefore = profileAndLevel
	case spsExtension:
		key.Rank = 1
	case subsetSPS:
		key.Rank, bitsBefore = 2, profileAndLevel
	case pps:
		key.Rank, most = 3, 255
	default:
		return SetKey{Rank: -1}, sdk.Errorf(sdk.ErrMalformed, "a NAL unit of type %d is no parameter set", h264Type(set))
	}
	r := NewReader(set[1:])
	r.Skip(bitsBefore)
	if key.ID = r.UpTo(most); r.Failed {
		err = sdk.Errorf(sdk.ErrMalformed, "a NAL unit of type %d has no parameter set id from 0 to %d", h264Type(set), most)
	}
	return key, err
}
