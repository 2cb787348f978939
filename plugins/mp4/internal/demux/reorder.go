package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/reorder"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// orderProbe is how many pictures are searched for one that is out of order.
const orderProbe = 16

// reorderer finds the presentation times of video that has B pictures but no
// composition offsets, as Smooth Streaming and copies of raw streams do. The
// track's times are then those at which some picture is shown, and go to the
// pictures in the order that their headers give.
type reorderer struct {
	// depth is how many pictures a decoder holds back, and stated how many the
	// headers allow. The track needs reordering if depth is positive.
	depth, stated int
	// ruledOut says that the track has times of its own, or is of another kind.
	ruledOut bool
	// unit is what the headers of the last picture say.
	unit    position
	anchors int64

	held queue.Samples
	// waiting is the held pictures that have no time yet.
	waiting reorder.Window[position, *position]
	// shown and decoded are the times that are yet to be given out.
	shown, decoded queue.Ring[int64]
}

// position is where a picture stands in the order of presentation.
type position struct {
	order   int64
	restart bool
	sample  *sdk.Sample
}

// Before and Slots implement [reorder.Picture].
func (p *position) Before(q *position) bool { return p.order < q.order }
func (*position) Slots() int                { return 1 }

func (r *reorderer) wantsMore(accessUnits int) bool { return !r.ruledOut && accessUnits < orderProbe }

func (r *reorderer) restart() {
	r.held.Clear()
	r.shown.Clear()
	r.decoded.Clear()
	r.waiting.Clear()
}

// note takes the position of a picture from its headers.
func (r *reorderer) note(u *codec.Unit, ordered bool) {
	switch {
	case ordered:
		r.unit, r.stated = position{order: u.Order, restart: u.Restart}, u.Reorder
	case u.Picture == sdk.PictureB:
		r.unit, r.stated = position{order: 2*r.anchors - 1}, 1
	default:
		r.anchors++
		r.unit, r.stated = position{order: 2 * r.anchors}, 1
	}
}

// examine learns from an access unit that is probed.
func (r *reorderer) examine(out []output) {
	if len(out) == 0 || r.ruledOut {
		return
	}
	if s := &out[0]; s.PTS != s.DTS || len(out) > 1 || len(s.Parts) > 0 || s.Flags.Has(sdk.FirstField) || r.stated == 0 {
		r.ruledOut, r.depth = true, 0
		return
	}
	if r.unit.restart {
		r.waiting.Clear()
	}
	if later := r.waiting.Insert(&r.unit); later > 0 {
		r.depth = max(r.depth, later, r.stated)
	}
}

// reorder holds the access unit that has been read, and puts in its place those
// whose times are known.
func (g *group) reorder() error {
	r, t := &g.order, g.tracks[0]
	if g.d.probing {
		r.examine(g.out)
	}
	if g.d.probing || r.depth == 0 {
		return nil
	}
	if len(g.layers) > 1 {
		return sdk.In(t.Track.String()).Errorf(sdk.ErrUnsupported, "a layer starts in a track that has B pictures but no composition offsets")
	}
	for i := range g.out {
		r.hold(&g.out[i].Sample)
	}
	if limits := &g.d.opts.Limits; r.held.Len() > limits.MaxReorder+r.depth+1 || r.held.Bytes() > limits.MaxQueueSize {
		return sdk.In(t.Track.String()).Errorf(sdk.ErrLimit, "%d pictures of %d bytes wait for a presentation time, over MaxReorder (%d) or MaxQueueSize (%d)",
			r.held.Len(), r.held.Bytes(), limits.MaxReorder, limits.MaxQueueSize)
	}
	if more, err := g.peek(); err != nil {
		return err
	} else if !more {
		r.present(0)
	}
	g.out = g.out[:0]
	isFirst := func(p position) bool { return p.sample == r.held.At(0) }
	for r.held.Len() > 0 && !slices.ContainsFunc(r.waiting.Pictures, isFirst) {
		g.out = append(g.out, output{layer: g.layers[0], Sample: *r.held.Pop()})
	}
	return nil
}

func (r *reorderer) hold(s *sdk.Sample) {
	if r.decoded.Len() == 0 {
		for n := r.depth; n > 0; n-- {
			r.decoded.Push(s.DTS - int64(n)*max(s.Duration, 1))
		}
	}
	if r.unit.restart {
		r.present(0)
	}
	r.shown.Push(s.DTS)
	r.decoded.Push(s.DTS)
	r.unit.sample = r.held.Push(s)
	r.unit.sample.DTS = r.decoded.Pop()
	r.waiting.Insert(&r.unit)
	r.present(r.depth)
}

// present gives times to the earliest pictures, until only so many wait.
func (r *reorderer) present(keep int) {
	for r.waiting.Slots > keep {
		r.waiting.Take().sample.PTS = r.shown.Pop()
	}
}
