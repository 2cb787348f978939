package ac3

import (
	"math/bits"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
)

// SpecificBox returns the body of the dac3 or dec3 box for a stream of samples
// like this one. It returns nil for other codecs, and for a damaged sample.
func SpecificBox(c sdk.Codec, sample []byte) []byte {
	switch c {
	case sdk.AC3:
		return dac3(sample)
	case sdk.EAC3:
		return dec3(sample)
	}
	return nil
}

// dac3 follows §F.4.
func dac3(sample []byte) []byte {
	f := parseSyncFrame(sample)
	if f.size == 0 || f.bsid > lastAC3ID {
		return nil
	}
	var w bitio.Writer
	w.Int(2, f.fscod)
	w.Int(5, f.bsid)
	f.writeChannels(&w)
	w.Int(5, f.bitRateCode)
	return w.Bytes()
}

// dec3 follows §F.6.
func dec3(sample []byte) []byte {
	const mostRate = 1<<13 - 1
	var p program
	if !p.read(sample) {
		return nil
	}
	f := p.facts()
	kbits := sdk.Rescale(int64(p.size)*8, int64(f.Samples)*1000, int64(f.SampleRate))
	var w bitio.Writer
	w.Int(13, int(min(kbits, mostRate)))
	w.Int(3, p.count-1)
	for _, s := range p.substreams[:p.count] {
		w.Int(2, s.fscod)
		w.Int(5, s.bsid)
		w.Bits(1+1, 0) // reserved, asvc
		s.writeChannels(&w)
		w.Bits(3, 0) // reserved
		if w.Int(4, s.dependents); s.dependents > 0 {
			w.Int(9, channelLocations(s.added))
		}
		w.Align()
	}
	if p.objects > 0 { // ETSI TS 103 420
		w.Bits(7+1, 1) // reserved, flag_ec3_extension_type_a
		w.Int(8, p.objects)
	}
	return w.Bytes()
}

func (f *syncFrame) writeChannels(w *bitio.Writer) {
	w.Int(3, f.bsmod)
	w.Int(3, f.acmod)
	w.Flag(f.lfe)
}

// channelLocations turns a chanmap into a chan_loc, which counts from the other
// end, and has only the eight places after Rs and the second LFE channel.
func channelLocations(channelMap uint16) int {
	const firstPlace, secondLFE = 5, 14
	places := int(bits.Reverse16(channelMap))
	return places>>firstPlace&0xFF | places>>secondLFE&1<<8
}
