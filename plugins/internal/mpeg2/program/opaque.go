package program

import (
	"bytes"
	"math"

	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/internal/media/scte35"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file reads the tracks whose codec has no definition. Each PES packet or section
// is one sample, and is delivered as soon as its end is seen.
//
// Audio and video keep their decoding times, and a packet without one is Untimed and
// follows the one before it by a tick. A sparse stream has no decoding times to speak
// of: it may repeat a PTS, be far ahead with it, or have none. So its DTS is when the
// packet arrives by the program's clock, which is also when a muxer sends it again.

// maxHeldSections bounds the sections that wait for a jump in time to be judged.
const maxHeldSections = 16

// heldSection is a section that waits so.
type heldSection struct {
	track  *Track
	offset int64
	data   []byte
}

// Opaque reports whether the track's codec has no definition.
func (t *Track) Opaque() bool { return t.codec.IsOpaque() }

// Sparse reports whether the track is opaque, and may be silent for any time.
func (t *Track) Sparse() bool { return t.codec.IsOpaque() && t.declared.Kind.IsSparse() }

// useFallback gives up the codec that the signalling has suggested.
func (t *Track) useFallback() {
	t.declared, t.codec = t.fallback, t.p.Codecs.Find(t.fallback.Codec)
}

// restsOnPrivateType reports whether nothing but a private stream_type speaks for the
// track's audio codec. Other systems give such a type to other content.
func (t *Track) restsOnPrivateType() bool {
	m := &t.codec.MPEG2
	return t.codec.Kind == sdk.KindAudio && m.StreamType >= descriptor.FirstUserType &&
		m.Registration == "" && m.StreamID == 0 && t.codec.Sniff == nil
}

// followStreamID learns what it can from the stream_id of the track's first PES packet.
func (t *Track) followStreamID(id byte) {
	kind := pes.KindOf(id)
	if t.restsOnPrivateType() && kind != sdk.KindAudio {
		t.useFallback()
	}
	if t.unknown && t.codec.IsOpaque() && !t.listed {
		t.declared.Kind = kind
		t.followSyncWord()
	}
}

// syncWords name the audio that FFmpeg and others give Blu-ray's stream types, without
// the registration that would tell it from the other uses of those types.
var syncWords = []struct {
	codec sdk.Codec
	at    int
	word  string
}{{"dts", 0, "\x7F\xFE\x80\x01"}, {"truehd", 4, "\xF8\x72\x6F\xBA"}}

// followSyncWord names a track of a private stream_type by the start of its first packet.
func (t *Track) followSyncWord() {
	if origin, _ := descriptor.Origin(&t.declared); origin.Type < descriptor.FirstUserType || origin.StreamID != 0 {
		return
	}
	t.p.lookAhead(func(piece *Piece) bool {
		for _, s := range syncWords {
			opens := piece.Track == t && bytes.HasPrefix(piece.Payload[min(s.at, len(piece.Payload)):], []byte(s.word))
			if d := t.p.Codecs.Find(s.codec); opens && d.IsOpaque() {
				t.declared.Kind, t.declared.Codec, t.codec, t.unknown = sdk.KindAudio, s.codec, d, false
			}
		}
		return piece.Track == nil // A clock reference may come first.
	})
}

// beginOpaque is Begin for an opaque track.
func (t *Track) beginOpaque(stamp *elementary.Stamp, h *pes.Header) {
	stamp.Flags |= h.CarriedFlags()
	if t.Sparse() {
		t.placeSparse(stamp, h)
		return
	}
	// Recorders repeat a picture's timestamp in each of its packets.
	before, usual := t.dts, t.packetDuration
	if h.HasPTS && (before == math.MinInt64 || timeline.Nearest(h.DTS+t.shift, before) != before) {
		t.place(stamp, h.PTS, h.DTS)
	}
	switch {
	case stamp.Timed && before != math.MinInt64 && !stamp.Flags.Has(sdk.Discontinuity):
		t.packetDuration = min(max(t.dts-before, 0), timeline.Second)
	case stamp.Timed:
	case before != math.MinInt64:
		stamp.Timed, stamp.PTS, stamp.DTS, stamp.Flags = true, t.packetDTS, t.packetDTS, stamp.Flags|pes.Untimed
	default:
		// It is the rest of a unit whose start is lost, and must not delay the next.
		now, _ := t.p.now()
		stamp.Timed, stamp.PTS, stamp.DTS, stamp.Flags = true, now-timeline.Second/10, now-timeline.Second/10, stamp.Flags|pes.Untimed
	}
	if t.declared.Kind == sdk.KindVideo && !stamp.Flags.Has(pes.Untimed) {
		t.deriveDTS(stamp, h, before == math.MinInt64 || 2*(t.dts-before) > 3*usual)
	}
	t.packetDTS = stamp.DTS
}

func (t *Track) placeSparse(stamp *elementary.Stamp, h *pes.Header) {
	now, shift := t.p.now()
	stamp.Timed, stamp.PTS, stamp.DTS, stamp.Shift = true, now, now, shift
	if !h.HasPTS {
		stamp.Flags |= pes.Untimed
		return
	}
	times := t.p.time.Place(timeline.Stamp{Stream: t.time, Offset: stamp.Offset, PTS: h.PTS, DTS: h.PTS})
	stamp.PTS, stamp.DTS = times.PTS, min(times.PTS, now)
	if !t.p.hasOrigin && !t.p.time.HasClock() {
		stamp.DTS = times.PTS // Nothing else tells how time passes.
	}
}

// now is [timeline.Timeline.Now]. Before the input's first time it looks ahead for that.
func (p *Program) now() (now, shift int64) {
	now, shift, ok := p.time.Now()
	if !ok {
		end := p.in.Offset() + maxTimeSearch
		p.lookAhead(func(piece *Piece) bool {
			if ok = piece.Track == nil || piece.Timed; ok {
				now = piece.DTS
			}
			return !ok && piece.Offset < end
		})
	}
	if !p.hasOrigin && p.origin == 0 {
		p.origin = now - shift // It stands unless the program has audio or video.
	}
	return now, shift
}

// maxTimeSearch is how many bytes are searched for that first time.
const maxTimeSearch = 64 << 10

// EndPacket says that the PES packet is whole, and drains the track. That ends a unit only
// in an opaque track: in others a unit may go on in the next packet.
func (t *Track) EndPacket() {
	if t.codec.IsOpaque() {
		t.cut()
	}
	t.Drain()
}

// MayHoldSections reports whether the track's payload, which opens no PES packet, is
// to be read as sections.
func (t *Track) MayHoldSections() bool {
	if t.restsOnPrivateType() && t.assembler == nil {
		return descriptor.MayHoldSections(&t.fallback)
	}
	return t.Sparse() && descriptor.MayHoldSections(&t.declared)
}

// WriteSection takes a whole section that ends in the packet at offset. It may change
// it, and may look ahead.
func (t *Track) WriteSection(offset int64, section []byte) {
	p := t.p
	if t.assembler == nil {
		if !t.codec.IsOpaque() {
			t.useFallback()
		}
		t.sniffCount++
		t.startReading()
	}
	if t.declared.Codec == scte35.Codec && p.time.ClockJumpPending() && len(p.heldSections) < maxHeldSections {
		p.heldSections = append(p.heldSections, heldSection{t, offset, bytes.Clone(section)})
		return
	}
	p.releaseSections()
	t.writeSection(offset, section)
}

func (p *Program) releaseSections() {
	for _, held := range p.heldSections {
		held.track.writeSection(held.offset, held.data)
	}
	p.heldSections = p.heldSections[:0]
}

func (t *Track) writeSection(offset int64, section []byte) {
	now, shift := t.p.now()
	if t.declared.Codec == scte35.Codec {
		scte35.Shift(section, shift)
	}
	t.assembler.Mark(elementary.Stamp{
		Offset: offset, Timed: true, PTS: now, DTS: now, Shift: shift, TimeBase: t.p.time.TimeBase(),
		Flags: t.flags | pes.Untimed | pes.FlagsSection,
	})
	t.offset, t.flags, t.inScrambledRun = offset, 0, false
	t.Write(section)
	t.EndPacket()
}

// completeOpaque fills in what the assembler cannot know of a sample.
func (t *Track) completeOpaque(o *layerOutput, s *sdk.Sample) {
	if !s.Flags.Has(pes.Untimed) {
		s.Duration = t.packetDuration
	}
	t.p.extension = pes.ExtensionOf(s.Flags)
	s.Extension, s.Flags = t.p.extension[:], s.Flags&^elementary.CarriedFlags
	if s.Flags.Has(sdk.RandomAccess) {
		o.marksAccess, o.startsAnywhere = true, false
	}
	t.time.SetProgress(timeline.Progress{InOrder: t.declared.Kind == sdk.KindAudio})
}

// listSilent lists a sparse track that has sent nothing yet, so that a multiplex that
// is made of the streams announces it from its start.
func (p *Program) listSilent(t *Track) {
	o := t.outputOf(0)
	o.stream, o.startsAnywhere = t.declared, true
	o.stream.Timescale, o.stream.Start = timeline.Second, p.origin
	p.list(o)
}

// Elapsed returns how much of the program's time has been read, in ticks of 90 kHz.
func (p *Program) Elapsed() int64 { return p.time.Elapsed() }
