package lcevc

import (
	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// format is what the sequence and global configurations say of the pictures.
type format struct {
	profile, level, sublevel int
	// width and height are in luma samples, after cropping.
	width, height int
	// chroma is 0 for monochrome, then 4:2:0, 4:2:2 and 4:4:4.
	chroma int
	// depth is that of the enhanced picture, in bits.
	depth int
	// statesPlanes is processed_planes_type_flag.
	statesPlanes bool
}

// resolutions is by resolution_type.
var resolutions = [...][2]int{
	1: {360, 200}, {400, 240}, {480, 320}, {640, 360}, {640, 480}, {768, 480}, {800, 600}, {852, 480}, {854, 480},
	10: {856, 480}, {960, 540}, {960, 640}, {1024, 576}, {1024, 600}, {1024, 768}, {1152, 864}, {1280, 720}, {1280, 800}, {1280, 1024},
	20: {1360, 768}, {1366, 768}, {1400, 1050}, {1440, 900}, {1600, 1200}, {1680, 1050}, {1920, 1080}, {1920, 1200}, {2048, 1080}, {2048, 1152},
	30: {2048, 1536}, {2160, 1440}, {2560, 1440}, {2560, 1600}, {2560, 2048}, {3200, 1800}, {3200, 2048}, {3200, 2400}, {3440, 1440}, {3840, 1600},
	40: {3840, 2160}, {3840, 2400}, {4096, 2160}, {4096, 3072}, {5120, 2880}, {5120, 3200}, {5120, 4096}, {6400, 4096}, {6400, 4800}, {7680, 4320},
	50:               {7680, 4800},
	customResolution: {},
}

const (
	customResolution = 63
	chroma420        = 1
	chroma422        = 2
)

func parseConfig(config []byte) (format, error) {
	h, err := headersOf(config)
	if err != nil {
		return format{}, err
	}
	return h.format()
}

func (h *headers) format() (f format, err error) {
	if err := f.readGlobal(h.global); err != nil || len(h.sequence) == 0 {
		return f, err
	}
	err = f.readSequence(h.sequence)
	return f, err
}

// check reports a block of configuration that cannot be read.
func (h *headers) check() (err error) {
	var f format
	if len(h.global) > 0 {
		err = f.readGlobal(h.global)
	}
	if len(h.sequence) > 0 && err == nil {
		err = f.readSequence(h.sequence)
	}
	return err
}

func (f *format) readGlobal(payload []byte) error {
	const adaptiveUpsampler, customTiles = 4, 3
	r := bitio.NewReader(payload)
	f.statesPlanes = r.Flag()
	resolution := r.Int(6)
	r.Skip(1) // transform_type
	f.chroma = r.Int(2)
	r.Skip(2) // base_depth_type
	f.depth = 8 + 2*r.Int(2)
	hasStepModifier := r.Flag()
	r.Skip(3) // the flags of residual and temporal prediction
	upsampler, hasFilter := r.Int(3), r.Flag()
	r.Skip(4) // the scaling modes
	tiles := r.Int(2)
	r.Skip(4) // user data, level1_depth_flag, chroma_step_width_flag
	skipIf := func(present bool, bits int) {
		if present {
			r.Skip(bits)
		}
	}
	skipIf(f.statesPlanes, 8)
	skipIf(hasStepModifier, 8)
	skipIf(upsampler == adaptiveUpsampler, 64)
	skipIf(hasFilter, 8)
	skipIf(tiles == customTiles, 32)
	skipIf(tiles != 0, 8)
	f.width, f.height = resolutions[resolution][0], resolutions[resolution][1]
	if resolution == customResolution {
		f.width, f.height = r.Int(16), r.Int(16)
	}
	return r.Err("the global configuration of LCEVC")
}

// readSequence comes after readGlobal, whose picture it crops.
func (f *format) readSequence(payload []byte) error {
	const extended = 15
	r := nal.NewReader(nal.AppendEscaped(nil, payload))
	f.profile, f.level, f.sublevel = int(r.U(4)), int(r.U(4)), int(r.U(2))
	crops := r.Flag()
	if r.Skip(5); f.profile == extended || f.level == extended {
		r.Skip(8)
	}
	if crops {
		across, down := readNumber(&r)+readNumber(&r), readNumber(&r)+readNumber(&r)
		switch f.chroma { // The offsets are in chroma samples.
		case chroma420:
			across, down = 2*across, 2*down
		case chroma422:
			across *= 2
		}
		if across < f.width && down < f.height {
			f.width, f.height = f.width-across, f.height-down
		}
	}
	if r.Failed {
		return sdk.Errorf(sdk.ErrMalformed, "the sequence configuration of LCEVC is cut short at %d bytes", len(payload))
	}
	return nil
}

func (f *format) describe(s *sdk.Stream) {
	s.Profile, s.Level = f.profile, f.level
	if f.width > 0 && f.height > 0 {
		s.Video.Width, s.Video.Height = f.width, f.height
	}
}
