package wire

import "github.com/vc4kit/vc4kit/sdk"

// Each struct here is the twin of one in package sdk: the same fields, with the
// keys that they have on the wire. A value is converted, not copied, so twins
// that differ do not compile.

//go:generate go tool msgp -file . -o wire_gen.go -io=false -tests=false

//msgp:maps binkeys
//msgp:replace sdk.Codec with:string
//msgp:replace sdk.Kind with:uint8
//msgp:replace sdk.Scalability with:uint8
//msgp:replace sdk.FieldMode with:uint8
//msgp:replace sdk.Flags with:uint32
//msgp:replace sdk.PictureType with:uint8
//msgp:replace sdk.PartKind with:uint8
//msgp:replace sdk.EventKind with:uint8
//msgp:replace sdk.SegmentKind with:uint8
//msgp:replace sdk.TrackLayout with:uint8
//msgp:replace sdk.Confidence with:uint8
//msgp:replace sdk.Stream with:Stream
//msgp:replace sdk.Video with:Video
//msgp:replace sdk.Color with:Color
//msgp:replace sdk.Audio with:Audio
//msgp:replace sdk.Buffering with:Buffering
//msgp:replace sdk.Edit with:Edit
//msgp:replace sdk.Extension with:Extension
//msgp:replace sdk.Reference with:Reference
//msgp:replace sdk.Roles with:uint32
//msgp:replace sdk.Metadata with:Metadata
//msgp:replace sdk.Tag with:Tag
//msgp:replace sdk.Cover with:Cover
//msgp:replace sdk.Chapter with:Chapter
//msgp:replace sdk.TransportIDs with:TransportIDs
//msgp:replace sdk.MetadataSupport with:MetadataSupport
//msgp:replace sdk.Ratio with:Ratio
//msgp:replace sdk.Layer with:Layer
//msgp:replace sdk.Tier with:Tier
//msgp:replace sdk.OperatingPoint with:OperatingPoint
//msgp:replace sdk.Sample with:Sample
//msgp:replace sdk.Part with:Part
//msgp:replace sdk.Splice with:Splice
//msgp:replace sdk.Retiming with:Retiming
//msgp:replace sdk.Target with:Target
//msgp:replace sdk.Bound with:Bound
//msgp:replace sdk.Limits with:Limits
//msgp:replace sdk.Place with:Place
//msgp:replace sdk.Warning with:Warning
//msgp:replace sdk.LayerDescription with:LayerDescription
//msgp:replace sdk.LayerFacts with:LayerFacts
//msgp:replace sdk.SegmentHeader with:SegmentHeader
//msgp:replace sdk.Event with:Event
//msgp:replace sdk.Report with:Report
//msgp:replace sdk.Indicator with:Indicator
//msgp:replace sdk.PIDUse with:PIDUse
//msgp:replace sdk.Violation with:Violation
//msgp:replace sdk.Unchecked with:Unchecked
//msgp:replace sdk.BufferUse with:BufferUse
//msgp:replace sdk.TracePoint with:TracePoint
//msgp:replace sdk.Requirement with:Requirement

// Stream is [sdk.Stream].
type Stream struct {
	ID         int             `msg:"id,omitempty"`
	Source     string          `msg:"source,omitempty"`
	Kind       sdk.Kind        `msg:"kind,omitempty"`
	Codec      sdk.Codec       `msg:"codec,omitempty"`
	Unreadable string          `msg:"unreadable,omitempty"`
	Timescale  uint32          `msg:"timescale,omitempty"`
	Start      int64           `msg:"start,omitempty"`
	Duration   int64           `msg:"duration,omitempty"`
	Edits      []sdk.Edit      `msg:"edits,omitempty"`
	Config     []byte          `msg:"config,omitempty"`
	Language   string          `msg:"language,omitempty"`
	Profile    int             `msg:"profile,omitempty"`
	Level      int             `msg:"level,omitempty"`
	AvgBitrate int64           `msg:"avg_bitrate,omitempty"`
	MaxBitrate int64           `msg:"max_bitrate,omitempty"`
	Buffering  sdk.Buffering   `msg:"buffering,omitempty"`
	Video      sdk.Video       `msg:"video,omitempty"`
	Layer      sdk.Layer       `msg:"layer,omitempty"`
	Audio      sdk.Audio       `msg:"audio,omitempty"`
	Describes  []int           `msg:"describes,omitempty"`
	Extensions []sdk.Extension `msg:"extensions,omitempty"`
	References []sdk.Reference `msg:"references,omitempty"`

	Name           string    `msg:"name,omitempty"`
	Roles          sdk.Roles `msg:"roles,omitempty"`
	Tags           []sdk.Tag `msg:"tags,omitempty"`
	AlternateGroup int       `msg:"alternate_group,omitempty"`
	Disabled       bool      `msg:"disabled,omitempty"`
}

