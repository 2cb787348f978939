package media

import (
	"cmp"
	"encoding/json"
	"reflect"
	"slices"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// metadataEvent holds an [sdk.Metadata] as JSON, for vc4kit's muxers. GStreamer's tags have no
// place for unknown boxes, or for the form in which a file had a tag.
const metadataEvent = "vc4kit-metadata"

// MetadataEvents returns the events that tell a source's metadata. zero is the stream time
// of sample time zero, and end the sample time at which the source ends.
func MetadataEvents(m *sdk.Metadata, zero, end time.Duration) (events []*gst.Event) {
	if reflect.DeepEqual(*m, sdk.Metadata{}) {
		return nil
	}
	if tags := toGStreamerTags(m); len(tags) > 0 || len(m.Covers) > 0 {
		events = append(events, glue.GlobalTagEvent(tags, m.Covers))
	}
	if len(m.Chapters) > 0 {
		events = append(events, glue.TOCEvent(shifted(m.Chapters, zero), zero+end))
	}
	exact, _ := json.Marshal(m) // Nothing in it can fail to encode.
	return append(events, glue.ParcelEvent(metadataEvent, true, glue.NewBuffer(exact, nil, glue.Untimed)))
}

// shifted returns a copy of chapters that start later by the given time, but not before zero.
func shifted(chapters []sdk.Chapter, by time.Duration) []sdk.Chapter {
	chapters = slices.Clone(chapters)
	for i := range chapters {
		chapters[i].Start = max(chapters[i].Start+by, 0)
	}
	return chapters
}

// MetadataCollector gathers what the events that come to a muxer's pads say of the source. Its
// zero value is ready.
type MetadataCollector struct {
	// exact is the latest metadataEvent of exactPad, or nil.
	exact *sdk.Metadata
	// exactPad is the name of the first pad that had such an event. Those of other pads may be
	// from another source, and are ignored.
	exactPad string
	// global are the tags of global scope.
	global []glue.TextTag
	// perStream are the tags of stream scope, of all pads together.
	perStream []glue.TextTag
	// covers are the images of the latest tag event that had any.
	covers []sdk.Cover
	// chapters are those of the latest TOC.
	chapters []sdk.Chapter
}

// Event takes an event of the named pad, and reports whether it had metadata.
func (c *MetadataCollector) Event(pad string, event *gst.Event) bool {
	if content, ok := glue.ParcelOf(event, metadataEvent); ok {
		view := content.Open()
		defer view.Release()
		if exact := new(sdk.Metadata); json.Unmarshal(view.Data(), exact) == nil && (c.exact == nil || pad == c.exactPad) {
			c.exact, c.exactPad = exact, pad
		}
		return true
	}
	switch event.Type() {
	case gst.EventTypeTOC:
		c.chapters = glue.ChaptersOf(event)
	case gst.EventTypeTag:
		names := []string{tagDateTime, tagDate, tagOther}
		for _, n := range tagNames {
			if names = append(names, n.gst); n.total != "" {
				names = append(names, n.total)
			}
		}
		tags, covers, global := glue.TagsOf(event, names)
		if len(covers) > 0 {
			c.covers = covers
		}
		if global {
			c.global = mergeTags(c.global, tags)
		} else {
			c.perStream = mergeTags(c.perStream, tags)
		}
		return len(tags)+len(covers) > 0
	default:
		return false
	}
	return true
}

// mergeTags returns newer, after those of older whose names it does not have.
func mergeTags(older, newer []glue.TextTag) []glue.TextTag {
	return append(slices.DeleteFunc(slices.Clone(older), func(o glue.TextTag) bool {
		return slices.ContainsFunc(newer, func(n glue.TextTag) bool { return n.Name == o.Name })
	}), newer...)
}

// Metadata returns what a file of the given streams should say. zero is the file's time of
// sample time zero. An element such as taginject gives its tags the scope of a stream, so
// those count too, apart from the titles that are the streams' own names.
func (c *MetadataCollector) Metadata(streams []*sdk.Stream, zero time.Duration) (m sdk.Metadata) {
	own := slices.DeleteFunc(slices.Clone(c.perStream), func(t glue.TextTag) bool {
		return t.Name == "title" && slices.ContainsFunc(streams, func(s *sdk.Stream) bool { return s.Name == t.Value })
	})
	received := mergeTags(own, c.global)
	if c.exact != nil {
		m = *c.exact
		m.Chapters = shifted(m.Chapters, zero)
		// The demuxer's own tags are in m already. Any that differ were set on the way, and win.
		sent := toGStreamerTags(&m)
		received = slices.DeleteFunc(mergeTags(c.global, own), func(t glue.TextTag) bool { return slices.Contains(sent, t) })
	}
	tags, created := fromGStreamerTags(received)
	m.Tags = append(slices.DeleteFunc(slices.Clone(m.Tags), func(t sdk.Tag) bool { return sdk.TagValue(tags, t.Name) != "" }), tags...)
	if m.Created = cmp.Or(created, m.Created); len(c.covers) > 0 {
		m.Covers = c.covers
	}
	if len(m.Chapters) == 0 {
		m.Chapters = c.chapters
	}
	return m
}
