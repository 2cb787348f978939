package report

import (
	"fmt"

	"github.com/vc4kit/vc4kit/sdk"
)

// indicatorModel is the Model of the violations that indicators give.
const indicatorModel = "TR 101 290"

// indicatorRow is one line of the table of TR 101 290.
type indicatorRow struct {
	sdk.Indicator
	// State is "clear", "set" or "unmeasured".
	State string
	// Tally is the count in words, and Place where the first error is.
	Tally, Place string
}

// priorityGroup is the indicators of one priority.
type priorityGroup struct {
	Priority int
	Rows     []indicatorRow
}

func (r *Result) priorityGroups() []priorityGroup {
	var groups []priorityGroup
	for _, i := range r.Report.Indicators {
		row := indicatorRow{Indicator: i, State: "clear", Tally: grouped(int64(i.Count))}
		switch {
		case !i.Measured:
			row.State, row.Tally = "unmeasured", "not measured"
		case i.Count > 0:
			row.State, row.Place = "set", place(&sdk.Violation{Time: i.Time, Offset: i.Offset})
		}
		if len(groups) == 0 || groups[len(groups)-1].Priority != i.Priority {
			groups = append(groups, priorityGroup{Priority: i.Priority})
		}
		last := &groups[len(groups)-1]
		last.Rows = append(last.Rows, row)
	}
	return groups
}

func (r *Result) indicatorLines() [][]string {
	var lines [][]string
	for _, group := range r.priorityGroups() {
		lines = append(lines, []string{fmt.Sprint("Priority ", group.Priority)})
		for _, row := range group.Rows {
			// One cell keeps the columns in line across the headings.
			line := fmt.Sprintf("  %-6s %-33s %12s", row.ID, row.Name, row.Tally)
			lines = append(lines, []string{join("  ", line, join(": ", prefixed("first at ", row.Place), row.Message))})
		}
	}
	return lines
}

type jsonIndicator struct {
	ID       string   `json:"id"`
	Name     string   `json:"name"`
	Priority int      `json:"priority"`
	Measured bool     `json:"measured"`
	Count    *int     `json:"count"`
	Time     *float64 `json:"time"`
	Offset   *int64   `json:"offset"`
	PID      *int     `json:"pid"`
	Message  string   `json:"message"`
}

func indicatorJSON(i sdk.Indicator) jsonIndicator {
	out := jsonIndicator{ID: i.ID, Name: i.Name, Priority: i.Priority, Measured: i.Measured, Message: i.Message}
	if i.Measured {
		out.Count = &i.Count
	}
	if i.Count > 0 {
		out.Time, out.Offset, out.PID = atLeast(0, seconds(i.Time)), atLeast(0, i.Offset), atLeast(0, i.PID)
	}
	return out
}

// ViolationLine returns a violation as one line, for showing it as soon as it is found.
func ViolationLine(v sdk.Violation) string {
	var program string
	if v.Program != 0 {
		program = fmt.Sprint("program ", v.Program)
	}
	return printable(join(": ", place(&v), join(", ", title(&v), program), v.Message))
}