// Reference is [sdk.Reference].
type Reference struct {
	Type    string `msg:"type,omitempty"`
	Streams []int  `msg:"streams,omitempty"`
}

// Video is [sdk.Video].
type Video struct {
	Width       int           `msg:"width,omitempty"`
	Height      int           `msg:"height,omitempty"`
	FrameRate   sdk.Ratio     `msg:"frame_rate,omitempty"`
	PixelAspect sdk.Ratio     `msg:"pixel_aspect,omitempty"`
	Fields      sdk.FieldMode `msg:"fields,omitempty"`
	Color       sdk.Color     `msg:"color,omitempty"`
	Matrix      [9]int32      `msg:"matrix,omitempty"`
	CropWidth   int           `msg:"crop_width,omitempty"`
	CropHeight  int           `msg:"crop_height,omitempty"`
}

// Color is [sdk.Color].
type Color struct {
	Known     bool   `msg:"known,omitempty"`
	Primaries uint16 `msg:"primaries,omitempty"`
	Transfer  uint16 `msg:"transfer,omitempty"`
	Matrix    uint16 `msg:"matrix,omitempty"`
	FullRange bool   `msg:"full_range,omitempty"`
}

// Audio is [sdk.Audio].
type Audio struct {
	SampleRate int  `msg:"sample_rate,omitempty"`
	Channels   int  `msg:"channels,omitempty"`
	LATM       bool `msg:"latm,omitempty"`
}

// Buffering is [sdk.Buffering].
type Buffering struct {
	LevelRate     int64 `msg:"level_rate,omitempty"`
	LevelSize     int64 `msg:"level_size,omitempty"`
	Rate          int64 `msg:"rate,omitempty"`
	Size          int64 `msg:"size,omitempty"`
	ConstantRate  bool  `msg:"constant_rate,omitempty"`
	VariableDelay bool  `msg:"variable_delay,omitempty"`
}

// Edit is [sdk.Edit].
type Edit struct {
	Empty    bool      `msg:"empty,omitempty"`
	Start    int64     `msg:"start,omitempty"`
	Duration int64     `msg:"duration,omitempty"`
	Speed    sdk.Ratio `msg:"speed,omitempty"`
}

// Extension is [sdk.Extension].
type Extension struct {
	Family  string `msg:"family,omitempty"`
	Type    string `msg:"type,omitempty"`
	Data    []byte `msg:"data,omitempty"`
	Summary string `msg:"summary,omitempty"`
}

// Ratio is [sdk.Ratio].
type Ratio struct {
	Num int64 `msg:"num,omitempty"`
	Den int64 `msg:"den,omitempty"`
}

// Layer is [sdk.Layer].
type Layer struct {
	ID                int             `msg:"id,omitempty"`
	Scalability       sdk.Scalability `msg:"scalability,omitempty"`
	Base              int             `msg:"base,omitempty"`
	Ref               int             `msg:"ref,omitempty"`
	SVC               bool            `msg:"svc,omitempty"`
	MinQuality        int             `msg:"min_quality,omitempty"`
	MaxQuality        int             `msg:"max_quality,omitempty"`
	MinTemporal       int             `msg:"min_temporal,omitempty"`
	MaxTemporal       int             `msg:"max_temporal,omitempty"`
	QualityRefinement bool            `msg:"quality_refinement,omitempty"`
	GOP               int             `msg:"gop,omitempty"`
	Tiers             []sdk.Tier      `msg:"tiers,omitempty"`
}

