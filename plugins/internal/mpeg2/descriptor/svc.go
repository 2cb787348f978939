package descriptor

import "encoding/binary"

// SVCExtension is the SVC_extension_descriptor (ISO/IEC 13818-1 §2.6.76). Its
// figures are of the video up to and including this layer.
//
//	width 16 | height 16 | frame_rate 16 | average_bitrate 16 | maximum_bitrate 16
//	dependency_id 3 | reserved 5 | quality_id_start 4 | quality_id_end 4
//	temporal_id_start 3 | temporal_id_end 3 | no_sei_nal_unit_present 1 | reserved 1
type SVCExtension struct {
	Width, Height int
	// FrameRate is in frames in 256 seconds.
	FrameRate int
	// The bit rates are in kbit/s.
	AvgBitrate, MaxBitrate int

	DependencyID             int
	MinQuality, MaxQuality   int
	MinTemporal, MaxTemporal int
	// NoSEI promises that the layer has no SEI NAL units.
	NoSEI bool
}

const (
	svcExtensionSize = 13
	flagNoSEI        = 0x02
	frameRateSeconds = 256
	kilobit          = 1000
)

func parseSVCExtension(b []byte) *SVCExtension {
	word := func(i int) int { return int(binary.BigEndian.Uint16(b[2*i:])) }
	return &SVCExtension{
		Width: word(0), Height: word(1), FrameRate: word(2), AvgBitrate: word(3), MaxBitrate: word(4),
		DependencyID: int(b[10] >> 5),
		MinQuality:   int(b[11] >> 4), MaxQuality: int(b[11] & 0xF),
		MinTemporal: int(b[12] >> 5), MaxTemporal: int(b[12] >> 2 & 7),
		NoSEI: b[12]&flagNoSEI != 0,
	}
}

// Append appends the descriptor.
func (e *SVCExtension) Append(dst []byte) []byte {
	const reserved5, reserved1 = 0x1F, 0x01
	dst = append(dst, TagSVCExtension, svcExtensionSize)
	for _, word := range []int{e.Width, e.Height, e.FrameRate, e.AvgBitrate, e.MaxBitrate} {
		dst = binary.BigEndian.AppendUint16(dst, uint16(clamp(word, 16)))
	}
	temporal := byte(clamp(e.MinTemporal, 3)<<5 | clamp(e.MaxTemporal, 3)<<2)
	return append(dst, byte(clamp(e.DependencyID, 3)<<5)|reserved5, nibbles(e.MinQuality, e.MaxQuality),
		temporal|flagUnless(!e.NoSEI, flagNoSEI)|reserved1)
}
