package mpeg4

import (
	"hash/crc32"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
)

// Shape is a video_object_layer_shape.
type Shape uint8

// The shapes.
const (
	Rectangular Shape = iota
	Binary
	BinaryOnly
	Grayscale
)

// VOL is what the buffer verifiers need of the headers up to a video object layer
// header (§6.2.2, §6.2.3). [Describe] gives the facts about display.
type VOL struct {
	// ProfileLevel is the profile_and_level_indication, or zero if there is no
	// visual object sequence header.
	ProfileLevel uint8
	// ObjectID and LayerID are the ids in the start codes.
	ObjectID, LayerID int
	Shape             Shape
	// Width and Height are zero unless Shape is Rectangular.
	Width, Height int
	// TimeResolution is the ticks a second of [VOP.Time].
	TimeResolution int
	// LowDelay says that the header rules out B-VOPs.
	LowDelay                    bool
	Interlaced, DataPartitioned bool
	// Scalable marks an enhancement layer.
	Scalable bool
	// VBV is zero if the header has no vbv_parameters.
	VBV VBV
	// HasVBV says that it has them, even if they are zero, which is forbidden.
	HasVBV bool
}

// VBV is the vbv_parameters in bits and bits a second.
type VBV struct{ BitRate, BufferSize, Occupancy int64 }

// Values of video_object_type_indication (Table 6-11).
const (
	typeSimple       = 0x01
	typeSimpleStudio = 0x0F
	typeCoreStudio   = 0x10
	typeFineGranular = 0x12
)

// Values of sprite_enable.
const (
	spriteStatic = 1
	spriteGMC    = 2
)

const extendedPixelAspect = 15

// pixelAspects is Table 6-14, by aspect_ratio_info.
var pixelAspects = [16]sdk.Ratio{
	1: {Num: 1, Den: 1}, 2: {Num: 12, Den: 11}, 3: {Num: 10, Den: 11}, 4: {Num: 16, Den: 11}, 5: {Num: 40, Den: 33},
}

// auxComponents is aux_comp_count, by video_object_layer_shape_extension.
var auxComponents = [16]int{1, 1, 2, 2, 3, 1, 2, 1, 1, 2, 3, 2, 3}

// layer is a VOL with the rest of what its headers say.
type layer struct {
	VOL
	objectType  uint8
	pixelAspect sdk.Ratio
	color       sdk.Color
	// fixedIncrement is the ticks between VOPs, or zero if the rate is not fixed.
	fixedIncrement int

	// These decide how a VOP header is laid out.
	version                    int
	timeBits                   int
	auxComponents              int
	sprite, warpingPoints      int
	brightnessChange           bool
	quantBits                  int
	complexityBits             [4]int // by VOPType
	newPred, reducedResolution bool
	partialEnhancement         bool
	// toolsSum is a checksum of the header after vbv_parameters. It tells apart
	// layers that differ in what is not kept here, such as quantiser matrices.
	toolsSum uint32
}

// read reads a VideoObjectLayer (§6.2.3) into a layer that holds only what the
// headers above it gave.
func (l *layer) read(body []byte) error {
	r := bitio.NewReader(body)
	r.Skip(1) // random_accessible_vol
	l.objectType = uint8(r.Bits(8))
	switch l.objectType {
	case typeSimpleStudio, typeCoreStudio, typeFineGranular:
		return sdk.Errorf(sdk.ErrUnsupported, "MPEG-4 video object type %#02x (studio or fine granularity scalable) is not supported", l.objectType)
	}
	if r.Flag() { // is_object_layer_identifier
		l.version = r.Int(4)
		r.Skip(3) // video_object_layer_priority
	}
	aspect := r.Bits(4)
	if l.pixelAspect = pixelAspects[aspect]; aspect == extendedPixelAspect {
		l.pixelAspect = sdk.NewRatio(int64(r.Bits(8)), int64(r.Bits(8)))
	}
	if r.Flag() { // vol_control_parameters
		r.Skip(2) // chroma_format
		l.LowDelay = r.Flag()
		if r.Flag() {
			l.VBV, l.HasVBV = readVBV(&r), true
		}
	}
	toolsAt := (r.Pos() + 7) / 8
	if err := l.readGeometry(&r); err != nil {
		return err
	}
	// Some encoders end the header early. Decoders take the rest as zeros.
	if l.Shape == BinaryOnly {
		l.readShapeScalability(&r)
	} else {
		l.readTools(&r)
	}
	l.toolsSum = crc32.ChecksumIEEE(body[toolsAt : (r.Pos()+7)/8])
	return nil
}

// marked reads a field and the marker bit after it.
func marked(r *bitio.Reader, n int) int { return r.Int(n+1) >> 1 }

func readVBV(r *bitio.Reader) VBV {
	const rateUnit, sizeUnit, occupancyUnit = 400, 16384, 64
	return VBV{
		BitRate:    int64(marked(r, 15)<<15|marked(r, 15)) * rateUnit,
		BufferSize: int64(marked(r, 15)<<3|r.Int(3)) * sizeUnit,
		Occupancy:  int64(marked(r, 11)<<15|marked(r, 15)) * occupancyUnit,
	}
}

