package main

import (
	"encoding/json"
	"io"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
)

// These structs are the format of probe --json. A key is left out where its
// value is not known.

type summaryJSON struct {
	Format   string `json:"format"`
	Programs []int  `json:"programs,omitempty"`
	Program  int    `json:"program,omitempty"`
	metadataJSON
	Streams []streamJSON `json:"streams"`
}

type streamJSON struct {
	ID                 int             `json:"id"`
	Source             string          `json:"source,omitempty"`
	Kind               string          `json:"kind"`
	Codec              sdk.Codec       `json:"codec,omitempty"`
	Unreadable         string          `json:"unreadable,omitempty"`
	Language           string          `json:"language,omitempty"`
	Profile            int             `json:"profile,omitempty"`
	Level              int             `json:"level,omitempty"`
	Timescale          uint32          `json:"timescale,omitempty"`
	Start              float64         `json:"start"`
	Duration           float64         `json:"duration,omitempty"`
	Samples            int             `json:"samples,omitempty"`
	RandomAccessPoints int             `json:"random_access_points,omitempty"`
	Bytes              int64           `json:"bytes,omitempty"`
	AvgBitrate         int64           `json:"avg_bitrate,omitempty"`
	MaxBitrate         int64           `json:"max_bitrate,omitempty"`
	Width              int             `json:"width,omitempty"`
	Height             int             `json:"height,omitempty"`
	FrameRate          string          `json:"frame_rate,omitempty"`
	PixelAspect        string          `json:"pixel_aspect,omitempty"`
	Fields             string          `json:"fields,omitempty"`
	SampleRate         int             `json:"sample_rate,omitempty"`
	Channels           int             `json:"channels,omitempty"`
	Layer              *layerJSON      `json:"layer,omitempty"`
	OperatingPoints    []pointJSON     `json:"operating_points,omitempty"`
	Tiers              []tierJSON      `json:"tiers,omitempty"`
	InBand             []sdk.Codec     `json:"in_band,omitempty"`
	Describes          []int           `json:"describes,omitempty"`
	Extensions         []extensionJSON `json:"extensions,omitempty"`
	Statements         []statementJSON `json:"statements,omitempty"`
	streamMetadataJSON
}

type statementJSON struct {
	Type  int    `json:"type"`
	Name  string `json:"name"`
	Count int    `json:"count"`
	First string `json:"first,omitempty"`
}

type layerJSON struct {
	ID          int             `json:"id"`
	Scalability sdk.Scalability `json:"scalability"`
	BaseStream  int             `json:"base_stream"`
	Ref         *int            `json:"ref,omitempty"`
	MinQuality  int             `json:"min_quality"`
	MaxQuality  int             `json:"max_quality"`
	MinTemporal int             `json:"min_temporal"`
	MaxTemporal int             `json:"max_temporal"`
	GOP         int             `json:"gop,omitempty"`
}

type pointJSON struct {
	Layer      int    `json:"layer"`
	Temporal   int    `json:"temporal"`
	Quality    int    `json:"quality"`
	Width      int    `json:"width,omitempty"`
	Height     int    `json:"height,omitempty"`
	FrameRate  string `json:"frame_rate,omitempty"`
	AvgBitrate int64  `json:"avg_bitrate,omitempty"`
	MaxBitrate int64  `json:"max_bitrate,omitempty"`
}

type tierJSON struct {
	ID int `json:"id"`
	pointJSON
	MinPriority int             `json:"min_priority"`
	MaxPriority int             `json:"max_priority"`
	DependsOn   []int           `json:"depends_on,omitempty"`
	Protected   bool            `json:"protected"`
	Extensions  []extensionJSON `json:"extensions,omitempty"`
}

type extensionJSON struct {
	Type    string `json:"type"`
	Size    int    `json:"size"`
	Summary string `json:"summary,omitempty"`
}

func writeSummaryJSON(w io.Writer, summary host.Summary) error {
	out := summaryJSON{Format: summary.Format, Programs: summary.Programs, Program: summary.Program, Streams: []streamJSON{}}
	out.metadataJSON = newMetadataJSON(&summary.Metadata)
	for _, s := range summary.Streams {
		out.Streams = append(out.Streams, newStreamJSON(s))
	}
	encoded, err := json.MarshalIndent(out, "", "  ")
	if err == nil {
		_, err = io.WriteString(w, escapeJSON(string(encoded))+"\n")
	}
	return err
}

func newStreamJSON(s host.StreamSummary) streamJSON {
	out := streamJSON{
		ID: s.ID, Source: s.Source, Kind: s.Kind.String(), Codec: s.Codec, Unreadable: s.Unreadable,
		Language: s.Language, Profile: s.Profile, Level: s.Level,
		Timescale: s.Timescale, Start: seconds(s.Start, s.Timescale), Duration: seconds(s.Duration, s.Timescale),
		Samples: s.Samples, RandomAccessPoints: s.RandomAccessPoints, Bytes: s.Bytes,
		AvgBitrate: s.AvgBitrate, MaxBitrate: s.MaxBitrate,
		Width: s.Video.Width, Height: s.Video.Height,
		FrameRate: ratioJSON(s.Video.FrameRate), PixelAspect: ratioJSON(s.Video.PixelAspect),
		SampleRate: s.Audio.SampleRate, Channels: s.Audio.Channels,
		InBand: s.InBand, Describes: s.Describes, Extensions: newExtensionsJSON(s.Extensions),
		streamMetadataJSON: newStreamMetadataJSON(&s.Stream),
	}
	for _, count := range s.Statements {
		out.Statements = append(out.Statements, statementJSON(count))
	}
	if s.Kind != sdk.KindVideo || s.Unreadable != "" {
		return out
	}
	l := s.Layer
	out.Fields = s.Video.Fields.String()
	out.Layer = &layerJSON{
		ID: l.ID, Scalability: l.Scalability, BaseStream: s.BaseID(), GOP: l.GOP,
		MinQuality: l.MinQuality, MaxQuality: l.MaxQuality, MinTemporal: l.MinTemporal, MaxTemporal: l.MaxTemporal,
	}
	if s.IsEnhancement() {
		out.Layer.Ref = &l.Ref
	}
	for _, p := range s.OperatingPoints {
		out.OperatingPoints = append(out.OperatingPoints, newPointJSON(p))
	}
	for _, t := range l.Tiers {
		out.Tiers = append(out.Tiers, tierJSON{
			ID: t.ID, pointJSON: newPointJSON(t.OperatingPoint), MinPriority: t.MinPriority, MaxPriority: t.MaxPriority,
			DependsOn: t.DependsOn, Protected: t.Protected, Extensions: newExtensionsJSON(t.Extensions),
		})
	}
	return out
}

func newPointJSON(p sdk.OperatingPoint) pointJSON {
	return pointJSON{
		Layer: p.Layer, Temporal: p.Temporal, Quality: p.Quality, Width: p.Width, Height: p.Height,
		FrameRate: ratioJSON(p.FrameRate), AvgBitrate: p.AvgBitrate, MaxBitrate: p.MaxBitrate,
	}
}

func newExtensionsJSON(extensions []sdk.Extension) (out []extensionJSON) {
	for _, e := range extensions {
		out = append(out, extensionJSON{Type: e.Type, Size: len(e.Data), Summary: e.Summary})
	}
	return out
}

func ratioJSON(r sdk.Ratio) string {
	if r.IsZero() {
		return ""
	}
	return r.String()
}