// Tier is [sdk.Tier].
type Tier struct {
	ID                 int `msg:"id,omitempty"`
	sdk.OperatingPoint `msg:"operating_point"`
	MinLayer           int             `msg:"min_layer,omitempty"`
	MinTemporal        int             `msg:"min_temporal,omitempty"`
	MinQuality         int             `msg:"min_quality,omitempty"`
	MinPriority        int             `msg:"min_priority,omitempty"`
	MaxPriority        int             `msg:"max_priority,omitempty"`
	Profile            int             `msg:"profile,omitempty"`
	Level              int             `msg:"level,omitempty"`
	DependsOn          []int           `msg:"depends_on,allownil"`
	Protected          bool            `msg:"protected,omitempty"`
	Extensions         []sdk.Extension `msg:"extensions,omitempty"`
}

// OperatingPoint is [sdk.OperatingPoint].
type OperatingPoint struct {
	Layer      int       `msg:"layer,omitempty"`
	Temporal   int       `msg:"temporal,omitempty"`
	Quality    int       `msg:"quality,omitempty"`
	Width      int       `msg:"width,omitempty"`
	Height     int       `msg:"height,omitempty"`
	FrameRate  sdk.Ratio `msg:"frame_rate,omitempty"`
	AvgBitrate int64     `msg:"avg_bitrate,omitempty"`
	MaxBitrate int64     `msg:"max_bitrate,omitempty"`
}

// Sample is [sdk.Sample].
type Sample struct {
	Stream    int             `msg:"stream,omitempty"`
	DTS       int64           `msg:"dts,omitempty"`
	PTS       int64           `msg:"pts,omitempty"`
	Duration  int64           `msg:"duration,omitempty"`
	Flags     sdk.Flags       `msg:"flags,omitempty"`
	Picture   sdk.PictureType `msg:"picture,omitempty"`
	Offset    int64           `msg:"offset,omitempty"`
	Data      []byte          `msg:"data,omitempty,zerocopy"`
	Parts     []sdk.Part      `msg:"parts,omitempty"`
	Config    []byte          `msg:"config,omitempty,zerocopy"`
	Splice    sdk.Splice      `msg:"splice,omitempty"`
	Retiming  []sdk.Retiming  `msg:"retiming,omitempty"`
	Extension []byte          `msg:"extension,omitempty,zerocopy"`
}

// Part is [sdk.Part].
type Part struct {
	Size        int          `msg:"size,omitempty"`
	Kind        sdk.PartKind `msg:"kind,omitempty"`
	Temporal    uint8        `msg:"temporal,omitempty"`
	Quality     uint8        `msg:"quality,omitempty"`
	Priority    uint8        `msg:"priority,omitempty"`
	Discardable bool         `msg:"discardable,omitempty"`
	HasTier     bool         `msg:"has_tier,omitempty"`
	Tier        uint16       `msg:"tier,omitempty"`

	Switching         bool  `msg:"switching,omitempty"`
	SwitchingDistance uint8 `msg:"switching_distance,omitempty"`

	HasPriorityLayer   bool  `msg:"has_priority_layer,omitempty"`
	PriorityLayer      uint8 `msg:"priority_layer,omitempty"`
	PriorityOverridden bool  `msg:"priority_overridden,omitempty"`
}

// Splice is [sdk.Splice].
type Splice struct {
	Seamless bool  `msg:"seamless,omitempty"`
	Type     uint8 `msg:"type,omitempty"`
	NextDTS  int64 `msg:"next_dts,omitempty"`
}

// Retiming is [sdk.Retiming].
type Retiming struct {
	Tier  int   `msg:"tier,omitempty"`
	Delta int64 `msg:"delta,omitempty"`
}

// Target is [sdk.Target].
type Target struct {
	Layer         sdk.Bound `msg:"layer,omitempty"`
	Temporal      sdk.Bound `msg:"temporal,omitempty"`
	Quality       sdk.Bound `msg:"quality,omitempty"`
	Priority      sdk.Bound `msg:"priority,omitempty"`
	PriorityLayer sdk.Bound `msg:"priority_layer,omitempty"`
	Tier          sdk.Bound `msg:"tier,omitempty"`
	MaxBitrate    int64     `msg:"max_bitrate,omitempty"`
	MaxWidth      int       `msg:"max_width,omitempty"`
	MaxHeight     int       `msg:"max_height,omitempty"`
}

