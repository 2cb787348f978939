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

// content is what the frames so far have said of the stream, and the samples of the last one.
// Those are either in whole or in pieces.
type content struct {
	facts facts
	// config is the AudioSpecificConfig in force, for AAC.
	config []byte
	// changed says that no unit has carried config yet.
	changed bool
	// candidate is the buffer in which the next frame's config is built.
	candidate []byte
	// subFrames is how many samples each LATM frame holds, or zero without a StreamMuxConfig.
	subFrames int

	// whole is the frame's only sample, if that can be used where it lies.
	whole []byte
	// blocks is how many raw data blocks each sample holds.
	blocks int
	// unpacked holds copies of the frame's samples otherwise.
	unpacked []byte
	// pieces has an entry for each sample in unpacked.
	pieces []piece
}

// piece says where a sample ends in content.unpacked, and in its frame.
type piece struct{ end, frameEnd int }

func (c *content) clear() {
	c.whole, c.blocks, c.unpacked, c.pieces = nil, 1, c.unpacked[:0], c.pieces[:0]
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
