package extract

import (
	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// beginAccessUnit starts the access unit with a decoding time, and takes up a new plan if
// there is one. Lower bounds on temporal and priority ids apply at once; no picture refers
// to a higher temporal id. Every other change waits until canSwitch allows it.
func (e *extractor) beginAccessUnit(dts int64) {
	e.dts, e.accessUnit = dts, sliceLedger{}
	e.retimer.beginAccessUnit()
	for i := range e.layers {
		e.layers[i].inAccessUnit = false
	}
	if !e.planIsNew {
		return
	}
	for i := range e.layers {
		l, wanted := &e.layers[i], &e.plan.filters[i]
		if l.followsPlan = false; !e.started {
			e.adoptPlan(i)
			continue
		}
		if wanted.temporal < l.temporal {
			l.temporal, l.slowdown, l.frameRate = wanted.temporal, wanted.slowdown, wanted.frameRate
		}
		l.priority, l.priorityLayer = min(l.priority, wanted.priority), min(l.priorityLayer, wanted.priorityLayer)
		l.inspects = l.inspects || wanted.inspects
	}
	e.planIsNew, e.started = false, true
}

// switchIfPossible gives layer i the plan's filter, if a decoder can follow that at its
// sample s.
func (e *extractor) switchIfPossible(i int, s *sdk.Sample) {
	if e.video.isH264 && s.Flags.Has(sdk.RandomAccess) {
		e.readNestingFlag(s.Data)
	}
	l := &e.layers[i]
	if l.followsPlan || e.planIsNew || !e.canSwitch(i, s) {
		return
	}
	if !l.keep {
		l.discontinuous, l.config.delivered = true, nil
	}
	e.adoptPlan(i)
}

// adoptPlan gives layer i the plan's filter.
func (e *extractor) adoptPlan(i int) {
	l := &e.layers[i]
	l.filter, l.followsPlan = e.plan.filters[i], true
	l.prediction.droppedReference = false
	l.config.forgetUses()
	for other, f := range e.plan.filters {
		if !f.keep && e.video.isH264 {
			l.config.markDropped(e.layers[other].config.source)
		}
	}
}

// canSwitch reports whether layer i can change to the plan's filter at its sample s. A
// layer goes only once the new top layer has switched, and none switches before the one
// that it builds on. Then a random access point always serves. Elsewhere a layer that is
// already kept may switch if its later pictures need nothing that has been dropped.
func (e *extractor) canSwitch(i int, s *sdk.Sample) bool {
	l, wanted := &e.layers[i], &e.plan.filters[i]
	if !wanted.keep {
		return e.layers[e.plan.top].followsPlan
	}
	if ref := e.video.referenceLayer(i); ref >= 0 && !e.layers[ref].followsPlan {
		return false
	}
	switch {
	case s.Flags.Has(sdk.RandomAccess):
		return true
	case !l.keep || s.Flags.Has(sdk.SecondField):
		return false
	case l.isHEVC:
		return l.canSwitchHEVC(wanted, &e.video.layers[i], s)
	case !e.video.isH264:
		return wanted.quality <= l.quality
	case i == e.plan.top && e.keepsAbove(i):
		// An SVC decoder reconstructs only the top layer, so it has no reference
		// pictures of this one (H.264 §G.8).
		return false
	}
	// The frame rate may rise only with temporal nesting. That, and any change of the
	// slices that a picture keeps, needs a picture of temporal id 0.
	atLowest := temporalID(s) == 0
	return (wanted.temporal <= l.temporal || atLowest && e.temporalNesting) && (atLowest || l.keepsSameSlices(wanted))
}

// keepsAbove reports whether a layer above layer i is still being kept.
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

// readNestingFlag reads temporal_id_nesting_flag, if a sample has a scalability information
// message (H.264 §G.13.2.1). The flag promises that nothing after a picture of temporal
// id 0 refers to a higher one before it.
//
//	NAL header 8 | payloadType 8 | payloadSize: any 0xff bytes, and one more | the flag 1
func (e *extractor) readNestingFlag(data []byte) {
	const headerAndType = 2
	if nal := avcsyntax.ScalabilityInfo(data); nal != nil {
		lastOfSize := nal[headerAndType:]
		for len(lastOfSize) > 0 && lastOfSize[0] == 0xff {
			lastOfSize = lastOfSize[1:]
		}
		e.temporalNesting = len(lastOfSize) > 1 && lastOfSize[1]&0x80 != 0
	}
}