// Bound is [sdk.Bound].
type Bound struct {
	Set bool `msg:"set,omitempty"`
	Max int  `msg:"max,omitempty"`
}

// Limits is [sdk.Limits].
type Limits struct {
	MaxSampleSize   int `msg:"max_sample_size,omitempty"`
	MaxBoxDepth     int `msg:"max_box_depth,omitempty"`
	MaxTableEntries int `msg:"max_table_entries,omitempty"`
	MaxStreams      int `msg:"max_streams,omitempty"`
	MaxExpansion    int `msg:"max_expansion,omitempty"`
	MaxReorder      int `msg:"max_reorder,omitempty"`
	MaxQueueSize    int `msg:"max_queue_size,omitempty"`
	MaxProbeSize    int `msg:"max_probe_size,omitempty"`
}

// Place is [sdk.Place].
type Place struct {
	Offset int64  `msg:"offset,omitempty"`
	Path   string `msg:"path,omitempty"`
}

// Warning is [sdk.Warning].
type Warning struct {
	Place   sdk.Place `msg:"place,omitempty"`
	Message string    `msg:"message,omitempty"`
	Damage  bool      `msg:"damage,omitempty"`
	Guess   bool      `msg:"guess,omitempty"`
}

// LayerDescription is [sdk.LayerDescription].
type LayerDescription struct {
	Layers      []sdk.LayerFacts         `msg:"layers,omitempty"`
	StartCodes  map[byte]sdk.SegmentKind `msg:"start_codes,allownil"`
	PacketOrder []int                    `msg:"packet_order,omitempty"`
}

// LayerFacts is [sdk.LayerFacts].
type LayerFacts struct {
	ID          int             `msg:"id,omitempty"`
	Ref         *int            `msg:"ref,omitempty"`
	Scalability sdk.Scalability `msg:"scalability,omitempty"`
	Profile     *int            `msg:"profile,omitempty"`
	Level       *int            `msg:"level,omitempty"`
	Width       int             `msg:"width,omitempty"`
	Height      int             `msg:"height,omitempty"`
	FrameRate   sdk.Ratio       `msg:"frame_rate,omitempty"`
	Fields      *sdk.FieldMode  `msg:"fields,omitempty"`
	MinQuality  *int            `msg:"min_quality,omitempty"`
	MaxQuality  *int            `msg:"max_quality,omitempty"`
	GOP         int             `msg:"gop,omitempty"`
	Buffering   sdk.Buffering   `msg:"buffering,omitempty"`
}

// SegmentHeader is [sdk.SegmentHeader].
type SegmentHeader struct {
	Kind    sdk.SegmentKind `msg:"kind,omitempty"`
	Layer   int             `msg:"layer,omitempty"`
	Quality int             `msg:"quality,omitempty"`
	Picture sdk.PictureType `msg:"picture,omitempty"`
	Facts   *sdk.LayerFacts `msg:"facts,omitempty"`
}

// Event is [sdk.Event].
type Event struct {
	Kind          sdk.EventKind `msg:"kind,omitempty"`
	Stream        int           `msg:"stream,omitempty"`
	Offset        int64         `msg:"offset,omitempty"`
	Position      int64         `msg:"position,omitempty"`
	Time          int64         `msg:"time,omitempty"`
	TimeBase      int           `msg:"time_base,omitempty"`
	Shift         int64         `msg:"shift,omitempty"`
	Rate          int64         `msg:"rate,omitempty"`
	Discontinuity bool          `msg:"discontinuity,omitempty"`
	Discard       bool          `msg:"discard,omitempty"`
	Count         int           `msg:"count,omitempty"`
	Size          int           `msg:"size,omitempty"`
	Header        int           `msg:"header,omitempty"`
	Payload       int           `msg:"payload,omitempty"`
	BufferSize    int           `msg:"buffer_size,omitempty"`
	Description   *sdk.Stream   `msg:"description,omitempty"`
	Sample        *sdk.Sample   `msg:"sample,omitempty"`
}

