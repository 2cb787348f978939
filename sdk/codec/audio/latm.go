package audio

import (
	"encoding/binary"
	"math/bits"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
)

// A LOAS frame (§1.7.2) is an 11-bit sync word, a 13-bit length and an
// AudioMuxElement of LATM (§1.7.3).
const (
	loasSync = 0x2B7
	loasLen  = 3
	// moreLength is a byte of PayloadLengthInfo that another follows.
	moreLength = 255
)

func loasHeader(data []byte) header {
	word := binary.BigEndian.Uint32(data) >> 8
	if word>>13 != loasSync || word&longestFrame == 0 {
		return header{}
	}
	return header{size: loasLen + int(word&longestFrame), key: loasSync}
}

func unpackLOAS(c *content, frame []byte) error {
	r := bitio.NewReader(frame[loasLen:])
	if !r.Flag() { // useSameStreamMux
		if err := readMuxConfig(c, &r); err != nil {
			return err
		}
	}
	for range c.subFrames {
		size := 0
		for part := moreLength; part == moreLength; size += part {
			part = r.Int(8)
		}
		c.unpacked = r.AppendBytes(c.unpacked, size)
		if size > 0 {
			c.endPiece(loasLen + r.Pos()/8)
		}
	}
	return r.Err("a LATM frame")
}

// readMuxConfig reads a StreamMuxConfig of one program with one layer. The fields in brackets
// are only in version 1.
//
//	audioMuxVersion 1 | [audioMuxVersionA 1 | taraBufferFullness] | allStreamsSameTimeFraming 1
//	subframes - 1, 6 | programs - 1, 4 | layers - 1, 3 | [length in bits] | AudioSpecificConfig
//	frameLengthType 3 | latmBufferFullness 8 | flag 1, length of other data | flag 1, CRC 8
func readMuxConfig(c *content, r *bitio.Reader) error {
	version1 := r.Flag()
	if version1 {
		if r.Flag() {
			return sdk.Errorf(sdk.ErrUnsupported, "LATM with audioMuxVersionA 1 is not supported")
		}
		readValue(r) // taraBufferFullness
	}
	sameFraming, subFrames := r.Flag(), r.Int(6)+1
	if programs, layers := r.Int(4)+1, r.Int(3)+1; !sameFraming || programs > 1 || layers > 1 {
		return sdk.Errorf(sdk.ErrUnsupported, "LATM is supported with one program of one layer in whole frames; this has %d and %d", programs, layers)
	}
	var length int
	if version1 {
		length = readValue(r)
	} else {
		ahead := *r
		parsed, err := readConfig(&ahead)
		if err != nil {
			return err
		}
		if length = parsed.bits; length == 0 {
			return sdk.Errorf(sdk.ErrUnsupported, "audio object type %d is not supported in LATM of version 0", parsed.objectType)
		}
	}
	w := bitio.NewWriter(c.candidate[:0])
	w.Copy(r, length)
	if lengthType := r.Bits(3); lengthType != 0 {
		return sdk.Errorf(sdk.ErrUnsupported, "LATM with frameLengthType %d is not supported", lengthType)
	}
	r.Skip(8) // latmBufferFullness
	if other := r.Flag(); other && version1 {
		readValue(r) // otherDataLenBits
	} else {
		for ; other; r.Skip(8) {
			other = r.Flag() // otherDataLenEsc
		}
	}
	skipOptional(r, 8) // crcCheckSum
	if err := r.Err("the StreamMuxConfig"); err != nil {
		return err
	}
	if err := c.configure(w.Bytes()); err != nil {
		return err
	}
	c.subFrames = subFrames
	return nil
}

// readValue is LatmGetValue.
func readValue(r *bitio.Reader) int { return int(r.Bits(8 * (r.Int(2) + 1))) }

func writeValue(w *bitio.Writer, v int) {
	size := max(bits.Len(uint(v))+7, 8) / 8
	w.Int(2, size-1)
	w.Int(8*size, v)
}

// writeMuxConfig writes version 0, which more decoders read, unless the
// configuration needs its length stated.
func writeMuxConfig(w *bitio.Writer, c *config, coded []byte) {
	const variableRate = 0xFF
	length := c.bits
	version1 := (length+7)/8 != len(coded)
	if w.Flag(version1); version1 {
		w.Flag(false) // audioMuxVersionA
		writeValue(w, variableRate)
	}
	w.Flag(true)     // allStreamsSameTimeFraming
	w.Bits(6+4+3, 0) // one subframe, program and layer
	if version1 {
		length = 8 * len(coded)
		writeValue(w, length)
	}
	r := bitio.NewReader(coded)
	w.Copy(&r, length)
	w.Bits(3, 0) // frameLengthType
	w.Bits(8, variableRate)
	w.Bits(2, 0) // no other data, no CRC
}

// appendLOAS appends a frame with the configuration, so that decoding can start
// at any, as with ADTS.
func appendLOAS(dst []byte, c *config, coded, data []byte) ([]byte, error) {
	w := bitio.NewWriter(dst)
	w.Bits(8*loasLen, loasSync<<13)
	w.Flag(false) // useSameStreamMux
	writeMuxConfig(&w, c, coded)
	for range len(data) / moreLength {
		w.Bits(8, moreLength)
	}
	w.Int(8, len(data)%moreLength)
	w.Append(data)
	frame := w.Bytes()[len(dst):]
	size := len(frame) - loasLen
	if size > longestFrame {
		return dst, sdk.Errorf(sdk.ErrUnsupported, "a LATM frame of %d bytes is over the most, %d", size, longestFrame)
	}
	frame[1] |= byte(size >> 8)
	frame[2] = byte(size)
	return w.Bytes(), nil
}
