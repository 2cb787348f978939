package conformance

import (
	"fmt"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

// The prefixes that make a clause's number a citation.
const (
	VC4Clause = "RP 2058-4 §"
	SVCClause = "ISO/IEC 14496-15 §"
)

// File is a movie that is being judged.
type File struct {
	Movie *movie.Movie
	// Violate is told of each breach.
	Violate func(sdk.Violation)
}

// Report hands on one breach of a carriage rule.
func (f *File) Report(v sdk.Violation) {
	v.Model, v.Count, v.LastTime = "carriage", 1, v.Time
	f.Violate(v)
}

// Track is a track that is being judged.
type Track struct {
	*movie.Track
	// Stream returns the ID of the stream that its breaches are reported for.
	Stream func() int
	// Violate reports a breach by its current sample.
	Violate func(rule, clause, format string, args ...any)
}

// boxCheck judges the boxes of one track, or of the movie, by one standard.
type boxCheck struct {
	file     *File
	standard string
	stream   int
	place    sdk.Place
}

func (f *File) checkOfMovie(standard string) boxCheck {
	return boxCheck{file: f, standard: standard, stream: sdk.SystemStream, place: f.Movie.Moov.Place}
}

func (f *File) checkOf(standard string, t Track) boxCheck {
	return boxCheck{file: f, standard: standard, stream: t.Stream(), place: t.Trak.Place}
}

// in narrows the place to a box, if that exists.
func (c boxCheck) in(b movie.Box) boxCheck {
	if b.Exists() {
		c.place = b.Place
	}
	return c
}

// require reports a breach unless the rule holds.
func (c boxCheck) require(holds bool, rule, clause, format string, args ...any) {
	if !holds {
		c.file.Report(sdk.Violation{
			Rule: rule, Clause: c.standard + clause, Stream: c.stream, Time: -1, Offset: c.place.Offset,
			Message: c.place.Path + ": " + fmt.Sprintf(format, args...),
		})
	}
}
