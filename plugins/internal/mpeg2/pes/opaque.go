package pes

import "github.com/vc4kit/vc4kit/sdk"

// A sample of an opaque stream is one PES packet's payload, or one section. Its
// [sdk.Sample.Extension] has the rest of the packet's header, which can differ from packet
// to packet: Blu-ray tells TrueHD from the AC-3 on its PID by stream_id_extension.
//
//	data_alignment_indicator 1 | stream_id_extension 7 | stream_id 8 | untimed 1 | zero 7
//
// Within a demuxer or muxer these travel as the upper three bytes of flags.
const (
	familyShift = 16
	// Untimed marks a sample that has no timestamp of its own.
	Untimed sdk.Flags = 1 << 15
	// FlagsSection marks a sample that is a section. No stream_id has its value.
	FlagsSection sdk.Flags = 1 << familyShift
)

// IsSection reports whether carried flags are those of a section.
func IsSection(flags sdk.Flags) bool { return flags>>familyShift == FlagsSection>>familyShift }

// ExtensionOf returns the sample's extension for carried flags.
func ExtensionOf(flags sdk.Flags) [3]byte {
	return [3]byte{byte(flags >> 24), byte(flags >> 16), byte(flags & Untimed >> 8)}
}

// CarriedFlags is the reverse of [ExtensionOf]. It is zero for a sample without an extension.
func CarriedFlags(extension []byte) sdk.Flags {
	if len(extension) != 3 {
		return 0
	}
	return sdk.Flags(extension[0])<<24 | sdk.Flags(extension[1])<<16 | sdk.Flags(extension[2])<<8&Untimed
}

// CarriedFlags returns the flags that keep what h says beside its times.
func (h *Header) CarriedFlags() sdk.Flags {
	const aligned = 0x80
	upper := flagIf(h.Aligned, aligned) | flagIf(h.HasExtension, h.Extension&^aligned)
	return (sdk.Flags(upper)<<8 | sdk.Flags(h.StreamID)) << familyShift
}

// HeaderOf is the reverse of [Header.CarriedFlags]. It reports false if flags have no header.
func HeaderOf(flags sdk.Flags) (h Header, ok bool) {
	id, upper := byte(flags>>familyShift), byte(flags>>(familyShift+8))
	h = Header{StreamID: id, Extension: upper & 0x7F, Aligned: upper&0x80 != 0}
	h.HasExtension = id == IDExtended || h.Extension != 0
	return h, id >= IDStreamMap
}

// KindOf returns what a stream_id is for. All but those of audio and video are data.
func KindOf(id byte) sdk.Kind {
	switch {
	case id >= IDVideoFirst && id <= IDVideoLast:
		return sdk.KindVideo
	case id >= IDAudioFirst && id <= IDAudioLast:
		return sdk.KindAudio
	}
	return sdk.KindData
}

// Substream is a range of sub-stream numbers in private stream 1.
type Substream struct {
	First, Last byte
	Kind        sdk.Kind
	Codec       sdk.Codec
	// HeaderSize is the bytes before the codec's own in each packet, the number included.
	HeaderSize int
	// Sync opens each frame, if the header counts frames and that is known.
	Sync []byte
}

// substreams are those of DVD and HD DVD whose codecs have no definition.
var substreams = []Substream{
	{0x20, 0x3F, sdk.KindSubtitle, "dvd-subtitle", 1, nil},
	{0x88, 0x8F, sdk.KindAudio, "dts", SubstreamHeaderSize, dtsSync},
	{0x98, 0x9F, sdk.KindAudio, "dts", SubstreamHeaderSize, dtsSync},
	{0xB0, 0xBF, sdk.KindAudio, "truehd", SubstreamHeaderSize + 1, nil},
}

var dtsSync = []byte{0x7F, 0xFE, 0x80, 0x01}

// FindSubstream returns the range of opaque sub-streams that has a number, or nil.
func FindSubstream(number byte) *Substream {
	for i := range substreams {
		if r := &substreams[i]; number >= r.First && number <= r.Last {
			return r
		}
	}
	return nil
}
