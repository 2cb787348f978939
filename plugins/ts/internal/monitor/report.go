package monitor

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
)

func (m *monitor) report() sdk.Report {
	var r sdk.Report
	slices.SortFunc(m.occurred, func(a, b *pidState) int { return a.pid - b.pid })
	for _, p := range m.occurred {
		r.PIDs = append(r.PIDs, m.pidUse(p))
	}
	if m.opts.Profile != sdk.ProfileDVB {
		r.Notes = m.notesWithoutProfile()
		return r
	}
	var absent []string
	for i := range indicatorCount {
		t := &m.tallies[i]
		r.Indicators = append(r.Indicators, m.row(i))
		r.Violations = append(r.Violations, t.violations...)
		if t.count > 0 && len(t.violations) == 0 && i != siRepetition {
			absent = append(absent, t.first.pid.role.content)
		}
	}
	slices.SortStableFunc(r.Violations, func(a, b sdk.Violation) int { return cmp.Compare(a.Offset, b.Offset) })
	if len(absent) > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("%s: the stream starts without any %s. That counts in priority 3 but not in the verdict, "+
			"as a stream may have reduced SI (§5.3.5).", modelName, strings.Join(absent, " or ")))
	}
	return r
}

// notesWithoutProfile tells what a profile would have made violations of.
func (m *monitor) notesWithoutProfile() (notes []string) {
	for i := range indicatorCount {
		if t := &m.tallies[i]; t.count > 0 && i.priority() < 3 {
			notes = append(notes, fmt.Sprintf("%s %s %s, which only the profile dvb judges, counts %d. The first is at byte %d: %s.",
				modelName, indicators[i].id, indicators[i].name, t.count, t.first.at.offset, t.first.message()))
		}
	}
	return notes
}

func (m *monitor) row(i indicator) sdk.Indicator {
	t := &m.tallies[i]
	row := sdk.Indicator{ID: indicators[i].id, Name: indicators[i].name, Priority: i.priority(), Count: t.count, Time: -1, Offset: -1, PID: -1}
	if t.count == 0 {
		row.Message = m.whyUnmeasured(i)
		row.Measured = row.Message == ""
		return row
	}
	row.Measured, row.Time, row.Offset, row.Message = true, t.first.at.time, t.first.at.offset, t.first.message()
	if len(t.violations) == 0 {
		row.Message += " (never sent, so no violation)"
	}
	if t.first.pid != nil {
		row.PID = t.first.pid.pid
	}
	return row
}

// whyUnmeasured returns why an indicator that was never set could not be measured, or ""
// if it has passed.
func (m *monitor) whyUnmeasured(i indicator) string {
	// A watch that still waits for its first occurrence has told nothing.
	undecided := slices.ContainsFunc(m.watches, func(w *watch) bool { return w.indicator == i && w.running && w.occurrences == 0 })
	unmeasured := indicators[i].unmeasured
	switch {
	case m.framer.stride == 0:
		return "sync was never acquired"
	case unmeasured == "", m.tallies[i].measured && (i != pidError || !undecided), i == catError && !undecided:
		return ""
	case unmeasured == needsBufferModel, i == crcError:
		return unmeasured
	case !m.arrival.started:
		return "there are no two PCRs to time the stream by"
	case i == unreferencedPID && !undecided:
		return ""
	case i == pidError && undecided:
		return "a PID has not occurred, but the capture is shorter than 2 s"
	case m.couldHaveExpired(i):
		return ""
	}
	return unmeasured
}

// couldHaveExpired reports whether a watch of the indicator could have fallen due.
func (m *monitor) couldHaveExpired(i indicator) bool {
	return slices.ContainsFunc(m.watches, func(w *watch) bool { return w.indicator == i && w.occurrences > 0 && m.arrival.time > w.limit })
}

func (m *monitor) pidUse(p *pidState) sdk.PIDUse {
	use := sdk.PIDUse{
		PID: p.pid, Program: p.role.program, Content: p.role.content, Packets: p.packets,
		AvgBitrate: bitRate(p.rate.timed, m.rateWindow), MaxBitrate: p.rate.trace.Peak, BitrateTrace: p.rate.trace.Points(), MaxPCRError: -1,
	}
	switch {
	case p.pid == tspacket.PIDNull:
		use.Content = "null"
	case use.Content == "" && p.pid <= lastReservedPID:
		use.Content = "reserved"
	case use.Content == "":
		use.Content = "unreferenced"
	}
	if s := p.pcr; s != nil {
		use.PCRs, use.MaxPCRInterval, use.PCRIntervalTrace = s.count, s.intervals.Peak, s.intervals.Points()
		use.MaxPCRError, use.PCRErrorTrace = s.worst, s.errors.Points()
	}
	return use
}
