package program

import (
	"errors"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// bisection stops when the place is known to within seekPrecision bytes.
	seekPrecision = 64 << 10
	// leadIn is how far before a time the streams' packets for it may start.
	leadIn = timeline.Second
	// maxStepBack is how far a track's time may fall, by reordering, without a jump.
	maxStepBack = timeline.Second
	// maxEarlier is how far before the input's first time a later one may be
	// without being taken for one that has wrapped, a day on.
	maxEarlier = 3600 * timeline.Second
	// maxShifts bounds the memory for the jumps that have been read past.
	maxShifts = 4096
)

// shiftChange is the timeline's shift from an offset of the input on.
type shiftChange struct{ offset, shift int64 }

// noteShift remembers a new shift, so that times are the same after a seek.
func (p *Program) noteShift(offset int64) {
	n := len(p.shifts)
	if p.skimming || n == maxShifts || n > 0 && offset <= p.shifts[n-1].offset {
		return
	}
	if shift := p.time.Shift(); shift != p.shiftAt(offset) {
		p.shifts = append(p.shifts, shiftChange{offset, shift})
	}
}

// shiftAt returns the shift at an offset, as far as the jumps before it are known.
func (p *Program) shiftAt(offset int64) int64 {
	for _, s := range slices.Backward(p.shifts) {
		if s.offset <= offset {
			return s.shift
		}
	}
	return 0
}

// anchorAt returns the time against which stamps at offset are unwrapped. Midway in the
// input that is the middle of the one wrap that starts maxEarlier before the origin, so
// that every stamp is put into that wrap.
func (p *Program) anchorAt(offset int64) int64 {
	if offset == 0 {
		return p.origin
	}
	return p.origin - maxEarlier + pes.Wrap/2
}

// moveTo moves the input, and forgets all that the tracks hold.
func (p *Program) moveTo(offset int64) error {
	if err := p.in.r.SeekTo(offset); err != nil {
		return err
	}
	p.restart(p.anchorAt(offset))
	return nil
}

// skim shows visit the units from offset on, until it reports false. What is
// wrong with them is left for the reading that delivers them to find.
func (p *Program) skim(offset int64, visit func(*layerOutput, *sdk.Sample) bool) error {
	if err := p.moveTo(offset); err != nil {
		return err
	}
	p.skimming = offset > 0
	for p.err == nil && !p.exhausted() {
		if s := p.pull(); s != nil && !visit(p.outputs[s.Stream], s) {
			break
		}
	}
	p.skimming = false
	if classified := new(sdk.Error); errors.As(p.err, &classified) {
		p.err = nil
	}
	return p.err
}

// SeekTime implements [sdk.Seeker].
func (p *Program) SeekTime(t time.Duration) (time.Duration, error) {
	if p.err != nil {
		return 0, p.err
	}
	if !p.in.seekable {
		return 0, sdk.Errorf(sdk.ErrUnsupported, "the input cannot seek")
	}
	seekStream := p.chooseSeekStream()
	if seekStream == nil {
		return 0, sdk.Errorf(sdk.ErrUnsupported, "there is no stream to seek in")
	}
	p.flushRun()
	p.setQuiet(true)
	defer p.setQuiet(false)
	if p.fail(p.learnConfigs()); p.err != nil {
		return 0, p.err
	}
	scale := int64(seekStream.stream.Timescale)
	point, err := p.findAccessPoint(seekStream, sdk.Rescale(int64(t), int64(time.Second), scale))
	if err == nil {
		err = p.resumeAt(seekStream, point)
	}
	p.fail(err)
	return time.Duration(sdk.Rescale(point.pts, scale, int64(time.Second))), err
}

// learnConfigs reads the start of the input, if the caller has not, until every
// stream has the configuration that probing found. It may never be repeated.
func (p *Program) learnConfigs() error {
	lacking := func(o *layerOutput) bool { return o.config == nil && len(o.firstReading.config) > 0 }
	if !slices.ContainsFunc(p.outputs, lacking) {
		return nil
	}
	return p.skim(0, func(o *layerOutput, s *sdk.Sample) bool {
		o.keepConfig(s)
		return slices.ContainsFunc(p.outputs, lacking) && s.Offset < int64(p.opts.Limits.MaxProbeSize)
	})
}

