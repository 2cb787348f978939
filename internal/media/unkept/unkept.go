// Package unkept names the metadata that an output has no place for, and what a demuxer
// has passed over.
package unkept

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

// Report names, in one warning, all that an output has no place for of a source's metadata m
// and of the streams that were written. It gives no warning if nothing is lost.
func Report(m *sdk.Metadata, written []sdk.Stream, kept *sdk.MetadataSupport, warn sdk.WarnFunc) {
	var lost lossList
	lost.addNames("tag", lostTags(m.Tags, func(name string) bool { return kept.AllTags || slices.Contains(kept.Tags, name) }))
	lost.add(m.Created != 0 && !kept.Created, "the creation time")
	lost.add(len(m.Covers) > 0 && !kept.Covers, "the cover art")
	lost.add(len(m.Chapters) > 0 && !kept.Chapters && !hasChapterTrack(written), "the chapters")
	lost.add(m.Matrix != [9]int32{} && !kept.Matrix, "the movie's matrix")
	lost.addNames("box", lostExtensions(m.Extensions, kept, func(string) bool { return true }))
	lost = append(lost, UnreadPhrases(m.Extensions)...)
	for i := range written {
		s := &written[i]
		isFirst := !slices.ContainsFunc(written[:i], func(o sdk.Stream) bool { return o.Kind == s.Kind && !o.Roles.Has(sdk.RoleAudioDescription) })
		if own := streamLosses(s, kept, isFirst); len(own) > 0 {
			lost = append(lost, fmt.Sprintf("of stream %d %s", s.ID, strings.Join(own, " and ")))
		}
	}
	if len(lost) > 0 {
		warn.Notef(sdk.In(""), "the output has no place for this metadata, which is left out: %s", strings.Join(lost, "; "))
	}
}

// streamLosses names what is lost of s. isFirst says that no stream of its kind is before it,
// apart from audio description.
func streamLosses(s *sdk.Stream, kept *sdk.MetadataSupport, isFirst bool) (lost lossList) {
	roles := kept.OtherRoles
	if s.Kind == sdk.KindAudio {
		roles = kept.AudioRoles
	}
	// Players take the first anyway, and outside a group there is no choice.
	if isFirst || s.AlternateGroup == 0 {
		roles |= sdk.RoleDefault
	}
	lost.add(s.Name != "" && !kept.StreamNames, fmt.Sprintf("the name %.40q", s.Name))
	lost.addNames("role", (s.Roles &^ roles).Names())
	lost.addNames("tag", lostTags(s.Tags, func(string) bool { return kept.StreamTags }))
	lost.add(s.Video.CropWidth > 0 && !kept.Crop, fmt.Sprintf("the crop to %dx%d", s.Video.CropWidth, s.Video.CropHeight))
	lost.addNames("box", lostExtensions(s.Extensions, kept, func(name string) bool {
		return strings.Contains(name, "/") || slices.Contains(presentationBoxes, name)
	}))
	return lost
}

// presentationBoxes are the boxes of a sample entry that change what a viewer sees: the
// clean aperture, and those of stereoscopic, spherical and HDR video. Most others repeat
// what the codec's own headers say.
var presentationBoxes = []string{"clap", "st3d", "sv3d", "vexu", "hfov", "mdcv", "clli", "amve", "SmDm", "CoLL"}

// lostTags names the tags that are not kept. Those that only tell which program wrote
// the source are not worth a word.
func lostTags(tags []sdk.Tag, isKept func(name string) bool) (names []string) {
	for _, t := range tags {
		stock := t.Name == sdk.TagEncoder ||
			t.Name == sdk.TagServiceName && t.Value == "Service01" || t.Name == sdk.TagServiceProvider && t.Value == "FFmpeg"
		if !stock && !isKept(t.Name) {
			names = append(names, t.Name)
		}
	}
	return names
}

func lostExtensions(extensions []sdk.Extension, kept *sdk.MetadataSupport, matters func(name string) bool) (names []string) {
	for _, e := range extensions {
		if e.Family != kept.Family && !IsUnread(e) && matters(e.Type) {
			names = append(names, e.Type)
		}
	}
	return names
}

// hasChapterTrack reports whether one of streams holds the chapters of another.
func hasChapterTrack(streams []sdk.Stream) bool {
	for i := range streams {
		for _, r := range streams[i].References {
			if r.Type == "chap" && slices.ContainsFunc(r.Streams, func(id int) bool { return sdk.FindStream(streams, id) != nil }) {
				return true
			}
		}
	}
	return false
}

// lossList is the parts of the warning.
type lossList []string

func (l *lossList) add(lost bool, what string) {
	if lost {
		*l = append(*l, what)
	}
}

// addNames adds "the tags a, b". The names come from a file, so they are escaped.
func (l *lossList) addNames(noun string, names []string) {
	const most = 20
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, escape(name))
	}
	if len(names) > most {
		shown = append(shown, fmt.Sprintf("%d more", len(names)-most))
	}
	if len(names) > 1 {
		noun = strings.Replace(noun+"s", "xs", "xes", 1)
	}
	l.add(len(names) > 0, "the "+noun+" "+strings.Join(shown, ", "))
}

func escape(name string) string { return strings.Trim(fmt.Sprintf("%.60q", name), `"`) }
