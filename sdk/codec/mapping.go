package codec

import (
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

// Mapping is the part of a [Definition] that is plain data: what the codec is
// called, and how each container and binding names it. Where its part is zero, a
// container cannot hold the codec.
type Mapping struct {
	// Name is the [sdk.Stream.Codec] of the codec's streams.
	Name sdk.Codec
	Kind sdk.Kind
	// Family names the codec whose framer reads this one too, and tells the two
	// apart: MPEG-2 video for MPEG-1 video, H.264 for SVC. Most codecs have none.
	Family sdk.Codec
	// Enhances makes this the codec of enhancement layers. It lists the codecs
	// that their lowest layer can have, or is [AnyVideo].
	Enhances []sdk.Codec
	// Config says where [sdk.Stream.Config] travels.
	Config ConfigPlace
	// SampleRate and Channels are those of audio that states none of its own.
	SampleRate, Channels int

	MPEG2   MPEG2
	MP4     MP4
	Caps    Caps
	Buffers Buffers
	Raw     Raw
}

// AnyVideo stands for every video codec in [Mapping.Enhances].
const AnyVideo sdk.Codec = "*"

// IsLayer reports whether the codec is one of enhancement layers.
func (m *Mapping) IsLayer() bool { return len(m.Enhances) > 0 }

// CanEnhance reports whether a layer of the codec can build on video of the codec base.
func (m *Mapping) CanEnhance(base sdk.Codec) bool {
	return slices.Contains(m.Enhances, AnyVideo) || slices.Contains(m.Enhances, base)
}

// IsEmbeddedLayer reports whether the codec's layers are, like those of SVC, parts
// of one bitstream with their base. They share its configuration and its buffer.
func (m *Mapping) IsEmbeddedLayer() bool { return m.IsLayer() && m.Family != "" }

// IsSeparateLayer reports whether each of the codec's layers is, as in VC-4, a
// bitstream of its own. Only the container says which layer that is.
func (m *Mapping) IsSeparateLayer() bool { return m.IsLayer() && m.Family == "" }

// ConfigPlace says where a codec's configuration travels.
type ConfigPlace uint8

const (
	// ConfigApart is a configuration that only containers carry: in a box, in
	// descriptors, in caps.
	ConfigApart ConfigPlace = iota
	// ConfigInBand is one that the byte stream holds too. The codec's [Framer]
	// finds it there, and its [Writer] puts it back.
	ConfigInBand
	// ConfigNone is for a codec whose every sample describes itself.
	ConfigNone
)

// MPEG2 is how transport and program streams hold a codec (ISO/IEC 13818-1).
type MPEG2 struct {
	// StreamType is the stream_type that is written.
	StreamType byte
	// KnownTypes are the stream types that name the codec by themselves, and
	// BluRayTypes those that do so in a program that is registered as HDMV.
	KnownTypes, BluRayTypes []byte
	// Registration is the format_identifier of the codec's registration descriptor:
	// four characters. It names the codec in a stream of a private type.
	Registration string
	// DescriptorTags are the descriptors that name the codec in a stream of a private type.
	DescriptorTags []byte
	// StreamID is the stream_id of PES packets: [PrivateStream1], [ExtendedStream],
	// or zero for one of the ids of the codec's kind. Data takes PrivateStream1.
	StreamID byte
	// SubIDs are the codec's values of stream_id_extension, or the sub-stream numbers
	// that a program stream puts first in private stream 1. The first range is written.
	SubIDs []Range
	// SubHeaderSize is how many bytes of the codec's own open each packet of a sub-stream. A
	// muxer repeats them where it divides what the [Writer] has made.
	SubHeaderSize int
}

// Values for the fields of [MPEG2].
const (
	// PrivatePES is the stream_type of PES packets whose codec a descriptor names.
	PrivatePES = 0x06
	// PrivateStream1 and ExtendedStream are values of stream_id.
	PrivateStream1 = 0xBD
	ExtendedStream = 0xFD
)

// Range is the numbers from First to Last, both included.
type Range struct{ First, Last byte }

// Has reports whether n is in the range.
func (r Range) Has(n byte) bool { return n >= r.First && n <= r.Last }

// MP4 is how ISO base media files hold a codec (ISO/IEC 14496-12).
type MP4 struct {
	// Entries are the types of sample entry. The first is written. Of the others, one
	// that ends in "*" stands for all types that begin as it does. The entries "mp4a"
	// and "mp4v" name the codec only together with one of ObjectTypes.
	Entries []string
	// ObjectTypes are the values of objectTypeIndication in an esds box. The first
	// is written, if the entry is "mp4a" or "mp4v".
	ObjectTypes []byte
	// ConfigBox is the type of the entry's box that holds the configuration. Without
	// one, the configuration of data is all the boxes of its entry.
	ConfigBox string
	// BaseReference is the type of track reference, such as "sbas", by which the track
	// of a layer names the track that it builds on.
	BaseReference string
	// RequiredConfigName, if not empty, is the name of a configuration without which a
	// track cannot be read.
	RequiredConfigName string
	// Brand is added to the compatible brands of a file with such a track.
	Brand string
}

// HasESDescriptor reports whether the entry that is written holds an esds box.
func (m *MP4) HasESDescriptor() bool { return len(m.Entries) > 0 && isMPEG4Entry(m.Entries[0]) }

func isMPEG4Entry(entry string) bool { return entry == "mp4a" || entry == "mp4v" }

// Caps is how GStreamer names a codec. One without Types gets caps of vc4kit's own.
type Caps struct {
	// Types are the caps that are read. The first is written.
	Types []CapsType
	// Fields is added to the caps that are written: "framed=true, alignment=frame".
	Fields string
	// AlignmentField is the field, "alignment=au", by which caps promise that each buffer
	// ends where a sample does. If it is empty, "parsed" or "framed" does so.
	AlignmentField string
	// PlainStreamFormat is the stream-format in which buffers are samples as they are,
	// and codec_data is the configuration. "*" says so of all buffers. Other buffers
	// go through the framer, if there is one.
	PlainStreamFormat string
}

// CapsType is one media type with the fields that identify a codec.
type CapsType struct {
	// Fixed is such as "audio/mpeg, mpegversion=4".
	Fixed string
	// Formats are the values of stream-format that can be read, if there is such a field.
	Formats []string
}

// CapsForm is one way to put a stream in GStreamer's buffers.
type CapsForm struct {
	// Fields is added to the caps.
	Fields string
	// CodecData is the field codec_data, unless it is empty.
	CodecData []byte
	// ByteStream says that samples pass through the codec's [Writer].
	ByteStream bool
}

// Buffers holds a codec's figures in the system target decoders of ISO/IEC 13818-1
// §2.4.2 and §2.5.2. Muxers schedule by them, and the models judge by them. Without
// figures a stream is still written, and its buffers are reported as not checked.
type Buffers struct {
	_ [0]func() // It is not comparable, so that any field can be added.

	// Rx is the bits a second at which the transport buffer drains. For video, zero
	// is 1.2 times LevelRate.
	Rx int64
	// Size is the bytes in the main buffer of audio or data. ATSCSize and DVBSize take
	// its place where the broadcast systems set it: a muxer then stays within the
	// lesser if it can, and a model without a profile allows the greater.
	Size, ATSCSize, DVBSize int64
	// LevelRate and LevelSize are video's Rmax and Bmax, in bits a second and bits.
	// Those of [sdk.Stream.Buffering] take their place.
	LevelRate, LevelSize int64
	// Rbx is the bits a second at which video's multiplex buffer leaks. Zero is LevelRate.
	Rbx int64
	// EmptiesMB says that the multiplex buffer must be empty once a second (§2.4.2.6).
	EmptiesMB bool
	// OneBuffer says that video has, in place of the multiplex and elementary stream
	// buffers, one that is as large as both. Its own VBV size then plays no part.
	OneBuffer bool
	// LiteralLevelFactor is set where the letter of the clause differs from what encoders go by.
	// It scales the stream's own Rmax and Bmax to those of the letter. A stream that
	// fails only by them gets a note.
	LiteralLevelFactor sdk.Ratio
	// MinOverheadRate is the least Rmax from which BSmux and BSoh are reckoned.
	MinOverheadRate int64
	// MaxDelay is how long a byte may wait to be decoded. Zero is one second.
	MaxDelay time.Duration
	// Clause cites the source of the figures.
	Clause string
	// Missing says what a stream lacks for its figures to be known.
	Missing string
}

// Raw is the format of a file that holds only a codec's byte stream. Codecs with
// the same Name share one format, which the first of them describes.
type Raw struct {
	// Name, Description and Extensions are those of the format's [sdk.Handler].
	Name, Description string
	Extensions        []string
}
