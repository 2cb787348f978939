package elementary

import (
	"cmp"

	"github.com/vc4kit/vc4kit/internal/base/flood"
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// audioTimer counts audio samples from the container's last timestamp.
type audioTimer struct {
	entries *queue.Ring[entry]
	config  *Config
	// timescale is the ticks a second of all times: the stream's first sample rate.
	timescale int64
	// rate is the sample rate in force.
	rate int64

	// running says that nextDTS and lastDTS are set.
	running bool
	// flushed says that no entry follows on from those that wait.
	flushed bool
	// nextDTS is where the last frame ends, in timescale.
	nextDTS int64
	// lastDTS is where it starts.
	lastDTS int64
	// repairs limits the warnings of times that had to be changed.
	repairs flood.Count
}

func (t *audioTimer) setRate(rate int) {
	t.rate = cmp.Or(int64(rate), t.rate, pesRate)
	t.timescale = cmp.Or(t.timescale, t.rate)
}

func (t *audioTimer) add(e *entry) {
	e.Sample.Duration = sdk.Rescale(int64(e.length), t.rate, t.timescale)
	t.flushed = false
}

func (t *audioTimer) flush() { t.flushed = true }

func (t *audioTimer) reset() { t.running = false }

func (t *audioTimer) assignTimes(e *entry, force bool) bool {
	if !t.running && !t.start(force) {
		return false
	}
	var lost int64
	if e.skippedBefore > 0 && !t.config.Raw {
		var known bool
		if lost, known = t.lostBefore(e, force); !known {
			return false
		}
	}
	if e.usesStamp {
		// This stamp and the one that the count began at were each rounded to 90 kHz,
		// and again to samples. A larger difference is drift or a gap.
		stamp, tolerance := sdk.Rescale(e.pts, pesRate, t.timescale), 1+2*t.timescale/pesRate
		if t.config.definition.FrameSize != nil {
			// A packet of PCM is stamped for the first of its encoder's frames that starts in it,
			// so the stamp may be off by most of the packet. A whole packet's difference, give
			// or take the rounding, must still count as a gap.
			tolerance = max(tolerance, e.Sample.Duration-1-tolerance)
		}
		if stamp > t.nextDTS+tolerance || stamp < t.nextDTS-tolerance {
			t.nextDTS = stamp
		}
	}
	t.nextDTS += lost
	s := &e.Sample
	if s.DTS = max(t.nextDTS, t.lastDTS+1); s.DTS != t.nextDTS && t.repairs.Admit() {
		t.config.Warn.Notef(sdk.At(s.Offset, t.config.Path), "the audio's time runs backwards; a frame is delayed by %d samples%s",
			s.DTS-t.nextDTS, t.repairs.Suffix())
	}
	s.PTS, t.lastDTS = s.DTS, s.DTS
	t.nextDTS += s.Duration
	return true
}

// lostBefore returns how long the frames lasted that were skipped before e, the first
// entry, in timescale. The next stamp tells, so it reports false until that has come. Where
// no stamp can tell, the count of skipped bytes gives an estimate.
func (t *audioTimer) lostBefore(e *entry, force bool) (lost int64, known bool) {
	// Sum up the frames from e to the next stamp or the next loss.
	var frames, size, duration int64
	var next *entry
	for i := range t.entries.Len() {
		later := t.entries.At(i)
		if i > 0 && (later.usesStamp || later.skippedBefore > 0) {
			next = later
			break
		}
		if !later.isSkip() {
			frames, size, duration = frames+1, size+int64(later.Size-later.Skipped), duration+later.Sample.Duration
		}
	}
	frame := max(e.Sample.Duration, 1)
	bySize := framesIn(e.skippedBefore, size/frames) * frame
	switch {
	case next == nil:
		return bySize, force || t.flushed
	case next.skippedBefore > 0:
		return bySize, true // A stamp would show only the sum of the two losses.
	}
	from := t.nextDTS
	if e.usesStamp {
		from = sdk.Rescale(e.pts, pesRate, t.timescale)
	}
	gap := sdk.Rescale(next.pts, pesRate, t.timescale) - duration - from
	if gap < -frame/2 || gap > 2*bySize+t.timescale/2 {
		return bySize, true // The loss cannot explain it: time has stepped back, or paused.
	}
	return (gap + frame/2) / frame * frame, true
}

// framesIn estimates how many frames of a mean size start in some skipped bytes.
func framesIn(skipped, size int64) int64 { return (skipped + size/2) / max(size, 1) }

// start counts back from the first timestamp to the first frame.
func (t *audioTimer) start(force bool) bool {
	var before int64
	for i := range t.entries.Len() {
		e := t.entries.At(i)
		if e.usesStamp {
			t.nextDTS, t.running = sdk.Rescale(e.pts, pesRate, t.timescale)-before, true
			break
		}
		before += e.Sample.Duration
	}
	if !t.running {
		if !t.config.Raw && !force && !t.flushed {
			return false
		}
		noteUntimed(t.config, t.entries.At(0))
		t.nextDTS, t.running = 0, true
	}
	t.lastDTS = t.nextDTS - 1
	return true
}
