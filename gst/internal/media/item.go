package media

import (
	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// Item is a sample that an [Inlet] has made. It holds a reference to a buffer until Release.
type Item struct {
	// Stream is never changed: a new description is a new Stream.
	Stream *sdk.Stream
	// DTS is the sample's, in ticks of Stream.
	DTS int64
	// Correction is how far the sample's timestamps are from where the timeline puts its
	// times, in nanoseconds. It is zero for times that were read from timestamps.
	Correction int64

	view glue.View
	// header stands in for the sample meta, if the buffer has none.
	header headerTimes
	// retimed says that DTS and header.pts replace the times in the meta.
	retimed bool
}

// headerTimes is what the header of a buffer says of a sample.
type headerTimes struct {
	// pts and duration are in ticks of the sample's stream.
	pts, duration int64
	flags         sdk.Flags
}

// Size returns the length of the sample's data.
func (i *Item) Size() int { return len(i.view.Data()) }

// Read overwrites s, reusing its Parts and Retiming. The rest is borrowed until
// Release.
func (i *Item) Read(s *sdk.Sample) {
	if f := sampleMeta(i.view.Meta()); len(f) > 0 {
		if f.read(s); i.retimed {
			s.DTS, s.PTS = i.DTS, i.header.pts
		}
	} else {
		*s = sdk.Sample{
			DTS: i.DTS, PTS: i.header.pts, Duration: i.header.duration, Flags: i.header.flags,
			Offset: -1, Parts: s.Parts[:0], Retiming: s.Retiming[:0],
		}
	}
	s.Stream, s.Data = i.Stream.ID, i.view.Data()
}

// View returns the buffer that holds the sample's data.
func (i *Item) View() *glue.View { return &i.view }

// Release frees the sample.
func (i *Item) Release() { i.view.Release() }