// Report is [sdk.Report].
type Report struct {
	Violations   []sdk.Violation   `msg:"violations,omitempty"`
	Unchecked    []sdk.Unchecked   `msg:"unchecked,omitempty"`
	Buffers      []sdk.BufferUse   `msg:"buffers,omitempty"`
	Requirements []sdk.Requirement `msg:"requirements,omitempty"`
	Notes        []string          `msg:"notes,omitempty"`
	Indicators   []sdk.Indicator   `msg:"indicators,omitempty"`
	PIDs         []sdk.PIDUse      `msg:"pids,omitempty"`
}

// Indicator is [sdk.Indicator].
type Indicator struct {
	ID       string `msg:"id,omitempty"`
	Name     string `msg:"name,omitempty"`
	Priority int    `msg:"priority,omitempty"`
	Count    int    `msg:"count,omitempty"`
	Time     int64  `msg:"time,omitempty"`
	Offset   int64  `msg:"offset,omitempty"`
	PID      int    `msg:"pid,omitempty"`
	Measured bool   `msg:"measured,omitempty"`
	Message  string `msg:"message,omitempty"`
}

// PIDUse is [sdk.PIDUse].
type PIDUse struct {
	PID              int              `msg:"pid,omitempty"`
	Program          int              `msg:"program,omitempty"`
	Content          string           `msg:"content,omitempty"`
	Packets          int64            `msg:"packets,omitempty"`
	AvgBitrate       int64            `msg:"avg_bitrate,omitempty"`
	MaxBitrate       int64            `msg:"max_bitrate,omitempty"`
	BitrateTrace     []sdk.TracePoint `msg:"bitrate_trace,omitempty"`
	PCRs             int64            `msg:"pcrs,omitempty"`
	MaxPCRInterval   int64            `msg:"max_pcr_interval,omitempty"`
	PCRIntervalTrace []sdk.TracePoint `msg:"pcr_interval_trace,omitempty"`
	MaxPCRError      int64            `msg:"max_pcr_error,omitempty"`
	PCRErrorTrace    []sdk.TracePoint `msg:"pcr_error_trace,omitempty"`
}

// Violation is [sdk.Violation].
type Violation struct {
	Model    string `msg:"model,omitempty"`
	Rule     string `msg:"rule,omitempty"`
	Clause   string `msg:"clause,omitempty"`
	Buffer   string `msg:"buffer,omitempty"`
	Stream   int    `msg:"stream,omitempty"`
	Time     int64  `msg:"time,omitempty"`
	Offset   int64  `msg:"offset,omitempty"`
	Amount   int64  `msg:"amount,omitempty"`
	Unit     string `msg:"unit,omitempty"`
	Count    int    `msg:"count,omitempty"`
	LastTime int64  `msg:"last_time,omitempty"`
	Message  string `msg:"message,omitempty"`
	Program  int    `msg:"program,omitempty"`
}

// Unchecked is [sdk.Unchecked].
type Unchecked struct {
	Model   string `msg:"model,omitempty"`
	Stream  int    `msg:"stream,omitempty"`
	Check   string `msg:"check,omitempty"`
	Reason  string `msg:"reason,omitempty"`
	Remedy  string `msg:"remedy,omitempty"`
	Program int    `msg:"program,omitempty"`
}

// BufferUse is [sdk.BufferUse].
type BufferUse struct {
	Model    string           `msg:"model,omitempty"`
	Buffer   string           `msg:"buffer,omitempty"`
	Stream   int              `msg:"stream,omitempty"`
	Size     int64            `msg:"size,omitempty"`
	Peak     int64            `msg:"peak,omitempty"`
	Unit     string           `msg:"unit,omitempty"`
	PeakTime int64            `msg:"peak_time,omitempty"`
	Trace    []sdk.TracePoint `msg:"trace,omitempty"`
	Program  int              `msg:"program,omitempty"`
}

// TracePoint is [sdk.TracePoint].
type TracePoint struct {
	Time int64 `msg:"time,omitempty"`
	Min  int64 `msg:"min,omitempty"`
	Max  int64 `msg:"max,omitempty"`
}

// Requirement is [sdk.Requirement].
type Requirement struct {
	Stream     int   `msg:"stream,omitempty"`
	Rate       int64 `msg:"rate,omitempty"`
	BufferSize int64 `msg:"buffer_size,omitempty"`
}
