package demux

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/userdata"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file decides which boxes of a parsed track's sample entry go along with its stream,
// as [sdk.Extension]s.

// keptBoxes are the boxes of a sample entry that [sdk.Stream] has no field for, and that
// stay true when the samples are written again. The tracks of upper layers keep them too.
var keptBoxes = []string{"seib", "svcP", "sinf", "clap", "fiel", "mdcv", "clli"}

// keepBoxes adds to s the entry's ICC profile, its keptBoxes and its boxes of more types. It
// skips a box that one of the other layers has already.
func keepBoxes(s *sdk.Stream, e *movie.Entry, others []*layer, more ...string) {
	for b := range e.Children() {
		isProfile := b.Type == "colr" && (bytes.HasPrefix(b.Body, []byte("prof")) || bytes.HasPrefix(b.Body, []byte("rICC")))
		has := func(l *layer) bool { return hasExtension(l.stream.Extensions, b.Type, b.Body) }
		if (isProfile || slices.Contains(keptBoxes, b.Type) || slices.Contains(more, b.Type)) && !slices.ContainsFunc(others, has) {
			s.Extensions = append(s.Extensions, box.Keep(b.Type, b.Body))
		}
	}
}

func hasExtension(list []sdk.Extension, kind string, data []byte) bool {
	return slices.ContainsFunc(list, func(e sdk.Extension) bool { return e.Type == kind && bytes.Equal(e.Data, data) })
}

// remadeBoxes are the boxes of a sample entry that are not kept as they are: a muxer writes
// them from the stream's description, or they describe layers that may be left out, or they
// only fill space.
var remadeBoxes = []string{
	"avcC", "svcC", "mvcC", "hvcC", "lhvC", "esds", "glbl", "wave", "m4ds", "btrt", "pasp", "colr", "srat", "vsbx", "vbrt",
	"vwid", "vsib", "mvcP", "icam", "ecam", "free", "skip", "\x00\x00\x00\x00",
}

// isUnknownEntryBox reports whether b, a child of one of t's sample entries, says something
// that a muxer would not write by itself.
func (t *track) isUnknownEntryBox(b movie.Box) bool {
	remade := slices.Contains(remadeBoxes, b.Type) || b.Type == t.format.definition.MP4.ConfigBox || box.IsLayerFacts(b.Body)
	return !remade && (iso.Header{Type: [4]byte([]byte(b.Type))}).Plausible()
}

// keepUnknownBoxes adds to s the unknown boxes of t's first sample entry that it lacks, such
// as those of spherical, stereoscopic or HDR video.
func keepUnknownBoxes(s *sdk.Stream, t *track) {
	had := len(s.Extensions)
	for b := range t.Track.Entries[0].Children() {
		kept := slices.ContainsFunc(s.Extensions[:had], func(e sdk.Extension) bool { return e.Type == b.Type })
		if t.isUnknownEntryBox(b) && !kept && len(s.Extensions) < userdata.MaxItems {
			s.Extensions = append(s.Extensions, box.Keep(b.Type, b.Body))
		}
	}
}
