package descriptor

import "strings"

const (
	languageSize = 3
	undetermined = "und"

	bitrateSize = 3
	bitrateBits = 22
	bitrateUnit = 50 * 8
)

// parseLanguage returns the first code of an ISO_639_language_descriptor
// (ISO/IEC 13818-1 §2.6.18), or "" unless it is three letters.
//
//	for each language: ISO_639_language_code 24 | audio_type 8
func parseLanguage(b []byte) string {
	code := strings.ToLower(string(b[:min(len(b), languageSize)]))
	if len(code) != languageSize || code == undetermined || strings.ContainsFunc(code, func(r rune) bool { return r < 'a' || r > 'z' }) {
		return ""
	}
	return code
}

func appendLanguage(dst []byte, code string, audioType byte) []byte {
	return Descriptor{Tag: TagLanguage, Body: append([]byte(code), audioType)}.Append(dst)
}

// parseMaximumBitrate reads a maximum_bitrate_descriptor (§2.6.26), in bits a second.
//
//	reserved 2 | maximum_bitrate 22, in units of 50 bytes a second
func parseMaximumBitrate(b []byte) int64 {
	return (int64(b[0]&0x3F)<<16 | int64(b[1])<<8 | int64(b[2])) * bitrateUnit
}

func appendMaximumBitrate(dst []byte, rate int64) []byte {
	const reserved = 0xC0
	units := clamp((rate+bitrateUnit-1)/bitrateUnit, bitrateBits)
	return append(dst, TagMaximumBitrate, bitrateSize, reserved|byte(units>>16), byte(units>>8), byte(units))
}
