package multiplex

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// A packet of audio spans at most usualGroupSpan, and takes at most a third of
	// the decoder's buffer, so that one can arrive while two wait.
	usualGroupSpan = pes.Rate / 10
	groupsInStore  = 3
	maxGroupSize   = 4096
	frameFraming   = 16
)

// frameLengths are the samples that an audio frame can have.
var frameLengths = []int64{384, 480, 512, 576, 960, 1024, 1152, 1536, 1920, 2048}

// group gathers audio frames for one packet. Only its first has a timestamp, so
// a frame joins only if a reader would work out the time that it really has.
type group struct {
	packet Packet
	// first and previous are DTS in the stream's timescale, and last in pes.Rate.
	first, previous, last int64
	// length is the samples in a frame: the least step seen that is a frame length.
	length int64
}

func (m *Muxer) addFrame(t *Track, s *sdk.Sample, p Packet) (err error) {
	g := &t.group
	most := int(min(cmp.Or(t.limits.Buffer, maxGroupSize)/groupsInStore, maxGroupSize))
	// Without a framer, a reader takes a packet for one sample.
	follows := t.Codec.NewFramer != nil && t.Codec.FrameSize == nil && g.follows(&t.Stream, s.DTS)
	if !follows || s.Flags.Has(sdk.Discontinuity) || len(s.Config) > 0 ||
		len(g.packet.Data)+len(s.Data)+frameFraming > most || p.DTS-g.packet.DTS >= m.groupSpan {
		m.closeGroup(t)
	}
	if g.packet.Frames == 0 {
		g.packet, g.first = p, s.DTS
		g.packet.Data = t.store.reserve(max(most, len(s.Data)) + framing)
	}
	if g.packet.Data, err = t.writer.AppendSample(g.packet.Data, s); err != nil {
		return err
	}
	if size := len(g.packet.Data); size > pes.MaxLength-framing {
		return sdk.Errorf(sdk.ErrUnsupported, "an audio frame of %d bytes does not fit in a PES packet", size)
	}
	g.packet.Frames, g.previous, g.last = g.packet.Frames+1, s.DTS, p.DTS
	if s.Flags.Has(sdk.SpliceAfter) {
		g.packet.Flags, g.packet.Splice = g.packet.Flags|sdk.SpliceAfter, p.Splice
		m.closeGroup(t)
	}
	return nil
}

// follows reports whether a frame at dts would be the next of the group.
func (g *group) follows(s *sdk.Stream, dts int64) bool {
	if g.packet.Frames == 0 {
		return false
	}
	samples := func(ticks int64) int64 { return sdk.Rescale(ticks, int64(s.Timescale), int64(s.Audio.SampleRate)) }
	known := g.length
	if step := samples(dts - g.previous); (known == 0 || step < known) && slices.Contains(frameLengths, step) {
		g.length = step
	}
	return known > 0 && samples(dts-g.first) == int64(g.packet.Frames)*known
}

func (m *Muxer) closeGroup(t *Track) {
	if g := &t.group; g.packet.Frames > 0 {
		m.push(t, g.packet, g.last)
		g.packet.Frames = 0
	}
}
