package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// Program is a program of a multiplex that was judged.
type Program struct {
	Number int
	// Streams has the IDs of its streams.
	Streams []int
}

// programOf returns the number of a stream's program, or zero.
func (r *Result) programOf(id int) int {
	for _, p := range r.Programs {
		if slices.Contains(p.Streams, id) {
			return p.Number
		}
	}
	return 0
}

// subject is what findings are grouped by: a stream's ID, or SystemStream minus the
// number of the program whose tables and clock are meant, if there are several.
func (r *Result) subject(program, stream int) int {
	if stream == sdk.SystemStream && len(r.Programs) > 1 {
		return sdk.SystemStream - program
	}
	return stream
}

func (r *Result) subjectProgram(subject int) int {
	if subject < 0 {
		return sdk.SystemStream - subject
	}
	return r.programOf(subject)
}

// compareSubjects orders by program, with each program's system after its streams and
// the whole multiplex last.
func (r *Result) compareSubjects(a, b int) int {
	return cmp.Or(cmp.Compare(uint(r.subjectProgram(a)-1), uint(r.subjectProgram(b)-1)), cmp.Compare(uint(a), uint(b)))
}

// streamName names a subject, with its program if there are several.
func (r *Result) streamName(subject int) string {
	name := fmt.Sprint("stream ", subject)
	if subject < 0 {
		name = "system"
	} else if s := sdk.FindStream(r.Streams, subject); s != nil {
		name = s.String()
	}
	if program := r.subjectProgram(subject); program != 0 && len(r.Programs) > 1 {
		return fmt.Sprintf("program %d, %s", program, name)
	}
	return name
}
