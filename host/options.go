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

// Options control a job. The zero value is the defaults.
type Options struct {
	// Registry supplies the handlers. Nil is a new one for this job alone.
	Registry *Registry
	// Use names handlers to prefer, whose VC-4 header parser, extractor and
	// buffer model are then used too.
	Use []string

	// These are the fields of [sdk.Options].
	Limits       sdk.Limits
	Warn         sdk.WarnFunc
	Layers       *sdk.LayerDescription
	HeaderParser sdk.HeaderParser
	Params       map[string]string
	// Codecs are asked before those of the registry's handlers.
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

	// These control reading, as in [sdk.DemuxOptions].
	Program        int
	FrameRate      sdk.Ratio
	PriorityMethod int
	KeepTimes      bool
	// Observe, if not nil, is told how the container delivers its bytes, as
	// [sdk.DemuxOptions.Observe] is. [Verify] does not call it.
	Observe func(*sdk.Event)

	// These control writing, as in [sdk.MuxOptions].
	Tracks        sdk.TrackLayout
	Aggregate     bool
	NALLengthSize int
	Fragment      time.Duration
	SegmentIndex  bool
	FastStart     bool
	MetadataTrack bool
	NoDelimiters  bool
	MuxRate       int64
	MaxDelay      time.Duration
	KeepIDs       bool
	ServiceName   string
	Pace          func(sdk.Burst)

	// These control [Verify], as in [sdk.ModelOptions].
	TracePoints int
	Violate     func(sdk.Violation)
	Profile     sdk.Profile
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
