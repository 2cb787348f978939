package wire

import (
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

// Metadata is [sdk.Metadata].
type Metadata struct {
	Tags       []sdk.Tag        `msg:"tags,omitempty"`
	Created    int64            `msg:"created,omitempty"`
	Covers     []sdk.Cover      `msg:"covers,omitempty"`
	Chapters   []sdk.Chapter    `msg:"chapters,omitempty"`
	Matrix     [9]int32         `msg:"matrix,omitempty"`
	IDs        sdk.TransportIDs `msg:"ids,omitempty"`
	Extensions []sdk.Extension  `msg:"extensions,omitempty"`
}

// Tag is [sdk.Tag].
type Tag struct {
	Name   string        `msg:"name,omitempty"`
	Value  string        `msg:"value,omitempty"`
	Stored sdk.Extension `msg:"stored,omitempty"`
}

// Cover is [sdk.Cover].
type Cover struct {
	MediaType string `msg:"media_type,omitempty"`
	Data      []byte `msg:"data,omitempty"`
}

// Chapter is [sdk.Chapter]. Start is in nanoseconds.
type Chapter struct {
	Start time.Duration `msg:"start,omitempty"`
	Title string        `msg:"title,omitempty"`
}

// TransportIDs is [sdk.TransportIDs].
type TransportIDs struct {
	TransportStreamID int            `msg:"transport_stream_id,omitempty"`
	Program           int            `msg:"program,omitempty"`
	NetworkID         int            `msg:"network_id,omitempty"`
	ServiceType       int            `msg:"service_type,omitempty"`
	MapPID            int            `msg:"map_pid,omitempty"`
	ClockPID          int            `msg:"clock_pid,omitempty"`
	PIDs              map[string]int `msg:"pids,omitempty"`
}

// MetadataSupport is [sdk.MetadataSupport].
type MetadataSupport struct {
	AllTags     bool      `msg:"all_tags,omitempty"`
	Tags        []string  `msg:"tags,omitempty"`
	Created     bool      `msg:"created,omitempty"`
	Covers      bool      `msg:"covers,omitempty"`
	Chapters    bool      `msg:"chapters,omitempty"`
	Matrix      bool      `msg:"matrix,omitempty"`
	StreamNames bool      `msg:"stream_names,omitempty"`
	StreamTags  bool      `msg:"stream_tags,omitempty"`
	Crop        bool      `msg:"crop,omitempty"`
	AudioRoles  sdk.Roles `msg:"audio_roles,omitempty"`
	OtherRoles  sdk.Roles `msg:"other_roles,omitempty"`
	Family      string    `msg:"family,omitempty"`
}
