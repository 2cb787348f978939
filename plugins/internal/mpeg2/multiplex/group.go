package multiplex

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// usualGroupSpan is the most time that a packet of audio spans, in 90 kHz ticks.
	usualGroupSpan = pes.Rate / 10
	// groupsInBuffer is how many packets must fit the decoder's buffer, so that one can arrive
	// while two wait.
	groupsInBuffer = 3
	// maxGroupSize is the most bytes that are gathered for a packet.
	maxGroupSize = 4096
	// frameHeaderRoom is the bytes allowed for a header, such as ADTS, that a frame may be given.
	frameHeaderRoom = 16
)

// frameLengths are the samples that an audio frame can have.
var frameLengths = []int64{384, 480, 512, 576, 960, 1024, 1152, 1536, 1920, 2048}

// group gathers audio frames for one packet. Only its first has a timestamp, so
// a frame joins only if a reader would work out the time that it really has.
type group struct {
	// packet has the frames so far, in the store's open reservation. Without Frames it is unused.
	packet Packet
	// firstDTS is that of the first frame, in the stream's timescale.
	firstDTS int64
	// lastDTS is that of the latest frame, in the stream's timescale.
	lastDTS int64
	// lastPESTime is the DTS of the latest frame in 90 kHz ticks.
	lastPESTime int64
	// frameLength is the audio samples in a frame: the least step between two DTS that is one
	// of frameLengths, or zero before there was one.
	frameLength int64
}

// addFrame adds an audio frame to the track's group, or starts the next with it. p has its times
// and flags.
func (m *Muxer) addFrame(t *Track, s *sdk.Sample, p Packet) (err error) {
	g := &t.group
	most := int(min(cmp.Or(t.limits.Buffer, maxGroupSize)/groupsInBuffer, maxGroupSize))
	// Without a framer, a reader takes a packet for one sample.
	follows := t.Codec.NewFramer != nil && t.Codec.FrameSize == nil && g.follows(&t.Stream, s.DTS)
	if !follows || s.Flags.Has(sdk.Discontinuity) || len(s.Config) > 0 ||
		len(g.packet.Data)+len(s.Data)+frameHeaderRoom > most || p.DTS-g.packet.DTS >= m.groupSpan {
		m.closeGroup(t)
	}
	if g.packet.Frames == 0 {
		g.packet, g.firstDTS = p, s.DTS
		g.packet.Data = t.store.reserve(max(most, len(s.Data)) + framingRoom)
	}
	if g.packet.Data, err = t.writer.AppendSample(g.packet.Data, s); err != nil {
		return err
	}
	if size := len(g.packet.Data); size > pes.MaxLength-framingRoom {
		return sdk.Errorf(sdk.ErrUnsupported, "an audio frame of %d bytes does not fit in a PES packet", size)
	}
	g.packet.Frames, g.lastDTS, g.lastPESTime = g.packet.Frames+1, s.DTS, p.DTS
	if s.Flags.Has(sdk.SpliceAfter) {
		g.packet.Flags, g.packet.Splice = g.packet.Flags|sdk.SpliceAfter, p.Splice
		m.closeGroup(t)
	}
	return nil
}

// follows reports whether a frame at dts would be the next of the group. It also learns
// frameLength from the step to dts.
func (g *group) follows(s *sdk.Stream, dts int64) bool {
	if g.packet.Frames == 0 {
		return false
	}
	samples := func(ticks int64) int64 { return sdk.Rescale(ticks, int64(s.Timescale), int64(s.Audio.SampleRate)) }
	known := g.frameLength
	if step := samples(dts - g.lastDTS); (known == 0 || step < known) && slices.Contains(frameLengths, step) {
		g.frameLength = step
	}
	return known > 0 && samples(dts-g.firstDTS) == int64(g.packet.Frames)*known
}

// closeGroup queues the frames gathered so far, if any, as a packet.
func (m *Muxer) closeGroup(t *Track) {
	if g := &t.group; g.packet.Frames > 0 {
		m.push(t, g.packet, g.lastPESTime)
		g.packet.Frames = 0
	}
}
