package sdk

// Codec names how a stream is coded, and so fixes the form of [Sample.Data] and
// [Stream.Config]. The form is the same in every container.
//
// A stream whose codec has no definition is opaque. Its demuxer gives it the codec's
// usual name ("av1", "dvb-subtitle"), delivers its samples as the container holds
// them, and keeps its signalling in [Stream.Extensions]. Only a muxer of that
// container's family can write it.
//
// Opus, G.711 and linear PCM are named in their own packages, below sdk/codec.
type Codec string

const (
	// H264 is H.264 video, or the dependency layer 0 of SVC video. Data is
	// the NAL units of one access unit (a frame or one field), each behind a
	// 4-byte big-endian length, without delimiters and parameter sets. Config
	// is the parameter sets of this layer, in the same form: SPS, then subset
	// SPS, then PPS, each kind by rising id.
	H264 Codec = "h264"
	// SVC is a dependency layer above 0 of H.264 SVC, in the form of H264. A
	// parameter set that two layers use is in the Config of both. SEI belongs
	// to the lowest layer that has a sample in the access unit.
	SVC Codec = "h264-svc"
	// MVC is a view above the first of H.264 MVC, in the form of H264. Its layer id is
	// the view order index. The base view is H264.
	MVC Codec = "h264-mvc"
	// HEVC is H.265 video, or the layer 0 of SHVC or MV-HEVC. Data is the NAL units
	// of one picture, in the form of H264. Config is the VPS, the SPS and the PPS by
	// rising id, and then any SEI that the container holds for the whole stream.
	HEVC Codec = "hevc"
	// HEVCLayer is a layer above 0 of SHVC or MV-HEVC, in the form of HEVC. Its
	// Config has every set that it uses, those of lower layers too.
	HEVCLayer Codec = "hevc-layer"
	// VC4 is one SMPTE VC-4 enhancement layer. Data is the segments of one
	// frame or field pair, with their start codes. Config is the sequence
	// header segment, which random access samples hold too.
	VC4 Codec = "vc4"
	// LCEVC is an enhancement layer of MPEG-5 Part 2. Data is the NAL unit of one
	// picture behind a 4-byte big-endian length. Config, in the same form, is a NAL unit
	// with only the sequence and global configuration, which samples hold too.
	LCEVC Codec = "lcevc"
	// VC1 is VC-1 Advanced Profile. Data is one frame or field pair with its
	// start codes. Config is the sequence and entry point headers.
	VC1 Codec = "vc1"
	// MPEG1Video is ISO/IEC 11172-2 video, in the form of MPEG2Video.
	MPEG1Video Codec = "mpeg1-video"
	// MPEG2Video is H.262 video. Data is one frame or field pair with the
	// headers before it. Config is the sequence header and its extensions.
	MPEG2Video Codec = "mpeg2-video"
	// MPEG4Video is ISO/IEC 14496-2 video. Data is one VOP with the headers
	// before it. Config is the headers up to and including the VOL.
	MPEG4Video Codec = "mpeg4-video"
	// AAC is MPEG-4 audio. Data is one raw access unit, without ADTS or LATM
	// framing. Config is the AudioSpecificConfig.
	AAC Codec = "aac"
	// MPEGAudio is MPEG-1 or MPEG-2 audio of layer I, II or III. Data is one
	// frame with its header. There is no Config.
	MPEGAudio Codec = "mpeg-audio"
	// AC3 is AC-3 audio. Data is one sync frame. There is no Config.
	AC3 Codec = "ac3"
	// EAC3 is E-AC-3 audio. Data is the sync frames of all substreams for 1536
	// samples. There is no Config.
	EAC3 Codec = "eac3"
	// SVCMetadata is a timed metadata track of ISO/IEC 14496-15 Annex D. Data
	// is one sample's statements. Config is the boxes of its sample entry. The
	// statements are about the NAL units of the access unit that has their DTS, as
	// its samples hold them, from the lowest layer up to the one in
	// [Stream.Describes]. A demuxer gives them after those samples.
	SVCMetadata Codec = "svc-metadata"
)

// CodecDefinition tells containers, models and bindings how to carry a codec. A codec is
// a *Definition of package sdk/codec, which stands on this package. The [Options.Codecs] that
// a job gives a handler also hold a *Finder of that package, which has no name and stands for
// the plugins' codecs. So read that list with Of, of package sdk/codec/codecs.
type CodecDefinition interface {
	// CodecName returns the codec that is defined.
	CodecName() Codec
	// Check reports what makes the definition unusable.
	Check() error
}

// Kind is the sort of media that a stream holds.
type Kind uint8

// The kinds of stream.
const (
	KindData Kind = iota
	KindVideo
	KindAudio
	// KindSubtitle is text or pictures that are shown over a video: subtitles,
	// closed captions and teletext.
	KindSubtitle
)

func (k Kind) String() string { return nameOf(k, "data", "video", "audio", "subtitle") }

// IsSparse reports whether streams of the kind may go without a sample for any
// length of time, so that nothing should wait for their next one.
func (k Kind) IsSparse() bool { return k != KindVideo && k != KindAudio }
