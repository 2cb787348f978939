package demux

import (
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/userdata"
	"github.com/vc4kit/vc4kit/sdk"
)

// noteLeftOut warns of what the tracks say that no stream's description has taken.
// Package movie warns of the boxes for which that does not depend on the streams.
func (d *demuxer) noteLeftOut(tracks []*track) {
	kept := map[*trackGroup]map[userItem]bool{}
	for _, g := range d.groups {
		if len(g.tracks) > 1 {
			kept[g], _ = userItems(g.tracks[0])
		}
	}
	for _, t := range tracks {
		if t.group == nil { // The whole track is reported as unreadable.
			continue
		}
		if !slices.ContainsFunc(d.groups, func(g *trackGroup) bool { return g.tracks[0] == t }) {
			d.noteUserData(t, kept[t.group])
		}
		// The entries of a carried track, and those of data, are kept whole.
		if !t.format.isCarried() && t.format.kind != sdk.KindData {
			d.noteEntryBoxes(t)
			d.noteRollDistances(t)
		}
	}
}

// userItem is a name, role, tag or unknown box of a track.
type userItem struct{ name, value string }

// userItems returns those of t, and the reasons for any that cannot be read.
func userItems(t *track) (items map[userItem]bool, skipped []string) {
	items = map[userItem]bool{}
	c := userdata.Read("trak", t.Track.Trak.Body)
	if c.Name != "" {
		items[userItem{"udta/name", c.Name}] = true
	}
	if c.Roles != 0 {
		items[userItem{"udta/kind", fmt.Sprint(c.Roles)}] = true
	}
	for _, tag := range c.Tags {
		items[userItem{tag.Name, tag.Value}] = true
	}
	for _, e := range c.Unknown {
		if e.Type != "trak/trgr" { // It ties the layers' tracks together, as sdk.Layer does.
			items[userItem{e.Type, string(e.Data)}] = true
		}
	}
	return items, c.Skipped
}

// noteUserData warns of the tags and unknown boxes of a track that is read as a part of
// another's video. kept is those of the video's base track, which alone are kept.
func (d *demuxer) noteUserData(t *track, kept map[userItem]bool) {
	items, names := userItems(t)
	for item := range items {
		if !kept[item] {
			names = append(names, item.name)
		}
	}
	if names = slices.Compact(slices.Sorted(slices.Values(names))); len(names) > 0 {
		const maxShown = 20
		d.opts.Warn.Notef(sdk.At(t.Track.Trak.Place.Offset, t.Track.String()),
			"left out: %+.60q, as only the base track of a video keeps its tags and boxes", names[:min(len(names), maxShown)])
	}
}

// noteRollDistances warns if the audio of t has several roll distances (ISO/IEC 14496-12
// §10.1). A stream keeps one for all its samples: see keepRoll.
func (d *demuxer) noteRollDistances(t *track) {
	if sgpd, entries := t.Track.GroupDescriptions("roll"); t.format.kind == sdk.KindAudio && len(entries) > 1 {
		d.opts.Warn.Notef(sdk.At(sgpd.Place.Offset, t.Track.String()), `left out: the sample group "roll", as it has more than one distance`)
	}
}

// noteEntryBoxes warns of the boxes of t's sample entries that no stream of its group
// keeps. These are in entries after the first, or in the track of an upper layer.
func (d *demuxer) noteEntryBoxes(t *track) {
	isKept := func(b movie.Box) bool {
		return slices.ContainsFunc(t.group.layers, func(l *layer) bool {
			return hasExtension(d.streams[l.stream.ID].Extensions, b.Type, b.Body)
		})
	}
	budget := userdata.MaxItems // It bounds the comparisons that a file can ask for.
	for i := range t.Track.Entries {
		for b := range t.Track.Entries[i].Children() {
			// Only the samples show whether a seib box is lost: see scalabilityBoxes.
			if !t.isUnknownEntryBox(b) || b.Type == "seib" {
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
