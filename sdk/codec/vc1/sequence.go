package vc1

import (
	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
)

// advancedProfile is the value of PROFILE, and of [sdk.Stream.Profile].
const advancedProfile = 3

// Sequence is what a sequence header (§6.1) and an entry point header (§6.2) say.
type Sequence struct {
	// Level is 0 to 4.
	Level int
	// Interlace says that pictures may be interlaced.
	Interlace bool
	// FrameRate is zero if the header gives none.
	FrameRate sdk.Ratio

	width, height int
	pixelAspect   sdk.Ratio
	color         sdk.Color
	// pulldown is PULLDOWN: picture headers say how long each picture is shown.
	pulldown bool
	// hasFrameCounter is TFCNTRFLAG.
	hasFrameCounter bool
	// segmentedFrames is PSF.
	segmentedFrames bool
	// buckets is the number of leaky buckets of the HRD.
	buckets int
	// bucketRate is the rate of the first, which is the slowest, in bits a second.
	bucketRate int64
	// bucketDepth is its size in bits.
	bucketDepth int64
}

// levels is Rmax in kbit/s and Bmax in units of 16384 bits (Annex D).
var levels = [8]struct{ rate, size int64 }{{2000, 250}, {10000, 1250}, {20000, 2500}, {45000, 5500}, {135000, 16500}}

// pixelAspects is by ASPECT_RATIO (§6.1.14.3.1).
var pixelAspects = [16][2]int64{
	1: {1, 1}, {12, 11}, {10, 11}, {16, 11}, {40, 33}, {24, 11}, {20, 11}, {32, 11}, {80, 33}, {18, 11}, {15, 11}, {64, 33}, {160, 99},
}

// The frame rate's terms, by FRAMERATENR and FRAMERATEDR (§6.1.14.4).
var (
	rateNumerators   = [256]int32{1: 24000, 25000, 30000, 50000, 60000, 48000, 72000}
	rateDenominators = [16]int32{1: 1000, 1001}
)

// longestHeader is more than a sequence header with 31 leaky buckets takes.
const longestHeader = 160

// unescape copies as much of body as fits into buffer, without the bytes that
// prevent start code emulation (Annex E).
func unescape(buffer, body []byte) []byte {
	n, zeros := 0, 0
	for _, b := range body {
		if n == len(buffer) {
			break
		}
		if zeros < 2 || b != 3 {
			buffer[n] = b
			n++
		}
		if zeros++; b != 0 {
			zeros = 0
		}
	}
	return buffer[:n]
}

// parseSequence reads a sequence header:
//
//	PROFILE 2 | LEVEL 3 | COLORDIFF_FORMAT 2 | postprocessing 9 | width/2 - 1, 12 | height/2 - 1, 12
//	PULLDOWN 1 | INTERLACE 1 | TFCNTRFLAG 1 | FINTERPFLAG 1 | reserved 1 | PSF 1
//	flag 1, and if it is set the display extension | flag 1, and if it is set HRD_PARAM
func parseSequence(body []byte) (Sequence, error) {
	const format420 = 1
	var buffer [longestHeader]byte
	r := bitio.NewReader(unescape(buffer[:], body))
	var s Sequence
	profile := r.Bits(2)
	s.Level = r.Int(3)
	format := r.Bits(2)
	r.Skip(3 + 5 + 1) // FRMRTQ_POSTPROC, BITRTQ_POSTPROC, POSTPROCFLAG
	s.readCodedSize(&r)
	s.pulldown, s.Interlace, s.hasFrameCounter = r.Flag(), r.Flag(), r.Flag()
	r.Skip(2) // FINTERPFLAG, a reserved bit
	s.segmentedFrames = r.Flag()
	if r.Flag() {
		s.readDisplay(&r)
	}
	if r.Flag() {
		s.readBuckets(&r)
	}
	switch {
	case r.Failed():
		return s, r.Err("the sequence header")
	case profile != advancedProfile:
		return s, sdk.Errorf(sdk.ErrMalformed, "the sequence header has PROFILE %d; only Advanced, 3, has start codes", profile)
	case format != format420:
		return s, sdk.Errorf(sdk.ErrMalformed, "the sequence header has COLORDIFF_FORMAT %d, not 1", format)
	}
	return s, nil
}

