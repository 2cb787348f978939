package multiplex

import (
	"math"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/sdk"
)

// rules watches for input that no multiplex can carry as RP 2058-3 demands. Such
// input is written as it is, with one warning for each rule and stream.
type rules struct {
	// ref is the track that a VC-4 layer builds on.
	ref *Track
	// accessDTS is that of the latest random access point, in 90 kHz ticks.
	accessDTS int64
	// spliced says that the latest sample ended at a splice point that is signalled.
	spliced bool
	// marksSplices says that the container signals splice points.
	marksSplices bool
	// gop is the max_gop_length, in pictures, that a VC-4 layer signals for this base. It is zero
	// if there is none to check, or a longer GOP has been warned of.
	gop int
	// predicted counts the pictures since the latest intra picture.
	predicted int

	warnedOfAccess, warnedOfSplice, warnedOfFields bool
}

// stereoProfile is the highest that VC-4 defines (RP 2058-4 §8.2.5.3.3).
const stereoProfile = 3

// startRules links a new track to the one that it builds on, among all streams.
func (m *Muxer) startRules(t *Track, all []sdk.Stream) {
	s, at := &t.Stream, sdk.In(t.Stream.String())
	t.rules = rules{accessDTS: math.MinInt64, marksSplices: !t.lostFlags.Has(sdk.SpliceAfter)}
	if s.Codec != sdk.VC4 {
		return
	}
	if s.Profile > stereoProfile {
		m.opts.Warn.Notef(at, "profile %d is reserved, so the output breaks RP 2058-3 §6.1.3", s.Profile)
	}
	own, embedded := descriptor.GOPs(s, all)
	if own == descriptor.UnknownGOP {
		m.opts.Warn.Notef(at, "the GOP length is not known and is signalled as the greatest possible; give it with --layers")
	} else if embedded%own != 0 {
		m.opts.Warn.Notef(at, "the GOP length of layer %d, %d, is no multiple of this layer's, %d, so the output breaks RP 2058-3 §6.1.6", s.Layer.Ref, embedded, own)
	}
	for _, o := range m.tracks {
		if o.Stream.Kind == sdk.KindVideo && o.Stream.BaseID() == s.Layer.Base && o.Stream.Layer.ID == s.Layer.Ref {
			t.rules.ref = o
			if s.Layer.Ref == 0 && embedded != descriptor.UnknownGOP {
				o.rules.gop = embedded
			}
		}
	}
}

// checkRules warns if a video sample breaks a rule. dts is its DTS in 90 kHz ticks.
func (m *Muxer) checkRules(t *Track, s *sdk.Sample, dts int64) {
	r := &t.rules
	switch {
	case s.Flags.Has(sdk.RandomAccess):
		r.accessDTS = dts
	case r.ref == nil:
	case r.ref.rules.accessDTS == dts && !r.warnedOfAccess:
		r.warnedOfAccess = true
		m.warnOfBreach(t, dts, "the layer lacks a random access point that the one below has", "§6.2.8")
	case r.spliced && !r.warnedOfSplice:
		r.warnedOfSplice = true
		m.warnOfBreach(t, dts, "no random access point follows a splice point", "§6.2.10")
	}
	if mode := t.Stream.Video.Fields; r.ref != nil && !r.warnedOfFields && s.Flags.Has(sdk.FieldPair) &&
		(mode == sdk.Progressive || mode == sdk.InterlacedFrames) {
		r.warnedOfFields = true
		m.warnOfBreach(t, dts, "a layer that is signalled as frames has field pictures", "§6.1.6; give its field mode with --layers")
	}
	r.spliced = s.Flags.Has(sdk.SpliceAfter) && r.marksSplices
	switch {
	case r.gop == 0 || s.Flags.Has(sdk.SecondField):
	case s.Picture != sdk.PictureP && s.Picture != sdk.PictureB:
		r.predicted = 0
	default:
		if r.predicted++; r.predicted > r.gop {
			r.gop = 0
			m.warnOfBreach(t, dts, "a GOP is longer than the VC-4 layer on it signals", "§6.1.6; give that layer the base's GOP length with --layers")
		}
	}
}

func (m *Muxer) warnOfBreach(t *Track, dts int64, what, clause string) {
	m.opts.Warn.Notef(sdk.In(t.Stream.String()), "at %s %s, so the output breaks RP 2058-3 %s", seconds(dts), what, clause)
}
