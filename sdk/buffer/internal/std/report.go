package std

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
)

// noTime and noOffset place a violation that is about a stream as a whole.
const noTime, noOffset = -1, -1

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
	if m.gaveUpOnClock || !m.arrivalClock.ready() {
		r.Unchecked = append(r.Unchecked, m.missingClockEntry())
	}
	if !m.arrivalClock.ready() {
		return r, nil
	}
	m.drainAll()
	m.earlyPacks.Report(&r)
	// By rising ID, with the system last.
	slices.SortFunc(m.streams, func(a, b *stream) int { return cmp.Compare(uint(a.description.ID), uint(b.description.ID)) })
	for _, s := range m.streams {
		s.report(&r)
	}
	for _, shared := range m.sharedBuffers {
		if slices.ContainsFunc(shared.layers, func(s *stream) bool { return s.started }) {
			shared.gauge.Report(&r)
		}
	}
	m.reportLiteral(&r)
	m.untimed.report(&r)
	m.arrivalClock.stamps.report(&r)
	m.byID, m.streams, m.sharedBuffers = nil, nil, nil
	return r, nil
}

// drainAll sends all that is pending, and decodes every access unit at its time.
func (m *Model) drainAll() {
	if !m.untimed.inputEnded {
		m.arrivalClock.extendToEnd()
	}
	for _, s := range m.streams {
		s.convertDecodingTimes()
	}
	for _, s := range m.streams {
		s.discardUnreported()
		s.drain(true)
		s.decoder.runUntil(never)
		if m.untimed.inputEnded {
			s.dropLateRuns()
		}
	}
	for _, shared := range m.sharedBuffers {
		shared.flush()
	}
}

// missingClockEntry says what was not checked for want of clock references.
func (m *Model) missingClockEntry() sdk.Unchecked {
	u := sdk.Unchecked{Model: m.name(), Stream: sdk.SystemStream, Check: "all buffers"}
	switch {
	case m.arrivalClock.ready():
		u.Check, u.Reason = "all buffers after the last clock reference", "the next one was too long in coming"
	case m.isPSTD:
		u.Reason = "no pack header gives an SCR and a program_mux_rate"
	default:
		u.Reason = "arrival times need two PCRs of one time base"
	}
	u.Remedy = "verify a longer capture, or remux the streams with regular clock references"
	return u
}

// report adds the stream's buffers and violations to r, and what was not checked.
func (s *stream) report(r *sdk.Report) {
	s.placeholders.found.Report(r)
	switch {
	case s.cannotBeJudged():
		s.reportNotJudged(r)
	case !s.started:
	case s.isSystem():
		s.tb.gauge.Report(r)
		s.tb.notEmptied.Report(r)
		s.decoder.mb.Report(r)
	default:
		s.reportBuffers(r)
		s.reportCaveats(r)
	}
}

func (s *stream) reportUnchecked(r *sdk.Report, check, reason, remedy string) {
	r.Unchecked = append(r.Unchecked, sdk.Unchecked{Model: s.model.name(), Stream: s.description.ID, Check: check, Reason: reason, Remedy: remedy})
}

// reportNotJudged says why none of the stream's buffers was simulated.
func (s *stream) reportNotJudged(r *sdk.Report) {
	switch {
	case s.description.Kind.IsSparse():
		r.Notes = append(r.Notes, fmt.Sprintf("%s: %v is neither video nor audio, and has no buffers in this model.", s.model.name(), s.description))
	case s.description.Unreadable == "":
		s.reportUnchecked(r, "all buffers", fmt.Sprintf("the access units and buffer sizes of %s are not known", s.description.Codec),
			"add a definition of the codec, or verify a copy without the stream")
	default:
		s.reportUnchecked(r, "all buffers", "the stream cannot be read: "+s.description.Unreadable, "verify a copy in which it can, or one without it")
	}
}

// reportBuffers adds the peak of each buffer that the stream has, and the violations.
func (s *stream) reportBuffers(r *sdk.Report) {
	d := &s.decoder
	if s.tb.gauge.Peak() > 0 {
		s.tb.gauge.Report(r)
	}
	if s.params.Rbx > 0 || d.mb.Peak() > 0 {
		d.mb.Report(r)
	}
	d.eb.Report(r)
	s.checkDeclaredSize()
	s.tb.notEmptied.Report(r)
	d.notEmptied.Report(r)
	d.late.Report(r)
	s.excessDelay.Report(r)
	s.oversize.Report(r)
}

