package lpcm

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// dvd is the layout of DVD-Video. After the sub-stream's header comes
//
//	emphasis 1, mute 1, reserved 1, frame number 5 |
//	quantization 2, rate 2, reserved 1, channels less one 3 | dynamic range 8
//
// Numbers of over 16 bits come in groups of four, or of two for one channel: first the
// upper 16 bits of each, and then the rest of each. A block may span two packets.
type dvd struct{}

const (
	dvdHeaderSize                         = 3
	quantized16, quantized20, quantized24 = 0, 1, 2
	noDynamicRange                        = 0x80
)

var dvdRates = [4]int{48000, 96000, 44100, 32000}

func (dvd) parseHeader(payload []byte) (h header, rest []byte, ok bool) {
	if len(payload) < dvdHeaderSize || payload[1]>>6 > quantized24 {
		return h, nil, false
	}
	quantization := payload[1] >> 6
	h.bits, h.rate, h.channels = 24, dvdRates[payload[1]>>4&3], int(payload[1]&7)+1
	if h.packed20 = quantization == quantized20; quantization == quantized16 {
		h.bits = 16
	}
	return h, payload[dvdHeaderSize:], true
}

func (dvd) appendHeader(dst []byte, f format, _ int) ([]byte, error) {
	rate, quantization := slices.Index(dvdRates[:], f.rate), quantized16
	if rate < 0 || f.channels < 1 || f.channels > 8 || f.bits != 16 && f.bits != 24 {
		return dst, sdk.Errorf(sdk.ErrUnsupported, "a program stream holds linear PCM of up to 8 channels at 32, 44.1, 48 or 96 kHz, not %v", f)
	}
	if f.bits == 24 {
		quantization = quantized24
	}
	return append(dst, 0, byte(quantization<<6|rate<<4|(f.channels-1)), noDynamicRange), nil
}

func groupSize(channels int) int { return min(2*channels, 4) }

func (dvd) block(h header) (frames, size int) {
	if frames = 1; h.bits == 16 {
		return frames, h.frameSize()
	}
	for frames*h.channels%groupSize(h.channels) != 0 {
		frames++
	}
	if h.packed20 {
		return frames, frames * h.channels * 20 / 8
	}
	return frames, frames * h.frameSize()
}

func (dvd) appendFrames(dst []byte, h header, blocks []byte) []byte {
	if h.bits == 16 {
		return append(dst, blocks...)
	}
	group := groupSize(h.channels)
	size := 3 * group
	if h.packed20 {
		size -= group / 2
	}
	for ; len(blocks) >= size; blocks = blocks[size:] {
		for i := range group {
			var low byte
			if h.packed20 {
				low = blocks[2*group+i/2] << (i % 2 * 4) & 0xF0
			} else {
				low = blocks[2*group+i]
			}
			dst = append(dst, blocks[2*i], blocks[2*i+1], low)
		}
	}
	return dst
}

func (dvd) appendBlocks(dst []byte, f format, frames []byte) []byte {
	if f.bits == 16 {
		return append(dst, frames...)
	}
	for group := groupSize(f.channels); len(frames) >= 3*group; frames = frames[3*group:] {
		for i := range group {
			dst = append(dst, frames[3*i], frames[3*i+1])
		}
		for i := range group {
			dst = append(dst, frames[3*i+2])
		}
	}
	return dst
}
