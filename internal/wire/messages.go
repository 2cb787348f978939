package wire

import "github.com/vc4kit/vc4kit/sdk"

// Empty is the body of an item whose kind says it all.
type Empty struct{}

// Handler describes what a plugin offers under one name.
type Handler struct {
	Name         string   `msg:"name"`
	Description  string   `msg:"description,omitempty"`
	Extensions   []string `msg:"extensions,omitempty"`
	Probe        bool     `msg:"probe,omitempty"`
	Demuxer      bool     `msg:"demuxer,omitempty"`
	Muxer        bool     `msg:"muxer,omitempty"`
	Extractor    bool     `msg:"extractor,omitempty"`
	BufferModel  bool     `msg:"buffer_model,omitempty"`
	HeaderParser bool     `msg:"header_parser,omitempty"`
	Unscheduled  bool     `msg:"unscheduled,omitempty"`
	Codecs       []Codec  `msg:"codecs,omitempty"`
	// Revision says which values of the protocol's integers the handler knows. It is sent no later ones.
	Revision int `msg:"revision,omitempty"`
}

// The values of [Handler.Revision].
const (
	// RevisionViews adds subtitle streams, views, and the events after [sdk.EventSample].
	RevisionViews = 1
	// LatestRevision is what this release knows.
	LatestRevision = RevisionViews
)

// Probe is the body of [CallProbe].
type Probe struct {
	Handler string `msg:"handler"`
	Head    []byte `msg:"head,omitempty,zerocopy"`
}

// Parse is the body of [CallParse] and [AskParse].
type Parse struct {
	Handler  string `msg:"handler,omitempty"`
	Segment  []byte `msg:"segment,omitempty,zerocopy"`
	Sequence []byte `msg:"sequence,omitempty,zerocopy"`
}

// Open is the body of the four calls that open something. It holds the fields
// of all the sdk's options, with a flag for each function that the host has.
type Open struct {
	Handler      string                `msg:"handler"`
	Limits       sdk.Limits            `msg:"limits"`
	Layers       *sdk.LayerDescription `msg:"layers,omitempty"`
	Params       map[string]string     `msg:"params,omitempty"`
	Warn         bool                  `msg:"warn,omitempty"`
	HeaderParser bool                  `msg:"header_parser,omitempty"`
	Observe      bool                  `msg:"observe,omitempty"`
	Violate      bool                  `msg:"violate,omitempty"`

	// Seekable says that the file can be used at any offset.
	Seekable bool `msg:"seekable,omitempty"`
	// Readable says that an output can be read back.
	Readable bool `msg:"readable,omitempty"`
	// Size is the length in bytes of a seekable input.
	Size int64 `msg:"size,omitempty"`
	// FileRegion and SampleRegion are the parts of the shared memory that the
	// file's bytes and the samples' data may use.
	FileRegion   *Span `msg:"file_region,omitempty"`
	SampleRegion *Span `msg:"sample_region,omitempty"`

	Program   int       `msg:"program,omitempty"`
	FrameRate sdk.Ratio `msg:"frame_rate"`

	Tracks        sdk.TrackLayout `msg:"tracks,omitempty"`
	Aggregate     bool            `msg:"aggregate,omitempty"`
	NALLengthSize int             `msg:"nal_length_size,omitempty"`
	Fragment      int64           `msg:"fragment,omitempty"`
	FastStart     bool            `msg:"fast_start,omitempty"`
	MuxRate       int64           `msg:"mux_rate,omitempty"`

	Streams     []sdk.Stream `msg:"streams,omitempty"`
	Target      sdk.Target   `msg:"target"`
	TracePoints int          `msg:"trace_points,omitempty"`

	// Codecs are the definitions in the options. [AskCodec] calls their functions.
	Codecs []Codec `msg:"codecs,omitempty"`

	// More holds the options that have no key above.
	More map[string]any `msg:"options,omitempty"`
}

