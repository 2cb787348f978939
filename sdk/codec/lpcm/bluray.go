package lpcm

import (
	"encoding/binary"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// bluRay is the layout of Blu-ray and AVCHD. A payload starts with
//
//	size of the frames 16 | channel_assignment 4, rate 4 | bits 2, start flag 1, reserved 5
//
// A frame has an even count of channels, of which the last may be empty. Numbers of
// 20 bits take 24.
type bluRay struct{}

const (
	bluRayHeaderSize = 4
	// The assignments that share their count of channels with a commoner one.
	assignTwoOne, assignTwoTwo = 5, 7
	bits16, bits24             = 1, 3
)

var bluRayRates = [16]int{1: 48000, 4: 96000, 5: 192000}

// assignments has, for each coded channel, its place in a frame of a sample. Blu-ray
// has LFE last, and the side channels around the rear ones.
var assignments = [16][]int{
	1: {0}, 3: {0, 1}, 4: {0, 1, 2}, assignTwoOne: {0, 1, 2}, 6: {0, 1, 2, 3}, assignTwoTwo: {0, 1, 2, 3},
	8: {0, 1, 2, 3, 4}, 9: {0, 1, 2, 4, 5, 3}, 10: {0, 1, 2, 5, 3, 4, 6}, 11: {0, 1, 2, 6, 4, 5, 7, 3},
}

// assignmentOf returns the channel_assignment for f, or -1.
func assignmentOf(f format) int {
	fits := func(places []int) bool { return places != nil && len(places) == f.channels }
	if own := int(f.assignment) % len(assignments); fits(assignments[own]) {
		return own
	}
	return slices.IndexFunc(assignments[:], fits)
}

func (bluRay) parseHeader(payload []byte) (h header, rest []byte, ok bool) {
	if len(payload) < bluRayHeaderSize {
		return h, nil, false
	}
	h.assignment, h.rate, h.bits = payload[2]>>4, bluRayRates[payload[2]&0xF], 24
	if h.channels = len(assignments[h.assignment]); payload[3]>>6 == bits16 {
		h.bits = 16
	}
	return h, payload[bluRayHeaderSize:], h.channels > 0 && h.rate > 0 && payload[3]>>6 != 0
}

func (b bluRay) appendHeader(dst []byte, f format, frames int) ([]byte, error) {
	assignment, rate, bits := assignmentOf(f), slices.Index(bluRayRates[:], f.rate), bits16
	if assignment < 0 || rate <= 0 || f.bits != 16 && f.bits != 24 {
		return dst, sdk.Errorf(sdk.ErrUnsupported, "a transport stream holds linear PCM of up to 8 channels at 48, 96 or 192 kHz, not %v", f)
	}
	if f.bits == 24 {
		bits = bits24
	}
	_, size := b.block(header{format: f})
	return append(binary.BigEndian.AppendUint16(dst, uint16(frames*size)), byte(assignment<<4|rate), byte(bits<<6)), nil
}

func (bluRay) block(h header) (frames, size int) { return 1, (h.channels + h.channels%2) * h.width() }

// isPlain reports whether coded frames are those of a sample.
func isPlain(places []int) bool { return len(places)%2 == 0 && slices.IsSorted(places) }

func (b bluRay) appendFrames(dst []byte, h header, blocks []byte) []byte {
	places, width := assignments[h.assignment], h.width()
	if isPlain(places) {
		return append(dst, blocks...)
	}
	var frame [8 * 3]byte
	for _, size := b.block(h); len(blocks) >= size; blocks = blocks[size:] {
		for coded, place := range places {
			copy(frame[place*width:], blocks[coded*width:][:width])
		}
		dst = append(dst, frame[:h.frameSize()]...)
	}
	return dst
}

func (b bluRay) appendBlocks(dst []byte, f format, frames []byte) []byte {
	places, width := assignments[assignmentOf(f)], f.width()
	if isPlain(places) {
		return append(dst, frames...)
	}
	var block [8 * 3]byte
	for _, size := b.block(header{format: f}); len(frames) > 0; frames = frames[f.frameSize():] {
		for coded, place := range places {
			copy(block[coded*width:], frames[place*width:][:width])
		}
		dst = append(dst, block[:size]...)
	}
	return dst
}
