package program

import (
	"cmp"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/bitrate"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// Probing waits this long for streams that nothing announces, for one that
	// is announced, and for the first key frame of one that sends pictures.
	unannouncedWait = timeline.Second
	announcedWait   = 3 * timeline.Second
	keyFrameWait    = 12 * timeline.Second
	// unannouncedSearch is how many bytes of a file are searched for such streams, up
	// to keyFrameWait. Video that is sent far ahead delays the first audio that much.
	unannouncedSearch = 4 << 20
	// scalableSamples is how many samples show all temporal levels of SVC.
	scalableSamples = 17
	// The end of the input is read in these sizes, until every stream shows there.
	minTail, maxTail = 512 << 10, 8 << 20
)

// probeResult is what a first reading has seen of an output. Its times are repaired, in the
// stream's timescale.
type probeResult struct {
	// started says that decoding can start. The other fields then count from there.
	started bool
	// samples counts those seen.
	samples int
	// settled says that enough are seen: no later one is presented before start.
	settled bool
	// config is the configuration at the first of them.
	config []byte
	// start is the lowest PTS.
	start int64
	// end is where the presentation ends, as the end of the input shows.
	end int64
	// cadence measures the frame rate.
	cadence bitrate.Cadence
}

func (v *probeResult) add(o *layerOutput, s *sdk.Sample) {
	starts := !v.started && (o.stream.Kind != sdk.KindVideo || o.isSVC() || o.track.codec.IsOpaque() || startsDecoding(s))
	if starts || v.samples == 0 {
		*v = probeResult{started: starts, config: o.config, start: s.PTS}
	}
	if pes.CarriedFlags(s.Extension).Has(pes.Untimed) && !o.track.Sparse() {
		v.started = v.samples > 0 // Its time is no presentation time.
		return
	}
	v.samples++
	v.cadence.Add(s)
	v.start = min(v.start, s.PTS)
	// A second picture also shows that all layers of the first have been seen.
	v.settled = v.started && (o.stream.Kind != sdk.KindVideo ||
		v.samples > 1 && s.DTS >= v.start && (!o.stream.Layer.SVC || v.samples >= scalableSamples) &&
			(!o.stream.Video.FrameRate.IsZero() || v.cadence.Settled()))
}

// Open finds the streams, and leaves the input where it was.
func (p *Program) Open() error {
	if err := p.in.Preview(p.probe); err != nil {
		return err
	}
	if p.in.seekable {
		if err := p.in.Preview(p.measureDurations); err != nil {
			return err
		}
	}
	p.restart(p.origin)
	for _, t := range p.tracks {
		if t.assembler != nil {
			t.newAssembler()
		}
		if t.evidence.paired { // The old assembler has gone on doubting by the map's field mode.
			t.evidence.dropGuess()
		}
	}
	for _, o := range p.outputs {
		o.config, o.configChanged = nil, false
	}
	p.setQuiet(false)
	return p.err
}

// probe reads until the streams are known.
func (p *Program) probe() error {
	p.src.Restart()
	for p.err == nil && !p.exhausted() && !p.probed() {
		if s := p.pull(); s != nil {
			o := p.outputs[s.Stream]
			o.keepConfig(s)
			o.firstReading.add(o, s)
		}
	}
	if p.err != nil {
		return p.err
	}
	for _, o := range p.outputs {
		if o.stream.Kind == sdk.KindVideo && o.track.assembler != nil {
			o.describeWith(o.firstReading.config)
			o.stream.Video.FrameRate = cmp.Or(o.stream.Video.FrameRate, o.firstReading.cadence.ExactRate(timeline.Second))
		}
		o.stream.Start, o.startsAnywhere = o.firstReading.start, !o.firstReading.started || o.track.codec.IsOpaque() && !o.marksAccess
		if o.track.IsVC4() {
			o.describeVC4()
		}
	}
	p.listAll(p.ended || !p.hasOutput())
	// A program's tables, clock and counters can be checked without a sample.
	checkable := p.opts.Violate != nil && !p.Unannounced
	if !p.hasOutput() && !checkable {
		return p.nothingReadable()
	}
	return p.err
}

func (p *Program) hasOutput() bool {
	return slices.ContainsFunc(p.tracks, func(t *Track) bool { return len(t.outputs) > 0 })
}

// probed reports whether reading on is no longer worth the wait.
func (p *Program) probed() bool {
	elapsed := p.time.Elapsed()
	switch {
	case p.Ready():
		return false
	case p.in.Offset() >= int64(p.opts.Limits.MaxProbeSize):
		return true
	case !p.hasOutput():
		return elapsed > keyFrameWait && !slices.ContainsFunc(p.tracks, func(t *Track) bool { return t.mayGiveSamples() && !t.Sparse() })
	case p.Unannounced && elapsed < unannouncedWait:
		return false
	case p.Unannounced && p.in.seekable && elapsed < keyFrameWait && p.in.Offset() < unannouncedSearch:
		return false
	}
	return !slices.ContainsFunc(p.tracks, func(t *Track) bool { return elapsed < t.probeDeadline() })
}

// mayGiveSamples reports whether the track may yet give a sample.
func (t *Track) mayGiveSamples() bool {
	return (t.hadClearPayload || !t.scrambled) && t.declared.Unreadable == "" && !t.Ignored()
}

// probeDeadline returns until what elapsed time, at 90 kHz, probing should go on for the track.
func (t *Track) probeDeadline() int64 {
	if len(t.outputs) > 0 {
		switch v := &t.outputs[0].firstReading; {
		case v.settled:
			return 0
		case v.started: // Only video takes time to settle, and its timescale is 90 kHz.
			return max(announcedWait, v.start-t.p.origin+timeline.Second)
		}
		return keyFrameWait
	}
	switch {
	case t.unknown && t.sniffCount == 0 && !t.scrambled && !t.closed:
		return unannouncedWait
	case t.closed || t.Sparse() || !t.mayGiveSamples() || t.unknown && t.assembler == nil:
		return 0
	case t.hadClearPayload && t.declared.Kind == sdk.KindVideo:
		return keyFrameWait
	}
	return announcedWait
}

// measureDurations reads the end of the input to learn how long the streams are. If time
// jumps before that end, as in joined recordings, only a whole reading could tell, and the
// durations stay unknown.
func (p *Program) measureDurations() error {
	var from int64
	for tail := int64(minTail); tail <= maxTail; tail *= 4 {
		from = max(0, p.in.size-tail)
		for _, o := range p.outputs {
			o.firstReading.end = math.MinInt64
		}
		err := p.skim(from, func(o *layerOutput, s *sdk.Sample) bool {
			o.firstReading.end = max(o.firstReading.end, s.PTS+s.Duration)
			return true
		})
		if err != nil {
			return err
		}
		missed := func(o *layerOutput) bool {
			return o.id != unlisted && !o.stream.Kind.IsSparse() && o.firstReading.end == math.MinInt64
		}
		if from == 0 || !slices.ContainsFunc(p.outputs, missed) {
			break
		}
	}
	if lead := p.chooseSeekStream(); from > 0 && lead != nil {
		if steady, err := p.findJump(lead.track, openingProbes, from); err != nil || steady < p.in.size {
			return err
		}
	}
	for _, o := range p.outputs {
		if o.id != unlisted && !o.track.Sparse() && o.firstReading.end > o.firstReading.start {
			p.streams[o.id].Duration = o.firstReading.end - o.firstReading.start
		}
	}
	return nil
}
