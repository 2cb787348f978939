package codec

import (
	"cmp"

	"github.com/vc4kit/vc4kit/sdk"
)

// Definition is all that containers, models and bindings know of a codec. The
// built-in codecs have one each, and a program adds its own with
// [sdk.Handler.Codecs] or [sdk.Options.Codecs]. There are three levels:
//
//   - Opaque: the codec has no definition. [Table.Find] gives a fallback.
//   - Mapped: the definition has a [Mapping], and a framer unless each PES packet
//     is one sample. Streams cross between containers.
//   - Parsed: it also has functions that read the codec's headers. Streams can be
//     read raw and verified too.
//
// Every function may be nil, and may be called from several goroutines at once. In a
// definition that comes from a [Table], those whose comment gives a default are set.
// A definition is not changed once it is in use.
type Definition struct {
	Mapping

	// NewFramer returns what cuts the byte stream into samples. Without it, a sample
	// is a PES packet that has a timestamp, with any after it that have none.
	NewFramer func(FramerOptions) Framer
	// NewWriter returns what turns samples into the byte stream. The default writes
	// them as they are.
	NewWriter func(sdk.Stream, sdk.Options) Writer
	// NewJoiner is set if one byte stream can hold several layers of a video. It
	// returns what writes that stream.
	NewJoiner func(layers []sdk.Stream, opts sdk.MuxOptions) Joiner
	// FrameSize is set for audio, such as PCM, whose samples are any number of frames
	// of one size, and may be cut between two. It returns the bytes in a frame of s.
	FrameSize func(s *sdk.Stream) int
	// Sniff judges whether head is a piece of the byte stream.
	Sniff func(head []byte) sdk.Confidence

	// Describe fills in what s.Config says. The default gives audio the mapping's
	// rate and channels, where it has none.
	Describe func(s *sdk.Stream) error
	// DescribeSample fills in what a sample says, for a codec of [ConfigNone].
	DescribeSample func(s *sdk.Stream, sample []byte) error
	// NewInspector returns what reads the headers of one stream's whole samples. The
	// default reads nothing.
	NewInspector func() Inspector
	// NewUnpacker is set if files may store several pictures in one sample.
	NewUnpacker func() Unpacker
	// FindIntra returns where intra-coded data starts in data, the byte stream form
	// of the intra picture s, or -1.
	FindIntra func(s *sdk.Sample, data []byte, opts *sdk.Options) int
	// OpensGOP reports whether the leading pictures of a random access sample, if it
	// has any, may refer to a picture before it.
	OpensGOP func(sample []byte) bool
	// BreakLink returns a random access sample in the form that it needs behind samples
	// of another recording. It does not write to sample, and may return it.
	BreakLink func(sample []byte) []byte
	// CompleteLayers fills in what the codec's layers among streams take from each
	// other and from the options.
	CompleteLayers func(streams []sdk.Stream, opts sdk.Options)
	// CarriedInBand is set for a layer that can also travel inside the samples of its base, as
	// LCEVC does in SEI. It reports whether a sample of the codec base holds some. Such
	// data stays in that sample, and is no stream of its own.
	CarriedInBand func(base sdk.Codec, sample []byte) bool
	// AdjustBuffers changes b, which has the mapping's figures and the stream's
	// level, by what else s says.
	AdjustBuffers func(s *sdk.Stream, b *Buffers)

	// StreamType returns the stream_type for s. The default is the mapping's.
	StreamType func(s *sdk.Stream) byte
	// WriteDescriptors returns the descriptors that name the codec and describe s.
	// The default is the registration descriptor, if the mapping has one, with a
	// configuration of [ConfigApart] as its additional_identification_info.
	WriteDescriptors func(s *sdk.Stream) ([]Descriptor, error)
	// ReadDescriptors is the reverse, and is given all of the stream's descriptors. An
	// error of the class [sdk.ErrUnsupported] makes the stream opaque.
	ReadDescriptors func(s *sdk.Stream, all []Descriptor) error

	// ObjectType returns the objectTypeIndication for s. The default is the mapping's first.
	ObjectType func(s *sdk.Stream) byte
	// QuickTimeEntry returns the type of entry, without boxes, that the audio s has in a
	// QuickTime file, or "" if that is the mapping's.
	QuickTimeEntry func(s *sdk.Stream) string
	// WriteBox returns the body of the configuration box. The default is s.Config.
	WriteBox func(s *sdk.Stream) []byte
	// ReadBox is the reverse. An error of the class [sdk.ErrUnsupported] makes the
	// track unreadable; after any other it is read without the box.
	ReadBox func(s *sdk.Stream, body []byte) error
	// BoxFromSample takes the place of both for a codec of [ConfigNone]. It returns
	// the body of the box for samples like this one, or nil if it is damaged.
	BoxFromSample func(sample []byte) []byte
	// TrimConfig returns the part of config that is the configuration, where other
	// writers put more in a box. The default is all of it.
	TrimConfig func(config []byte) []byte

	// CapsForms returns the forms in which s is offered to GStreamer, the one of plain
	// samples first. The default has the mapping's fields, and s.Config as codec_data.
	CapsForms func(s *sdk.Stream) []CapsForm
	// ReadCodecData returns the configuration in the codec_data of caps with the given
	// stream-format and, if buffers hold NAL units behind lengths, the bytes in a
	// length. The default returns data.
	ReadCodecData func(format string, data []byte) (config []byte, lengthSize int, err error)

	opaque bool
}

