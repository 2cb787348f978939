package program

import (
	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

// Some muxers leave the DTS out of video whose pictures are reordered, against ISO/IEC
// 13818-1 §2.7.5. Opaque video has no headers to derive it from, so it comes from the
// timestamps ahead: a picture is decoded early enough that each one after it can be
// decoded by its own PTS. A picture that others are shown before comes after an unusually
// long step, so video with even steps is never looked at.

const (
	// orderHint is how many timestamps ahead show whether pictures are reordered.
	orderHint = 2
	// orderWindow is how many pictures may be decoded after one and shown before it.
	orderWindow = 16
	// orderSpan is the distance from which a timestamp ahead is of another time base.
	orderSpan = 2 * timeline.Second
)

// pictureOrder is what the timestamps of opaque video have shown.
type pictureOrder struct {
	// hasDTS says that a packet has had a DTS of its own.
	hasDTS bool
	// reordered says that packets without one have been out of order.
	reordered bool
	// noted says that the caller has been told so.
	noted bool
}

// deriveDTS moves the DTS of a picture's stamp back, if later pictures are shown before
// it. afterLongStep says that it is further from the last picture than usual.
func (t *Track) deriveDTS(stamp *elementary.Stamp, h *pes.Header, afterLongStep bool) {
	order := &t.order
	order.hasDTS = order.hasDTS || h.DTS != h.PTS
	if order.hasDTS || !order.reordered && !afterLongStep {
		return
	}
	var room [orderWindow + 1]int64
	times := t.timesAhead(room[:0], stamp.Offset, h.PTS)
	if !order.reordered {
		return
	}
	if !order.noted && !t.p.warnings.quiet {
		order.noted = true
		t.p.Warn.Notef(sdk.At(stamp.Offset, t.Name()), "the video reorders its pictures but has no decoding times; they are derived")
	}
	// A picture is taken to last for the least distance between any two of the times.
	step := int64(orderSpan)
	for i, a := range times {
		for _, b := range times[:i] {
			if a != b {
				step = min(step, max(a-b, b-a))
			}
		}
	}
	// The picture i places ahead is decoded i steps after this one, and by its own PTS.
	for i, pts := range times {
		stamp.DTS = min(stamp.DTS, stamp.PTS+pts-h.PTS-int64(i)*step)
	}
	t.packetDuration = step
}

// timesAhead appends pts, which is that of the packet at offset, and those of the next
// pictures. It stops early while they are in order.
func (t *Track) timesAhead(times []int64, offset, pts int64) []int64 {
	watch := lookaheadTimer{maxSilence: liveSniffSilence}
	times = append(times, pts)
	t.p.lookAhead(func(piece *Piece) bool {
		if !watch.allows(piece, t) {
			return false
		}
		last := times[len(times)-1]
		next := timeline.Nearest(piece.PTS, last)
		switch {
		case piece.Track != t || !piece.Timed || piece.Offset <= offset || next == last:
			return true
		case piece.DTS != piece.PTS || max(next-last, last-next) > orderSpan:
			return false
		}
		times, t.order.reordered = append(times, next), t.order.reordered || next < last
		return len(times) <= orderHint || t.order.reordered && len(times) <= orderWindow
	})
	return times
}