// chooseSeekStream returns the stream whose random access points are sought, or nil if
// none is listed. That is the first video, or else the first that is not sparse, or else the first.
func (p *Program) chooseSeekStream() *layerOutput {
	var seekStream *layerOutput
	rank := func(o *layerOutput) int {
		if o.stream.Kind == sdk.KindVideo {
			return o.id - len(p.streams)
		} else if o.stream.Kind.IsSparse() {
			return o.id + len(p.streams)
		}
		return o.id
	}
	for _, o := range p.outputs {
		if o.id != unlisted && (seekStream == nil || rank(o) < rank(seekStream)) {
			seekStream = o
		}
	}
	return seekStream
}

// accessPoint is a sample at which decoding can start.
type accessPoint struct {
	// offset is a place in the input from which reading comes to it.
	offset int64
	// dts is repaired, in the stream's timescale.
	dts int64
	// pts is on the same timeline.
	pts int64
	// found says that there is such a sample.
	found bool
}

// findAccessPoint returns the last one presented by target, or else the first. It reads
// towards target from ever further back, and at last from the start of the input.
func (p *Program) findAccessPoint(seekStream *layerOutput, target int64) (accessPoint, error) {
	target90 := sdk.Rescale(target, int64(seekStream.stream.Timescale), timeline.Second)
	for back := int64(leadIn); ; back *= 4 {
		var point accessPoint
		var err error
		if back < pes.Wrap { // Beyond that, point.offset stays at the start.
			var reached int64
			if point.offset, reached, err = p.bisect(seekStream.track, target90-back); err != nil {
				return point, err
			}
			target90 = min(target90, reached+back) // It may lie far past the end.
		}
		err = p.skim(point.offset, func(o *layerOutput, s *sdk.Sample) bool {
			o.keepConfig(s)
			if o != seekStream {
				return true
			}
			// The input's first point is taken even if it is after target, as none is earlier.
			wantsFirst := point.offset == 0 && !point.found
			starts := o.startsAnywhere || s.Flags.Has(sdk.RandomAccess) || wantsFirst && startsDecoding(s)
			if starts && (wantsFirst || s.PTS <= target) {
				point.dts, point.pts, point.found = s.DTS, s.PTS, true
			}
			return s.DTS <= target || wantsFirst && !point.found
		})
		if err != nil || point.found || point.offset == 0 {
			return point, err
		}
	}
}

// resumeAt makes every stream go on from point.
func (p *Program) resumeAt(seekStream *layerOutput, point accessPoint) error {
	scale := int64(seekStream.stream.Timescale)
	offset, _, err := p.bisect(seekStream.track, sdk.Rescale(point.dts, scale, timeline.Second)-leadIn)
	if err != nil {
		return err
	}
	for _, o := range p.outputs {
		o.rewind()
		o.seeking, o.seekTarget = true, point.dts
		if o.stream.Kind != seekStream.stream.Kind || o.stream.Timescale != seekStream.stream.Timescale {
			o.seekTarget = sdk.Rescale(point.pts, scale, int64(o.stream.Timescale))
		}
	}
	return p.moveTo(min(offset, point.offset))
}

// bisect returns a late offset of the steady part at which the track has not passed the
// repaired time dts, and the time there. Where time is found to run backwards it gives the
// start, from which the jumps get repaired.
func (p *Program) bisect(t *Track, dts int64) (offset, reached int64, err error) {
	high, err := p.steadySize(t)
	if err != nil {
		return 0, 0, err
	}
	low, lowDTS := int64(0), p.origin-leadIn
	for high-low > seekPrecision {
		middle := low + (high-low)/2
		at, found, err := p.timeAt(t, middle, high)
		switch {
		case err != nil:
			return 0, 0, err
		case found && at < lowDTS-maxStepBack:
			return 0, p.origin, nil
		case found && at <= dts:
			low, lowDTS = middle, at
		default:
			high = middle
		}
	}
	return low, lowDTS, nil
}

// timeAt returns the track's first repaired DTS between two offsets. It moves the input, so
// the caller ends with a moveTo of its own.
func (p *Program) timeAt(t *Track, offset, end int64) (dts int64, found bool, err error) {
	if err := p.moveTo(offset); err != nil {
		return 0, false, err
	}
	err = p.src.Scan(min(end, offset+maxLookahead), func(piece *Piece) bool {
		if found = piece.Timed && piece.Track == t; found {
			dts = timeline.Nearest(piece.DTS, p.anchorAt(offset)) + p.shiftAt(piece.Offset)
		}
		return !found
	})
	return dts, found, err
}
