package audio

import (
	"bytes"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/audio/internal/ac3"
)

// headerLen is enough of any frame to find its size.
const headerLen = 7

// header is what finding frames needs to know of one.
type header struct {
	// size is zero if the bytes are no header.
	size int
	// key is the fields that stay the same from frame to frame.
	key uint32
}

// format is a way of framing audio.
type format struct {
	// header reads the first headerLen bytes of data.
	header func(data []byte) header
	// unitSize, if not nil, joins the whole frame that data begins with to those
	// after it. It reports false if it needs more bytes.
	unitSize func(data []byte, cut bool) (int, bool)
	// unpack puts the samples of a frame into c. It puts none if the frame is of
	// no use without one that came before the stream's start.
	unpack func(c *content, frame []byte) error
}

var formats = map[sdk.Codec]format{
	sdk.AAC:       {header: aacHeader, unpack: unpackAAC},
	sdk.MPEGAudio: {header: mpegHeader, unpack: unpackMPEG},
	sdk.AC3:       {header: ac3Header, unitSize: ac3.UnitSize, unpack: unpackAC3},
	sdk.EAC3:      {header: ac3Header, unitSize: ac3.UnitSize, unpack: unpackAC3},
}

func formatOf(c sdk.Codec) (format, error) {
	f, ok := formats[c]
	if !ok {
		return f, sdk.Errorf(sdk.ErrUnsupported, "%q is not a supported audio codec", c)
	}
	return f, nil
}

// content is what frames hold.
type content struct {
	// Kept from frame to frame.
	facts     facts
	config    []byte
	changed   bool   // no unit has carried config yet
	candidate []byte // memory in which to build the next config
	subFrames int    // of each LATM frame; zero without a StreamMuxConfig

	// The last frame's one sample, where that is a part of it, and how many raw
	// data blocks it holds.
	whole  []byte
	joined int
	// Or its samples, copied out.
	unpacked []byte
	pieces   []piece
}

// piece says where a sample ends in content.unpacked, and in its frame.
type piece struct{ end, frameEnd int }

func (c *content) clear() {
	c.whole, c.joined, c.unpacked, c.pieces = nil, 1, c.unpacked[:0], c.pieces[:0]
}

func (c *content) endPiece(frameEnd int) {
	c.pieces = append(c.pieces, piece{len(c.unpacked), frameEnd})
}

// configure puts in force an AudioSpecificConfig that was built in c.candidate.
func (c *content) configure(coded []byte) error {
	c.candidate = coded
	if c.config != nil && bytes.Equal(coded, c.config) {
		return nil
	}
	parsed, err := parseConfig(coded)
	if err == nil {
		c.facts, c.config, c.changed = parsed.facts, bytes.Clone(coded), true
	}
	return err
}
