package opaque

import (
	"bytes"
	"fmt"
	"math"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

// PCM is the form of uncompressed sound, whose channels are interleaved.
type PCM struct {
	coding coding
	bits   int
	little bool
}

// coding is how a number stands for a level, and a part of the codec's name.
type coding string

const (
	signed   coding = "s"
	unsigned coding = "u"
	floating coding = "f"
	aLaw     coding = "alaw"
	muLaw    coding = "mulaw"
)

// The flags of the entry lpcm.
const (
	lpcmFloat = 1 << iota
	lpcmBigEndian
	lpcmSigned
	lpcmPacked
	_
	lpcmPlanar
)

// PCM returns the form of the sound, and reports whether it is uncompressed.
func (s *Sound) PCM() (p PCM, ok bool) {
	enda := s.child("enda")
	little := len(enda) == 2 && enda[1] == 1
	switch s.Type {
	case "alaw":
		p = PCM{aLaw, 8, false}
	case "ulaw":
		p = PCM{muLaw, 8, false}
	case "raw ", "NONE":
		if p = (PCM{signed, s.bits, false}); s.bits == 8 {
			p.coding = unsigned
		}
	case "twos", "sowt":
		p = PCM{signed, s.bits, little || s.Type == "sowt"}
	case "in24":
		p = PCM{signed, 24, little}
	case "in32":
		p = PCM{signed, 32, little}
	case "fl32":
		p = PCM{floating, 32, little}
	case "fl64":
		p = PCM{floating, 64, little}
	case "lpcm":
		p = s.linear()
	case "ipcm", "fpcm":
		p = s.configured()
	}
	p.little = p.little && p.bits > 8
	return p, p.bits > 0 && p.bits <= 64 && p.bits%8 == 0 && s.Channels > 0
}

// linear reads QuickTime's entry lpcm, unless its numbers are padded or its channels apart.
func (s *Sound) linear() PCM {
	p := PCM{unsigned, s.bits, s.flags&lpcmBigEndian == 0}
	switch {
	case s.flags&lpcmPlanar != 0 || s.stated != p.Packing(s.Channels):
		return PCM{}
	case s.flags&lpcmFloat != 0:
		p.coding = floating
	case s.flags&lpcmSigned != 0:
		p.coding = signed
	}
	return p
}

// configured reads the pcmC box of ISO/IEC 23003-5, whose text was not at hand:
//
//	version and flags (32) | format_flags (8), 1 for little-endian | PCM_sample_size (8)
func (s *Sound) configured() PCM {
	config := s.child("pcmC")
	if len(config) < 6 {
		return PCM{}
	}
	p := PCM{signed, int(config[5]), config[4]&1 != 0}
	if s.Type == "fpcm" {
		p.coding = floating
	}
	return p
}

// linearPCM is the codec of signed numbers of 16 or 24 bits, which other containers hold too.
const linearPCM sdk.Codec = "lpcm"

// Config returns the configuration of the codec lpcm: the bits, and 1 for little-endian.
// Any other form is told by its name, and has none.
func (p PCM) Config() []byte {
	switch {
	case p.coding != signed || p.bits != 16 && p.bits != 24:
		return nil
	case p.little:
		return []byte{byte(p.bits), 1}
	}
	return []byte{byte(p.bits), 0}
}

// Codec returns a name such as "lpcm", "pcm-f32le", "pcm-u8" or "pcm-alaw".
func (p PCM) Codec() sdk.Codec {
	order := "be"
	switch {
	case p.Config() != nil:
		return linearPCM
	case p.isCompanded():
		return sdk.Codec("pcm-" + p.coding)
	case p.bits == 8:
		order = ""
	case p.little:
		order = "le"
	}
	return sdk.Codec(fmt.Sprintf("pcm-%s%d%s", p.coding, p.bits, order))
}

func (p PCM) isCompanded() bool { return p.coding == aLaw || p.coding == muLaw }

// PCMOf is the reverse of [PCM.Codec] and [PCM.Config].
func PCMOf(name sdk.Codec, config []byte) (PCM, bool) {
	for _, c := range []coding{aLaw, muLaw, signed, unsigned, floating} {
		for bits := 8; bits <= 64; bits += 8 {
			for _, little := range []bool{false, true} {
				if p := (PCM{c, bits, little}); p.Codec() == name && bytes.HasPrefix(config, p.Config()) {
					return p, true
				}
			}
		}
	}
	return PCM{}, false
}

// Packing returns the size of an audio frame.
func (p PCM) Packing(channels int) Packing {
	return Packing{Frames: 1, Bytes: uint32(p.bits / 8 * channels)}
}

// AppendEntry appends the sample entry of a QuickTime or an ISO file, with more boxes.
func (p PCM) AppendEntry(dst []byte, rate, channels int, quickTime bool, boxes []byte) ([]byte, error) {
	const companded = 16 // The entry gives the size of the expanded numbers.
	var start int
	switch {
	case p.coding == aLaw:
		dst, start = openSound(dst, "alaw", rate, channels, companded)
	case p.coding == muLaw:
		dst, start = openSound(dst, "ulaw", rate, channels, companded)
	case quickTime:
		dst, start = p.openLinear(dst, rate, channels)
	case p.coding == unsigned || p.bits == 8:
		return nil, errOnlyQuickTime
	default:
		dst, start = p.openConfigured(dst, rate, channels)
	}
	return box.End(append(dst, boxes...), start), nil
}

// openLinear starts an entry lpcm, whose fields of version 0 have fixed values.
func (p PCM) openLinear(dst []byte, rate, channels int) (out []byte, start int) {
	const version, variableCompression, always = 2, 0xFFFE, 0x7F000000
	flags := map[coding]uint32{floating: lpcmFloat, signed: lpcmSigned}[p.coding] | lpcmPacked
	if !p.little {
		flags |= lpcmBigEndian
	}
	dst, start = openSound(dst, "lpcm", 1, 3, 16)
	be.PutUint16(dst[start+box.HeaderSize+8:], version)
	be.PutUint16(dst[start+box.HeaderSize+20:], variableCompression)
	dst = be.AppendUint64(be.AppendUint32(dst, box.HeaderSize+soundV2Size), math.Float64bits(float64(rate)))
	for _, word := range []uint32{uint32(channels), always, uint32(p.bits), flags, p.Packing(channels).Bytes, 1} {
		dst = be.AppendUint32(dst, word)
	}
	return dst, start
}

// openConfigured starts an entry ipcm or fpcm.
func (p PCM) openConfigured(dst []byte, rate, channels int) (out []byte, start int) {
	name, order := "ipcm", byte(0)
	if p.coding == floating {
		name = "fpcm"
	}
	if p.little {
		order = 1
	}
	fieldRate := rate
	if rate > math.MaxUint16 {
		// A reader that ignores srat would play at any rate that the field gives. Given zero,
		// FFmpeg takes the track's timescale, which is the rate. No text at hand confirms this.
		fieldRate = 0
	}
	dst, start = openSound(dst, name, fieldRate, channels, p.bits)
	dst = box.AppendRaw(dst, "pcmC", []byte{0, 0, 0, 0, order, byte(p.bits)})
	if fieldRate != rate {
		dst = box.AppendRaw(dst, "srat", be.AppendUint32(make([]byte, 4), uint32(rate)))
	}
	return dst, start
}
