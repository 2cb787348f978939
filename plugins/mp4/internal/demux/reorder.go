package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/reorder"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// orderProbeLength is how many pictures are searched for one that is out of order.
const orderProbeLength = 16

// reorderer finds the presentation times of video that has B pictures but no composition
// offsets, as Smooth Streaming and copies of raw streams have it.
//
// Each of the track's times is then one at which some picture is shown. The reorderer gives
// them out as PTS in the order that the pictures' headers state, and gives each picture the
// time of the one depth places earlier as its DTS. With a depth of 1:
//
//	picture      I   P   B   B
//	track time   0   1   2   3
//	PTS          0   3   1   2
//	DTS         -1   0   1   2
type reorderer struct {
	// depth is how many pictures a decoder holds back. It is 0 if the track needs no reordering.
	depth int
	// statedDepth is how many the last picture's headers allow it to hold back.
	statedDepth int
	// ruledOut says that the track has composition offsets, or is no plain video.
	ruledOut bool
	// current is the position of the last picture that was emitted.
	current position
	// referencePictures counts the I and P pictures of a codec without picture order counts.
	referencePictures int64

	// held is copies of the samples that cannot be delivered yet, in decoding order.
	held queue.Samples
	// waiting is those of them that have no PTS yet.
	waiting reorder.Window[position, *position]
	// freePTS is the stream times that are yet to be given out as a PTS.
	freePTS queue.Ring[int64]
	// freeDTS is those yet to be given out as a DTS.
	freeDTS queue.Ring[int64]
}

// position is where a picture stands in the order of presentation.
type position struct {
	// order is higher for a picture that is shown later.
	order int64
	// restart says that order starts again, as at an IDR picture.
	restart bool
	// sample is the picture in reorderer.held.
	sample *sdk.Sample
}

// Before and Slots implement [reorder.Picture].
func (p *position) Before(q *position) bool { return p.order < q.order }
func (*position) Slots() int                { return 1 }

func (r *reorderer) needsProbing(accessUnits int) bool {
	return !r.ruledOut && accessUnits < orderProbeLength
}

func (r *reorderer) restart() {
	r.held.Clear()
	r.freePTS.Clear()
	r.freeDTS.Clear()
	r.waiting.Clear()
}

// setPosition sets r.current from a picture's headers. Unless the codec gives an order, a B
// picture is shown just before the last reference picture.
func (r *reorderer) setPosition(u *codec.Unit, ordered bool) {
	switch {
	case ordered:
		r.current, r.statedDepth = position{order: u.Order, restart: u.Restart}, u.Reorder
	case u.Picture == sdk.PictureB:
		r.current, r.statedDepth = position{order: 2*r.referencePictures - 1}, 1
	default:
		r.referencePictures++
		r.current, r.statedDepth = position{order: 2 * r.referencePictures}, 1
	}
}

// examine finds r.depth from an access unit that is probed, or rules reordering out.
func (r *reorderer) examine(out []output) {
	if len(out) == 0 || r.ruledOut {
		return
	}
	// The track has composition offsets, layers or fields, or its headers allow no reordering.
	if s := &out[0]; s.PTS != s.DTS || len(out) > 1 || len(s.Parts) > 0 || s.Flags.Has(sdk.FirstField) || r.statedDepth == 0 {
		r.ruledOut, r.depth = true, 0
		return
	}
	if r.current.restart {
		r.waiting.Clear()
	}
	// overtaken counts the pictures that are decoded before this one and shown after it.
	if overtaken := r.waiting.Insert(&r.current); overtaken > 0 {
		r.depth = max(r.depth, overtaken, r.statedDepth)
	}
}

// reorder does nothing for most groups. Where pictures lack their presentation times, it
// holds the access unit that has been read, and leaves in g.out those whose times are known.
func (g *trackGroup) reorder() error {
	r, t := &g.reorderer, g.tracks[0]
	if g.demux.probing {
		r.examine(g.out)
	}
	if g.demux.probing || r.depth == 0 {
		return nil
	}
	if len(g.layers) > 1 {
		return sdk.In(t.Track.String()).Errorf(sdk.ErrUnsupported, "a layer starts in a track that has B pictures but no composition offsets")
	}
	for i := range g.out {
		r.hold(&g.out[i].Sample)
	}
	if limits := &g.demux.opts.Limits; r.held.Len() > limits.MaxReorder+r.depth+1 || r.held.Bytes() > limits.MaxQueueSize {
		return sdk.In(t.Track.String()).Errorf(sdk.ErrLimit, "%d pictures of %d bytes wait for a presentation time, over MaxReorder (%d) or MaxQueueSize (%d)",
			r.held.Len(), r.held.Bytes(), limits.MaxReorder, limits.MaxQueueSize)
	}
	if more, err := g.peek(); err != nil {
		return err
	} else if !more {
		r.assignPTS(0)
	}
	g.out = g.out[:0]
	isFirst := func(p position) bool { return p.sample == r.held.At(0) }
	for r.held.Len() > 0 && !slices.ContainsFunc(r.waiting.Pictures, isFirst) {
		g.out = append(g.out, output{layer: g.layers[0], Sample: *r.held.Pop()})
	}
	return nil
}

// hold copies s into the queue, and gives out the times that are now certain.
func (r *reorderer) hold(s *sdk.Sample) {
	if r.freeDTS.Len() == 0 {
		for n := r.depth; n > 0; n-- {
			r.freeDTS.Push(s.DTS - int64(n)*max(s.Duration, 1))
		}
	}
	if r.current.restart {
		r.assignPTS(0)
	}
	r.freePTS.Push(s.DTS)
	r.freeDTS.Push(s.DTS)
	r.current.sample = r.held.Push(s)
	r.current.sample.DTS = r.freeDTS.Pop()
	r.waiting.Insert(&r.current)
	r.assignPTS(r.depth)
}

// assignPTS gives times to the pictures that are shown first, until only keep of them wait.
func (r *reorderer) assignPTS(keep int) {
	for r.waiting.Slots > keep {
		r.waiting.Take().sample.PTS = r.freePTS.Pop()
	}
}
