package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/media/unkept"
	"github.com/vc4kit/vc4kit/sdk"
)

// metadataJSON is the keys of probe --json for what a source says about itself.
type metadataJSON struct {
	Tags       []tagJSON       `json:"tags,omitempty"`
	Created    string          `json:"creation_time,omitempty"`
	Covers     []coverJSON     `json:"covers,omitempty"`
	Chapters   []chapterJSON   `json:"chapters,omitempty"`
	Matrix     [9]int32        `json:"matrix,omitzero"`
	Transport  int             `json:"transport_stream_id,omitempty"`
	Extensions []extensionJSON `json:"extensions,omitempty"`
}

// streamMetadataJSON is the keys for what it says about a stream.
type streamMetadataJSON struct {
	Name           string    `json:"name,omitempty"`
	Roles          []string  `json:"roles,omitempty"`
	Tags           []tagJSON `json:"tags,omitempty"`
	AlternateGroup int       `json:"alternate_group,omitempty"`
	Disabled       bool      `json:"disabled,omitempty"`
	CropWidth      int       `json:"crop_width,omitempty"`
	CropHeight     int       `json:"crop_height,omitempty"`
}

type tagJSON struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

type coverJSON struct {
	MediaType string `json:"media_type"`
	Size      int    `json:"size"`
}

type chapterJSON struct {
	Start float64 `json:"start"`
	Title string  `json:"title"`
}

func newMetadataJSON(m *sdk.Metadata) metadataJSON {
	out := metadataJSON{
		Tags: newTagsJSON(m.Tags), Created: creationText(m.Created), Matrix: m.Matrix,
		Transport: m.IDs.TransportStreamID, Extensions: newExtensionsJSON(m.Extensions),
	}
	for _, c := range m.Covers {
		out.Covers = append(out.Covers, coverJSON{c.MediaType, len(c.Data)})
	}
	for _, c := range m.Chapters {
		out.Chapters = append(out.Chapters, chapterJSON{c.Start.Seconds(), c.Title})
	}
	return out
}

func newStreamMetadataJSON(s *sdk.Stream) streamMetadataJSON {
	return streamMetadataJSON{
		Name: s.Name, Roles: s.Roles.Names(), Tags: newTagsJSON(s.Tags), AlternateGroup: s.AlternateGroup, Disabled: s.Disabled,
		CropWidth: s.Video.CropWidth, CropHeight: s.Video.CropHeight,
	}
}

func newTagsJSON(tags []sdk.Tag) (out []tagJSON) {
	for _, t := range tags {
		out = append(out, tagJSON{t.Name, t.Value})
	}
	return out
}

func creationText(seconds int64) string {
	if seconds == 0 {
		return ""
	}
	return time.Unix(seconds, 0).UTC().Format(time.RFC3339)
}

// metadata shows what the source says about itself and its streams.
func (p *page) metadata(summary *host.Summary) {
	m, title := &summary.Metadata, "\nMetadata"
	row := func(name, value string) {
		if value == "" {
			return
		}
		if title != "" {
			p.row(title)
			title = ""
		}
		p.row("  "+oneLine(name), oneLine(value))
	}
	for _, t := range m.Tags {
		row(t.Name, t.Value)
	}
	row("created", creationText(m.Created))
	for _, c := range m.Covers {
		row("cover", fmt.Sprintf("%s, %d bytes", c.MediaType, len(c.Data)))
	}
	if m.Matrix != [9]int32{} {
		row("matrix", fmt.Sprint(m.Matrix))
	}
	for _, text := range extensionTexts(slices.DeleteFunc(slices.Clone(m.Extensions), unkept.IsUnread)) {
		row("box", text)
	}
	row("not read", strings.Join(unkept.UnreadPhrases(m.Extensions), "; "))
	for i := range summary.Streams {
		s := &summary.Streams[i].Stream
		row(fmt.Sprintf("stream %d", s.ID), streamNotes(s))
		for _, t := range s.Tags {
			row(fmt.Sprintf("stream %d %s", s.ID, t.Name), t.Value)
		}
	}
	if len(m.Chapters) > 0 {
		p.row("\nChapters")
	}
	for _, c := range m.Chapters {
		p.row(fmt.Sprintf("  %.3f s", c.Start.Seconds()), oneLine(c.Title))
	}
}

func streamNotes(s *sdk.Stream) string {
	var notes []string
	if s.Name != "" {
		notes = append(notes, `"`+s.Name+`"`)
	}
	notes = append(notes, s.Roles.Names()...)
	if s.AlternateGroup != 0 {
		notes = append(notes, "alternate group "+strconv.Itoa(s.AlternateGroup))
	}
	if s.Disabled {
		notes = append(notes, "disabled")
	}
	if v := &s.Video; v.CropWidth > 0 {
		notes = append(notes, "cropped to "+sizeText(v.CropWidth, v.CropHeight))
	}
	return strings.Join(notes, ", ")
}
