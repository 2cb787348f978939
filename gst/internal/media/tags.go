package media

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// These GStreamer tags do not simply hold the text of an [sdk.Tag].
const (
	tagDateTime = "datetime"
	tagDate     = "date"
	// tagOther holds "name=value".
	tagOther = "extended-comment"
)

// tagName pairs the two names of a tag.
type tagName struct {
	// sdk is the name in an [sdk.Tag], and gst is GStreamer's.
	sdk, gst string
	// total is GStreamer's tag for the second number of a value such as "3/12".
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

// toGStreamerTags returns the tags and the creation time of m under GStreamer's names.
func toGStreamerTags(m *sdk.Metadata) (tags []glue.TextTag) {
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
		i := slices.IndexFunc(tagNames, func(n tagName) bool { return n.sdk == t.Name })
		number, total, _ := strings.Cut(t.Value, "/")
		switch {
		case t.Name == sdk.TagDate && isTime(time.DateOnly, t.Value):
			add(tagDate, t.Value)
		case t.Name == sdk.TagDate && isTime("2006", t.Value) && m.Created == 0:
			add(tagDateTime, t.Value)
		case i >= 0 && tagNames[i].total == "":
			add(tagNames[i].gst, t.Value)
		case i >= 0 && isCount(number) && (total == "" || isCount(total)):
			add(tagNames[i].gst, number)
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

// isCount reports whether a text is a number that comes back unchanged from a numeric tag.
func isCount(value string) bool {
	n, err := strconv.ParseUint(value, 10, 31)
	return err == nil && value == strconv.FormatUint(n, 10)
}

// fromGStreamerTags is the inverse of toGStreamerTags. created is as in [sdk.Metadata].
func fromGStreamerTags(received []glue.TextTag) (tags []sdk.Tag, created int64) {
	for _, t := range received {
		name, value := "", t.Value
		switch i := slices.IndexFunc(tagNames, func(n tagName) bool { return n.gst == t.Name }); {
		case i >= 0:
			name = tagNames[i].sdk
			if j := slices.IndexFunc(received, func(o glue.TextTag) bool { return o.Name == tagNames[i].total }); j >= 0 {
				value += "/" + received[j].Value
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