// reportCaveats adds the checks that were not made, a VC-4 layer's requirement, and notes.
func (s *stream) reportCaveats(r *sdk.Report) {
	noDecodingTime := s.lastDecodingTime == -maxTicks
	switch {
	case s.skipReason != "":
		s.reportUnchecked(r, "some access units", s.skipReason, "verify a copy with the stream remuxed")
	case noDecodingTime && s.payloadEnd > 0:
		s.reportUnchecked(r, findings.DecodingTimes, "the stream has no whole access unit with a timestamp", "verify a longer capture")
	}
	s.reportMissing(r)
	if s.rateSearch != nil && !noDecodingTime {
		s.reportRequirement(r)
	}
	if s.params.hasDiscSize {
		r.Notes = append(r.Notes, fmt.Sprintf("T-STD: B of %v is not judged. Its size is set by Blu-ray or AVCHD, "+
			"not by ISO/IEC 13818-1; a profile applies the size of DVB or ATSC.", s.description))
	}
	if s.decoder.variableDelay {
		r.Notes = append(r.Notes, fmt.Sprintf("%s: %v is in variable delay mode, so its access units may be late.", s.model.name(), s.description))
	}
}

// reportRequirement adds the rate and the buffer size that a VC-4 layer needs.
func (s *stream) reportRequirement(r *sdk.Report) {
	needed, declared := 8*s.decoder.peakPayload, s.description.Buffering.Size
	r.Requirements = append(r.Requirements, sdk.Requirement{Stream: s.description.ID, Rate: s.rateSearch.rate(), BufferSize: needed})
	if s.model.isPSTD {
		declared = 8 * s.params.EB
	}
	if declared > needed && s.description.Buffering.LevelSize == 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("%s: %v declares a buffer of %d bits, which its level must allow too.", s.model.name(), s.description, declared))
	}
}

// checkDeclaredSize checks the buffer that a VC-4 layer declares against Bmax (RP 2058-3 §6.3.5).
func (s *stream) checkDeclaredSize() {
	b := s.description.Buffering
	if s.description.Codec == sdk.VC4 && !s.model.isPSTD && b.LevelSize > 0 && b.Size > b.LevelSize {
		s.oversize.Add(noTime, noOffset, (b.Size-b.LevelSize+7)/8)
	}
}

// reportMissing lists the checks that lacked a size or a rate, and how to supply it.
func (s *stream) reportMissing(r *sdk.Report) {
	remedy := "code the stream with headers that state a known profile and level, or set Stream.Buffering"
	if s.description.Codec == sdk.VC4 {
		remedy = fmt.Sprintf(`give layer %d's "rmax" and "bmax" (SMPTE ST 2058-1 Annex D.2) in a layer description (--layers)`, s.description.Layer.ID)
	} else if s.model.codecOf(&s.description).AdjustBuffers == nil && s.description.Kind == sdk.KindAudio {
		remedy = "give the codec a definition with buffer figures, or verify a copy without the stream"
	} else if s.description.Kind == sdk.KindAudio {
		remedy = "code the stream with a standard channel configuration, or set Stream.Audio.Channels"
	}
	if s.model.isPSTD {
		if s.params.EB == 0 {
			s.reportUnchecked(r, "B overflow", "no header gives the stream's P-STD_buffer_size", "verify the stream from its start, or remux it")
		}
		if s.description.Codec == sdk.VC4 && s.params.maxDeclaredSize == 0 {
			s.reportUnchecked(r, "B size against the level", "it needs Rmax and Bmax", remedy)
		}
		return
	}
	if s.missingParams == "" {
		return
	}
	check := "TB, MB and EB"
	switch {
	case !s.params.Video:
		check = "TB and B"
	case s.missingParams == "Bmax":
		check = "MB and EB"
	}
	s.reportUnchecked(r, check, "it needs "+s.missingParams, remedy)
}