// readGeometry reads the shape, the time resolution and the size.
func (l *layer) readGeometry(r *bitio.Reader) error {
	l.Shape = Shape(r.Bits(2))
	if l.Shape == Grayscale {
		l.auxComponents = 1
		if l.version != 1 {
			l.auxComponents = auxComponents[r.Bits(4)]
		}
	}
	marker := r.Flag()
	l.TimeResolution = marked(r, 16)
	for l.timeBits = 1; 1<<l.timeBits < l.TimeResolution; {
		l.timeBits++
	}
	if r.Flag() { // fixed_vop_rate
		l.fixedIncrement = r.Int(l.timeBits)
	}
	if l.Shape == Rectangular {
		r.Skip(1) // marker_bit
		l.Width, l.Height = marked(r, 13), marked(r, 13)
	}
	switch {
	case r.Failed():
		return r.Err("the video object layer header")
	case !marker:
		return sdk.Errorf(sdk.ErrMalformed, "the video object layer header lacks a marker bit")
	case l.TimeResolution == 0:
		return sdk.Errorf(sdk.ErrMalformed, "vop_time_increment_resolution is 0")
	case l.Shape == Rectangular && (l.Width == 0 || l.Height == 0):
		return sdk.Errorf(sdk.ErrMalformed, "the video object layer header gives a size of %dx%d", l.Width, l.Height)
	}
	return nil
}

func (l *layer) readShapeScalability(r *bitio.Reader) {
	if l.Scalable = l.version != 1 && r.Flag(); l.Scalable {
		r.Skip(4) // ref_layer_id
	}
}

// readTools reads from interlaced to scalability.
func (l *layer) readTools(r *bitio.Reader) {
	later := l.version != 1
	l.Interlaced = r.Flag()
	r.Skip(1) // obmc_disable
	l.readSprite(r)
	if later && l.Shape != Rectangular {
		r.Skip(1) // sadct_disable
	}
	l.readQuantiser(r)
	if later {
		r.Skip(1) // quarter_sample
	}
	if !r.Flag() { // complexity_estimation_disable
		l.complexityBits = readComplexity(r, l.sprite)
	}
	r.Skip(1) // resync_marker_disable
	if l.DataPartitioned = r.Flag(); l.DataPartitioned {
		r.Skip(1) // reversible_vlc
	}
	if later {
		if l.newPred = r.Flag(); l.newPred {
			r.Skip(2 + 1) // requested_upstream_message_type, newpred_segment_type
		}
		l.reducedResolution = r.Flag()
	}
	if l.Scalable = r.Flag(); l.Scalable {
		r.Skip(1)       // hierarchy_type
		r.Skip(4)       // ref_layer_id
		r.Skip(1 + 4*5) // ref_layer_sampling_direc and the sampling factors
		l.partialEnhancement = r.Flag()
	}
}

func (l *layer) readSprite(r *bitio.Reader) {
	if l.version == 1 {
		l.sprite = r.Int(1)
	} else {
		l.sprite = r.Int(2)
	}
	if l.sprite != spriteStatic && l.sprite != spriteGMC {
		return
	}
	if l.sprite == spriteStatic {
		r.Skip(4 * (13 + 1)) // the sprite's size and place
	}
	l.warpingPoints = r.Int(6)
	r.Skip(2) // sprite_warping_accuracy
	l.brightnessChange = r.Flag()
	if l.sprite == spriteStatic {
		r.Skip(1) // low_latency_sprite_enable
	}
}

func (l *layer) readQuantiser(r *bitio.Reader) {
	l.quantBits = 5
	if r.Flag() { // not_8_bit
		l.quantBits = r.Int(4)
		r.Skip(4) // bits_per_pixel
	}
	if l.Shape == Grayscale {
		r.Skip(3) // no_gray_quant_update, composition_method, linear_composition
	}
	if !r.Flag() { // quant_type
		return
	}
	for range 2 * (1 + l.auxComponents) {
		// A matrix that is loaded has 64 values, or ends with a zero.
		for n, more := 0, r.Flag(); more && n < 64; n++ {
			more = r.Bits(8) != 0
		}
	}
}

// readComplexity reads define_vop_complexity_estimation_header, and returns how
// many bits the estimates take in the header of each type of VOP.
func readComplexity(r *bitio.Reader, sprite int) (sizes [4]int) {
	var shape, texture, predicted, bidirectional int
	// group reads a disable flag, then a flag for each 8-bit estimate.
	group := func(totals ...*int) bool {
		if r.Flag() {
			return false
		}
		for _, total := range totals {
			*total += 8 * r.Int(1)
		}
		return true
	}
	method := r.Bits(2)
	if method > 1 {
		return sizes
	}
	group(&shape, &shape, &shape, &shape, &shape, &shape)
	group(&texture, &predicted, &predicted, &texture) // blocks
	r.Skip(1)                                         // marker_bit
	if group(&texture, &texture, &texture) {          // coefficients
		texture += 4 * r.Int(1) // vlc_bits
	}
	group(&predicted, &predicted, &bidirectional, &predicted, &predicted, &predicted) // motion
	r.Skip(1)                                                                         // marker_bit
	if method == 1 {
		group(&shape, &predicted) // sadct, quarterpel
	}
	intra := shape + texture
	sizes = [4]int{IVOP: intra, PVOP: intra + predicted, BVOP: intra + predicted + bidirectional}
	if sprite == spriteStatic { // An S-VOP of global motion has no estimates.
		sizes[SVOP] = sizes[BVOP] - shape
	}
	return sizes
}

// sameAs reports whether other is a repeat of l. The buffer's occupancy is new
// in each repeat (§6.3.3).
func (l layer) sameAs(other layer) bool {
	other.VBV.Occupancy = l.VBV.Occupancy
	return l == other
}
