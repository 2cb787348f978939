package hevc

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// syntaxWriter writes the fields of a NAL unit.
type syntaxWriter struct{ bitio.Writer }

func (w *syntaxWriter) codes(values ...uint32) {
	for _, v := range values {
		w.UE(v)
	}
}

// flags writes bits that are spelled as 0 and 1. Spaces are for the reader.
func (w *syntaxWriter) flags(bits string) {
	for _, bit := range bits {
		if bit != ' ' {
			w.Flag(bit == '1')
		}
	}
}

func (w *syntaxWriter) unit(t Type, layer uint8) []byte {
	w.flags("1") // rbsp_stop_one_bit
	return nal.AppendEscaped(Header{Type: t, Layer: layer}.Append(nil), w.Bytes())
}

// timing writes a VUI that has only a rate of 50, as far as vui_hrd_parameters_present_flag.
func (w *syntaxWriter) timing() {
	w.flags("1 0000 000 0 1") // present; no display fields; frames; no window; timing
	w.Bits(32, 1)
	w.Bits(32, 50)
	w.flags("0")
}

// baseSPS returns an SPS of 200x120 in 4:4:4 with separate planes, coding tree blocks of 16
// and order counts of 6 bits. tools writes from scaling_list_enabled_flag to the long-term pictures.
func baseSPS(tools func(w *syntaxWriter)) []byte {
	w := new(syntaxWriter)
	w.flags("0000 001 1") // VPS 0, two sub-layers, nested
	w.Append([]byte{4, 8, 0, 0, 0, 0x9e, 8, 0, 0, 0, 0, 63})
	w.flags("11 00000000000000") // The lower sub-layer has a profile and a level.
	w.Append([]byte{4, 8, 0, 0, 0, 0x9e, 8, 0, 0, 0, 0, 60})
	w.codes(0, chroma444)
	w.flags("1")
	w.codes(208, 128)
	w.flags("1")
	w.codes(3, 5, 0, 8) // the conformance window
	w.codes(0, 0, 2)    // bit depths, order count
	w.flags("1")
	w.codes(2, 1, 0, 4, 3, 0) // the ordering of both sub-layers
	w.codes(0, 1, 0, 2, 0, 0) // block sizes
	tools(w)
	w.flags("11")
	w.timing()
	w.flags("0 0 0") // no HRD, restrictions or extensions
	return w.unit(TypeSPS, 0)
}

// codingTools are the optional parts of an SPS that lie before its VUI.
var codingTools = map[string]func(w *syntaxWriter){
	"none": func(w *syntaxWriter) { w.flags("0 00 0 1 0") },
	"scaling lists": func(w *syntaxWriter) {
		w.flags("11")
		for _, size := range [][2]int{{6, 16}, {6, 64}, {6, 65}, {2, 65}} {
			w.flags("1")
			w.codes(make([]uint32, size[1])...)
			for range size[0] - 1 {
				w.flags("0")
				w.codes(1)
			}
		}
		w.flags("00 0 1 0")
	},
	"PCM and long-term pictures": func(w *syntaxWriter) {
		w.flags("0 11 1 0111 0111")
		w.codes(0, 1)
		w.flags("1 1 1") // no loop filter, no short-term sets, long-term pictures
		w.codes(2)
		w.flags("000101 1 001001 0")
	},
	"a predicted reference picture set that loses the current picture": func(w *syntaxWriter) {
		w.flags("0 00 0")
		w.codes(3)
		w.codes(2, 1) // The first set is -1, -3 and +2.
		for _, deltaMinus1 := range []uint32{0, 1, 1} {
			w.codes(deltaMinus1)
			w.flags("1")
		}
		// Adding 1 gives 0, -2, +3 and +1. The first is no reference picture, whatever its flag.
		w.flags("1 0")
		w.codes(0)
		w.flags("1 1 01 1")
		// So the third set has flags for three pictures and one more.
		w.flags("1 1")
		w.codes(3)
		w.flags("1 00 1 1")
		w.flags("0")
	},
}

func TestSPSIsReadPastEachCodingTool(t *testing.T) {
	for name, tools := range codingTools {
		s, err := parseSPS(baseSPS(tools), nil, 0)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		testkit.Equal(t, name, []any{s.Width, s.Height, s.level.Level(), s.lsbBits, s.reorder, s.video.FrameRate},
			[]any{200, 120, 63, 6, 3, sdk.NewRatio(50, 1)})
	}
}

// An SPS with MultiLayerExtSpsFlag has as many sub-layers as its VPS, even if its layer has fewer.
func TestUpperLayerSPSTakesItsSubLayersFromTheVPS(t *testing.T) {
	for _, maxTemporal := range []int{0, 2} {
		w := new(syntaxWriter)
		w.flags("0000 111 1 0") // VPS 0, the extension, SPS 0, the VPS's format
		w.codes(2, 0, 1, 0, 2, 0, 0)
		w.flags("0 00 0 1 0 11")
		w.timing()
		w.flags("1 10 0 0000 0000") // a NAL HRD, with the least scales
		w.Bits(15, 0)
		for temporal := range uint32(maxTemporal + 1) {
			w.flags("1")
			w.codes(0, 0, 999+1000*temporal, 499) // one schedule
			w.flags("0")
		}
		w.flags("0 0")
		v := &VPS{maxTemporal: maxTemporal, Layers: []Layer{{}, {ID: 1, Format: Format{Width: 64, Height: 64}}}}
		s, err := parseSPS(w.unit(TypeSPS, 1), v, 1)
		if err != nil {
			t.Fatal(err)
		}
		testkit.Equal(t, "rate, size and nesting", []any{s.buffering.Rate, s.buffering.Size, s.nested},
			[]any{int64(64_000 * (maxTemporal + 1)), int64(8000), maxTemporal == 0})
	}
}

func TestSliceHeaderWithEveryOptionalField(t *testing.T) {
	var p parser
	w := new(syntaxWriter)
	w.flags("1 1 1 1 010") // PPS 0, SPS 0, dependent segments, output flags, two extra bits
	for _, set := range [][]byte{baseSPS(codingTools["none"]), w.unit(TypePPS, 0)} {
		if err := p.sets.declare(ParseHeader(set), set); err != nil {
			t.Fatal(err)
		}
	}
	// The picture has 13 × 8 coding tree blocks, so an address has 7 bits.
	for name, c := range map[string]struct {
		nalType  Type
		bits     string
		kind     sdk.PictureType
		orderLSB int64
	}{
		"CRA":       {typeCRA, "1 0 1 00 011 1 10 101101", sdk.PictureI, 45},
		"IDR":       {typeIDR, "1 0 1 00 011 1 10 111111", sdk.PictureI, 0},
		"later":     {1, "0 1 0 1100111 11 010 0 01 010011", sdk.PictureP, 19},
		"dependent": {1, "0 1 1 1100111 11 010 0 01 010011", sdk.PictureUnknown, 0},
	} {
		w := new(syntaxWriter)
		w.flags(c.bits)
		unit := w.unit(c.nalType, 0)
		s := p.readSlice(ParseHeader(unit), unit)
		testkit.Equal(t, name, []any{s.sequence != nil, s.kind, s.orderLSB}, []any{true, c.kind, c.orderLSB})
	}
}
