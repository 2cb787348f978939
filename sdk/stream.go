package sdk

import "fmt"

// Stream describes one layer of a video, or one stream of another kind. A number
// that is not known is zero. The slices in a Stream are shared between its
// copies: replace them, never write to them.
type Stream struct {
	// ID is what [Sample.Stream] refers to. It is unique in its source, from 0
	// to below [Limits.MaxStreams], and need not be a position in a list.
	ID int
	// Source says where the container keeps the stream: "PID 0x101", "track 2".
	Source string
	Kind   Kind
	Codec  Codec
	// Unreadable, if not empty, says why no samples are delivered for the
	// stream: it is scrambled, encrypted, empty or damaged.
	Unreadable string

	// Timescale is the number of ticks a second. The layers of a video share it.
	Timescale uint32
	// Start is the first presentation time and Duration the length, in ticks.
	Start, Duration int64
	// Edits, if not empty, says which spans are presented, from time zero on.
	// Times of samples already allow for the first span that is not empty.
	Edits []Edit

	// Config is the decoder configuration in force at the first sample.
	Config []byte
	// Language is an ISO 639-2 code.
	Language string
	// Profile and Level are as the codec numbers them: profile_idc and
	// level_idc, an audio object type, the layer of MPEG audio. For MPEG-4
	// Visual, Profile is the whole profile_and_level_indication.
	Profile, Level int
	// AvgBitrate and MaxBitrate (in any one second) are of this stream alone,
	// in bits a second, where the container states them.
	AvgBitrate, MaxBitrate int64
	Buffering              Buffering

	Video Video // for KindVideo
	Layer Layer // for KindVideo
	Audio Audio // for KindAudio
	// Describes lists the IDs of the streams that a metadata stream is about.
	Describes []int
	// Extensions is what only a muxer of the same family can write again. For an
	// opaque stream that is all of its signalling: see [Codec].
	Extensions []Extension
	// References are the stream's other ties to streams of its source.
	References []Reference

	// Name is what a player's menu shows for the stream.
	Name  string
	Roles Roles
	Tags  []Tag
	// AlternateGroup, if not zero, is shared by the streams of which one plays at a time.
	AlternateGroup int
	// Disabled says that the stream plays only if it is chosen.
	Disabled bool
}

// Reference ties a stream to others in a way that the model does not interpret.
type Reference struct {
	// Type is as in MP4's track references: "tmcd" for a timecode, "chap" for chapters.
	Type string
	// Streams are the IDs of the streams that are referred to.
	Streams []int
}

// FindExtension returns the first of s.Extensions with the given family and type, or nil.
func (s *Stream) FindExtension(family, extensionType string) *Extension {
	for i := range s.Extensions {
		if e := &s.Extensions[i]; e.Family == family && e.Type == extensionType {
			return e
		}
	}
	return nil
}

// IsEnhancement reports whether s is a video layer above the lowest.
func (s *Stream) IsEnhancement() bool {
	return s.Kind == KindVideo && s.Layer.Scalability != ScalabilityBase
}

// BaseID returns the ID of the lowest layer of the video that s belongs to. For
// that layer, for audio and data, and for an enhancement layer that is read
// without its video, it is s.ID.
func (s *Stream) BaseID() int {
	if s.IsEnhancement() {
		return s.Layer.Base
	}
	return s.ID
}

// String names the stream for a message: "stream 1 (vc4 layer 1, PID 0x101)".
func (s Stream) String() string {
	what := string(s.Codec)
	if what == "" {
		what = s.Kind.String()
	}
	if s.IsEnhancement() {
		what += fmt.Sprintf(" layer %d", s.Layer.ID)
	}
	if s.Source != "" {
		what += ", " + s.Source
	}
	return fmt.Sprintf("stream %d (%s)", s.ID, what)
}

// FindStream returns the element of streams with the given ID, or nil.
func FindStream(streams []Stream, id int) *Stream {
	for i := range streams {
		if streams[i].ID == id {
			return &streams[i]
		}
	}
	return nil
}

// Video is what is known of a layer's pictures.
type Video struct {
	// Width and Height are in luma samples, after cropping.
	Width, Height int
	FrameRate     Ratio
	PixelAspect   Ratio
	Fields        FieldMode
	Color         Color
	// Matrix is the display transformation of ISO/IEC 14496-12 §6.2.2, which
	// holds rotation. All zero means none.
	Matrix [9]int32
	// CropWidth and CropHeight, if not zero, are the smaller size to which the
	// container cuts the pictures, from their top left corner.
	CropWidth, CropHeight int
}

// Color is a colour description, in the code points of ITU-T H.273.
type Color struct {
	Known                       bool
	Primaries, Transfer, Matrix uint16
	FullRange                   bool
}

// FieldMode says how interlaced pictures are coded (RP 2058-3 Table 8).
type FieldMode uint8

// The field modes.
const (
	Progressive FieldMode = iota
	SeparatedFields
	PairedFields
	InterlacedFrames
	MixedFields
)

var fieldModeNames = []string{"progressive", "separated-fields", "paired-fields", "interlaced-frames", "mixed"}

func (m FieldMode) String() string { return nameOf(m, fieldModeNames...) }

// MarshalText implements [encoding.TextMarshaler].
func (m FieldMode) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (m *FieldMode) UnmarshalText(text []byte) error { return parseName(m, text, fieldModeNames...) }

// Audio is what is known of an audio stream.
type Audio struct {
	SampleRate, Channels int
	// LATM asks for LATM framing rather than ADTS where AAC needs a framing.
	LATM bool
}

// Buffering holds the figures that buffer models need, in bits and bits a
// second. For H.264 they are those of the NAL HRD.
type Buffering struct {
	// LevelRate and LevelSize are the most that the profile and level allow:
	// Rmax and Bmax.
	LevelRate, LevelSize int64
	// Rate and Size are the stream's own HRD or VBV parameters.
	Rate, Size int64
	// ConstantRate says that the stream was coded for a constant bit rate.
	ConstantRate bool
	// VariableDelay says that a decoder waits for a late picture (low delay).
	VariableDelay bool
}

// Edit is one span of an edit list, in ticks of the stream's timescale.
type Edit struct {
	// Empty marks a span in which nothing is presented.
	Empty bool
	// Start is the PTS at which the span begins.
	Start int64
	// Duration is the span's length. Zero in the last span means to the end.
	Duration int64
	// Speed is the rate of play. The zero Ratio is normal speed; 0/1 dwells.
	Speed Ratio
}

// Extension is a structure of one container family that has no place in the
// model. Muxers of that family write it again; others leave it.
type Extension struct {
	// Family is "mp4" for a box and "mpeg2" for a descriptor, or a vendor's name.
	Family string
	// Type is the box type or descriptor tag, as text.
	Type string
	// Data is the body, without the box or descriptor header.
	Data []byte
	// Summary shows the content to a person.
	Summary string
}