// Next is the body of [CallNext].
type Next struct {
	// Room is the part of the sample region that the call may fill.
	Room *Span `msg:"room,omitempty"`
}

// Seek is the body of [CallSeek]. Time is in nanoseconds.
type Seek struct {
	Time int64 `msg:"time"`
}

// Done ends a call. Each call uses the fields that hold its results.
type Done struct {
	Error      *Error             `msg:"error,omitempty"`
	Handlers   []Handler          `msg:"handlers,omitempty"`
	Confidence sdk.Confidence     `msg:"confidence,omitempty"`
	Header     *sdk.SegmentHeader `msg:"header,omitempty"`
	// Seeker says that the demuxer that was opened is an [sdk.Seeker].
	Seeker bool `msg:"seeker,omitempty"`
	// Lister says that it is an [sdk.ProgramLister].
	Lister bool `msg:"lister,omitempty"`
	// Shares says that the muxer that was opened takes [NoteSharedSample].
	Shares bool `msg:"shares,omitempty"`
	// End says that the demuxer has no more samples.
	End bool `msg:"end,omitempty"`
	// Time is where a seek has landed, in nanoseconds.
	Time int64 `msg:"time,omitempty"`
	// Sample is what an extractor has kept, or nil.
	Sample *sdk.Sample  `msg:"sample,omitempty"`
	Report *sdk.Report  `msg:"report,omitempty"`
	Result *CodecResult `msg:"result,omitempty"`
	// TakesMetadata says that a muxer answers [CallSetMetadata], with Support.
	TakesMetadata bool                 `msg:"takes_metadata,omitempty"`
	Support       *sdk.MetadataSupport `msg:"support,omitempty"`
}

// State is what a demuxer or extractor says of itself.
type State struct {
	Streams  []sdk.Stream `msg:"streams,omitempty"`
	Programs []int        `msg:"programs,omitempty"`
	Program  int          `msg:"program,omitempty"`
	// These are the fields of [sdk.Lineup].
	LineupVersion int          `msg:"lineup_version,omitempty"`
	Awaited       []sdk.Stream `msg:"awaited,omitempty"`
	Departed      []int        `msg:"departed,omitempty"`
	// Metadata is sent only when it has changed, as it may hold pictures.
	Metadata *sdk.Metadata `msg:"metadata,omitempty"`
}

// Read is the body of [AskRead].
type Read struct {
	Offset int64 `msg:"offset"`
	Size   int   `msg:"size"`
	// At, if not nil, is where in the file region the bytes are to go.
	At *int `msg:"at,omitempty"`
}

// SharedWrite is the body of [AskWrite]. The bytes are in the file region.
type SharedWrite struct {
	Offset int64 `msg:"offset"`
	Data   Span  `msg:"data"`
}

// SharedSample is the body of [NoteSharedSample]. The sample's data is in the
// sample region.
type SharedSample struct {
	Sample sdk.Sample `msg:"sample"`
	Data   Span       `msg:"data"`
}

// Span is a run of bytes in the shared memory, or in a region of it.
type Span struct {
	At   int `msg:"at"`
	Size int `msg:"size"`
}

// Write is the body of [NoteWrite].
type Write struct {
	Offset int64  `msg:"offset"`
	Data   []byte `msg:"data,zerocopy"`
}

// Answer is the host's reply to a request.
type Answer struct {
	// Size is how many bytes a [Read] has put in the file region.
	Size   int                `msg:"size,omitempty"`
	Data   []byte             `msg:"data,omitempty,zerocopy"`
	Header *sdk.SegmentHeader `msg:"header,omitempty"`
	Error  *Error             `msg:"error,omitempty"`
	Codecs []Codec            `msg:"codecs,omitempty"`
	Result *CodecResult       `msg:"result,omitempty"`
}

// Error is an error with its class and place.
type Error struct {
	Class   string     `msg:"class,omitempty"`
	Place   *sdk.Place `msg:"place,omitempty"`
	Message string     `msg:"message"`
}
