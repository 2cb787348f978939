package demux

import (
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/userdata"
	"github.com/vc4kit/vc4kit/sdk"
)

// chapterGroup returns the group of the first text track that another names as its chapters.
func (d *demuxer) chapterGroup() *trackGroup {
	for _, t := range d.movie.Tracks {
		ids := t.References("chap")
		for _, g := range d.groups {
			if first := g.tracks[0]; first.format.kind == sdk.KindSubtitle && slices.Contains(ids, first.Track.ID) {
				return g
			}
		}
	}
	return nil
}

// readChapterTrack takes the chapters from their track, whose titles may be longer than
// those of a chpl box. A pipe would have to be read to its end for them.
func (d *demuxer) readChapterTrack() error {
	const maxTitleSample = 1 << 17
	g := d.chapterGroup()
	if g == nil || !d.in.Seekable() {
		return nil
	}
	// The track's own reader warns of its damage. Were this one not quiet, the movie would
	// count its warnings as given.
	defer d.movie.MuteWarnings()()
	d.probing = true
	defer func() { d.probing = false }()
	r, err := d.movie.NewReader(g.tracks[0].Track, nil)
	if err != nil {
		return err
	}
	defer d.movie.RemoveReader(r)
	var chapters []sdk.Chapter
	for range userdata.MaxItems {
		s, err := r.Head()
		if s == nil || s.Size > maxTitleSample {
			if err != nil {
				return err
			}
			break
		}
		data, ok, err := r.Data(s)
		if err != nil {
			return err
		}
		if start := sdk.Rescale(s.DTS+g.editShift, int64(g.timescale), int64(time.Second)); ok {
			chapters = append(chapters, sdk.Chapter{Start: time.Duration(max(start, 0)), Title: userdata.ChapterTitle(data)})
		}
		r.Advance()
	}
	if len(chapters) > 0 {
		d.movie.Metadata.Chapters = chapters
	}
	return nil
}
