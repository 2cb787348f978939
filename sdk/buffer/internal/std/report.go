package std

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
)

// Finish implements [sdk.BufferModel].
func (m *Model) Finish() (sdk.Report, error) {
	if m.finished {
		return sdk.Report{}, errFinished
	}
	m.finished = true
	if err := m.ctx.Err(); err != nil {
		return sdk.Report{}, err
	}
	var r sdk.Report
	if m.gaveUpOnClock || !m.clock.ready() {
		r.Unchecked = append(r.Unchecked, m.lacksClock())
	}
	if !m.clock.ready() {
		return r, nil
	}
	m.runOut()
	m.overlap.Report(&r)
	// By rising ID, with the system last.
	slices.SortFunc(m.order, func(a, b *stream) int { return cmp.Compare(uint(a.description.ID), uint(b.description.ID)) })
	for _, s := range m.order {
		s.report(&r)
	}
	for _, p := range m.pools {
		if slices.ContainsFunc(p.layers, func(s *stream) bool { return s.started }) {
			p.gauge.Report(&r)
		}
	}
	m.reportLiteral(&r)
	m.edges.report(&r)
	m.clock.arrivals.report(&r)
	m.streams, m.order, m.pools = nil, nil, nil
	return r, nil
}

// runOut delivers what is left, and decodes every unit at its time.
func (m *Model) runOut() {
	if !m.edges.ended {
		m.clock.extend()
	}
	for _, s := range m.order {
		s.place()
	}
	for _, s := range m.order {
		s.discardUnclaimed()
		s.drain(true)
		s.decoder.runUntil(never)
		if m.edges.ended {
			s.dropLateRuns()
		}
	}
	for _, p := range m.pools {
		p.flush()
	}
}

func (m *Model) lacksClock() sdk.Unchecked {
	u := sdk.Unchecked{Model: m.name(), Stream: sdk.SystemStream, Check: "all buffers"}
	switch {
	case m.clock.ready():
		u.Check, u.Reason = "all buffers after the last clock reference", "the next one was too long in coming"
	case m.program:
		u.Reason = "no pack header gives an SCR and a program_mux_rate"
	default:
		u.Reason = "arrival times need two PCRs of one time base"
	}
	u.Remedy = "verify a longer capture, or remux the streams with regular clock references"
	return u
}

func (s *stream) report(r *sdk.Report) {
	d, id := &s.decoder, s.description.ID
	unchecked := func(check, reason, remedy string) {
		r.Unchecked = append(r.Unchecked, sdk.Unchecked{Model: s.model.name(), Stream: id, Check: check, Reason: reason, Remedy: remedy})
	}
	s.placeholders.found.Report(r)
	switch {
	case s.ignored() && s.description.Kind.IsSparse():
		r.Notes = append(r.Notes, fmt.Sprintf("%s: %v is neither video nor audio, and has no buffers in this model.", s.model.name(), s.description))
		return
	case s.ignored() && s.description.Unreadable == "":
		unchecked("all buffers", fmt.Sprintf("the access units and buffer sizes of %s are not known", s.description.Codec),
			"add a definition of the codec, or verify a copy without the stream")
		return
	case s.ignored():
		unchecked("all buffers", "the stream cannot be read: "+s.description.Unreadable, "verify a copy in which it can, or one without it")
		return
	case !s.started:
		return
	case s.isSystem():
		s.tb.gauge.Report(r)
		s.tb.notEmptied.Report(r)
		d.mb.Report(r)
		return
	}

	if s.tb.gauge.Peak() > 0 {
		s.tb.gauge.Report(r)
	}
	if s.figures.Rbx > 0 || d.mb.Peak() > 0 {
		d.mb.Report(r)
	}
	d.eb.Report(r)
	s.checkLevel()
	s.tb.notEmptied.Report(r)
	d.notEmptied.Report(r)
	d.late.Report(r)
	s.delay.Report(r)
	s.oversize.Report(r)

	untimed := s.lastTime == -farthest
	switch {
	case s.skipReason != "":
		unchecked("some access units", s.skipReason, "verify a copy with the stream remuxed")
	case untimed && s.payload > 0:
		unchecked(findings.DecodingTimes, "the stream has no whole access unit with a timestamp", "verify a longer capture")
	}
	s.reportMissing(unchecked)
	if s.demand != nil && !untimed {
		s.reportDemand(r)
	}
	if s.figures.discSize {
		r.Notes = append(r.Notes, fmt.Sprintf("T-STD: B of %v is not judged. Its size is set by Blu-ray or AVCHD, "+
			"not by ISO/IEC 13818-1; a profile applies the size of DVB or ATSC.", s.description))
	}
	if d.variableDelay {
		r.Notes = append(r.Notes, fmt.Sprintf("%s: %v is in variable delay mode, so its access units may be late.", s.model.name(), s.description))
	}
}

func (s *stream) reportDemand(r *sdk.Report) {
	needed, declared := 8*s.decoder.peakWaiting, s.description.Buffering.Size
	r.Requirements = append(r.Requirements, sdk.Requirement{Stream: s.description.ID, Rate: s.demand.rate(), BufferSize: needed})
	if s.model.program {
		declared = 8 * s.figures.EB
	}
	if declared > needed && s.description.Buffering.LevelSize == 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("%s: %v declares a buffer of %d bits, which its level must allow too.", s.model.name(), s.description, declared))
	}
}

// checkLevel bounds the buffer that a VC-4 layer declares (RP 2058-3 §6.3.5).
func (s *stream) checkLevel() {
	b := s.description.Buffering
	if s.description.Codec == sdk.VC4 && !s.model.program && b.LevelSize > 0 && b.Size > b.LevelSize {
		s.oversize.Add(-1, -1, (b.Size-b.LevelSize+7)/8)
	}
}

func (s *stream) reportMissing(unchecked func(check, reason, remedy string)) {
	remedy := "code the stream with headers that state a known profile and level, or set Stream.Buffering"
	if s.description.Codec == sdk.VC4 {
		remedy = fmt.Sprintf(`give layer %d's "rmax" and "bmax" (SMPTE ST 2058-1 Annex D.2) in a layer description (--layers)`, s.description.Layer.ID)
	} else if s.model.codecOf(&s.description).AdjustBuffers == nil && s.description.Kind == sdk.KindAudio {
		remedy = "give the codec a definition with buffer figures, or verify a copy without the stream"
	} else if s.description.Kind == sdk.KindAudio {
		remedy = "code the stream with a standard channel configuration, or set Stream.Audio.Channels"
	}
	if s.model.program {
		if s.figures.EB == 0 {
			unchecked("B overflow", "no header gives the stream's P-STD_buffer_size", "verify the stream from its start, or remux it")
		}
		if s.description.Codec == sdk.VC4 && s.figures.maxEB == 0 {
			unchecked("B size against the level", "it needs Rmax and Bmax", remedy)
		}
		return
	}
	if s.missing == "" {
		return
	}
	check := "TB, MB and EB"
	switch {
	case !s.figures.Video:
		check = "TB and B"
	case s.missing == "Bmax":
		check = "MB and EB"
	}
	unchecked(check, "it needs "+s.missing, remedy)
}
