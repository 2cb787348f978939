package sdk

import (
	"context"
	"io"
)

// Handler offers what one format or codec can do. Whatever it does not offer
// is nil. Its functions may be called from several goroutines at once; what
// they return is for one goroutine at a time. The context given to them governs
// the whole life of what they return.
type Handler struct {
	// Name is the format's name, by which a user asks for it: "mp4".
	Name string
	// Description is one line for a person.
	Description string
	// Extensions are the file name endings of the format, in lower case, the
	// usual one first: ".mp4".
	Extensions []string
	// Unscheduled says that the format, like MP4, does not fix when its bytes
	// reach a decoder, and that its demuxer checks all the rules that it has.
	// Without a buffer model, only such a format can be found to conform.
	Unscheduled bool

	// Probe judges whether an input is of this format from its first
	// ProbeSize bytes, or all of it if it is shorter.
	Probe func(head []byte) Confidence
	// NewDemuxer reads as much of r as it needs to describe the streams. It may
	// use [io.Seeker] and [io.ReaderAt]: an r that has them supports them, and
	// stands at offset 0.
	NewDemuxer func(ctx context.Context, r io.Reader, opts DemuxOptions) (Demuxer, error)
	// NewMuxer starts a file. It may use [io.Seeker] and [io.ReaderAt]: a w that
	// has them supports them, and stands at offset 0.
	NewMuxer func(ctx context.Context, w io.Writer, opts MuxOptions) (Muxer, error)
	// NewExtractor thins the one video whose layers are given, lowest first.
	// It returns ErrUnsupported for a codec that it does not know.
	NewExtractor func(ctx context.Context, layers []Stream, target Target, opts Options) (Extractor, error)
	// NewBufferModel makes the model that judges inputs of this format.
	NewBufferModel func(ctx context.Context, streams []Stream, opts ModelOptions) (BufferModel, error)
	// HeaderParser reads VC-4 headers.
	HeaderParser HeaderParser
	// Codecs defines codecs for all handlers of the registry that has this one.
	Codecs []CodecDefinition
}

// ProbeSize is how many bytes [Handler.Probe] is shown.
const ProbeSize = 64 << 10

// Confidence is how sure a handler is of an input's format. The surest handler
// reads it; the file name's ending settles a tie.
type Confidence uint8

// The degrees of confidence.
const (
	// NoMatch says that the input is not of the format.
	NoMatch Confidence = iota
	// Possible says that nothing speaks against it.
	Possible
	// Likely says that the format's structures are there, but not from the start.
	Likely
	// Certain says that the input starts as only this format does.
	Certain
)

func (c Confidence) String() string { return nameOf(c, "no-match", "possible", "likely", "certain") }

// Options are what every part of a handler is given.
type Options struct {
	Limits Limits
	Warn   WarnFunc
	// Layers supplies the facts about VC-4 layers that the input does not.
	Layers *LayerDescription
	// HeaderParser, if not nil, reads VC-4 headers.
	HeaderParser HeaderParser
	// Params holds a vendor handler's own settings.
	Params map[string]string
	// Codecs defines codecs besides the built-in ones, and is asked before those.
	// Package sdk/codec/codecs makes a table of both.
	Codecs []CodecDefinition
}
