package demux

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/userdata"
	"github.com/vc4kit/vc4kit/sdk"
)

// noteLeftOut names what the tracks say that no stream's description has taken. Package
// movie names the boxes for which that does not depend on the streams.
func (d *demuxer) noteLeftOut(tracks []*track) {
	for _, t := range tracks {
		if t.group == nil { // The whole track is reported as unreadable.
			continue
		}
		if !slices.ContainsFunc(d.groups, func(g *trackGroup) bool { return g.tracks[0] == t }) {
			d.noteUserData(t)
		}
		// The entries of a carried track, and those of data, are kept whole.
		if t.format.signalling == nil && t.format.kind != sdk.KindData {
			d.noteEntryBoxes(t)
		}
	}
}

// noteUserData names the tags and unknown boxes of a track that is read as a part of
// another's video. Only those of the video's first track are kept.
func (d *demuxer) noteUserData(t *track) {
	var names []string
	c := userdata.Read("trak", t.Track.Trak.Body)
	if c.Name != "" {
		names = append(names, "udta/name")
	}
	if c.Roles != 0 {
		names = append(names, "udta/kind")
	}
	for _, tag := range c.Tags {
		names = append(names, tag.Name)
	}
	for _, e := range c.Unknown {
		if e.Type != "trak/trgr" { // It ties the layers' tracks together, as sdk.Layer does.
			names = append(names, e.Type)
		}
	}
	if names = slices.Compact(slices.Sorted(slices.Values(append(names, c.Skipped...)))); len(names) > 0 {
		const maxShown = 20
		d.opts.Warn.Notef(sdk.At(t.Track.Trak.Place.Offset, t.Track.String()),
			"left out: %+.60q, as only the base track of a video keeps its tags and boxes", names[:min(len(names), maxShown)])
	}
}

// noteEntryBoxes names the boxes of t's sample entries that no stream of its group keeps.
// These are in entries after the first, or in the track of an upper layer.
func (d *demuxer) noteEntryBoxes(t *track) {
	isKept := func(b movie.Box) bool {
		return slices.ContainsFunc(t.group.layers, func(l *layer) bool {
			return slices.ContainsFunc(d.streams[l.stream.ID].Extensions, func(e sdk.Extension) bool {
				return e.Type == b.Type && bytes.Equal(e.Data, b.Body)
			})
		})
	}
	budget := userdata.MaxItems // It bounds the comparisons that a file can ask for.
	for i := range t.Track.Entries {
		for b := range t.Track.Entries[i].Children() {
			if !t.isUnknownEntryBox(b) {
				continue
			}
			if !isKept(b) {
				d.movie.NoteLeftOut(t.Track, "a sample entry", b)
			}
			if budget--; budget < 0 {
				return
			}
		}
	}
}
