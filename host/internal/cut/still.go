package cut

import (
	"time"

	"github.com/vc4kit/vc4kit/host/internal/editlist"
	"github.com/vc4kit/vc4kit/sdk"
)

// minPause is how long a picture must stay on screen to count as a still.
const minPause = 400 * time.Millisecond

// still is a picture that has been on screen since before the range, because the video
// pauses or is over. Players show no picture whose time an edit hides, so it is postponed to
// the start of the range, and with it the pictures that lead up to it. Times are in ticks of
// the video's timescale, before the track's shift.
type still struct {
	// stillPTS is the picture's presentation time in the input.
	stillPTS int64
	// delay is by how much it is postponed. It is zero if the video has no still.
	delay int64
	// stillDuration is how long it is then shown.
	stillDuration int64
	// lastLeadInDTS is the DTS of the last picture, in decoding order, that is presented no
	// later than the still. With reordering that is another picture. Its duration is
	// stretched too, since the last sample's duration says how long a track lasts.
	lastLeadInDTS int64
	// lastInputDTS is the DTS of the last access unit that was delivered, as it was read.
	lastInputDTS int64
	// lastOutputDTS is the same after postponing.
	lastOutputDTS int64
}

// showLastPicture presents, from start to end, the last picture of a video whose edits are
// over by then.
func (t *track) showLastPicture(start, end int64) {
	from, to := editlist.Bounds(t.stream.Edits)
	if from >= to || t.stream.Edits[len(t.stream.Edits)-1].Empty {
		return
	}
	_, to = editlist.Bounds(t.stream.Edits[len(t.stream.Edits)-1:])
	t.endsBeforeRange, t.from, t.to = true, to-1, to
	if t.edits = []sdk.Edit{{Start: t.from}}; end != editlist.Endless {
		t.edits[0].Duration = end - start
	}
}

// findStill sets v.still, if the queued samples show that the picture which is on screen at
// the start of the range stays for at least minPause.
func (c *cutter) findStill(v *video) {
	base := v.layers[0]
	if !base.isPresented() {
		return
	}
	shown, next, lastLeadInDTS := int64(-editlist.Endless), int64(editlist.Endless), int64(0)
	for i := range c.queue {
		switch s := &c.queue[i]; {
		case s.Stream != base.stream.ID || s.Flags.Has(sdk.SecondField):
		case s.PTS <= base.from:
			shown, lastLeadInDTS = max(shown, s.PTS), s.DTS
		case !base.endsBeforeRange:
			next = min(next, s.PTS)
		}
	}
	if shown == -editlist.Endless || shown == base.from || base.time(next-shown) < minPause {
		return
	}
	v.still = still{stillPTS: shown, delay: base.from - shown, lastLeadInDTS: lastLeadInDTS, lastInputDTS: -editlist.Endless, lastOutputDTS: -editlist.Endless}
	_, to := editlist.Bounds(base.edits)
	if next == editlist.Endless { // It stays for as long as the input is known to go on.
		next = base.from + editlist.Ticks(c.length()-c.opts.Start, base.stream.Timescale)
	}
	v.stillDuration = max(min(next, to)-base.from, 1)
}

// postponed returns the new value of a time of v, which may be nil. A time up to the still's
// moves by delay, and a later one at most to the still's new time.
func (v *video) postponed(t int64) int64 {
	if v == nil || v.delay == 0 {
		return t
	}
	return max(t, min(t, v.stillPTS)+v.delay)
}

// postpone moves a sample of v. Pictures after the still keep their presentation times.
func (v *video) postpone(s *sdk.Sample) {
	if s.PTS == v.stillPTS || s.DTS == v.lastLeadInDTS {
		s.Duration = v.stillPTS - s.PTS + v.stillDuration
	}
	if s.DTS != v.lastInputDTS {
		v.lastInputDTS, v.lastOutputDTS = s.DTS, max(v.postponed(s.DTS), v.lastOutputDTS+1)
	}
	s.DTS, s.PTS = v.lastOutputDTS, max(v.postponed(s.PTS), v.lastOutputDTS)
}
