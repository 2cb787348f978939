package demux

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	gomp4 "github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/userdata"
	"github.com/vc4kit/vc4kit/sdk"
)

// Metadata implements [sdk.MetadataReporter].
func (d *demuxer) Metadata() sdk.Metadata { return d.movie.Metadata }

// readAbout gives the first stream of each group what its track says about itself, and
// finds the chapters.
func (d *demuxer) readAbout() error {
	var firsts []*sdk.Stream
	for _, g := range d.groups {
		s := &d.streams[g.layers[0].stream.ID]
		d.describeUserData(s, g.tracks[0])
		describeHeader(s, g)
		if g.tracks[0].format.signalling == nil {
			keepUnknownBoxes(s, g.tracks[0])
			keepRoll(s, g.tracks[0])
			keepOutputRate(s, g.tracks[0])
		}
		firsts = append(firsts, s)
	}
	markDefaults(firsts)
	err := d.readChapterTrack()
	slices.SortStableFunc(d.movie.Metadata.Chapters, func(a, b sdk.Chapter) int { return cmp.Compare(a.Start, b.Start) })
	return err
}

func (d *demuxer) describeUserData(s *sdk.Stream, t *track) {
	c := d.movie.UserData(t.Track.Trak)
	s.Name = cmp.Or(c.Name, userdata.HandlerName(t.Track.Trak.Find("mdia", "hdlr").Body))
	s.Tags, s.Roles = c.Tags, c.Roles
	if t.format.signalling != nil { // It has the boxes of trak itself.
		c.Unknown = slices.DeleteFunc(c.Unknown, func(e sdk.Extension) bool { return strings.HasPrefix(e.Type, "trak/") && e.Type != "trak/meta" })
	}
	s.Extensions = append(slices.Clip(s.Extensions), c.Unknown...)
}

// describeHeader reads how a track is presented. The headers of a layered video's tracks
// only tell players which layer to choose, which is for the muxer to say.
func describeHeader(s *sdk.Stream, g *group) {
	const trackEnabled = 1
	t := g.tracks[0]
	var h gomp4.Tkhd
	if len(g.tracks) > 1 || !t.Track.Trak.Find("tkhd").Decode(&h) {
		return
	}
	s.Disabled, s.AlternateGroup = !h.CheckFlag(trackEnabled), int(uint16(h.AlternateGroup))
	if s.Kind != sdk.KindVideo || len(g.layers) > 1 || t.format.signalling != nil {
		return
	}
	if entry := &t.Track.Entries[0].Video; box.IsCrop(&s.Video, entry.Width, entry.Height) {
		s.Video.CropWidth, s.Video.CropHeight = entry.Width, entry.Height
	}
	differs := func(a, b uint32) bool { return max(a, b)-min(a, b) > iso.FixedOne }
	if width, height := box.PresentedSize(&s.Video); h.Width > 0 && h.Height > 0 && (differs(h.Width, width) || differs(h.Height, height)) {
		s.Extensions = append(s.Extensions, sdk.Extension{
			Family: box.Family, Type: box.TrackSize, Data: binary.BigEndian.AppendUint64(nil, uint64(h.Width)<<32|uint64(h.Height)),
			Summary: fmt.Sprintf("shown at %dx%d", h.Width/iso.FixedOne, h.Height/iso.FixedOne),
		})
	}
}

// markDefaults marks the enabled streams of each kind of which there is a choice. A group
// of one is no choice, and a file that enables no picture or no sound does not mean it.
func markDefaults(streams []*sdk.Stream) {
	ofKind, enabled, inGroup := map[sdk.Kind]int{}, map[sdk.Kind]int{}, map[int]int{}
	for _, s := range streams {
		ofKind[s.Kind]++
		inGroup[s.AlternateGroup]++
		if !s.Disabled {
			enabled[s.Kind]++
		}
	}
	for _, s := range streams {
		if !s.Disabled && ofKind[s.Kind] > 1 && s.Kind != sdk.KindData {
			s.Roles |= sdk.RoleDefault
		}
		if enabled[s.Kind] == 0 && !s.Kind.IsSparse() {
			s.Disabled = false
		}
		if inGroup[s.AlternateGroup] == 1 && ofKind[s.Kind] == 1 && !s.Kind.IsSparse() {
			s.AlternateGroup = 0
		}
	}
}

// remadeBoxes are the boxes of a sample entry that the model stands for, or that are
// about layers which may be left out, or only fill space.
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

// keepUnknownBoxes adds the other boxes of the first sample entry to s, such as those of
// spherical, stereoscopic or HDR video.
func keepUnknownBoxes(s *sdk.Stream, t *track) {
	had := len(s.Extensions)
	for b := range t.Track.Entries[0].Children() {
		kept := slices.ContainsFunc(s.Extensions[:had], func(e sdk.Extension) bool { return e.Type == b.Type })
		if t.isUnknownEntryBox(b) && !kept && len(s.Extensions) < userdata.MaxItems {
			s.Extensions = append(s.Extensions, box.Keep(b.Type, b.Body))
		}
	}
}

// keepRoll adds the pre-roll of audio (ISO/IEC 14496-12 §10.1) to s, unless its codec implies it.
func keepRoll(s *sdk.Stream, t *track) {
	_, entries := t.Track.GroupDescriptions("roll")
	if s.Kind != sdk.KindAudio || len(entries) != 1 || len(entries[0]) != 2 {
		return
	}
	if distance := int(int16(binary.BigEndian.Uint16(entries[0]))); distance != -box.PreRoll(s, &t.format.definition.MP4) {
		s.Extensions = append(s.Extensions, sdk.Extension{
			Family: box.Family, Type: box.RollDistance, Data: slices.Clone(entries[0]), Summary: fmt.Sprintf("distance %d", distance),
		})
	}
}

// keepOutputRate believes a sample entry of MPEG-4 audio that states twice the rate of its
// configuration. That is how HE-AAC with implicit signalling is stored.
func keepOutputRate(s *sdk.Stream, t *track) {
	const objectMPEG4Audio, highestCoreRate = 0x40, 24000
	e, rate := &t.Track.Entries[0], s.Audio.SampleRate
	if e.ObjectType == objectMPEG4Audio && rate <= highestCoreRate && e.Audio.SampleRate == 2*rate {
		s.Audio.SampleRate = e.Audio.SampleRate
	}
}

// chapterGroup returns the group of the first text track that another names as its chapters.
func (d *demuxer) chapterGroup() *group {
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
		if start := sdk.Rescale(s.DTS+g.shift, int64(g.timescale), int64(time.Second)); ok {
			chapters = append(chapters, sdk.Chapter{Start: time.Duration(max(start, 0)), Title: userdata.ChapterTitle(data)})
		}
		r.Advance()
	}
	if len(chapters) > 0 {
		d.movie.Metadata.Chapters = chapters
	}
	return nil
}
