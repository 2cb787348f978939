package lcevc

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// The body of an lvcC box:
//
//	version 8 | profile 8 | level 8 | chroma 2, luma depth - 8 in 3, chroma depth - 8 in 3
//	length size - 1 in 2, ones 6 | width 32 | height 32 | ones 8 | count of arrays 8
//	each array: zeros 2, nal_unit_type 6 | count 16 | each entry: size 16, bytes
const (
	boxVersion   = 1
	boxFixedSize = 15
	typeIDR      = 29
)

func writeBox(s *sdk.Stream) []byte {
	const fourByteLengths, reserved = 0xFF, 0xFF
	f, err := parseConfig(s.Config)
	if err != nil {
		f = format{profile: s.Profile, level: s.Level, width: s.Video.Width, height: s.Video.Height, chroma: chroma420, depth: 8}
	}
	body := []byte{boxVersion, byte(f.profile), byte(f.level), byte(f.chroma<<6 | (f.depth-8)<<3 | (f.depth - 8)), fourByteLengths}
	body = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(body, uint32(f.width)), uint32(f.height))
	if err != nil {
		return append(body, reserved, 0)
	}
	unit, _, _ := nal.Cut(s.Config) // It has been parsed.
	body = append(body, reserved, 1, typeIDR, 0, 1)
	return append(binary.BigEndian.AppendUint16(body, uint16(len(unit))), unit...)
}

// readBox takes entries in both forms that files have: NAL units, or the bare payloads
// of the sequence and the global configuration.
func readBox(s *sdk.Stream, body []byte) error {
	cutShort := sdk.Errorf(sdk.ErrMalformed, "lvcC box of %d bytes ends before its fields do", len(body))
	if len(body) < boxFixedSize {
		return cutShort
	}
	if body[0] > boxVersion {
		return sdk.Errorf(sdk.ErrUnsupported, "its lvcC box has the unknown version %d", body[0])
	}
	s.Profile, s.Level = int(body[1]), int(body[2])
	var all headers
	rest := body[boxFixedSize:]
	for range body[boxFixedSize-1] {
		if len(rest) < 3 {
			return cutShort
		}
		count := int(binary.BigEndian.Uint16(rest[1:]))
		rest = rest[3:]
		for i := range count {
			if len(rest) < 2 || len(rest)-2 < int(binary.BigEndian.Uint16(rest)) {
				return cutShort
			}
			end := 2 + int(binary.BigEndian.Uint16(rest))
			if h, err := readEntry(rest[2:end], i); err == nil && h.check() == nil {
				all.update(&h)
			}
			rest = rest[end:]
		}
	}
	s.Config = all.config()
	return nil
}

func readEntry(entry []byte, index int) (h headers, err error) {
	switch {
	case isPicture(entry) && entry[1] == headerRest:
		err = h.read(entry)
	case len(entry) > maxConfigBlock:
	case index == blockSequence:
		h.sequence = entry
	case index == blockGlobal:
		h.global = entry
	}
	return h, err
}

// The LCEVC_video_descriptor (ITU-T H.222.0 §2.6.137) is an extension descriptor:
//
//	extension tag 8 | lcevc_stream_tag 8 | profile_idc 4, level_idc 4
//	sublevel_idc 2, processed_planes_type_flag 1, picture_type_bit_flag 1, field_type_bit_flag 1, ones 3
//	HDR_WCG_idc 2, zeros 2, video_properties_tag 4
const (
	extensionTag       = 0x3F
	videoDescriptorTag = 0x17
	descriptorSize     = 5
)

func isVideoDescriptor(d codec.Descriptor) bool {
	return d.Tag == extensionTag && len(d.Body) >= descriptorSize && d.Body[0] == videoDescriptorTag
}

// writeDescriptors leaves lcevc_stream_tag to the program. What the configuration does
// not say is as the input's descriptor had it.
func writeDescriptors(s *sdk.Stream) ([]codec.Descriptor, error) {
	const planesFlag, fieldFlags, reserved, noHDRIndication = 0x20, 0x18, 0x07, 0xC0
	f, err := parseConfig(s.Config)
	if err != nil {
		f = format{profile: s.Profile, level: s.Level}
	}
	flags, properties := byte(f.sublevel<<6|reserved), byte(noHDRIndication)
	if f.statesPlanes {
		flags |= planesFlag
	}
	for _, kept := range codec.KeptDescriptors(s) {
		if isVideoDescriptor(kept) {
			flags, properties = flags|kept.Body[3]&fieldFlags, kept.Body[4]
		}
	}
	return []codec.Descriptor{{Tag: extensionTag, Body: []byte{videoDescriptorTag, 0, byte(f.profile<<4 | f.level&0xF), flags, properties}}}, nil
}

func readDescriptors(s *sdk.Stream, all []codec.Descriptor) error {
	for _, d := range all {
		if isVideoDescriptor(d) {
			s.Profile, s.Level = int(d.Body[2]>>4), int(d.Body[2]&0xF)
		}
	}
	return nil
}

// carriedInBand finds LCEVC in a sample of H.264 or HEVC: as registered user data in SEI, or
// as NAL units of its own, whose types those codecs leave unspecified.
func carriedInBand(base sdk.Codec, sample []byte) bool {
	const h264SEI, hevcPrefixSEI, hevcSuffixSEI = 6, 39, 40
	if base != sdk.H264 && base != sdk.HEVC {
		return false
	}
	for unit := range nal.Units(sample) {
		switch hevcType := unit[0] >> 1; {
		case len(unit) <= headerSize:
		case isPicture(unit) && unit[1] == headerRest,
			base == sdk.H264 && unit[0]&0x1F == h264SEI && hasUserData(unit[1:]),
			base == sdk.HEVC && (hevcType == hevcPrefixSEI || hevcType == hevcSuffixSEI) && hasUserData(unit[2:]):
			return true
		}
	}
	return false
}

func hasUserData(sei []byte) bool {
	// owner is the T.35 code of the United Kingdom, and of V-Nova there.
	const registeredUserData, owner, ownerSize = 4, 0xB4005000, 4
	for m := nal.MessagesOf(sei); m.Next(); {
		if m.Type == registeredUserData && m.Size > ownerSize && m.Payload.U(8*ownerSize) == owner {
			return true
		}
	}
	return false
}
