package demux

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	gomp4 "github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/userdata"
	"github.com/vc4kit/vc4kit/sdk"
)

// Metadata implements [sdk.MetadataReporter].
func (d *demuxer) Metadata() sdk.Metadata { return d.movie.Metadata }

// readMetadata gives the first stream of each group the name, tags, roles and unknown boxes
// of the group's base track, and finds the chapters.
func (d *demuxer) readMetadata() error {
	var firsts []*sdk.Stream
	for _, g := range d.groups {
		s := &d.streams[g.layers[0].stream.ID]
		d.describeUserData(s, g.tracks[0])
		describeHeader(s, g)
		if !g.tracks[0].format.isCarried() {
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

// describeUserData gives s what the udta and meta boxes of t say.
func (d *demuxer) describeUserData(s *sdk.Stream, t *track) {
	c := d.movie.UserData(t.Track.Trak)
	s.Name = cmp.Or(c.Name, userdata.HandlerName(t.Track.Trak.Find("mdia", "hdlr").Body))
	s.Tags, s.Roles = c.Tags, c.Roles
	if t.format.isCarried() { // A carried track takes the unknown children of trak along already.
		c.Unknown = slices.DeleteFunc(c.Unknown, func(e sdk.Extension) bool { return strings.HasPrefix(e.Type, "trak/") && e.Type != "trak/meta" })
	}
	s.Extensions = append(slices.Clip(s.Extensions), c.Unknown...)
}

// describeHeader gives s what tkhd and the sample entry say of how it is presented. It skips
// a video of several tracks, whose headers only tell players which layer to choose: that is
// for the muxer to say.
func describeHeader(s *sdk.Stream, g *trackGroup) {
	const trackEnabled = 1
	t := g.tracks[0]
	var h gomp4.Tkhd
	if len(g.tracks) > 1 || !t.Track.Trak.Find("tkhd").Decode(&h) {
		return
	}
	s.Disabled, s.AlternateGroup = !h.CheckFlag(trackEnabled), int(uint16(h.AlternateGroup))
	if s.Kind != sdk.KindVideo || len(g.layers) > 1 || t.format.isCarried() {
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

// markDefaults derives the role "default" from the tracks' enabled flags, and clears what
// those flags and the alternate groups say without meaning it.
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
		// Being enabled makes a stream the default only where there is a choice.
		if !s.Disabled && ofKind[s.Kind] > 1 && s.Kind != sdk.KindData {
			s.Roles |= sdk.RoleDefault
		}
		// No file is meant to play without any of its video, or any of its audio.
		if enabled[s.Kind] == 0 && !s.Kind.IsSparse() {
			s.Disabled = false
		}
		// The only video or audio has no alternative.
		if inGroup[s.AlternateGroup] == 1 && ofKind[s.Kind] == 1 && !s.Kind.IsSparse() {
			s.AlternateGroup = 0
		}
	}
}
