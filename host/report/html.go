package report

import (
	_ "embed" // for the page's template
	"fmt"
	"html/template"
	"io"
	"slices"
	"sync"

	"github.com/vc4kit/vc4kit/sdk"
)

//go:embed page.html
var pageSource string

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Parse(pageSource))
})

// page is what the template shows. It escapes every string.
type page struct {
	Name, Summary string
	Verdict       sdk.Verdict
	Violations    []violationRow
	Unchecked     []uncheckedRow
	Priorities    []priorityGroup
	Sections      []section
	Notes         []string
	// Seconds is the length of the time axis, which all plots share.
	Seconds float64
	Ticks   []axisLabel
}

type violationRow struct {
	Title, Stream, Message, Clause, Place, Excess, Repeats string
	// Anchor names the section that has the violation's plots.
	Anchor string
}

type uncheckedRow struct {
	sdk.Unchecked
	Name string
}

// section is the plots of one stream, or of all PIDs.
type section struct {
	Anchor, Name, Needs string
	Plots               []plot
}

// HTML writes r as one page that needs no other file and no network. It plots each
// buffer's fullness with its size and violations, and each stream's bit rate; and of
// a transport stream the PCRs and each PID's rate. The more plots there are the coarser
// each is, but every peak stays in it.
func HTML(w io.Writer, r Result) error {
	axis := r.axis()
	p := page{
		Name: r.Name, Summary: r.summary(), Verdict: r.Report.Verdict(), Notes: r.Report.Notes,
		Seconds: seconds(axis.end), Ticks: axis.labels(), Priorities: r.priorityGroups(), Sections: r.pidSections(axis),
		Violations: convert(r.Report.Violations, func(v sdk.Violation) violationRow {
			subject := r.subject(v.Program, v.Stream)
			row := violationRow{title(&v), r.streamName(subject), v.Message, v.Clause, place(&v), excess(&v), repeats(&v), anchorOf(subject)}
			if v.Model == indicatorModel {
				row.Anchor = "indicators"
			}
			return row
		}),
		Unchecked: convert(r.Report.Unchecked, func(u sdk.Unchecked) uncheckedRow {
			return uncheckedRow{u, r.streamName(r.subject(u.Program, u.Stream))}
		}),
	}
	for _, id := range r.plotted() {
		p.Sections = append(p.Sections, r.section(id, axis))
	}
	return pageTemplate().Execute(w, p)
}

func anchorOf(subject int) string { return fmt.Sprint("stream", subject) }

// plotted returns the subjects that have plots.
func (r *Result) plotted() []int {
	ids := slices.Concat(
		convert(r.Report.Buffers, func(b sdk.BufferUse) int { return r.subject(b.Program, b.Stream) }),
		convert(r.Rates, func(rate Rate) int { return rate.Stream }))
	slices.SortFunc(ids, r.compareSubjects)
	return slices.Compact(ids)
}

// section plots a stream. A violation is marked on its buffer, or else on the
// stream's last plot, which is its bit rate if it has one.
func (r *Result) section(id int, axis axis) section {
	s := section{Anchor: anchorOf(id), Name: r.streamName(id)}
	byBuffer := map[[2]string]int{}
	for _, b := range r.Report.Buffers {
		if r.subject(b.Program, b.Stream) != id {
			continue
		}
		byBuffer[[2]string{b.Model, b.Buffer}] = len(s.Plots)
		p := axis.plot(b.Trace, b.Peak, b.Size)
		p.Name, p.Unit, p.Share, p.Peak = bufferName(b.Model, b.Buffer), b.Unit, share(&b), "peak "+quantity(b.Peak, b.Unit)
		if p.Limit = "size not known"; b.Size > 0 {
			p.Limit = "size " + quantity(b.Size, b.Unit)
		}
		s.Plots = append(s.Plots, p)
	}
	for _, rate := range r.Rates {
		if rate.Stream == id {
			p := axis.plot(rate.Trace, rate.Max, 0)
			p.Name, p.Unit, p.IsRate = "Bit rate", "bit/s", true
			p.Peak, p.Limit = "peak "+bitsPerSecond(rate.Max), "average "+bitsPerSecond(rate.Average)
			s.Plots = append(s.Plots, p)
		}
	}
	for _, v := range r.Report.Violations {
		if r.subject(v.Program, v.Stream) != id || v.Model == indicatorModel {
			continue
		}
		i, onBuffer := byBuffer[[2]string{v.Model, v.Buffer}]
		if !onBuffer {
			i = len(s.Plots) - 1
		}
		s.Plots[i].Broken = s.Plots[i].Broken || onBuffer
		if v.Time >= 0 {
			s.Plots[i].Marks = append(s.Plots[i].Marks, axis.mark(&v))
		}
	}
	for _, q := range r.Report.Requirements {
		if q.Stream == id {
			s.Needs = fmt.Sprintf("This layer %s.", needs(q))
		}
	}
	return s
}
