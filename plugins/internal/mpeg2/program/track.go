package program

import (
	"errors"
	"math"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/layerorder"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// maxUndrained is how many bytes a track takes before it looks for units even
// though no PES packet has begun.
const maxUndrained = 1 << 20

// Track is one elementary stream of the multiplex. It gives one stream, or one for each SVC
// layer in it.
type Track struct {
	// assembler is nil until the codec is known, and after it has been refused.
	assembler *elementary.Assembler
	// pending counts the bytes written that are in no unit yet.
	pending int
	// undrained counts the bytes written since the track was last queued.
	undrained int
	// queued says that the track is in Program.ready.
	queued bool

	p *Program
	// name is where the container keeps it: "PID 0x101".
	name string
	// mapIdentity tells the track from others when the map changes. It is zero if no map
	// has had the track.
	mapIdentity identity
	// unknown says that the signalling names no codec that we know of.
	unknown bool
	// declared is what the signalling says, with the codec as sniffed.
	declared sdk.Stream
	// codec is the definition of declared.Codec.
	codec *codec.Definition
	// fallback takes the place of declared if the payload is of no codec that we know.
	fallback sdk.Stream
	// packetDuration is the last step between the decoding times of an opaque track, at 90 kHz.
	packetDuration int64
	// packetDTS is the last of those times, repaired. It is before dts where it was derived.
	packetDTS int64
	order     pictureOrder
	// sniffCount is how often the codec has been looked for.
	sniffCount int
	// misdeclared is the codec that the signalling wrongly named, if it did.
	misdeclared sdk.Codec
	// sniffedFrom and sniffedTo are the input offsets of the first and last payload of the latest look.
	sniffedFrom, sniffedTo int64
	// time is the track's part of Program.time.
	time *timeline.Stream
	// outputs has one for each layer found, by rising layer.
	outputs []*layerOutput
	// listed says that Streams accounts for the track.
	listed bool

	// base is the track of the lowest layer, if this is an enhancement layer.
	base *Track
	// video is set if the layers are on several tracks.
	video *video
	// mergeQueue is then where the track's samples wait for the other layers.
	mergeQueue *layerorder.Queue
	// unstampedToMerge has the DTS of each VC-4 unit without a timestamp that has yet to enter
	// the merger, at 90 kHz. evidence.unstampedToDeliver keeps it until the unit has left that.
	unstampedToMerge queue.Ring[int64]

	// closed says that it has left the program.
	closed bool
	// skipped says that it has had bytes that could not be decoded.
	skipped bool
	// scrambled says that it has had scrambled payload.
	scrambled bool
	// hadClearPayload says that it has had payload that was not scrambled. enqueue sets it,
	// to spare Write, which runs for every packet.
	hadClearPayload bool
	// inScrambledRun says that some was scrambled since a PES packet last began.
	inScrambledRun bool
	// dts is the repaired DTS of the last timestamp, at 90 kHz, or math.MinInt64.
	dts int64
	// shift is what the repair added to it, at 90 kHz.
	shift int64
	// offset is where the last PES packet starts in the input.
	offset int64
	// flags are for the next PES packet.
	flags sdk.Flags
	// unobserved counts the pending bytes that no event has told of.
	unobserved int
	checks     trackChecks
	evidence   vc4Evidence
}

// addTrack adds the stream that the signalling describes as s. An enhancement
// layer names the track of its video's lowest layer, and is added after those
// below it.
func (p *Program) addTrack(s sdk.Stream, base *Track) (*Track, error) {
	if limit := p.opts.Limits.MaxStreams; len(p.tracks) >= limit {
		return nil, p.tooManyStreams(s.Source)
	}
	t := &Track{p: p, name: s.Source, declared: s, codec: p.Codecs.Find(s.Codec), base: base, dts: math.MinInt64}
	p.tracks = append(p.tracks, t)
	if base != nil {
		p.addLayer(base, t)
	}
	return t, nil
}

func (p *Program) tooManyStreams(source string) error {
	return sdk.At(p.in.Offset(), source).Errorf(sdk.ErrLimit,
		"more than %d streams, which is the limit MaxStreams", p.opts.Limits.MaxStreams)
}

// Name returns where the container keeps the track.
func (t *Track) Name() string { return t.name }

// Stream returns what is known of the track without reading it.
func (t *Track) Stream() *sdk.Stream { return &t.declared }

// Ignored reports whether it is settled that the track's packets are of no use.
func (t *Track) Ignored() bool { return t.assembler == nil && t.sniffCount >= maxSniffs }

// Readable reports whether the track's payload is being read.
func (t *Track) Readable() bool { return t.assembler != nil }

// SetClosed says whether the track has left the program.
func (t *Track) SetClosed(closed bool) {
	t.closed = closed
	if t.mergeQueue != nil {
		t.mergeQueue.Closed = closed || t.Ignored()
	}
}

// Begin starts a PES packet at offset. flags may have RandomAccess and
// Discontinuity. It may look ahead, which ends the life of the input's window.
// If it reports false, the packet's payload must not be written.
func (t *Track) Begin(offset int64, h *pes.Header, flags sdk.Flags) bool {
	t.offset, t.inScrambledRun = offset, false
	if t.assembler == nil {
		if t.followStreamID(h.StreamID); !t.identify() {
			return false
		}
	}
	if h.Unread&^t.p.unreadFields != 0 {
		t.p.noteUnreadFields(h.Unread)
	}
	if t.p.Checking {
		t.checkTimeFields(offset, h)
	}
	stamp := elementary.Stamp{Offset: offset, Flags: flags | t.flags, TimeBase: t.p.time.TimeBase(), Shift: t.shift}
	t.flags = 0
	if t.codec.IsOpaque() {
		t.beginOpaque(&stamp, h)
	} else if pts, dts, ok := Times(h); ok {
		if t.p.Checking {
			t.checkDTS(offset, h)
		}
		t.place(&stamp, pts, dts)
	}
	t.assembler.Mark(stamp)
	return true
}

// place gives stamp the repaired times of the coded ones, unless the timeline rejects them.
func (t *Track) place(stamp *elementary.Stamp, pts, dts int64) {
	p := t.p
	times := p.time.Place(timeline.Stamp{Stream: t.time, Offset: stamp.Offset, PTS: pts, DTS: dts})
	if !times.Timed {
		return
	}
	if !p.hasOrigin {
		p.origin, p.hasOrigin = times.DTS-p.time.Shift(), true
	}
	p.noteShift(stamp.Offset)
	p.releaseSections()
	t.dts, t.shift = times.DTS, times.Shift
	stamp.Timed, stamp.PTS, stamp.DTS, stamp.Shift = true, times.PTS, times.DTS, times.Shift
	if times.Discontinuity {
		stamp.Flags |= sdk.Discontinuity
	}
}

// Write appends payload of the PES packet that has begun.
func (t *Track) Write(payload []byte) {
	if t.assembler == nil {
		return // The codec has been refused since.
	}
	t.assembler.Write(payload)
	t.pending += len(payload)
	t.undrained += len(payload)
}

// SkipLeading is [elementary.Assembler.SkipLeading] for a readable track.
func (t *Track) SkipLeading(offset int64, n int) bool { return t.assembler.SkipLeading(offset, n) }

// Full reports whether the track has taken so much that it should be drained.
func (t *Track) Full() bool { return t.undrained > maxUndrained }

// Drain has the program take the track's whole units before it reads on. The last unit
// stays open, since more of it may come; [Track.Flush] ends that too.
func (t *Track) Drain() {
	if t.assembler == nil {
		return
	}
	if t.base != nil && t.codec.IsEmbeddedLayer() {
		t.base.Drain() // for the parameter sets that it holds
	}
	if !t.putsOffDraining() {
		t.enqueue()
	}
}

// enqueue has the program ask the track for units.
func (t *Track) enqueue() {
	t.hadClearPayload = t.hadClearPayload || t.undrained > 0
	t.undrained = 0
	if !t.queued {
		t.queued = true
		t.p.ready.Push(t)
	}
}

// Flush ends a unit at the last byte written, and moves all the track's units to the
// backlog at once. What is written next starts a new unit.
func (t *Track) Flush() {
	if t.assembler == nil || t.pending == 0 {
		return
	}
	t.cut()
	for s := t.next(); s != nil; s = t.next() {
		t.p.backlog.Push(s)
	}
	t.pending = 0
}

// cut ends a unit at the last byte written, and leaves it in the assembler.
func (t *Track) cut() {
	if t.assembler != nil {
		t.assembler.Cut()
	}
}

// Lose says that bytes are missing here. inside says that they may have been
// part of the PES packet that was being written.
func (t *Track) Lose(inside bool) {
	t.flags |= sdk.Discontinuity
	if inside && t.assembler != nil && t.pending > 0 {
		t.assembler.Damage()
	}
}

// Scrambled says that a packet could not be read for that reason, and whether it
// starts a PES packet.
func (t *Track) Scrambled(offset int64, starts bool) {
	if t.assembler != nil && !t.inScrambledRun {
		t.p.Warn.Damagef(sdk.At(offset, t.Name()), "dropped scrambled packets")
	}
	t.scrambled, t.inScrambledRun = true, true
	t.Lose(!starts)
	if starts {
		t.Flush()
	}
}

// Splice marks a splice point after the last byte written. Its NextDTS is as
// coded.
func (t *Track) Splice(s sdk.Splice) {
	if s.Seamless && t.dts != math.MinInt64 {
		s.NextDTS = timeline.Nearest(s.NextDTS, t.dts-t.shift) + t.shift
	}
	t.assembler.Splice(s)
}

// next returns the track's next unit, or nil.
func (t *Track) next() *sdk.Sample {
	p, u := t.p, &t.p.unit
	for t.assembler != nil {
		ok, err := t.assembler.Next(u)
		if err != nil {
			t.refuse(err)
		}
		if !ok || err != nil {
			break
		}
		t.pending, t.skipped = max(0, t.pending-u.Size), t.skipped || u.Skipped > 0
		if p.Observing {
			t.observeUnit(u)
		}
		if len(u.Sample.Data) == 0 {
			t.waiveExpectedUnits()
			continue
		}
		if owner := t.video.owner(u.Layer, t); owner != nil && !t.refines(&u.Sample) {
			p.Warn.Damagef(sdk.At(u.Sample.Offset, t.Name()), "dropped data of layer %d, which is read from %s", u.Layer, owner.Name())
			continue
		}
		o := t.outputOf(u.Layer)
		if o.assembler != t.assembler {
			// Only Describe tells an assembler's first configuration. A VC-4 layer's
			// units may come before its first sequence header.
			if o.describe(); t.declared.Codec != sdk.VC4 || u.Sample.Flags.Has(sdk.RandomAccess) {
				o.assembler, u.Sample.Config = t.assembler, o.stream.Config
			}
		}
		if t.codec.IsOpaque() {
			t.completeOpaque(o, &u.Sample)
		} else {
			t.reportProgress(u, o)
		}
		if t.IsVC4() {
			t.noteVC4Unit(u)
		}
		if p.Checking {
			t.checkUnit(u, o)
		}
		if !u.Stamped && t.base != nil && t.declared.Codec == sdk.VC4 {
			t.unstampedToMerge.Push(u.Sample.DTS)
		}
		u.Sample.Stream = o.index
		return &u.Sample
	}
	return nil
}

// reportProgress tells the timeline how far the track has come, counting the unit that
// is still incomplete.
func (t *Track) reportProgress(u *elementary.Output, o *layerOutput) {
	duration := sdk.Rescale(u.Sample.Duration, int64(o.stream.Timescale), timeline.Second)
	end := u.DTS90 + duration
	if t.pending > 0 {
		end += duration
	}
	t.time.SetProgress(timeline.Progress{End: end, Duration: duration, InOrder: u.InOrder})
}

// refuse deals with an error of the codec. One that it cannot carry costs only
// this track, if that is found before the streams are listed.
func (t *Track) refuse(err error) {
	var cause *sdk.Error
	if t.listed || !errors.Is(err, sdk.ErrUnsupported) || !errors.As(err, &cause) {
		t.p.fail(sdk.At(t.offset, t.Name()).Locate(err))
		return
	}
	t.declared.Unreadable = cause.Message
	t.assembler, t.outputs = nil, nil
	t.sniffCount = maxSniffs
	t.SetClosed(t.closed)
}

func (t *Track) reset() {
	if t.assembler != nil {
		t.assembler.Reset()
	}
	t.pending, t.undrained, t.unobserved = 0, 0, 0
	t.queued, t.inScrambledRun, t.flags = false, false, 0
	t.dts, t.skipped = math.MinInt64, false
	t.checks = trackChecks{}
	t.unstampedToMerge.Clear()
	t.evidence.unstampedToDeliver.Clear()
	t.evidence.basePictures = 0
}
