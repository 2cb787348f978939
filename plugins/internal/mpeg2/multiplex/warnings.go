package multiplex

import (
	"fmt"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/schedule"
	"github.com/vc4kit/vc4kit/sdk"
)

// upright is the display matrix that changes nothing.
var upright = [9]int32{0: 1 << 16, 4: 1 << 16, 8: 1 << 30}

// warnOfLosses names what the output will not say of a new stream.
func (m *Muxer) warnOfLosses(s *sdk.Stream) {
	warn := func(message string) { m.opts.Warn.Notef(sdk.In(s.String()), "%s", message) }
	if s.Codec == sdk.VC4 && (s.Video.Width == 0 || s.Video.Height == 0) {
		warn("the picture size is not known and is not signalled; give it with --layers")
	}
	if s.IsEnhancement() {
		return // The rest is said once, of the base.
	}
	if s.Video.Matrix != [9]int32{} && s.Video.Matrix != upright {
		warn("the output cannot express the rotation or other display matrix")
	}
	coded, ok := describeConfig(s, m.codecs.Find(s.Codec))
	if aspect := s.Video.PixelAspect; ok && aspect.Num != aspect.Den && sdk.NewRatio(aspect.Num, aspect.Den) != coded.Video.PixelAspect {
		warn("the output cannot express a pixel aspect ratio that the video's own headers lack")
	}
	if ok && s.Video.Color.Known && s.Video.Color != coded.Video.Color {
		warn("the output cannot express a colour description that the video's own headers lack")
	}
}

// checkEdits warns, once, if the edit list changes how s is presented. One plain
// span does so only where it cuts samples, and the priming and padding that
// audio encoders add are not worth a word.
func (m *Muxer) checkEdits(t *Track, s *sdk.Sample) {
	edits := t.Stream.Edits
	for len(edits) > 1 && edits[0].Empty {
		edits = edits[1:]
	}
	span, slack := edits[0], int64(0)
	if t.Stream.Kind == sdk.KindAudio {
		slack = int64(t.Stream.Timescale) / 10
	}
	plain := len(edits) == 1 && !span.Empty && span.Speed.Num == span.Speed.Den
	cut := s.PTS+max(s.Duration, 1) <= span.Start-slack || span.Duration > 0 && s.PTS >= span.Start+span.Duration+slack
	if !plain || cut {
		t.Stream.Edits = nil
		m.opts.Warn.Notef(sdk.In(t.Stream.String()), "the output cannot express the edit list, so every sample is presented at its own time")
	}
}

func (m *Muxer) warnOfFlags(t *Track, s *sdk.Sample) {
	what, flag := "discontinuities", sdk.Discontinuity
	if (s.Flags & t.lostFlags).Has(sdk.SpliceAfter) {
		what, flag = "splice points", sdk.SpliceAfter
	}
	t.lostFlags &^= flag
	m.opts.Warn.Notef(sdk.In(t.Stream.String()), "the output cannot mark %s; the first is at %s", what, seconds(t.toPESTime(s.DTS)))
}

func (m *Muxer) warnOfTrouble(track int, cause schedule.Cause, dts int64) {
	t := m.tracks[track]
	at, time := sdk.In(t.Stream.String()), seconds(dts/pes.ClockTicks)
	switch cause {
	case schedule.DelayTooShort:
		m.opts.Warn.Notef(at, "at %s the stream cannot arrive in time within the multiplex's delay, which a longer max-delay may mend; "+
			"it is written whole, but the output breaks the buffer model", time)
	case schedule.OverLimits:
		limits := fmt.Sprintf("a buffer of %d bytes", t.limits.Buffer)
		if rate := t.limits.Rbx; rate > 0 {
			limits += fmt.Sprintf(" filled at %d bit/s", min(rate, t.limits.Rx))
		}
		m.opts.Warn.Notef(at, "at %s the stream needs more than its level or headers allow (%s); it is written whole, but the output breaks the buffer model", time, limits)
	case schedule.PushedLate:
		m.opts.Warn.Notef(at, "at %s the input has the stream too far behind the others; it is written whole, but arrives after its decoding time", time)
	case schedule.RateTooLow:
		m.opts.Warn.Notef(at, "at %s the mux rate proves too low; nothing more is written, and the rest is read to find a rate that would do", time)
	}
}

func seconds(stamp int64) string { return fmt.Sprintf("%.3f s", float64(stamp)/pes.Rate) }
