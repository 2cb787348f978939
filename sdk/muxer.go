package sdk

import "time"

// Muxer writes streams to a container.
type Muxer interface {
	// AddStream declares a stream before its first sample, the layers of a
	// video lowest first. It returns ErrUnsupported if the output cannot hold
	// the stream, or can no longer take a new one; the muxer stays usable.
	AddStream(s Stream) error
	// WriteSample takes samples in the order in which a [Demuxer] gives them.
	// It neither changes s nor keeps its slices. Times are kept, apart from one
	// shift of all streams where the format needs it.
	WriteSample(s *Sample) error
	// Close writes what is left and finishes the file, unless the muxer has
	// failed or its context is done. It does not close the output.
	Close() error
}

// MuxOptions control writing. A format ignores those that do not apply to it.
type MuxOptions struct {
	Options
	// Tracks is how an MP4 file arranges layers.
	Tracks TrackLayout
	// Aggregate groups the NAL units of each SVC layer in aggregators.
	Aggregate bool
	// NALLengthSize is 1, 2 or 4 bytes for H.264 in MP4. Zero is 4.
	NALLengthSize int
	// Fragment, if positive, is the length of MP4 fragments. An output that
	// cannot seek is always fragmented.
	Fragment time.Duration
	// SegmentIndex makes an MP4 file fragmented, and indexes the fragments: in one sidx
	// box, or in one each if the output cannot be read back.
	SegmentIndex bool
	// FastStart puts an MP4 file's moov box before its media data.
	FastStart bool
	// MetadataTrack adds to each SVC video in MP4 a timed metadata track that
	// describes its NAL units (ISO/IEC 14496-15 Annex D), unless it has one.
	MetadataTrack bool
	// NoDelimiters leaves access unit delimiters out of raw H.264 and HEVC.
	NoDelimiters bool
	// MuxRate is the bits a second of a transport or program stream. Zero is a
	// variable rate.
	MuxRate int64
	// MaxDelay, if positive, bounds how long a transport or program stream holds a sample
	// back, from the muxer to its decoding. If the buffer model then cannot hold, there is a
	// warning. Zero is what the streams' buffers call for; but for an output that is no
	// file, of a variable rate, and without reordered pictures, it is about a second.
	MaxDelay time.Duration
	// KeepIDs gives a transport stream the numbers of [Metadata.IDs] instead of the usual ones.
	KeepIDs bool
	// ServiceName, if not empty, names a transport stream's service, whatever the tags say.
	ServiceName string
	// Pace, if not nil, is told when the bytes of a transport or program stream are to be
	// sent. Each call is followed by the writes of that burst. Plugins do not call it.
	Pace func(Burst)
}

// Burst is a few milliseconds of a multiplex, whose bytes are sent evenly.
type Burst struct {
	// Start and End are on the samples' timeline. The first burst starts at the first DTS.
	Start, End time.Duration
	// Size is about how many bytes it has.
	Size int
	// Delay is the most by which the samples' DTS have passed Start when a burst is
	// written, while no stream is silent. A live sender sends that much later.
	Delay time.Duration
	// OpensSegment says that the segment of a sample with the flag [OpensSegment] begins
	// SegmentOffset bytes into the burst.
	OpensSegment  bool
	SegmentOffset int
}

// TrackLayout is how the layers of a video are arranged in MP4 tracks.
type TrackLayout uint8

const (
	// TracksDefault is TracksPerLayer for VC-4 and TracksSingle for SVC.
	TracksDefault TrackLayout = iota
	// TracksPerLayer gives each layer a track.
	TracksPerLayer
	// TracksSingle puts all SVC layers in one track, or all VC-4 layers in one
	// beside the base track.
	TracksSingle
	// TracksExtractors gives each layer a track that brings in the layers
	// below it by reference.
	TracksExtractors
)

var trackLayoutNames = []string{"default", "per-layer", "single", "extractors"}

func (l TrackLayout) String() string { return nameOf(l, trackLayoutNames...) }

// MarshalText implements [encoding.TextMarshaler].
func (l TrackLayout) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (l *TrackLayout) UnmarshalText(text []byte) error {
	return parseName(l, text, trackLayoutNames...)
}
