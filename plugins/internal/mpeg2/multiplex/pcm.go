package multiplex

import "github.com/vc4kit/vc4kit/sdk"

// maxPCMPacket is the most bytes of PCM in a PES packet. It holds the 5 ms that Blu-ray
// puts in one, for eight channels of 24 bits at 96 kHz.
const maxPCMPacket = 12 << 10

// addInPieces is add, but divides a sample of PCM that is too large or long for a packet.
func (m *Muxer) addInPieces(t *Track, s *sdk.Sample) error {
	rate := t.Stream.Audio.SampleRate
	if t.Codec.FrameSize == nil || rate <= 0 {
		return m.add(t, s)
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
	return nil
}
