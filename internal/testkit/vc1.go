package testkit

import "github.com/vc4kit/vc4kit/internal/base/bitio"

// The size of the pictures of [VC1].
const (
	vc1Width, vc1Height = 176, 144
	vc1Macroblocks      = (vc1Width / 16) * (vc1Height / 16)
)

// VC1Order is the place in presentation of each picture of a group of [VC1], in
// decoding order. Their types are I, P, B, BI, P, B, B, skipped P, P and B.
var VC1Order = [10]int{0, 3, 1, 2, 6, 4, 5, 7, 9, 8}

// VC1 returns a VC-1 Advanced Profile stream that FFmpeg decodes, though it has
// no encoder for one: level 1, 176x144, 25 Hz, in closed groups of ten pictures.
// Each group begins with both headers. Intra pictures are shades of grey, which
// differ between groups, and the others copy or blend them.
func VC1(groups int) []byte {
	var stream []byte
	for group := range groups {
		stream = vc1Segment(stream, 0x0F, vc1Sequence)
		stream = vc1Segment(stream, 0x0E, vc1EntryPoint)
		for _, kind := range "IPBiPBBsPB" {
			stream = vc1Segment(stream, 0x0D, func(w *bitio.Writer) { vc1Picture(w, kind, group) })
		}
	}
	return stream
}

// vc1Segment appends a start code and an escaped body (SMPTE ST 421 Annex E).
func vc1Segment(dst []byte, suffix byte, write func(*bitio.Writer)) []byte {
	var w bitio.Writer
	write(&w)
	w.Flag(true) // the stop bit
	dst = append(dst, 0, 0, 1, suffix)
	for _, b := range w.Bytes() {
		if n := len(dst); b <= 3 && dst[n-1] == 0 && dst[n-2] == 0 {
			dst = append(dst, 3)
		}
		dst = append(dst, b)
	}
	return dst
}

func vc1Sequence(w *bitio.Writer) {
	w.Bits(7, 0b11_001_01)   // Advanced, level 1, 4:2:0
	w.Bits(9, 0b111_11111_0) // no post-processing
	w.Int(12, vc1Width/2-1)
	w.Int(12, vc1Height/2-1)
	w.Bits(7, 0b0000_1_0_1) // progressive, the reserved bit, a display extension
	w.Int(14, vc1Width-1)
	w.Int(14, vc1Height-1)
	w.Bits(5, 0b1_0001)             // square pixels
	w.Bits(14, 0b1_0_00000010_0001) // 25000/1000 Hz
	w.Bits(2, 0)                    // no colour description, no HRD
}

func vc1EntryPoint(w *bitio.Writer) {
	w.Bits(2, 0b01) // closed
	w.Bits(11+3, 0) // no optional tools, coded size or range mapping
}

func vc1Picture(w *bitio.Writer, kind rune, group int) {
	const (
		quantiser = 9        // a PQINDEX above 8 has no HALFQP
		rawPlane  = 0b0_0000 // a bit plane whose bits are in the macroblocks
	)
	switch kind {
	case 'I':
		w.Bits(4, 0b110_0) // PTYPE, RNDCTRL
		w.Bits(5, quantiser)
		w.Bits(5, rawPlane) // ACPRED
		vc1Intra(w, 1+2*group%40)
	case 'i':
		w.Bits(5, 0b1110_0)
		w.Bits(5, quantiser)
		w.Bits(5, rawPlane)
		vc1Intra(w, 2+2*group%40)
	case 's':
		w.Bits(4, 0b1111)
	case 'P':
		w.Bits(2, 0b0_0)
		w.Bits(5, quantiser)
		w.Flag(true)        // MVMODE: one vector
		w.Bits(5, rawPlane) // SKIPMB
		vc1Inter(w, 1)
	case 'B':
		w.Bits(6, 0b10_0_000) // with BFRACTION 1/2
		w.Bits(5, quantiser)
		w.Flag(true)
		w.Bits(5, rawPlane) // DIRECTMB
		w.Bits(5, rawPlane) // SKIPMB
		vc1Inter(w, 2)
	}
}

// vc1Intra writes macroblocks without AC coefficients. The first few of them,
// as many as steps, each raise the luma by one step.
func vc1Intra(w *bitio.Writer, steps int) {
	w.Bits(3, 0) // TRANSACFRM, TRANSACFRM2, TRANSDCTAB
	for macroblock := range vc1Macroblocks {
		w.Bits(2, 0b1_0) // CBPCY of no blocks, ACPRED
		if macroblock < steps {
			w.Bits(3, 0b01_0) // a DC difference of +1
		} else {
			w.Flag(true) // of 0
		}
		w.Bits(7, 0b111_00_00) // of 0 in the other luma blocks and in chroma
	}
}

// vc1Inter writes macroblocks that are set in each of the picture's bit planes.
func vc1Inter(w *bitio.Writer, planes int) {
	w.Bits(6, 0) // MVTAB, CBPTAB, TRANSACFRM, TRANSDCTAB
	for range vc1Macroblocks * planes {
		w.Flag(true)
	}
}
