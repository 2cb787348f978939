package demux

import (
	"errors"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

// layerPatience is how many fragments apart the tracks of a video may lie on a
// pipe, beyond what any two tracks may.
const layerPatience = 16

// open sorts the tracks into groups and describes their streams, in the order
// of the file.
func (d *demuxer) open() (err error) {
	if d.movie, err = movie.Open(d.in, d.opts); err != nil {
		return err
	}
	tracks := make([]*track, len(d.movie.Tracks))
	for i, t := range d.movie.Tracks {
		if tracks[i], err = d.openTrack(t); err != nil {
			return err
		}
	}
	d.formGroups(tracks)
	for _, t := range tracks {
		switch {
		case t.g == nil:
			err = d.addStream(describeUnreadable(t))
		case t == t.g.tracks[0]:
			err = d.openGroup(t.g)
		}
		if err != nil {
			return err
		}
	}
	d.linkMetadata(tracks)
	if d.violate != nil {
		d.checkVC4Boxes(tracks)
		d.checkSVCBoxes(tracks)
	}
	return nil
}

// openTrack gives a track that can be read its reader. Any other gets a reader
// that only knows the track.
func (d *demuxer) openTrack(mt *movie.Track) (*track, error) {
	t := &track{Reader: &movie.Reader{Track: mt}, format: formatOf(mt), due: never}
	if t.format.unreadable != "" {
		return t, nil
	}
	if err := tryEntries(t); err != nil {
		return t, d.leaveOut(t, err)
	}
	r, err := d.movie.NewReader(mt)
	if err != nil {
		return t, d.leaveOut(t, err)
	}
	t.Reader = r
	if t.survey, err = r.Survey(); err != nil {
		return nil, err
	}
	// QuickTime's old way with compressed sound: one entry for each PCM sample.
	if t.format.kind == sdk.KindAudio && t.survey.FirstSize == 1 && t.survey.Step == 1 {
		t.format.unreadable = "its table counts PCM samples, not frames"
	}
	if t.survey.Whole && t.survey.Count == 0 {
		t.format.unreadable = "it has no samples"
		// The survey keeps quiet about damage, which may be why there are none.
		_, err = r.Head()
	}
	return t, err
}

// tryEntries parses the configurations that a track cannot do without.
func tryEntries(t *track) (err error) {
	for i := range t.Track.Entries {
		switch e := &t.Track.Entries[i]; t.format.codec {
		case sdk.H264:
			_, err = parseAVCEntry(e)
		case sdk.VC4:
			_, err = parseVC4Entry(e)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// leaveOut makes t unreadable if err is damage, and else returns err.
func (d *demuxer) leaveOut(t *track, err error) error {
	fault, ok := errors.AsType[*sdk.Error](err)
	if !ok || !isDamage(err) {
		return err
	}
	t.format.unreadable = fault.Message
	d.opts.Warn.Damagef(fault.Place, "%s is left out: %s", t.Track, fault.Message)
	return nil
}

// formGroups puts each readable track in the group of the base that it builds on.
func (d *demuxer) formGroups(tracks []*track) {
	readable := slices.DeleteFunc(slices.Clone(tracks), func(t *track) bool { return t.format.unreadable != "" })
	for _, t := range readable {
		if t.format.codec != sdk.VC4 && !t.format.parameterSets && scalableBase(t, readable) == t {
			g := &group{d: d, timescale: t.Track.Timescale}
			g.add(t)
			d.groups = append(d.groups, g)
		}
	}
	for _, t := range readable {
		if t.g == nil && t.format.codec == sdk.H264 && !t.format.parameterSets {
			scalableBase(t, readable).g.add(t)
		}
	}
	for _, t := range readable {
		switch {
		case t.format.parameterSets:
			t.join(userOfParameterSets(t, readable), "no readable track uses its parameter sets")
		case t.format.codec == sdk.VC4:
			t.join(vc4Base(t, readable), "its base track cannot be read")
		}
	}
	for _, t := range tracks {
		if t.g == nil {
			d.movie.Drop(t.Reader)
		}
	}
}

func (g *group) add(t *track) { t.g, g.tracks = g, append(g.tracks, t) }

func (t *track) join(base *track, otherwise string) {
	if base == nil || base.g == nil {
		t.format.unreadable = otherwise
		return
	}
	base.g.add(t)
}

// referred returns the first of tracks that t refers to in the given way.
func referred(t *track, kind string, tracks []*track) *track {
	for _, id := range t.Track.References(kind) {
		if i := slices.IndexFunc(tracks, func(o *track) bool { return o.Track.ID == id && o != t }); i >= 0 {
			return tracks[i]
		}
	}
	return nil
}

// scalableBase follows the sbas references of an H.264 track, or else its scal
// references (ISO/IEC 14496-15 §A.6.1). Any other track is its own base, and of
// tracks that refer to each other in a circle, the first is.
func scalableBase(t *track, tracks []*track) *track {
	var path []*track
	for t.format.codec == sdk.H264 {
		if i := slices.Index(path, t); i >= 0 {
			return tracks[slices.IndexFunc(tracks, func(o *track) bool { return slices.Contains(path[i:], o) })]
		}
		path = append(path, t)
		next := referred(t, "sbas", tracks)
		if next == nil {
			next = referred(t, "scal", tracks)
		}
		if next == nil || next.format.codec != sdk.H264 || next.format.parameterSets {
			break
		}
		t = next
	}
	return t
}

func userOfParameterSets(t *track, tracks []*track) *track {
	for _, user := range tracks {
		if user.format.codec == sdk.H264 && slices.Contains(user.Track.References("avcp"), t.Track.ID) {
			return user
		}
	}
	return nil
}

// vc4Base returns the track that t names with vbas (RP 2058-4 §6). Without that
// reference it is the first video.
func vc4Base(t *track, tracks []*track) *track {
	named := t.Track.References("vbas")
	for _, base := range tracks {
		isBase := base.format.kind == sdk.KindVideo && base.format.codec != sdk.VC4 && !base.format.parameterSets
		if isBase && (len(named) == 0 || slices.Contains(named, base.Track.ID)) {
			return base
		}
	}
	return nil
}

func (d *demuxer) openGroup(g *group) error {
	base := g.tracks[0]
	start, end := base.survey.Start, base.survey.End
	for _, t := range g.tracks[1:] {
		if t.survey.Count > 0 && !t.format.parameterSets {
			end = max(end, t.toGroup(t.survey.End))
		}
	}
	g.shift, g.edits = d.movie.Timeline(base.Track, start, end)
	for _, t := range g.tracks {
		if len(g.tracks) > 1 {
			t.Patience += layerPatience
		}
		t.linkSources()
	}
	if base.format.codec == sdk.H264 {
		g.coders = append(g.coders, newAVCCoder(g))
	} else {
		g.coders = append(g.coders, newPlainCoder(base))
	}
	if slices.ContainsFunc(g.tracks, func(t *track) bool { return t.format.codec == sdk.VC4 }) {
		g.coders = append(g.coders, newVC4Coder(g))
	}
	g.order.ruledOut = len(g.tracks) > 1 || base.format.kind != sdk.KindVideo
	if err := d.probe(g); err != nil {
		return err
	}
	return d.publish(g)
}

// linkSources finds the tracks that t's extractors can name.
func (t *track) linkSources() {
	kind := "scal"
	if t.format.codec == sdk.VC4 {
		kind = "vext"
	}
	for _, id := range t.Track.References(kind) {
		source := t.g.member(id)
		if source != nil && source.format != t.format {
			source = nil
		}
		if source != nil {
			source.Share()
		}
		t.sources = append(t.sources, source)
	}
}
