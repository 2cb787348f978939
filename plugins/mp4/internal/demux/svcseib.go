package demux

import (
	"bytes"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/userdata"
)

// scalabilityBoxes are the seib boxes of a video's later sample entries. A stream keeps
// that of the first entry, and a muxer makes the others from the scalability SEI in the
// samples. So a box is lost if its entry has samples, and none in the video repeats it.
type scalabilityBoxes []scalabilityBox

type scalabilityBox struct {
	box   movie.Box
	track *track
	entry *movie.Entry
	// used says that a sample has had the entry.
	used bool
	// repeated says that a sample has had the box's SEI.
	repeated bool
}

// add takes the boxes of t that differ from its first entry's.
func (list *scalabilityBoxes) add(t *track) {
	entries := t.Track.Entries
	for i := 1; i < len(entries) && len(*list) < userdata.MaxItems; i++ {
		if b := entries[i].Find("seib"); b.Exists() && !bytes.Equal(b.Body, entries[0].Find("seib").Body) {
			*list = append(*list, scalabilityBox{box: b, track: t, entry: &entries[i]})
		}
	}
}

func (list *scalabilityBoxes) noteUse(e *movie.Entry) {
	for i := range *list {
		b := &(*list)[i]
		b.used = b.used || b.entry == e
	}
}

func (list *scalabilityBoxes) noteAccessUnit(data []byte) {
	if len(*list) == 0 {
		return
	}
	sei := avcsyntax.ScalabilityInfo(data)
	for i := 0; sei != nil && i < len(*list); i++ {
		b := &(*list)[i]
		b.repeated = b.repeated || bytes.Equal(b.box.Body, sei)
	}
}

// noteLost warns at the end of the file. After a seek it cannot tell, as samples were passed over.
func (list *scalabilityBoxes) noteLost(g *trackGroup) {
	for _, b := range *list {
		if b.used && !b.repeated && !g.hasSought {
			g.demux.movie.NoteLeftOut(b.track.Track, "a sample entry", b.box)
		}
	}
}
