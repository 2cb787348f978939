package std

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/sdk"
)

// Read literally, ISO/IEC 13818-1 §2.14.3.1 sizes the buffers of H.264 by 1200 × MaxBR
// and MaxCPB in every profile, although H.264 gives its higher profiles greater factors.
// The verdict uses the profile's factor. A stream for which the two differ also runs
// through a second model, the literal one, and gets a note if it fails only there.

// describeLiteral adds s to the literal model, if its parameters differ there.
func (m *Model) describeLiteral(s *stream) {
	if _, differs := stdsize.Literal(&s.description, m.codecOf(&s.description)); !differs || s.hasPackets || m.isPSTD || m.isLiteral {
		return
	}
	if m.literalModel == nil {
		m.literalModel = &Model{ctx: m.ctx, opts: sdk.ModelOptions{Options: m.opts.Options}, isLiteral: true}
		m.literalModel.arrivalClock.emit = m.literalModel.addSegment
	}
	_ = m.literalModel.describe(&s.description) // The first model has accepted it.
}

// feedLiteral is called on the literal model. It takes the events about time, and those
// about the streams that describeLiteral has added.
func (m *Model) feedLiteral(e *sdk.Event) {
	id := e.Stream
	if e.Description != nil {
		id = e.Description.ID
	}
	ofStream := e.Kind == sdk.EventPackets || e.Kind == sdk.EventUnit || e.Kind == sdk.EventStream
	if !ofStream || uint(id+1) < uint(len(m.byID)) && m.byID[id+1] != nil {
		_ = m.Feed(e) // The first model returns the same error.
	}
}

// reportLiteral adds a note to r for each stream with violations that only the literal
// model has found.
func (m *Model) reportLiteral(r *sdk.Report) {
	if m.literalModel == nil {
		return
	}
	streams := m.literalModel.streams
	literal, _ := m.literalModel.Finish() // A cancelled model has nothing to add.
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
