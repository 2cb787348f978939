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

// figures is a stream's sizes and rates in either model. In the P-STD, EB is the
// size that the stream declares, and maxEB the most that it may.
type figures struct {
	stdsize.Transport
	maxEB         int64
	variableDelay bool
	// discSize says that the size of B is Blu-ray's or AVCHD's, which we do not know.
	discSize bool
}

func (m *Model) codecOf(d *sdk.Stream) *codec.Definition {
	return codecs.Of(m.opts.Options).Find(d.Codec)
}

func (m *Model) figuresOf(d *sdk.Stream) figures {
	definition := m.codecOf(d)
	f := figures{Transport: stdsize.TSTD(d, definition), variableDelay: d.Buffering.VariableDelay}
	switch {
	case d.ID == sdk.SystemStream:
		// Bsys leaks as MB does, into nothing.
		f.Transport = stdsize.Transport{Rx: stdsize.SystemRx, Video: true, MB: stdsize.SystemB, Rbx: stdsize.SystemMinRate, Clause: f.Clause}
	case m.program:
		p := stdsize.PSTD(d, definition)
		f.Transport, f.maxEB = stdsize.Transport{MaxDelay: p.MaxDelay, Clause: p.Clause}, p.MaxB
	case f.Video && f.Rbx == 0:
		// What EB cannot take would wait in an MB of unknown size.
		f.Rx, f.EB = 0, 0
	case m.isLiteral:
		f.Transport, _ = stdsize.Literal(d, definition)
	}
	if size, ok := stdsize.BroadcastB(definition, m.opts.Profile); ok && !m.program {
		f.EB = size
		if m.opts.Profile == sdk.ProfileNone && m.clock.arrivals.seen {
			f.EB, f.discSize = 0, true
		}
	}
	return f
}

// describe takes the stream's description, or a new one. New figures apply from
// the next unit on.
func (s *stream) describe(d *sdk.Stream) {
	s.description, s.described = *d, true
	s.opaque = s.model.codecOf(d).IsOpaque() && slices.ContainsFunc(d.Extensions, func(e sdk.Extension) bool { return e.Family == "mpeg2" })
	if s.placeholders.found.Count > 0 {
		s.description.Buffering.Rate, s.description.Buffering.Size = 0, 0
	}
	f := s.model.figuresOf(&s.description)
	if !s.started {
		s.name(f)
		s.missing = ""
		s.apply(f)
		return
	}
	if n := s.changes.Len(); n > 0 && (s.changes.At(n-1).at == s.claimed || n == maxListed) {
		s.changes.At(n - 1).figures = f
		return
	}
	s.changes.Push(change{s.claimed, f})
}

// name sets up the buffers and rules, under the names that they have in reports.
func (s *stream) name(f figures) {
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
	s.delay = rule("", "delay", "ticks", fmt.Sprintf("data waits more than %d s to be decoded", f.MaxDelay/sdk.ClockRate))
	s.oversize = rule(eb, "buffer-size", "bytes", "the declared buffer is larger than the level allows")
	if m.program {
		s.delay.Clause = "ISO/IEC 13818-1 §2.5.2"
	} else {
		const management = "ISO/IEC 13818-1 §2.4.2.6"
		s.delay.Clause, s.tb.notEmptied.Clause, s.decoder.notEmptied.Clause = management, management, management
	}
	s.demand = nil
	if s.description.Codec == sdk.VC4 {
		s.demand = &demand{}
	}
}

func (s *stream) apply(f figures) {
	tb, d := &s.tb, &s.decoder
	if s.model.program {
		f.EB = s.figures.EB
	}
	s.figures, s.missing = f, cmp.Or(s.missing, f.Missing)
	if old, g := tb.grid, newGrid(f.Rx, f.Rbx); g != old {
		if s.started {
			for _, t := range [...]*instant{&tb.free, &tb.lastEmpty, &d.now, &d.free, &d.lastEmpty} {
				*t = g.at(old.ticks(*t))
			}
		}
		tb.grid, d.grid, s.hasArrivals = g, g, false
	}
	tb.spacing, d.spacing = tb.grid.spacing(f.Rx), tb.grid.spacing(f.Rbx)
	d.keepsHeaders, d.variableDelay = f.Rx > 0, f.variableDelay
	if d.mustEmpty != f.EmptiesMB {
		d.mustEmpty, d.lastEmpty = f.EmptiesMB, d.now
	}
	d.capacity, d.free = 0, later(d.free, d.now)
	if f.Rbx > 0 {
		d.capacity = f.EB
	}
	d.makeRoom()
	tb.gauge.Resize(stdsize.TB)
	d.mb.Resize(f.MB)
	d.eb.Resize(f.EB)
	s.model.resizePool(d.pool)
}

// declare takes the P-STD_buffer_size that comes with a run.
func (s *stream) declare(r *run) {
	f := &s.figures
	f.EB = int64(r.bufferSize)
	s.decoder.eb.Resize(f.EB)
	s.model.resizePool(s.decoder.pool)
	if f.maxEB > 0 && f.EB > f.maxEB {
		s.oversize.Add(max(s.segments.At(0).time, 0), r.offset, f.EB-f.maxEB)
	}
}
