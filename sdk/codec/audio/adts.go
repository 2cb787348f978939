package audio

import (
	"encoding/binary"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
)

// An ADTS header (§1.A.2.2) is:
//
//	sync 12 | ID 1 | layer 2 | protection_absent 1 | profile 2 | frequency 4 | private 1 | channels 3 |
//	4 more | frame length 13 | buffer fullness 11 | raw data blocks - 1, 2
const (
	adtsLen      = 7
	crcLen       = 2
	mostBlocks   = 4
	longestFrame = 1<<13 - 1 // of ADTS, and after the header of LOAS
)

func isADTS(data []byte) bool { return data[0] == 0xFF && data[1]&0xF6 == 0xF0 }

func adtsHeader(data []byte) header {
	const fixed = 0xFFF6FDC0 // sync, layer, profile, frequency and channels
	size := int(binary.BigEndian.Uint32(data[3:]) >> 13 & longestFrame)
	if size <= adtsLen || aacRates[data[2]>>2&0xF] == 0 {
		return header{}
	}
	return header{size: size, key: binary.BigEndian.Uint32(data) & fixed}
}

func aacHeader(data []byte) header {
	if isADTS(data) {
		return adtsHeader(data)
	}
	return loasHeader(data)
}

func unpackAAC(c *content, frame []byte) error {
	if isADTS(frame) {
		return unpackADTS(c, frame)
	}
	return unpackLOAS(c, frame)
}

func unpackADTS(c *content, frame []byte) error {
	protected, blocks := frame[1]&1 == 0, int(frame[6]&3)+1
	start := adtsLen
	if protected {
		start += crcLen * blocks // the position of each later block, then a CRC
	}
	if start >= len(frame) {
		return sdk.Errorf(sdk.ErrMalformed, "an ADTS frame of %d bytes ends in its header", len(frame))
	}
	payload := frame[start:]
	c.subFrames = 0
	if ok, err := configureADTS(c, frame, payload); !ok {
		return err
	}
	if blocks == 1 || !protected {
		c.whole, c.blocks = payload, blocks
		return nil
	}
	from := 0
	for i := range blocks {
		to := len(payload)
		if i < blocks-1 {
			to = int(binary.BigEndian.Uint16(frame[adtsLen+2*i:]))
		}
		if to <= from+crcLen || to > len(payload) {
			return sdk.Errorf(sdk.ErrMalformed, "an ADTS raw data block runs from byte %d to %d of %d", from, to, len(payload))
		}
		c.unpacked = append(c.unpacked, payload[from:to-crcLen]...)
		c.endPiece(start + to)
		from = to
	}
	return nil
}

// configureADTS makes the configuration that a header stands for. It reports
// false if the channels are in a program config element that is yet to come.
func configureADTS(c *content, frame, payload []byte) (bool, error) {
	const coderBits = 5 + 4 // the object type and frequency
	channelConfig := int(frame[2]&1<<2 | frame[3]>>6)
	w := bitio.NewWriter(c.candidate[:0])
	w.Int(5, int(frame[2]>>6)+objectMain)
	w.Int(4, int(frame[2]>>2))
	w.Int(4, channelConfig)
	w.Bits(3, 0) // a GASpecificConfig with no options
	if channelConfig == 0 {
		if !startsWithPCE(payload) {
			c.candidate = w.Bytes()
			made, held := bitio.NewReader(c.candidate), bitio.NewReader(c.config)
			return made.Bits(coderBits) == held.Bits(coderBits), nil
		}
		if !copyPCE(&w, payload, idBits) {
			return false, sdk.Errorf(sdk.ErrMalformed, "a program config element runs past its ADTS frame of %d bytes", len(frame))
		}
	}
	err := c.configure(w.Bytes())
	return err == nil, err
}

// fitsADTS reports whether an ADTS header can stand for c. SBR and PS need no
// signalling there: a decoder finds them in the data.
func (c *config) fitsADTS() bool {
	return c.objectType <= objectLTP && c.channelConfig < 8 && c.frameLength == aacFrameLength && slices.Contains(aacRates[:], c.coreRate)
}

// appendADTS appends a frame whose raw data blocks are prefix and then data.
func appendADTS(dst []byte, c *config, blocks int, prefix, data []byte) ([]byte, error) {
	const variableRate = 0x7FF
	size := adtsLen + len(prefix) + len(data)
	if size > longestFrame {
		return dst, sdk.Errorf(sdk.ErrUnsupported, "an ADTS frame of %d bytes is over the most, %d", size, longestFrame)
	}
	w := bitio.NewWriter(dst)
	w.Bits(16, 0xFFF1) // MPEG-4, no CRC
	w.Int(2, c.objectType-objectMain)
	w.Int(4, slices.Index(aacRates[:], c.coreRate))
	w.Int(1+3, c.channelConfig)
	w.Int(4+13, size)
	w.Bits(11, variableRate)
	w.Int(2, blocks-1)
	return append(append(w.Bytes(), prefix...), data...), nil
}
