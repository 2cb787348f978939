package multiplex

import (
	"bytes"

	"github.com/vc4kit/vc4kit/sdk"
)

// maxPCMPacket is the most bytes of PCM in a PES packet. It holds the 5 ms that Blu-ray
// puts in one, for eight channels of 24 bits at 96 kHz.
const maxPCMPacket = 12 << 10

// addInPieces is add, but divides a sample of PCM that is too large or long for a packet.
func (m *Muxer) addInPieces(t *Track, s *sdk.Sample) error {
	rate := t.Stream.Audio.SampleRate
	if t.Codec.FrameSize == nil || rate <= 0 {
		return m.add(t, s)
	}
	if len(s.Config) > 0 && !bytes.Equal(s.Config, t.Stream.Config) {
		if err := m.fillBlock(t); err != nil {
			return err
		}
	}
	const block = 4 // A DVD codes up to so many frames together.
	frameSize := max(t.Codec.FrameSize(&t.Stream), 1)
	size := max(min(maxPCMPacket/frameSize, rate/5)/block, 1) * block * frameSize
	piece := *s
	for at := 0; at < len(s.Data); at += size {
		piece.Data = s.Data[at:min(at+size, len(s.Data))]
		piece.DTS = s.DTS + sdk.Rescale(int64(at/frameSize), int64(rate), int64(t.Stream.Timescale))
		piece.PTS = piece.DTS
		if piece.Flags &^= sdk.SpliceAfter; at+size >= len(s.Data) {
			piece.Flags |= s.Flags & sdk.SpliceAfter
		}
		if err := m.add(t, &piece); err != nil {
			return err
		}
		piece.Config, piece.Flags = nil, piece.Flags&^sdk.Discontinuity
	}
	t.pcmEnd = s.DTS + sdk.Rescale(int64(len(s.Data)/frameSize), int64(rate), int64(t.Stream.Timescale))
	return nil
}

// blockWriter is the writer of PCM whose frames are coded in blocks.
type blockWriter interface {
	// MissingFrames returns how many frames the last block lacks.
	MissingFrames() int
}

// fillBlock ends PCM with the silence without which its last frames could not be written.
func (m *Muxer) fillBlock(t *Track) error {
	w, ok := t.writer.(blockWriter)
	if !ok || w.MissingFrames() == 0 {
		return nil
	}
	frames := w.MissingFrames()
	m.opts.Warn.Notef(sdk.In(t.Stream.String()), "the last block of linear PCM is filled up with silence: %d of its frames", frames)
	return m.add(t, &sdk.Sample{DTS: t.pcmEnd, PTS: t.pcmEnd, Flags: sdk.RandomAccess, Data: make([]byte, frames*t.Codec.FrameSize(&t.Stream))})
}
