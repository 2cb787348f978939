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

// parameters are the sizes and rates of a stream's buffers. In the P-STD only MaxDelay,
// Clause and EB of Transport are used, and EB is the size of B that the stream declares.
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
	f := parameters{Transport: stdsize.TSTD(d, definition), variableDelay: d.Buffering.VariableDelay}
	switch {
	case d.ID == sdk.SystemStream:
		// Bsys drains at a constant rate, so it is modelled as an MB before an endless EB.
		f.Transport = stdsize.Transport{Rx: stdsize.SystemRx, Video: true, MB: stdsize.SystemB, Rbx: stdsize.SystemMinRate, Clause: f.Clause}
	case m.isPSTD:
		p := stdsize.PSTD(d, definition)
		f.Transport, f.maxDeclaredSize = stdsize.Transport{MaxDelay: p.MaxDelay, Clause: p.Clause}, p.MaxB
	case f.Video && f.Rbx == 0:
		// Without Rbx no buffer can be judged: what EB cannot take would wait in an MB
		// of unknown size.
		f.Rx, f.EB = 0, 0
	case m.isLiteral:
		f.Transport, _ = stdsize.Literal(d, definition)
	}
	if size, ok := stdsize.BroadcastB(definition, m.opts.Profile); ok && !m.isPSTD {
		f.EB = size
		if m.opts.Profile == sdk.ProfileNone && m.arrivalClock.stamps.present {
			f.EB, f.hasDiscSize = 0, true
		}
	}
	return f
}

// describe takes the stream's description, or a change of it. Once the stream has
// started, new parameters apply from the next access unit that the demuxer reports.
func (s *stream) describe(d *sdk.Stream) {
	s.description, s.described = *d, true
	s.unknownCodec = s.model.codecOf(d).IsOpaque() && slices.ContainsFunc(d.Extensions, func(e sdk.Extension) bool { return e.Family == "mpeg2" })
	if s.placeholders.found.Count > 0 {
		s.description.Buffering.Rate, s.description.Buffering.Size = 0, 0
	}
	f := s.model.parametersOf(&s.description)
	if !s.started {
		s.createGauges(f)
		s.missingParams = ""
		s.applyParameters(f)
		return
	}
	if n := s.parameterChanges.Len(); n > 0 && (s.parameterChanges.At(n-1).fromIndex == s.reportedEnd || n == maxListLength) {
		s.parameterChanges.At(n - 1).params = f
		return
	}
	s.parameterChanges.Push(parameterChange{s.reportedEnd, f})
}

// createGauges sets up a gauge for each buffer and a tally for each rule, under the names
// that they have in reports.
func (s *stream) createGauges(f parameters) {
	m, tb, mb, eb := s.model, "TB", "MB", "B"
	switch {
	case s.isSystem():
		tb, mb = "TBsys", "Bsys"
	case f.Video:
		eb = "EB"
	}
	rule := func(buffer, name, unit, message string) findings.Tally {
		return findings.Tally{Notify: m.opts.Violate, Violation: sdk.Violation{
			Model: m.name(), Rule: name, Clause: f.Clause, Buffer: buffer, Stream: s.description.ID, Unit: unit, Message: message,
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
	s.excessDelay = rule("", "delay", "ticks", fmt.Sprintf("data waits more than %d s to be decoded", f.MaxDelay/sdk.ClockRate))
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

// applyParameters puts f in force. New rates may need a new grid, to which the stream's
// instants are converted.
func (s *stream) applyParameters(f parameters) {
	tb, d := &s.tb, &s.decoder
	if s.model.isPSTD {
		f.EB = s.params.EB
	}
	s.params, s.missingParams = f, cmp.Or(s.missingParams, f.Missing)
	if old, g := tb.grid, newGrid(f.Rx, f.Rbx); g != old {
		if s.started {
			for _, t := range [...]*instant{&tb.emptyAt, &tb.lastEmpty, &d.now, &d.nextLeak, &d.lastEmpty} {
				*t = g.at(old.ticks(*t))
			}
		}
		tb.grid, d.grid, s.hasArrivals = g, g, false
	}
	tb.byteTime, d.leakTime = tb.grid.byteTime(f.Rx), tb.grid.byteTime(f.Rbx)
	d.keepsHeaders, d.variableDelay = f.Rx > 0, f.variableDelay
	if d.mustEmpty != f.EmptiesMB {
		d.mustEmpty, d.lastEmpty = f.EmptiesMB, d.now
	}
	d.ebCapacity, d.nextLeak = 0, later(d.nextLeak, d.now)
	if f.Rbx > 0 {
		d.ebCapacity = f.EB
	}
	d.updateRoomEnd()
	tb.gauge.Resize(stdsize.TB)
	d.mb.Resize(f.MB)
	d.eb.Resize(f.EB)
	s.model.resizeSharedBuffer(d.shared)
}

// applyDeclaredSize gives B the P-STD_buffer_size that r declares.
func (s *stream) applyDeclaredSize(r *packetRun) {
	f := &s.params
	f.EB = int64(r.bufferSize)
	s.decoder.eb.Resize(f.EB)
	s.model.resizeSharedBuffer(s.decoder.shared)
	if f.maxDeclaredSize > 0 && f.EB > f.maxDeclaredSize {
		s.oversize.Add(max(s.segments.At(0).time, 0), r.offset, f.EB-f.maxDeclaredSize)
	}
}

// parameterChange is new parameters for a stream that has started.
type parameterChange struct {
	// fromIndex is the first payload byte to which they apply.
	fromIndex int64
	params    parameters
}
