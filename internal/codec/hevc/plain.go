package hevc

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// PlainConfig returns the configuration of layer 0 with nothing left that tells of
// other layers.
func PlainConfig(config []byte) (plain []byte) {
	for unit := range nal.Units(config) {
		if ParseHeader(unit).Type == TypeVPS {
			unit = plainVPS(unit)
		}
		if unit, _ = WithoutLayers(unit); len(unit) > 0 {
			plain = nal.Append(plain, unit)
		}
	}
	return plain
}

// WithoutViewBoxes returns a copy of a stream's extensions without Apple's boxes for spatial
// video: vexu describes the two eyes, and hfov goes with it.
func WithoutViewBoxes(extensions []sdk.Extension) []sdk.Extension {
	return slices.DeleteFunc(slices.Clone(extensions), func(e sdk.Extension) bool {
		return e.Family == "mp4" && (e.Type == "vexu" || e.Type == "hfov")
	})
}

// WithoutLayers returns what remains of a NAL unit in plain HEVC, which may be nothing,
// and reports whether that is less. Only then does it allocate.
func WithoutLayers(unit []byte) (rest []byte, changed bool) {
	switch h := ParseHeader(unit); {
	case h.Layer > 0:
		return nil, true
	case h.Type != TypePrefixSEI && h.Type != TypeSuffixSEI:
		return unit, false
	}
	for m := nal.MessagesOf(unit[HeaderSize:]); m.Next(); {
		if tellsOfLayers(m.Type) {
			return new(nal.MessageRemover).Remove(unit, HeaderSize, tellsOfLayers)
		}
	}
	return unit, false
}

// tellsOfLayers reports whether an SEI payloadType is one of Annex F, or of the multiview
// and 3D annexes. Among the latter, 176 says which view is for which eye.
func tellsOfLayers(payloadType int) bool {
	return payloadType >= 160 && payloadType <= 168 || payloadType >= 176 && payloadType <= 181
}

// plainVPS returns a VPS of one layer. That keeps the timing, and loses the layer sets,
// their HRD parameters and the extension.
func plainVPS(unit []byte) []byte {
	var v VPS
	r := payloadOf(unit)
	layers := v.readStart(&r)
	start := r.Position()
	v.readLayerSets(&r)
	sets, timed := r.Position(), r.Flag()
	if timed {
		readTiming(&r)
	}
	if layers == 1 || r.Failed {
		return unit
	}
	var w bitio.Writer
	from := payloadOf(unit)
	copyUpTo := func(position int) {
		for from.Position() < position {
			w.Bits(1, from.U(1))
		}
	}
	copyUpTo(6)
	from.Skip(6)
	w.Bits(6, 0) // vps_max_layers_minus1
	copyUpTo(start)
	from.Skip(sets - start)
	w.Bits(6+1, 1) // vps_max_layer_id and vps_num_layer_sets_minus1 are 0.
	if copyUpTo(r.Position()); timed {
		w.Bits(1, 1) // So is vps_num_hrd_parameters.
	}
	w.Bits(2, 1) // vps_extension_flag, rbsp_stop_one_bit
	return nal.AppendEscaped([]byte{unit[0], unit[1]}, w.Bytes())
}
