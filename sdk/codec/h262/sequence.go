package h262

import (
	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
)

// The units of bit_rate and vbv_buffer_size (§6.3.3).
const (
	bitRateUnit = 400
	vbvUnit     = 16 * 1024
	// variableRate is the bit_rate of MPEG-1 video that states none.
	variableRate = 0x3FFFF
)

// sequence is a sequence header with its extensions.
type sequence struct {
	format
	bitRate, vbvSize int64
	constrained      bool
}

// format is the part of a sequence that a repeated header keeps.
type format struct {
	mpeg2                       bool
	width, height               int
	displayWidth, displayHeight int
	aspectCode                  int
	frameRate                   sdk.Ratio
	profileAndLevel             uint8
	chromaFormat                int
	progressive, lowDelay       bool
	color                       sdk.Color
}

// frameRates is Table 6-4, by frame_rate_code. Codes 9 to 13 are reserved there;
// these are the rates that some MPEG-1 encoders meant by them.
var frameRates = [16]sdk.Ratio{
	1: {Num: 24000, Den: 1001}, 2: {Num: 24, Den: 1}, 3: {Num: 25, Den: 1}, 4: {Num: 30000, Den: 1001},
	5: {Num: 30, Den: 1}, 6: {Num: 50, Den: 1}, 7: {Num: 60000, Den: 1001}, 8: {Num: 60, Den: 1},
	9: {Num: 15, Den: 1}, 10: {Num: 5, Den: 1}, 11: {Num: 10, Den: 1}, 12: {Num: 12, Den: 1}, 13: {Num: 15, Den: 1},
}

// parseSequence reads a sequence_header (§6.2.2.1):
//
//	width 12 | height 12 | aspect ratio 4 | frame_rate_code 4 | bit_rate 18 | marker 1
//	vbv_buffer_size 10 | constrained 1 | twice: flag 1, and if it is set a matrix of 64 × 8
func parseSequence(body []byte) (sequence, error) {
	const matrixBits = 64 * 8
	r := bitio.NewReader(body)
	s := sequence{format: format{progressive: true}}
	s.width, s.height = r.Int(12), r.Int(12)
	s.aspectCode = r.Int(4)
	s.frameRate = frameRates[r.Bits(4)]
	s.bitRate = int64(r.Bits(18))
	marker := r.Flag()
	s.vbvSize = int64(r.Bits(10))
	s.constrained = r.Flag()
	for range 2 { // the intra and non-intra quantiser matrices
		if r.Flag() {
			r.Skip(matrixBits)
		}
	}
	switch {
	case r.Failed():
		return s, r.Err("the sequence header")
	case !marker:
		return s, sdk.Errorf(sdk.ErrMalformed, "the sequence header lacks its marker bit")
	case s.width == 0 || s.height == 0:
		return s, sdk.Errorf(sdk.ErrMalformed, "the sequence header gives a size of %dx%d", s.width, s.height)
	}
	return s, nil
}

// readExtension reads a sequence_extension (§6.2.2.3) after its identifier. The sizes and the
// rate in it are the high bits of those in the header.
//
//	profile and level 8 | progressive 1 | chroma_format 2 | width 2 | height 2 | bit_rate 12
//	marker 1 | vbv_buffer_size 8 | low_delay 1 | frame rate numerator - 1, 2 | denominator - 1, 5
func (s *sequence) readExtension(r *bitio.Reader) {
	s.mpeg2 = true
	s.profileAndLevel = uint8(r.Bits(8))
	s.progressive = r.Flag()
	s.chromaFormat = r.Int(2)
	s.width |= r.Int(2) << 12
	s.height |= r.Int(2) << 12
	s.bitRate |= int64(r.Bits(12)) << 18
	r.Skip(1) // marker_bit
	s.vbvSize |= int64(r.Bits(8)) << 10
	s.lowDelay = r.Flag()
	n, d := int64(r.Bits(2)), int64(r.Bits(5))
	s.frameRate = sdk.NewRatio(s.frameRate.Num*(n+1), s.frameRate.Den*(d+1))
}

// readDisplay reads a sequence_display_extension (§6.2.2.4) after its identifier.
func (s *sequence) readDisplay(r *bitio.Reader) {
	r.Skip(3) // video_format
	if r.Flag() {
		s.color = sdk.Color{Known: true, Primaries: uint16(r.Bits(8)), Transfer: uint16(r.Bits(8)), Matrix: uint16(r.Bits(8))}
	}
	s.displayWidth = r.Int(14)
	r.Skip(1) // marker_bit
	s.displayHeight = r.Int(14)
}

// pelHeights is the height of an MPEG-1 pel that is 10000 wide, by
// pel_aspect_ratio (ISO/IEC 11172-2 §2.4.3.2).
var pelHeights = [16]int64{0, 10000, 6735, 7031, 7615, 8055, 8437, 8935, 9157, 9815, 10255, 10695, 10950, 11575, 12015}

// displayAspects is Table 6-3, by aspect_ratio_information.
var displayAspects = [16]sdk.Ratio{2: {Num: 4, Den: 3}, 3: {Num: 16, Den: 9}, 4: {Num: 221, Den: 100}}

func (f *format) pixelAspect() sdk.Ratio {
	if !f.mpeg2 || f.aspectCode == 1 {
		return sdk.NewRatio(10000, pelHeights[f.aspectCode])
	}
	aspect, width, height := displayAspects[f.aspectCode], int64(f.width), int64(f.height)
	// By §6.3.3 the ratio is that of the display rectangle. Many discs give a
	// pan-and-scan window there yet mean the whole frame, so the rectangle counts
	// only where the frame then comes out as 4:3 or 16:9, as it does in players.
	pixel := sdk.NewRatio(aspect.Num*int64(f.displayHeight), aspect.Den*int64(f.displayWidth))
	if frame := sdk.NewRatio(pixel.Num*width, pixel.Den*height); frame == displayAspects[2] || frame == displayAspects[3] {
		return pixel
	}
	return sdk.NewRatio(aspect.Num*height, aspect.Den*width)
}

func (s *sequence) describe(stream *sdk.Stream) {
	stream.Kind, stream.Codec = sdk.KindVideo, sdk.MPEG1Video
	if s.mpeg2 {
		stream.Codec = sdk.MPEG2Video
	}
	stream.Profile, stream.Level = int(s.profileAndLevel>>4), int(s.profileAndLevel&0xF)

	limit := s.limit()
	stream.Buffering = sdk.Buffering{
		LevelRate: limit.rate, LevelSize: limit.size,
		Size: s.vbvSize * vbvUnit, VariableDelay: s.lowDelay,
	}
	if s.bitRate != variableRate {
		stream.Buffering.Rate = s.bitRate * bitRateUnit
	}

	v := &stream.Video
	v.Width, v.Height, v.Fields = s.width, s.height, sdk.Progressive
	if !s.progressive {
		v.Fields = sdk.MixedFields // each picture chooses
	}
	if !s.frameRate.IsZero() {
		v.FrameRate = s.frameRate
	}
	if aspect := s.pixelAspect(); !aspect.IsZero() {
		v.PixelAspect = aspect
	}
	if s.color.Known {
		v.Color = s.color
	}
}
