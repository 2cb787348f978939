package program

import (
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/layerorder"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

// maxLayerSkew is how long a layer is waited for. No byte of H.264 stays longer
// in a decoder's buffers (ISO/IEC 13818-1 §2.14.3.1), so layers are never further
// apart in a multiplex that conforms.
const maxLayerSkew = 10 * timeline.Second

// video is the tracks of a video whose layers travel apart.
type video struct {
	tracks []*Track // lowest first
	merger *layerorder.Merger
	// shares is scratch space for what each track has of one layer's access unit.
	shares []share
	// joined is the memory in which they are joined.
	joined sdk.Sample
}

// addLayer puts t on top of the video whose lowest layer is base.
func (p *Program) addLayer(base, t *Track) {
	if base.video == nil {
		v := &video{merger: layerorder.New(maxLayerSkew, p.opts.Limits.MaxQueueSize)}
		p.videos = append(p.videos, v)
		v.add(base)
	}
	base.video.add(t)
}

func (v *video) add(t *Track) {
	t.video, t.mergeQueue = v, v.merger.NewQueue()
	v.tracks = append(v.tracks, t)
	t.SetClosed(t.closed)
}

// owner returns the track, other than t, that a layer is read from, or nil. Until
// the streams are listed, a lower track of NAL units can take it over. v may be nil.
func (v *video) owner(layer int, t *Track) *Track {
	home := v.home(layer)
	if home == nil || home.track == t {
		return nil
	}
	if home.id == unlisted && hasNALUnits(t.declared.Codec) && slices.Index(v.tracks, t) < slices.Index(v.tracks, home.track) {
		return nil
	}
	return home.track
}

// merge takes s if it must wait for other layers, and reports whether it did.
func (p *Program) merge(s *sdk.Sample) bool {
	o := p.outputs[s.Stream]
	t := o.track
	if t.video == nil {
		return false
	}
	if !t.video.merger.Push(t.mergeQueue, o.stream.Layer.ID, s, t.lacksStamp(s)) {
		o.keepConfig(s)
		p.Warn.Damagef(sdk.At(s.Offset, t.Name()), "dropped a sample of layer %d that comes too long after those of the other layers", o.stream.Layer.ID)
	}
	return true
}

// lacksStamp reports whether s is a VC-4 unit that came without a timestamp. We
// cannot read its picture order, but it is presented with the base's picture.
func (t *Track) lacksStamp(s *sdk.Sample) (lacks bool) {
	for t.unstampedToMerge.Len() > 0 && *t.unstampedToMerge.At(0) <= s.DTS {
		lacks = t.unstampedToMerge.Pop() == s.DTS
	}
	return lacks
}

// nextMerged returns a sample that has waited long enough, or nil.
func (p *Program) nextMerged() *sdk.Sample {
	for _, v := range p.videos {
		v.flushIdle()
		if p.backlog.Len() > 0 {
			return nil
		}
		for s := v.merger.Pop(p.exhausted()); s != nil; s = v.merger.Pop(p.exhausted()) {
			if s = p.joinShares(v, s); s != nil {
				return s
			}
		}
	}
	return nil
}

// flushIdle gets the last unit out of a layer that has gone silent. Only the
// start of the next would show that it is whole.
func (v *video) flushIdle() {
	dts, overdue := v.merger.Overdue()
	if !overdue {
		return
	}
	for _, t := range v.tracks {
		if t.pending > 0 && t.mergeQueue.Empty() && t.dts <= dts+maxLayerSkew/2 {
			t.Flush()
		}
	}
}

// merging reports whether any sample waits for other layers.
func (p *Program) merging() bool {
	for _, t := range p.tracks {
		if t.mergeQueue != nil && !t.mergeQueue.Empty() {
			return true
		}
	}
	return false
}
