package std

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/sdk"
)

// H.264's higher profiles may use more than the 1200 × MaxBR and MaxCPB by which
// ISO/IEC 13818-1 §2.14.3.1 sizes the buffers. The verdict lets them. A stream that
// does is also run through a second model with the clause's own figures, and a note
// tells if it fails there.

// describeLiteral gives the second model a stream whose figures differ there.
func (m *Model) describeLiteral(s *stream) {
	if _, differs := stdsize.Literal(&s.description, m.codecOf(&s.description)); !differs || s.seen || m.program || m.isLiteral {
		return
	}
	if m.literal == nil {
		m.literal = &Model{ctx: m.ctx, opts: sdk.ModelOptions{Options: m.opts.Options}, isLiteral: true}
		m.literal.clock.emit = m.literal.addSegment
	}
	_ = m.literal.describe(&s.description) // The first model has accepted it.
}

// feedLiteral takes the events of the clock, and of the streams that m has been given.
func (m *Model) feedLiteral(e *sdk.Event) {
	id := e.Stream
	if e.Description != nil {
		id = e.Description.ID
	}
	ofStream := e.Kind == sdk.EventPackets || e.Kind == sdk.EventUnit || e.Kind == sdk.EventStream
	if !ofStream || uint(id+1) < uint(len(m.streams)) && m.streams[id+1] != nil {
		_ = m.Feed(e) // The first model returns the same error.
	}
}

// reportLiteral notes the breaches that r, the first model's report, lacks.
func (m *Model) reportLiteral(r *sdk.Report) {
	if m.literal == nil {
		return
	}
	streams := m.literal.order
	literal, _ := m.literal.Finish() // A cancelled model has nothing to add.
	for _, s := range streams {
		var breaches []string
		for _, v := range literal.Violations {
			same := func(w sdk.Violation) bool { return w.Stream == v.Stream && w.Buffer == v.Buffer && w.Rule == v.Rule }
			if v.Stream == s.description.ID && !slices.ContainsFunc(r.Violations, same) {
				breaches = append(breaches, strings.TrimSpace(v.Buffer+" "+v.Rule))
			}
		}
		if len(breaches) > 0 {
			r.Notes = append(r.Notes, fmt.Sprintf("T-STD: %v is judged with its profile's factor for MaxBR and MaxCPB. "+
				"It fails by the factor of 1200 in ISO/IEC 13818-1 §2.14.3.1: %s.", s.description, strings.Join(breaches, ", ")))
		}
	}
}
