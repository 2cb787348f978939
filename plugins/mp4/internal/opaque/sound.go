package opaque

import (
	"math"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// Sound is an audio sample entry. ISO's has the fields of QuickTime's version 0, to
// which QuickTime's later versions add. The offsets are in the entry's body:
//
//	 8 version (16)   16 channels (16)   18 bits (16)   20 compression id (16)   24 rate (16.16)
//	version 1:  28 frames in a packet   36 bytes in a packet of all channels      44 boxes
//	version 2:  32 rate (double)   40 channels   48 bits   52 flags
//	            56 bytes in a packet   60 frames in a packet                      64 boxes
type Sound struct {
	Type           string
	Rate, Channels int
	// FieldsSize is the number of bytes before the entry's boxes.
	FieldsSize int

	bits  int
	flags uint32
	// stated is the packing that a version 1 or 2 gives.
	stated Packing
	boxes  []byte
}

// The sizes of the fields in each version.
const (
	soundV0Size = 28
	soundV1Size = 44
	soundV2Size = 64
)

// ParseSound reads an audio sample entry. Fields that it lacks are zero.
func ParseSound(name string, body []byte) Sound {
	var f [soundV2Size]byte
	copy(f[:], body)
	s := Sound{
		Type: name, Channels: int(be.Uint16(f[16:])), bits: int(be.Uint16(f[18:])), Rate: int(be.Uint16(f[24:])),
		FieldsSize: soundV0Size,
	}
	h, _, _, whole := iso.CutBox(body[min(soundV0Size, len(body)):])
	switch version := be.Uint16(f[8:]); {
	case whole && h.Plausible(): // ISO's version 1 has no more fields: a box follows.
	case version == 1:
		s.FieldsSize, s.stated = soundV1Size, Packing{Frames: be.Uint32(f[28:]), Bytes: be.Uint32(f[36:])}
	case version == 2:
		if rate := math.Float64frombits(be.Uint64(f[32:])); rate > 0 && rate < math.MaxInt32 {
			s.Rate = int(rate)
		}
		s.Channels, s.bits, s.flags = int(be.Uint16(f[42:])), int(be.Uint16(f[50:])), be.Uint32(f[52:])
		s.FieldsSize, s.stated = soundV2Size, Packing{Frames: be.Uint32(f[60:]), Bytes: be.Uint32(f[56:])}
	}
	s.boxes = body[min(s.FieldsSize, len(body)):]
	if rate := s.child("srat"); len(rate) == 8 && be.Uint32(rate[4:]) < math.MaxInt32 {
		s.Rate = int(be.Uint32(rate[4:]))
	}
	return s
}

// child returns the body of one of the entry's boxes, which QuickTime may put in a wave box.
func (s *Sound) child(name string) []byte {
	if body := find(s.boxes, name); body != nil {
		return body
	}
	return find(find(s.boxes, "wave"), name)
}

func find(row []byte, name string) []byte {
	for found, body := range Boxes(row) {
		if found == name {
			return body
		}
	}
	return nil
}

// oldPackings are those of one channel, for codecs older than the fields that state one.
var oldPackings = map[string]Packing{"ima4": {64, 34}, "MAC3": {6, 2}, "MAC6": {6, 1}, "agsm": {160, 33}}

// Packing returns how the sound is packed, if the entry tells.
func (s *Sound) Packing() Packing {
	if pcm, ok := s.PCM(); ok {
		return pcm.Packing(s.Channels)
	}
	if old, ok := oldPackings[s.Type]; ok && !s.stated.IsSet() {
		return Packing{Frames: old.Frames, Bytes: old.Bytes * uint32(s.Channels)}
	}
	return s.stated
}

// appendConverted appends an audio entry of an ISO file in QuickTime's form, or the reverse.
func appendConverted(dst []byte, name string, body []byte, quickTime bool) ([]byte, error) {
	s := ParseSound(name, body)
	// These have ISO's layout already, are common in MP4 files, and are read more widely than ipcm.
	if (name == "twos" || name == "sowt") && s.bits == 16 && s.FieldsSize == soundV0Size {
		return box.AppendRaw(dst, name, body), nil
	}
	if pcm, ok := s.PCM(); ok {
		return pcm.AppendEntry(dst, s.Rate, s.Channels, quickTime, s.portableBoxes())
	}
	switch {
	case quickTime && s.FieldsSize > soundV0Size:
		return box.AppendRaw(dst, name, body), nil
	case !quickTime && !names[name].isoSound:
		return nil, errOnlyQuickTime
	}
	dst, start := openSound(dst, name, s.Rate, s.Channels, s.bits)
	return box.End(append(dst, s.portableBoxes()...), start), nil
}

var errOnlyQuickTime = sdk.Errorf(sdk.ErrUnsupported, "only QuickTime can hold this sound: write a .mov file")

// portableBoxes returns the entry's boxes, with those of a wave box taken out of it, and
// without those that only tell the layout of the entry or of PCM.
func (s *Sound) portableBoxes() (row []byte) {
	const stubSize = 4 // A wave box repeats the entry's type in a box that says nothing.
	for _, from := range [][]byte{s.boxes, find(s.boxes, "wave")} {
		for name, body := range Boxes(from) {
			switch name {
			case "wave", "frma", "enda", "pcmC", "srat", "\x00\x00\x00\x00":
			default:
				if name != s.Type || len(body) > stubSize {
					row = box.AppendRaw(row, name, body)
				}
			}
		}
	}
	return row
}

// AppendBareSound appends an audio entry that has no boxes.
func AppendBareSound(dst []byte, name string, a sdk.Audio) []byte {
	const decodedBits = 16
	return box.End(openSound(dst, name, a.SampleRate, a.Channels, decodedBits))
}

// openSound appends the header and the fields of an entry of version 0.
func openSound(dst []byte, name string, rate, channels, bits int) (out []byte, start int) {
	var f [soundV0Size]byte
	be.PutUint16(f[6:], 1) // data_reference_index
	be.PutUint16(f[16:], box.Clamp[uint16](channels))
	be.PutUint16(f[18:], box.Clamp[uint16](bits))
	for rate > math.MaxUint16 { // The codec's box or an srat box has the true rate.
		rate /= 2
	}
	be.PutUint16(f[24:], uint16(rate))
	dst, start = box.Begin(dst, name)
	return append(dst, f[:]...), start
}
