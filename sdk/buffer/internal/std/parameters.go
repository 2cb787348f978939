package std

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// parameters are the sizes of a stream's buffers, in bytes, and their rates, in bits a
// second. One that is not known is zero. In the P-STD only MaxDelay, Clause and EB of
// Transport are used, and EB is the size of B that the stream declares.
type parameters struct {
	stdsize.Transport
	// maxDeclaredSize is the largest P-STD_buffer_size allowed, in bytes, or zero if
	// that is not known.
	maxDeclaredSize int64
	// variableDelay says that a late access unit is no violation.
	variableDelay bool
	// hasDiscSize says that Blu-ray or AVCHD sets the size of B, which we do not know.
	hasDiscSize bool
}

func (m *Model) codecOf(d *sdk.Stream) *codec.Definition {
	return codecs.Of(m.opts.Options).Find(d.Codec)
}

// parametersOf returns the parameters by which this model judges a stream.
func (m *Model) parametersOf(d *sdk.Stream) parameters {
	definition := m.codecOf(d)
	p := parameters{Transport: stdsize.TSTD(d, definition), variableDelay: d.Buffering.VariableDelay}
	switch {
	case d.ID == sdk.SystemStream:
		// Bsys drains at a constant rate, so it is modelled as an MB before an endless EB.
		p.Transport = stdsize.Transport{Rx: stdsize.SystemRx, Video: true, MB: stdsize.SystemB, Rbx: stdsize.SystemMinRate, Clause: p.Clause}
	case m.isPSTD:
		program := stdsize.PSTD(d, definition)
		p.Transport, p.maxDeclaredSize = stdsize.Transport{MaxDelay: program.MaxDelay, Clause: program.Clause}, program.MaxB
	case p.Video && p.Rbx == 0:
		// Without Rbx no buffer can be judged: what EB cannot take would wait in an MB
		// of unknown size.
		p.Rx, p.EB = 0, 0
	case m.isLiteral:
		p.Transport, _ = stdsize.Literal(d, definition)
	}
	if size, ok := stdsize.BroadcastB(definition, m.opts.Profile); ok && !m.isPSTD {
		p.EB = size
		if m.opts.Profile == sdk.ProfileNone && m.arrivalClock.stamps.present {
			p.EB, p.hasDiscSize = 0, true
		}
	}
	return p
}

// describe takes the stream's description, or a change of it. Once the stream has
// started, new parameters apply from the next access unit that the demuxer reports.
func (s *stream) describe(d *sdk.Stream) {
	s.description, s.described = *d, true
	s.unknownCodec = s.model.codecOf(d).IsOpaque() && slices.ContainsFunc(d.Extensions, func(e sdk.Extension) bool { return e.Family == "mpeg2" })
	if s.placeholders.found.Count > 0 {
		s.description.Buffering.Rate, s.description.Buffering.Size = 0, 0
	}
	p := s.model.parametersOf(&s.description)
	if !s.started {
		s.createGauges(p)
		s.missingParams = ""
		s.applyParameters(p)
		return
	}
	if n := s.parameterChanges.Len(); n > 0 && (s.parameterChanges.At(n-1).fromIndex == s.reportedEnd || n == maxListLength) {
		s.parameterChanges.At(n - 1).params = p
		return
	}
	s.parameterChanges.Push(parameterChange{s.reportedEnd, p})
}

