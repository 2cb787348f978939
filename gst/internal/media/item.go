package media

import (
	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// Item is a sample that has come in. Its holder releases it.
type Item struct {
	// Stream is never changed: a new description is a new Stream.
	Stream *sdk.Stream
	// DTS is the sample's.
	DTS int64
	// Correction is how far the sample's timestamps are from where the timeline puts its
	// times, in nanoseconds. It is zero for times that were read from timestamps.
	Correction int64

	view glue.View
	// plain is the sample, if the buffer has no facts.
	plain times
	// moved says that DTS and the PTS of plain replace those of the facts.
	moved bool
}

// times is what the header of a buffer says of a sample.
type times struct {
	pts, duration int64
	flags         sdk.Flags
}

// Size returns the length of the sample's data.
func (i *Item) Size() int { return len(i.view.Data()) }

// Read overwrites s, reusing its Parts and Retiming. The rest is borrowed until
// Release.
func (i *Item) Read(s *sdk.Sample) {
	if f := facts(i.view.Facts()); len(f) > 0 {
		if f.read(s); i.moved {
			s.DTS, s.PTS = i.DTS, i.plain.pts
		}
	} else {
		*s = sdk.Sample{
			DTS: i.DTS, PTS: i.plain.pts, Duration: i.plain.duration, Flags: i.plain.flags,
			Offset: -1, Parts: s.Parts[:0], Retiming: s.Retiming[:0],
		}
	}
	s.Stream, s.Data = i.Stream.ID, i.view.Data()
}

// View returns the buffer that holds the sample's data.
func (i *Item) View() *glue.View { return &i.view }

// Release frees the sample.
func (i *Item) Release() { i.view.Release() }
