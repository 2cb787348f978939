package cut

import (
	"time"

	"github.com/vc4kit/vc4kit/host/internal/editlist"
	"github.com/vc4kit/vc4kit/sdk"
)

// minPause is how long a picture must stay on screen to count as a still.
const minPause = 400 * time.Millisecond

// still is about a picture that has been on screen since before the range, because the video
// pauses or is over. Players show no picture whose time an edit hides, so it is postponed to
// the start of the range, and with it the pictures that lead up to it.
type still struct {
	// pts is its time in the input, and delay what is added to that. Zero is no still.
	pts, delay int64
	// length is how long it is then shown.
	length int64
	// lastOfLead is the DTS of the last picture that is shown no later. With reordering that
	// is not the still, but its duration is what makes a track last.
	lastOfLead int64
	// dtsIn and dtsOut are of the last access unit, before and after it was postponed.
	dtsIn, dtsOut int64
}

// showLastPicture presents, from start to end, the last picture of a video whose edits are
// over by then.
func (t *track) showLastPicture(start, end int64) {
	from, to := editlist.Bounds(t.stream.Edits)
	if from >= to || t.stream.Edits[len(t.stream.Edits)-1].Empty {
		return
	}
	_, to = editlist.Bounds(t.stream.Edits[len(t.stream.Edits)-1:])
	t.over, t.from, t.to = true, to-1, to
	if t.edits = []sdk.Edit{{Start: t.from}}; end != editlist.Endless {
		t.edits[0].Duration = end - start
	}
}

// findStill looks among the held samples whether a still is on screen at the start.
func (c *cutter) findStill(v *video) {
	base := v.layers[0]
	if !base.isPresented() {
		return
	}
	shown, next, lastOfLead := int64(-editlist.Endless), int64(editlist.Endless), int64(0)
	for i := range c.ready {
		switch s := &c.ready[i]; {
		case s.Stream != base.stream.ID || s.Flags.Has(sdk.SecondField):
		case s.PTS <= base.from:
			shown, lastOfLead = max(shown, s.PTS), s.DTS
		case !base.over:
			next = min(next, s.PTS)
		}
	}
	if shown == -editlist.Endless || shown == base.from || base.time(next-shown) < minPause {
		return
	}
	v.still = still{pts: shown, delay: base.from - shown, lastOfLead: lastOfLead, dtsIn: -editlist.Endless, dtsOut: -editlist.Endless}
	_, to := editlist.Bounds(base.edits)
	if next == editlist.Endless { // It stays for as long as the input is known to go on.
		next = base.from + editlist.Ticks(c.length()-c.opts.Start, base.stream.Timescale)
	}
	v.length = max(min(next, to)-base.from, 1)
}

// postponed returns the new time of a picture of v, which may be nil.
func (v *video) postponed(t int64) int64 {
	if v == nil || v.delay == 0 {
		return t
	}
	return max(t, min(t, v.pts)+v.delay)
}

// postpone moves a sample of v. Pictures after the still keep their presentation times.
func (v *video) postpone(s *sdk.Sample) {
	if s.PTS == v.pts || s.DTS == v.lastOfLead {
		s.Duration = v.pts - s.PTS + v.length
	}
	if s.DTS != v.dtsIn {
		v.dtsIn, v.dtsOut = s.DTS, max(v.postponed(s.DTS), v.dtsOut+1)
	}
	s.DTS, s.PTS = v.dtsOut, max(v.postponed(s.PTS), v.dtsOut)
}
