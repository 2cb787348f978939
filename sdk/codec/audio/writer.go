package audio

import (
	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// UsesLATM reports whether [NewWriter] frames s in LATM: it is AAC, and either
// asks for that or has a Config that an ADTS header cannot express.
func UsesLATM(s sdk.Stream) bool {
	if s.Codec != sdk.AAC {
		return false
	}
	c, err := parseConfig(s.Config)
	return s.Audio.LATM || err == nil && !c.fitsADTS()
}

// NewWriter returns a Writer for s. AAC gets ADTS or LATM framing, as
// [UsesLATM] says. Samples of the other codecs are frames already.
func NewWriter(s sdk.Stream, _ sdk.Options) codec.Writer {
	if s.Codec != sdk.AAC {
		return plainWriter{}
	}
	w := &aacWriter{latm: UsesLATM(s), timescale: int64(s.Timescale)}
	w.err = w.configure(s.Config)
	return w
}

type plainWriter struct{}

// AppendSample implements [codec.Writer].
func (plainWriter) AppendSample(dst []byte, s *sdk.Sample) ([]byte, error) {
	return append(dst, s.Data...), nil
}

type aacWriter struct {
	latm   bool
	coded  []byte
	config config
	// pce is the program config element that the next ADTS frame must begin with.
	pce []byte
	err error // of the configuration in force

	timescale int64
	// single says that a sample has had one raw data block.
	single bool
}

func (w *aacWriter) configure(coded []byte) (err error) {
	w.coded, w.pce = append(w.coded[:0], coded...), nil
	if w.config, err = parseConfig(coded); err != nil || w.latm {
		return err
	}
	if !w.config.fitsADTS() {
		return sdk.Errorf(sdk.ErrUnsupported, "the AAC configuration changes to % x, which ADTS cannot express", coded)
	}
	if w.config.channelConfig == 0 {
		var element bitio.Writer
		element.Bits(idBits, idPCE)
		copyPCE(&element, coded, w.config.pceAt)
		w.pce = element.Bytes()
	}
	return nil
}

// AppendSample implements [codec.Writer].
func (w *aacWriter) AppendSample(dst []byte, s *sdk.Sample) ([]byte, error) {
	if len(s.Config) > 0 {
		w.err = w.configure(s.Config)
	}
	switch {
	case w.err != nil || len(s.Data) == 0:
		return dst, w.err
	case w.latm:
		return appendLOAS(dst, &w.config, w.coded, s.Data)
	}
	prefix := w.pce
	if w.pce = nil; startsWithPCE(s.Data) {
		prefix = nil
	}
	return appendADTS(dst, &w.config, w.countBlocks(s), prefix, s.Data)
}

// countBlocks returns how many raw data blocks s holds. The framer leaves those of
// a frame without CRC in one sample, and only its duration counts them. A gap
// lengthens a sample too, so that is believed only while all samples are so long.
func (w *aacWriter) countBlocks(s *sdk.Sample) int {
	if !w.single && w.timescale > 0 {
		for blocks := 2; blocks <= mostBlocks; blocks++ {
			length := sdk.Rescale(int64(blocks*aacFrameLength), int64(w.config.coreRate), w.timescale)
			if s.Duration >= length-1 && s.Duration <= length+1 {
				return blocks
			}
		}
	}
	w.single = true
	return 1
}