// FramerOptions say what a [Framer] reads.
type FramerOptions struct {
	sdk.Options
	// Signalled is what the container says of the stream.
	Signalled sdk.Stream
	// Base, for an embedded layer that comes apart from its base, is the base's framer.
	Base Framer
}

// PacketFramer is a [Framer] that has a use for the bounds of PES packets.
type PacketFramer interface {
	Framer
	// Mark says that a packet starts at the next byte written, whether it has a
	// timestamp, and whether it is marked as a random access point.
	Mark(timed, randomAccess bool)
}

// Joiner turns the layers of one video into one byte stream.
type Joiner interface {
	// AddLayer declares a layer that starts late.
	AddLayer(s sdk.Stream)
	// AppendAccessUnit appends the samples of one decoding time, lowest layer first.
	AppendAccessUnit(dst []byte, samples []sdk.Sample) ([]byte, error)
}

// Inspector returns the Data, Flags, Picture and Config of a stream's next sample.
// config is the container's configuration, if that is new. The result is valid until
// the next call.
type Inspector func(sample, config []byte) (Unit, error)

// Unpacker returns the pictures in a stream's next sample, in decoding order, or
// none if it cannot read it. A stream is packed if a sample's second picture is no
// Reference. config is the configuration, if that is new. The result is valid until
// the next call.
type Unpacker func(sample, config []byte) []PackedPicture

// PackedPicture is a picture of a sample that stands at the time of whichever
// picture is shown when it is decoded.
type PackedPicture struct {
	// Data is empty in a placeholder, which is left out.
	Data []byte
	// Delay is how long after the sample's time it is presented, in ticks of Timescale.
	Delay, Timescale int64
	// Reference says that it is decoded one picture ahead of the sample's time.
	Reference bool
}

// CodecName implements [sdk.CodecDefinition].
func (d *Definition) CodecName() sdk.Codec { return d.Name }

// IsOpaque reports whether d is the fallback for a codec without a definition.
func (d *Definition) IsOpaque() bool { return d.opaque }

// HasByteStream reports whether the codec has a form for PES packets or raw files.
func (d *Definition) HasByteStream() bool { return d.NewFramer != nil || d.MPEG2.StreamType != 0 }

// SameFamily reports whether one framer reads both codecs.
func (d *Definition) SameFamily(other *Definition) bool {
	return cmp.Or(d.Family, d.Name) == cmp.Or(other.Family, other.Name)
}

// withDefaults returns a copy of d in which the functions that have a default are set.
func (d Definition) withDefaults() *Definition {
	m := &d.Mapping
	if d.NewWriter == nil {
		d.NewWriter = func(sdk.Stream, sdk.Options) Writer { return plainWriter{} }
	}
	if d.Describe == nil {
		d.Describe = m.describe
	}
	if d.NewInspector == nil {
		d.NewInspector = StatelessInspector(func(sample []byte) (Unit, error) { return Unit{Data: sample}, nil })
	}
	if d.StreamType == nil {
		d.StreamType = func(*sdk.Stream) byte { return m.MPEG2.StreamType }
	}
	if d.WriteDescriptors == nil {
		d.WriteDescriptors = m.writeRegistration
	}
	if d.ReadDescriptors == nil {
		d.ReadDescriptors = m.readRegistration
	}
	if d.ObjectType == nil {
		d.ObjectType = func(*sdk.Stream) byte { return cmp.Or(m.MP4.ObjectTypes...) }
	}
	if d.WriteBox == nil {
		d.WriteBox = func(s *sdk.Stream) []byte { return s.Config }
	}
	if d.ReadBox == nil {
		d.ReadBox = func(s *sdk.Stream, body []byte) error { s.Config = body; return nil }
	}
	if d.TrimConfig == nil {
		d.TrimConfig = func(config []byte) []byte { return config }
	}
	if d.CapsForms == nil {
		d.CapsForms = func(s *sdk.Stream) []CapsForm { return []CapsForm{{Fields: m.Caps.Fields, CodecData: s.Config}} }
	}
	if d.ReadCodecData == nil {
		d.ReadCodecData = func(_ string, data []byte) ([]byte, int, error) { return data, 0, nil }
	}
	return &d
}

// StatelessInspector returns a [Definition.NewInspector] for samples that can be read alone.
func StatelessInspector(inspect func(sample []byte) (Unit, error)) func() Inspector {
	inspector := func(sample, _ []byte) (Unit, error) { return inspect(sample) }
	return func() Inspector { return inspector }
}

type plainWriter struct{}

// AppendSample implements [Writer].
func (plainWriter) AppendSample(dst []byte, s *sdk.Sample) ([]byte, error) {
	return append(dst, s.Data...), nil
}

func (m *Mapping) describe(s *sdk.Stream) error {
	s.Audio.SampleRate, s.Audio.Channels = cmp.Or(s.Audio.SampleRate, m.SampleRate), cmp.Or(s.Audio.Channels, m.Channels)
	return nil
}
