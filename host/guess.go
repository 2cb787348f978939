package host

import (
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
)

// guesses are the readings of an input that may be wrong. Each is listed as a check
// that was not made, and a breach that depends on one is not counted as a violation.
type guesses struct {
	unchecked []sdk.Unchecked
	// places has the path of each, such as a PID.
	places []string
}

// add lists a warning of a guess as a check that was not made.
func (g *guesses) add(w sdk.Warning) {
	const most, separator = 64, "; "
	if len(g.unchecked) == most {
		return
	}
	u := sdk.Unchecked{Model: "carriage", Stream: sdk.SystemStream, Check: "reading", Reason: w.String()}
	if i := strings.LastIndex(u.Reason, separator); i >= 0 {
		u.Reason, u.Remedy = u.Reason[:i], u.Reason[i+len(separator):]
	}
	g.unchecked, g.places = append(g.unchecked, u), append(g.places, w.Place.Path)
}

// isAbout reports whether the reading of a place has been a guess.
func (g *guesses) isAbout(at sdk.Place) bool { return slices.Contains(g.places, at.Path) }

// discount takes from the report on a transport or program stream what a wrong guess at
// its VC-4 layers could have caused. Such a breach becomes a check that was not made.
func (g *guesses) discount(r *sdk.Report, streams []sdk.Stream) {
	if len(g.unchecked) == 0 {
		return
	}
	remedy := g.unchecked[0].Remedy
	isLayer := func(id int) bool {
		s := sdk.FindStream(streams, id)
		return s != nil && s.Codec == sdk.VC4
	}
	// A model is given no times for such units, and takes the stream for too short.
	for i := range r.Unchecked {
		if u := &r.Unchecked[i]; u.Check == findings.DecodingTimes && isLayer(u.Stream) {
			u.Reason, u.Remedy = "its access units are a guess", remedy
		}
	}
	var breaches []sdk.Violation
	for _, v := range r.Violations {
		if !isLayer(v.Stream) || !restsOnReading(&v) {
			breaches = append(breaches, v)
			continue
		}
		r.Unchecked = append(r.Unchecked, sdk.Unchecked{
			Model: v.Model, Stream: v.Stream, Check: strings.TrimSpace(v.Buffer + " " + v.Rule),
			Reason: "the reading is a guess, and by it " + v.Message, Remedy: remedy,
		})
	}
	r.Violations = breaches
}

// restsOnReading reports whether a breach depends on the units and layers that were found.
// TB sees packets alone, and a buffer's declared size is read from the signalling.
func restsOnReading(v *sdk.Violation) bool {
	if v.Model == "carriage" {
		return findings.RestsOnUnits(v.Rule)
	}
	return v.Buffer != "TB" && v.Rule != "buffer-size"
}