// createGauges sets up a gauge for each buffer and a tally for each rule, under the names
// that they have in reports.
func (s *stream) createGauges(p parameters) {
	m, tb, mb, eb := s.model, "TB", "MB", "B"
	switch {
	case s.isSystem():
		tb, mb = "TBsys", "Bsys"
	case p.Video:
		eb = "EB"
	}
	rule := func(buffer, name, unit, message string) findings.Tally {
		return findings.Tally{Notify: m.opts.Violate, Violation: sdk.Violation{
			Model: m.name(), Rule: name, Clause: p.Clause, Buffer: buffer, Stream: s.description.ID, Unit: unit, Message: message,
		}}
	}
	gauge := func(buffer string) findings.Gauge {
		g := findings.NewGauge(rule(buffer, "", "bytes", "").Violation, &m.opts)
		g.ByPacket = true
		return g
	}
	s.tb.gauge, s.decoder.mb, s.decoder.eb = gauge(tb), gauge(mb), gauge(eb)
	s.tb.notEmptied = rule(tb, "not-emptied", "ticks", tb+" does not empty for more than a second")
	s.decoder.notEmptied = rule(mb, "not-emptied", "ticks", mb+" does not empty for more than a second")
	s.decoder.late = rule(eb, "underflow", "ticks", "an access unit is not whole at its decoding time")
	s.excessDelay = rule("", "delay", "ticks", fmt.Sprintf("data waits more than %d s to be decoded", p.MaxDelay/sdk.ClockRate))
	s.oversize = rule(eb, "buffer-size", "bytes", "the declared buffer is larger than the level allows")
	if m.isPSTD {
		s.excessDelay.Clause = "ISO/IEC 13818-1 §2.5.2"
	} else {
		const management = "ISO/IEC 13818-1 §2.4.2.6"
		s.excessDelay.Clause, s.tb.notEmptied.Clause, s.decoder.notEmptied.Clause = management, management, management
	}
	s.rateSearch = nil
	if s.description.Codec == sdk.VC4 {
		s.rateSearch = &rateSearch{}
	}
}

// applyParameters puts p in force. New rates may need a new grid, to which the stream's
// instants are converted.
func (s *stream) applyParameters(p parameters) {
	tb, d := &s.tb, &s.decoder
	if s.model.isPSTD {
		p.EB = s.params.EB // The packets give this size, not the description: see applyDeclaredSize.
	}
	s.params, s.missingParams = p, cmp.Or(s.missingParams, p.Missing)
	if old, g := tb.grid, newGrid(p.Rx, p.Rbx); g != old {
		if s.started {
			for _, t := range [...]*instant{&tb.emptyAt, &tb.lastEmpty, &d.now, &d.nextLeak, &d.lastEmpty} {
				*t = g.at(old.ticks(*t))
			}
		}
		tb.grid, d.grid, s.hasArrivals = g, g, false
	}
	tb.byteTime, d.leakTime = tb.grid.byteTime(p.Rx), tb.grid.byteTime(p.Rbx)
	// PES headers enter MB or B in the T-STD (ISO/IEC 13818-1 §2.4.2.3), but not in the
	// P-STD (§2.5.2.3), which has no TB and so no Rx.
	d.keepsHeaders, d.variableDelay = p.Rx > 0, p.variableDelay
	if d.mustEmpty != p.EmptiesMB {
		d.mustEmpty, d.lastEmpty = p.EmptiesMB, d.now
	}
	d.resumeLeak()
	d.ebCapacity = 0
	if p.Rbx > 0 {
		d.ebCapacity = p.EB
	}
	d.updateRoomEnd()
	tb.gauge.Resize(stdsize.TB)
	d.mb.Resize(p.MB)
	d.eb.Resize(p.EB)
	s.model.resizeSharedBuffer(d.shared)
}

// applyDeclaredSize gives B the P-STD_buffer_size that r declares.
func (s *stream) applyDeclaredSize(r *packetRun) {
	p := &s.params
	p.EB = int64(r.bufferSize)
	s.decoder.eb.Resize(p.EB)
	s.model.resizeSharedBuffer(s.decoder.shared)
	if p.maxDeclaredSize > 0 && p.EB > p.maxDeclaredSize {
		s.oversize.Add(max(s.segments.At(0).time, 0), r.offset, p.EB-p.maxDeclaredSize)
	}
}

// parameterChange is new parameters for a stream that has started.
type parameterChange struct {
	// fromIndex is the first payload byte to which they apply.
	fromIndex int64
	params    parameters
}
