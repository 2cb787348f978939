package extract

import (
	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// beginAccessUnit takes up a new plan. Fewer temporal ids hold at once, as no
// picture refers to a higher one; all else waits for each layer's own moment.
func (e *extractor) beginAccessUnit(dts int64) {
	e.dts, e.needs = dts, needs{}
	e.retimer.begin()
	if !e.fresh {
		return
	}
	for i := range e.layers {
		l, wanted := &e.layers[i], &e.plan.filters[i]
		if l.settled = false; !e.started {
			e.settle(i)
			continue
		}
		if wanted.temporal < l.temporal {
			l.temporal, l.slower, l.frameRate = wanted.temporal, wanted.slower, wanted.frameRate
		}
		l.priority, l.priorityLayer = min(l.priority, wanted.priority), min(l.priorityLayer, wanted.priorityLayer)
		l.thins = l.thins || wanted.thins
	}
	e.fresh, e.started = false, true
}

// follow moves layer i on to the plan, if that is valid at its sample s.
func (e *extractor) follow(i int, s *sdk.Sample) {
	if e.video.isH264 && s.Flags.Has(sdk.RandomAccess) {
		e.noteNesting(s.Data)
	}
	l := &e.layers[i]
	if l.settled || e.fresh || !e.canSwitch(i, s) {
		return
	}
	if !l.keep {
		l.broken, l.config.given = true, nil
	}
	e.settle(i)
}

func (e *extractor) settle(i int) {
	l := &e.layers[i]
	l.filter, l.settled = e.plan.filters[i], true
	l.references.lost = false
	l.config.reconsider()
	for other, f := range e.plan.filters {
		if !f.keep && e.video.isH264 {
			l.config.suspect(e.layers[other].config.source)
		}
	}
}

func (e *extractor) canSwitch(i int, s *sdk.Sample) bool {
	l, wanted := &e.layers[i], &e.plan.filters[i]
	if !wanted.keep {
		return e.layers[e.plan.top].settled
	}
	if ref := e.video.below(i); ref >= 0 && !e.layers[ref].settled {
		return false
	}
	switch {
	case s.Flags.Has(sdk.RandomAccess):
		return true
	case !l.keep || s.Flags.Has(sdk.SecondField):
		return false
	case l.hevc:
		return l.canSwitchHEVC(wanted, &e.video.layers[i], s)
	case !e.video.isH264:
		return wanted.quality <= l.quality
	case i == e.plan.top && e.keepsAbove(i):
		// An SVC decoder reconstructs only the top layer, so it has no reference
		// pictures of this one (H.264 §G.8).
		return false
	}
	key := temporalID(s) == 0
	return (wanted.temporal <= l.temporal || key && e.nested) && (key || l.sameDetail(wanted))
}

func (e *extractor) keepsAbove(i int) bool {
	for above := i + 1; above < len(e.layers); above++ {
		if e.layers[above].keep {
			return true
		}
	}
	return false
}

func temporalID(s *sdk.Sample) uint8 {
	for h := range avc.Runs(s.Data) {
		if h.Type.IsSlice() {
			return h.Temporal
		}
	}
	return 0
}

// noteNesting reads temporal_id_nesting_flag, the first bit of a scalability
// information message (H.264 §G.13.2.1). It promises that nothing after a picture
// of temporal id 0 refers to a higher one before it.
func (e *extractor) noteNesting(data []byte) {
	const headerAndType = 2
	if nal := avcsyntax.ScalabilityInfo(data); nal != nil {
		lastOfSize := nal[headerAndType:]
		for len(lastOfSize) > 0 && lastOfSize[0] == 0xff {
			lastOfSize = lastOfSize[1:]
		}
		e.nested = len(lastOfSize) > 1 && lastOfSize[1]&0x80 != 0
	}
}
