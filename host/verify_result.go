package host

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/sdk"
)

// result joins the programs' results.
func (m *multiplex) result() (all report.Result) {
	var judged, listed []int
	for _, p := range m.programs {
		// Where files were joined, a program may have taken the place of another.
		last, current := p.source.Programs()
		p.addTo(&all, len(m.programs) > 1)
		judged, listed = append(judged, p.number, current), append(listed, last...)
	}
	all.Report.Violations = foldCommon(all.Report.Violations, len(m.programs))
	slices.SortFunc(all.Streams, func(a, b sdk.Stream) int { return cmp.Compare(a.ID, b.ID) })
	slices.Sort(listed)
	for _, number := range slices.Compact(listed) {
		if m.job.Program == 0 && !slices.Contains(judged, number) {
			all.Report.Unchecked = append(all.Report.Unchecked, m.notJudged(number))
		}
	}
	return all
}

// notJudged says why a program that a PAT lists has not been verified.
func (m *multiplex) notJudged(number int) sdk.Unchecked {
	u := sdk.Unchecked{
		Model: "T-STD", Stream: sdk.SystemStream, Program: number, Check: fmt.Sprint("all of program ", number),
		Reason: "the program is not in the first PAT", Remedy: "verify a capture that starts after the program does",
	}
	if m.tee == nil || len(m.programs) == m.job.Limits.OrDefault().MaxStreams {
		u.Reason, u.Remedy = "no more programs can be judged at once", "name it with --program"
	}
	return u
}

// addTo adds the program's result to that of the input, with its number on each finding.
func (p *programCheck) addTo(all *report.Result, oneOfMany bool) {
	r := &p.result.Report
	for i := range r.Violations {
		r.Violations[i].Program = p.number
	}
	for i := range r.Unchecked {
		r.Unchecked[i].Program = p.number
	}
	for i := range r.Buffers {
		r.Buffers[i].Program = p.number
	}
	for i := 0; i < len(r.Notes) && oneOfMany && p.number != 0; i++ {
		r.Notes[i] = fmt.Sprintf("Program %d: %s", p.number, r.Notes[i])
	}
	all.Report.Merge(*r)
	all.Streams, all.Rates = append(all.Streams, p.result.Streams...), append(all.Rates, p.result.Rates...)
	if p.number != 0 {
		program := report.Program{Number: p.number}
		for _, s := range p.result.Streams {
			program.Streams = append(program.Streams, s.ID)
		}
		all.Programs = append(all.Programs, program)
	}
}

// foldCommon makes one violation, of no one program, of those that all programs have
// found alike, such as a damaged PAT.
func foldCommon(list []sdk.Violation, programs int) (folded []sdk.Violation) {
	type likeness struct {
		rule, message string
		stream, count int
		offset        int64
	}
	of := func(v sdk.Violation) likeness { return likeness{v.Rule, v.Message, v.Stream, v.Count, v.Offset} }
	found := map[likeness]int{}
	for _, v := range list {
		found[of(v)]++
	}
	for _, v := range list {
		n, first := found[of(v)]
		if programs > 1 && n == programs {
			v.Program = 0
			delete(found, of(v))
		}
		if first {
			folded = append(folded, v)
		}
	}
	return folded
}