func (s *Sequence) readCodedSize(r *bitio.Reader) {
	s.width, s.height = 2*r.Int(12)+2, 2*r.Int(12)+2
}

// readDisplay reads the display extension (§6.1.14).
func (s *Sequence) readDisplay(r *bitio.Reader) {
	const explicitAspect, rateExpUnit = 15, 32
	displayWidth, displayHeight := int64(r.Bits(14))+1, int64(r.Bits(14))+1
	if !r.Flag() { // ASPECT_RATIO_FLAG
		s.pixelAspect = sdk.NewRatio(displayWidth*int64(s.height), displayHeight*int64(s.width))
	} else if code := r.Bits(4); code == explicitAspect {
		s.pixelAspect = sdk.NewRatio(int64(r.Bits(8))+1, int64(r.Bits(8))+1)
	} else {
		s.pixelAspect = sdk.NewRatio(pixelAspects[code][0], pixelAspects[code][1])
	}
	if r.Flag() { // FRAMERATE_FLAG
		if r.Flag() { // FRAMERATEIND
			s.FrameRate = sdk.NewRatio(int64(r.Bits(16))+1, rateExpUnit)
		} else {
			s.FrameRate = sdk.NewRatio(int64(rateNumerators[r.Bits(8)]), int64(rateDenominators[r.Bits(4)]))
		}
	}
	if r.Flag() { // COLOR_FORMAT_FLAG
		s.color = sdk.Color{Known: true, Primaries: uint16(r.Bits(8)), Transfer: uint16(r.Bits(8)), Matrix: uint16(r.Bits(8))}
	}
}

// readBuckets reads HRD_PARAM (§6.1.15.1).
func (s *Sequence) readBuckets(r *bitio.Reader) {
	s.buckets = r.Int(5)
	rateExponent, depthExponent := r.Int(4)+6, r.Int(4)+4
	if s.buckets > 0 {
		s.bucketRate = (int64(r.Bits(16)) + 1) << rateExponent
		s.bucketDepth = (int64(r.Bits(16)) + 1) << depthExponent
		r.Skip((s.buckets - 1) * 2 * 16)
	}
}

// readEntryPoint reads an entry point header, which may give a smaller size.
func (s *Sequence) readEntryPoint(body []byte) error {
	var buffer [longestHeader]byte
	r := bitio.NewReader(unescape(buffer[:], body))
	r.Skip(13 + 8*s.buckets) // BROKEN_LINK to QUANTIZER, HRD_FULLNESS
	if r.Flag() {            // CODED_SIZE_FLAG
		s.readCodedSize(&r)
	}
	return r.Err("the entry point header")
}

func (s *Sequence) describe(stream *sdk.Stream) {
	stream.Kind, stream.Codec = sdk.KindVideo, sdk.VC1
	stream.Profile, stream.Level = advancedProfile, s.Level

	b := &stream.Buffering
	b.LevelRate, b.LevelSize = levels[s.Level].rate*1000, levels[s.Level].size*16384
	if s.buckets > 0 {
		b.Rate, b.Size = s.bucketRate, s.bucketDepth
	}

	v := &stream.Video
	v.Width, v.Height, v.Fields = s.width, s.height, sdk.Progressive
	if s.Interlace {
		v.Fields = sdk.MixedFields // each picture chooses
	}
	if !s.FrameRate.IsZero() {
		v.FrameRate = s.FrameRate
	}
	if !s.pixelAspect.IsZero() {
		v.PixelAspect = s.pixelAspect
	}
	if s.color.Known {
		v.Color = s.color
	}
}
