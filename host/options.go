package host

import (
	"io"
	"time"

	"github.com/vc4kit/vc4kit/internal/base/option"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// Input is something to read.
type Input struct {
	// Path is the file to open, or udp://ADDRESS:PORT for a live transport stream,
	// plain or in RTP. With a Reader it is only a name for messages.
	Path string
	// Reader, if not nil, is read from where it stands, and is not closed. One
	// that can seek allows seeking and measuring.
	Reader io.Reader
	// Format names the handler. Empty finds it from the content.
	Format string
	// Stop, when it is closed, ends a live input as if a file had ended, so the job
	// finishes. Cancelling the context gives the job up instead.
	Stop <-chan struct{}
}

// Output is something to write.
type Output struct {
	// Path is the file to write. It appears, or replaces an earlier file, only
	// when it is complete; but a fragmented file that replaces nothing grows
	// under its own name. With a Writer, Path is only a name.
	Path string
	// Writer, if not nil, is written to, and is not closed.
	Writer io.Writer
	// Format names the handler. Empty finds it from the ending of Path.
	Format string
	// Overwrite allows an existing file to be replaced.
	Overwrite bool
}

// Options control a job. The zero value is the defaults. A format ignores the
// options that do not apply to it.
type Options struct {
	// Registry supplies the handlers. Nil is a new one for this job alone.
	Registry *Registry
	// Use names handlers to prefer, whose VC-4 header parser, extractor and
	// buffer model are then used too.
	Use []string

	// Limits bound what an input can make the job allocate. A zero field is its default.
	Limits sdk.Limits
	// Warn is told of all that is skipped, repaired, guessed or left out. Without
	// it, those things go unreported.
	Warn sdk.WarnFunc
	// Layers supplies the facts about VC-4 layers that the input does not.
	// [vc4.ParseDescription] reads them from JSON.
	Layers *sdk.LayerDescription
	// HeaderParser, if not nil, reads VC-4 headers, which vc4kit itself cannot.
	HeaderParser sdk.HeaderParser
	// Params holds a handler's own settings, by the names that it gives them.
	Params map[string]string
	// Codecs defines further codecs. They are asked before those of the registry's handlers.
	Codecs []sdk.CodecDefinition

	// Strict makes damaged input, or a guess, an error instead of a warning.
	Strict bool
	// KeepAll makes a stream that is left out an error, [ErrStreamLost], instead of a warning.
	KeepAll bool
	// Isolate probes and reads each input in a process of its own, so that a
	// hostile file cannot crash or hang this one. It applies to the built-in
	// handlers; see [PluginOptions.Isolator].
	Isolate bool
	// Duration, if positive, ends a live input after that long.
	Duration time.Duration
	// Progress, if not nil, is told now and then how many bytes of the inputs
	// have been read. The total is zero if it is not known.
	Progress func(read, total int64)

	// Streams, if not empty, lists the streams to keep, and Drop those to leave out. An
	// entry is a stream's ID, "video", "audio", "subtitles", "data", or a language such as
	// "lang:ger". A video's layers go with it. An entry of Streams that matches nothing is
	// an error. [Verify] judges all streams.
	Streams, Drop []string
	// Start and End, if positive, cut a range out of the input of [Remux] or [Extract]. They
	// count from the input's start. MP4 presents exactly the range. Other formats start at
	// the random access point before it, which a warning names.
	Start, End time.Duration
	// Join plays the inputs of [Remux] or [Extract] one after another, not side by side.
	Join bool

	// Program is the number of the program to read from a multiplex. Zero is the first
	// that has video which can be read, or else the first; for [Verify] it is all.
	Program int
	// FrameRate times raw video, overruling the rate that the stream states.
	FrameRate sdk.Ratio
	// PriorityMethod, if positive, takes SVC priority ids from an MP4 file's timed
	// metadata, by its method of this number. It counts from 1.
	PriorityMethod int
	// KeepTimes turns off the repair of timestamps in a transport or program stream.
	KeepTimes bool
	// Observe, if not nil, is told how the container delivers its bytes, as
	// [sdk.DemuxOptions.Observe] is. [Verify] does not call it.
	Observe func(*sdk.Event)

	// Tracks is how an MP4 output arranges layers.
	Tracks sdk.TrackLayout
	// Aggregate groups the NAL units of each SVC layer in MP4 aggregators.
	Aggregate bool
	// NALLengthSize is 1, 2 or 4 bytes for the length of a NAL unit in MP4. Zero is 4.
	NALLengthSize int
	// Fragment, if positive, is the length of MP4 fragments. An output that
	// cannot seek is always fragmented.
	Fragment time.Duration
	// SegmentIndex makes an MP4 output fragmented, and indexes the fragments in sidx.
	SegmentIndex bool
	// FastStart puts an MP4 output's moov box before its media data.
	FastStart bool
	// MetadataTrack adds to each SVC video in MP4 a timed metadata track that
	// describes its NAL units, unless it has one.
	MetadataTrack bool
	// NoDelimiters leaves access unit delimiters out of raw H.264 and HEVC.
	NoDelimiters bool
	// MuxRate is the constant rate of a transport or program stream, in bits a
	// second. Zero is a variable rate.
	MuxRate int64
	// MaxDelay, if positive, bounds the time from a sample's muxing to its decoding
	// in a transport or program stream. [sdk.MuxOptions.MaxDelay] gives the default.
	MaxDelay time.Duration
	// KeepIDs gives a transport stream the input's PIDs, program number and
	// transport stream id.
	KeepIDs bool
	// ServiceName, if not empty, names a transport stream's service, whatever the tags say.
	ServiceName string
	// Pace, if not nil, is told when the bytes of a transport or program stream are
	// to be sent. Each call is followed by the writes of that burst.
	Pace func(sdk.Burst)

	// TracePoints is the most points that [Verify] keeps in the trace of each buffer,
	// for the plots of an HTML report. Zero keeps no traces.
	TracePoints int
	// Violate, if not nil, is told by [Verify] of the first breach of each rule by
	// each stream, as soon as it is found. The result has it too.
	Violate func(sdk.Violation)
	// Profile picks a broadcast system's buffer sizes for [Verify].
	// [sdk.ProfileDVB] also adds the indicators of ETSI TR 101 290.
	Profile sdk.Profile
}

func (o *Options) check() error {
	l := o.Limits
	switch {
	case min(l.MaxSampleSize, l.MaxBoxDepth, l.MaxTableEntries, l.MaxStreams,
		l.MaxExpansion, l.MaxReorder, l.MaxQueueSize, l.MaxProbeSize) < 0:
		return sdk.Errorf(sdk.ErrInvalid, "a limit is negative: %+v", l)
	case o.Program < 0:
		return sdk.Errorf(sdk.ErrInvalid, "the program number %d is negative", o.Program)
	case o.FrameRate != sdk.Ratio{} && (o.FrameRate.Num <= 0 || o.FrameRate.Den <= 0):
		return sdk.Errorf(sdk.ErrInvalid, "the frame rate %d/%d is not positive", o.FrameRate.Num, o.FrameRate.Den)
	case o.Tracks > sdk.TracksExtractors:
		return sdk.Errorf(sdk.ErrInvalid, "there is no track layout %d", o.Tracks)
	case o.PriorityMethod < 0:
		return sdk.Errorf(sdk.ErrInvalid, "the priority method %d is negative", o.PriorityMethod)
	case o.Fragment < 0:
		return sdk.Errorf(sdk.ErrInvalid, "the fragment length %v is negative", o.Fragment)
	case o.Duration < 0:
		return sdk.Errorf(sdk.ErrInvalid, "the duration %v is negative", o.Duration)
	case o.Profile > sdk.ProfileATSC:
		return sdk.Errorf(sdk.ErrInvalid, "there is no profile %d", o.Profile)
	case o.MaxDelay < 0:
		return sdk.Errorf(sdk.ErrInvalid, "the longest delay %v is negative", o.MaxDelay)
	case o.MuxRate < 0:
		return sdk.Errorf(sdk.ErrInvalid, "the mux rate %d is negative", o.MuxRate)
	case o.Layers != nil:
		return firstError(vc4.ValidateDescription(o.Layers), o.checkArrangement())
	}
	return o.checkArrangement()
}

// A handler's options are the fields of the same names.

func (o *Options) common() sdk.Options     { return option.Narrow[sdk.Options](o) }
func (o *Options) mux() sdk.MuxOptions     { return option.Narrow[sdk.MuxOptions](o) }
func (o *Options) model() sdk.ModelOptions { return option.Narrow[sdk.ModelOptions](o) }

func (o *Options) demux() sdk.DemuxOptions {
	demux := option.Narrow[sdk.DemuxOptions](o)
	demux.Violate = nil // It would turn on the checks, which is for Verify to do.
	return demux
}
