package report

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

// Text writes r for a terminal, with the verdict on the last line.
func Text(w io.Writer, r Result) error {
	var text bytes.Buffer
	section := func(heading string, lines [][]string) {
		if len(lines) == 0 {
			return
		}
		text.WriteString(heading + "\n")
		table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
		for _, cells := range lines {
			for i := range cells {
				cells[i] = printable(cells[i])
			}
			_, _ = io.WriteString(table, "  "+strings.TrimRight(strings.Join(cells, "\t"), "\t")+"\n")
		}
		_ = table.Flush() // A bytes.Buffer takes everything.
		text.WriteString("\n")
	}
	section("Buffers", r.bufferLines())
	section("Layers", each(r.Report.Requirements, func(i int) string {
		return r.streamName(r.Report.Requirements[i].Stream) + " " + needs(r.Report.Requirements[i])
	}))
	section("Notes", each(r.Report.Notes, func(i int) string { return r.Report.Notes[i] }))
	section("Not checked", r.uncheckedLines())
	section("TR 101 290", r.indicatorLines())
	section("Violations", r.violationLines())
	fmt.Fprintf(&text, "%s (%s)\n", join(": ", printable(r.Name), string(r.Report.Verdict())), r.summary())
	_, err := w.Write(text.Bytes())
	return err
}

// each returns one line for each element of list.
func each[T any](list []T, line func(i int) string) [][]string {
	var lines [][]string
	for i := range list {
		lines = append(lines, []string{line(i)})
	}
	return lines
}

// bufferLines lists the buffers of each stream under its name.
func (r *Result) bufferLines() [][]string {
	var lines [][]string
	for _, id := range r.plotted() {
		heading := [][]string{{r.streamName(id)}}
		for _, b := range r.Report.Buffers {
			if r.subject(b.Program, b.Stream) != id {
				continue
			}
			peak := "peak " + quantity(b.Peak, b.Unit) + ", size not known"
			if b.Size > 0 {
				peak = "peak " + grouped(b.Peak) + " of " + quantity(b.Size, b.Unit)
			}
			lines = append(append(lines, heading...), []string{"  " + bufferName(b.Model, b.Buffer), peak, share(&b), "at " + formatTime(b.PeakTime)})
			heading = nil
		}
	}
	return lines
}

func (r *Result) uncheckedLines() [][]string {
	var lines [][]string
	for _, u := range r.Report.Unchecked {
		lines = append(lines, []string{fmt.Sprintf("%s %s, %s: %s", u.Model, u.Check, r.streamName(r.subject(u.Program, u.Stream)), u.Reason)})
		if u.Remedy != "" {
			lines = append(lines, []string{"    to check it, " + u.Remedy})
		}
	}
	return lines
}

func (r *Result) violationLines() [][]string {
	var lines [][]string
	for _, v := range r.Report.Violations {
		first, by := "at ", "by "
		if v.Count > 1 {
			first, by = "first at ", "by up to "
		}
		detail := join("; ", prefixed(by, excess(&v)), prefixed(first, place(&v)), repeats(&v), v.Clause)
		lines = append(lines, []string{fmt.Sprintf("%s, %s: %s", title(&v), r.streamName(r.subject(v.Program, v.Stream)), cmp.Or(v.Message, v.Rule))})
		if detail != "" {
			lines = append(lines, []string{"    " + detail})
		}
	}
	return lines
}

// prefixed puts a prefix before text that is not empty.
func prefixed(prefix, text string) string {
	if text == "" {
		return ""
	}
	return prefix + text
}
