package media

import (
	"cmp"
	"encoding/json"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// metadataEvent holds an [sdk.Metadata] whole, for our muxers. Tags have no place for
// unknown boxes, or for the form in which a file had a tag.
const metadataEvent = "vc4kit-metadata"

// The GStreamer tags that do not simply hold the text of one of ours.
const (
	tagDateTime = "datetime"
	tagDate     = "date"
	// tagOther holds "name=value".
	tagOther = "extended-comment"
)

// tagName pairs the name of a tag with GStreamer's.
type tagName struct {
	ours, theirs string
	// total is GStreamer's tag for the second number of one such as "3/12".
	total string
}

var tagNames = []tagName{
	{sdk.TagTitle, "title", ""}, {sdk.TagArtist, "artist", ""}, {"album_artist", "album-artist", ""}, {sdk.TagAlbum, "album", ""},
	{sdk.TagComment, "comment", ""}, {sdk.TagCopyright, "copyright", ""}, {sdk.TagEncoder, "application-name", ""},
	{"genre", "genre", ""}, {"composer", "composer", ""}, {"grouping", "grouping", ""}, {"lyrics", "lyrics", ""},
	{"description", "description", ""}, {"keywords", "keywords", ""}, {"show", "show-name", ""},
	{"make", "device-manufacturer", ""}, {"model", "device-model", ""},
	{"track", "track-number", "track-count"}, {"disc", "album-disc-number", "album-disc-count"},
}

// MetadataEvents returns the events that tell a source's metadata. zero is the stream time
// of sample time zero, and end the sample time at which the source ends.
func MetadataEvents(m *sdk.Metadata, zero, end time.Duration) (events []*gst.Event) {
	if reflect.DeepEqual(*m, sdk.Metadata{}) {
		return nil
	}
	if tags := theirTags(m); len(tags) > 0 || len(m.Covers) > 0 {
		events = append(events, glue.GlobalTagEvent(tags, m.Covers))
	}
	if len(m.Chapters) > 0 {
		events = append(events, glue.TOCEvent(shifted(m.Chapters, zero), zero+end))
	}
	whole, _ := json.Marshal(m) // Nothing in it can fail to encode.
	return append(events, glue.ParcelEvent(metadataEvent, true, glue.NewBuffer(whole, nil, glue.Untimed)))
}

func shifted(chapters []sdk.Chapter, by time.Duration) []sdk.Chapter {
	chapters = slices.Clone(chapters)
	for i := range chapters {
		chapters[i].Start = max(chapters[i].Start+by, 0)
	}
	return chapters
}

func theirTags(m *sdk.Metadata) (tags []glue.TextTag) {
	add := func(name, value string) {
		if value != "" {
			tags = append(tags, glue.TextTag{Name: name, Value: value})
		}
	}
	if m.Created != 0 {
		add(tagDateTime, time.Unix(m.Created, 0).UTC().Format(time.RFC3339))
	}
	if sdk.TagValue(m.Tags, sdk.TagTitle) == "" { // A player shows a broadcast by its service's name.
		add("title", sdk.TagValue(m.Tags, sdk.TagServiceName))
	}
	for _, t := range m.Tags {
		i := slices.IndexFunc(tagNames, func(n tagName) bool { return n.ours == t.Name })
		number, total, _ := strings.Cut(t.Value, "/")
		switch {
		case t.Name == sdk.TagDate && isTime(time.DateOnly, t.Value):
			add(tagDate, t.Value)
		case t.Name == sdk.TagDate && isTime("2006", t.Value) && m.Created == 0:
			add(tagDateTime, t.Value)
		case i >= 0 && tagNames[i].total == "":
			add(tagNames[i].theirs, t.Value)
		case i >= 0 && isCount(number) && (total == "" || isCount(total)):
			add(tagNames[i].theirs, number)
			add(tagNames[i].total, total)
		default:
			add(tagOther, t.Name+"="+t.Value)
		}
	}
	return tags
}

func isTime(layout, value string) bool {
	at, err := time.Parse(layout, value)
	return err == nil && at.Year() > 0
}

func isCount(value string) bool {
	n, err := strconv.ParseUint(value, 10, 31)
	return err == nil && value == strconv.FormatUint(n, 10)
}

// Heard gathers what the events that come to a muxer's pads say of the source. Its zero
// value is ready.
type Heard struct {
	// whole is from one of our demuxers.
	whole *sdk.Metadata
	// global and own are the tags of global scope and of the streams' scope.
	global, own []glue.TextTag
	covers      []sdk.Cover
	chapters    []sdk.Chapter
}

// Event takes an event, and reports whether it is one of metadata.
func (h *Heard) Event(event *gst.Event) bool {
	if content, ok := glue.ParcelOf(event, metadataEvent); ok {
		view := content.Open()
		defer view.Release()
		if whole := new(sdk.Metadata); json.Unmarshal(view.Data(), whole) == nil && h.whole == nil {
			h.whole = whole
		}
		return true
	}
	switch event.Type() {
	case gst.EventTypeTOC:
		h.chapters = glue.ChaptersOf(event)
	case gst.EventTypeTag:
		names := []string{tagDateTime, tagDate, tagOther}
		for _, n := range tagNames {
			if names = append(names, n.theirs); n.total != "" {
				names = append(names, n.total)
			}
		}
		tags, covers, global := glue.TagsOf(event, names)
		if len(covers) > 0 {
			h.covers = covers
		}
		if global {
			h.global = overrule(h.global, tags)
		} else {
			h.own = overrule(h.own, tags)
		}
		return len(tags)+len(covers) > 0
	default:
		return false
	}
	return true
}

// overrule returns newer, after those of older whose names it does not have.
func overrule(older, newer []glue.TextTag) []glue.TextTag {
	return append(slices.DeleteFunc(slices.Clone(older), func(o glue.TextTag) bool {
		return slices.ContainsFunc(newer, func(n glue.TextTag) bool { return n.Name == o.Name })
	}), newer...)
}

// Metadata returns what a file of the given streams should say. zero is the file's time of
// sample time zero. An element such as taginject gives its tags the scope of a stream, so
// those count too, apart from the titles that are the streams' own names.
func (h *Heard) Metadata(streams []*sdk.Stream, zero time.Duration) (m sdk.Metadata) {
	own := slices.DeleteFunc(slices.Clone(h.own), func(t glue.TextTag) bool {
		return t.Name == "title" && slices.ContainsFunc(streams, func(s *sdk.Stream) bool { return s.Name == t.Value })
	})
	heard := overrule(own, h.global)
	if h.whole != nil {
		m = *h.whole
		m.Chapters = shifted(m.Chapters, zero)
		sent := theirTags(&m)
		heard = slices.DeleteFunc(overrule(h.global, own), func(t glue.TextTag) bool { return slices.Contains(sent, t) })
	}
	tags, created := ourTags(heard)
	m.Tags = append(slices.DeleteFunc(slices.Clone(m.Tags), func(t sdk.Tag) bool { return sdk.TagValue(tags, t.Name) != "" }), tags...)
	if m.Created = cmp.Or(created, m.Created); len(h.covers) > 0 {
		m.Covers = h.covers
	}
	if len(m.Chapters) == 0 {
		m.Chapters = h.chapters
	}
	return m
}

func ourTags(heard []glue.TextTag) (tags []sdk.Tag, created int64) {
	for _, t := range heard {
		name, value := "", t.Value
		switch i := slices.IndexFunc(tagNames, func(n tagName) bool { return n.theirs == t.Name }); {
		case i >= 0:
			name = tagNames[i].ours
			if j := slices.IndexFunc(heard, func(o glue.TextTag) bool { return o.Name == tagNames[i].total }); j >= 0 {
				value += "/" + heard[j].Value
			}
		case t.Name == tagOther:
			var named bool
			if name, value, named = strings.Cut(t.Value, "="); !named {
				name, value = sdk.TagComment, t.Value
			}
		case t.Name == tagDateTime && strings.Contains(value, "T"):
			created = unixTime(value)
		case t.Name == tagDateTime, t.Name == tagDate:
			name = sdk.TagDate
		}
		if name != "" && (name != sdk.TagDate || sdk.TagValue(tags, name) == "") {
			tags = append(tags, sdk.Tag{Name: name, Value: value})
		}
	}
	return tags, created
}

// unixTime reads a date and time as GStreamer writes them, or returns 0.
func unixTime(value string) int64 {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04Z0700"} {
		if at, err := time.Parse(layout, value); err == nil {
			return at.Unix()
		}
	}
	return 0
}
