package mux

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

var errClosed = sdk.Errorf(sdk.ErrInvalid, "the MP4 muxer is closed")

// packer takes the samples of one stream, and passes those of tracks to [movie.add].
type packer func(*sdk.Sample) error

// input is a stream that has been added.
type input struct {
	stream sdk.Stream
	codec  *codec.Definition
	pack   packer
	// track is the stream's own track.
	track *track
	// h264 is the whole video, if the stream is the lowest layer of H.264 or SVC.
	h264 *h264Video
	// hevc is the whole video, if the stream is the lowest layer of HEVC.
	hevc *hevcVideo
	// vc4 is the VC-4 layers above the stream, or nil.
	vc4 *vc4Video
	// hasLayers says that a layer of any codec builds on the stream.
	hasLayers bool

	fields fieldPairer
}

// muxer implements [sdk.Muxer] and its optional interfaces.
type muxer struct {
	ctx   context.Context
	movie *movie
	// err is what ended the writing, or errClosed.
	err error
}

// New starts an MP4 file.
func New(ctx context.Context, w io.Writer, opts sdk.MuxOptions) (sdk.Muxer, error) {
	return start(ctx, w, opts, false)
}

// NewQuickTime starts a QuickTime file.
func NewQuickTime(ctx context.Context, w io.Writer, opts sdk.MuxOptions) (sdk.Muxer, error) {
	return start(ctx, w, opts, true)
}

func start(ctx context.Context, w io.Writer, opts sdk.MuxOptions, quickTime bool) (sdk.Muxer, error) {
	switch opts.NALLengthSize {
	case 0:
		opts.NALLengthSize = 4
	case 1, 2, 4:
	default:
		return nil, sdk.Errorf(sdk.ErrInvalid, "the NAL length size is %d; it can be 1, 2 or 4", opts.NALLengthSize)
	}
	if opts.Tracks > sdk.TracksExtractors {
		return nil, sdk.Errorf(sdk.ErrInvalid, "there is no track layout %d", opts.Tracks)
	}
	if entry := opts.Params[entryParam]; entry != "" && entry != "svc1" && entry != "avc2" {
		return nil, sdk.Errorf(sdk.ErrInvalid, "the parameter %s is %q; it can be svc1 or avc2", entryParam, entry)
	}
	opts.Limits = opts.Limits.OrDefault()
	m := &movie{opts: opts, quickTime: quickTime, codecs: codecs.Of(opts.Options), inputs: map[int]*input{}, noted: map[string]bool{}}
	seeker := seekerOf(w)
	m.fragmented, m.seekable = opts.Fragment > 0 || opts.SegmentIndex || seeker == nil, seeker != nil
	var err error
	if m.fragmented {
		m.store = newFragmentStore(ctx, m, w, seeker)
	} else if m.store, err = newFlatStore(ctx, m, seeker); err != nil {
		return nil, err
	}
	return &muxer{ctx: ctx, movie: m}, nil
}

// seekerOf returns nil unless w can seek. A pipe has the method, but fails.
func seekerOf(w io.Writer) io.WriteSeeker {
	if seeker, ok := w.(io.WriteSeeker); ok {
		if _, err := seeker.Seek(0, io.SeekCurrent); err == nil {
			return seeker
		}
	}
	return nil
}

func (x *muxer) AddStream(s sdk.Stream) error {
	m, at := x.movie, sdk.In(s.String())
	in := &input{stream: s, codec: m.codecs.Find(s.Codec)}
	switch {
	case x.err != nil:
		return x.err
	case m.inputs[s.ID] != nil:
		return at.Errorf(sdk.ErrInvalid, "a stream with this ID has been added already")
	case len(m.inputs) >= m.opts.Limits.MaxStreams:
		return at.Errorf(sdk.ErrLimit, "more than %d streams (MaxStreams)", m.opts.Limits.MaxStreams)
	case m.moovWritten:
		return at.Errorf(sdk.ErrUnsupported, "fragmented MP4 takes no new stream after its first fragment")
	case s.Timescale == 0:
		return at.Errorf(sdk.ErrInvalid, "the timescale is 0")
	}
	if err := m.connect(in); err != nil {
		return at.Locate(err)
	}
	m.inputs[s.ID] = in
	return nil
}

func (x *muxer) WriteSample(s *sdk.Sample) error {
	if x.err == nil {
		x.err = x.ctx.Err()
	}
	if x.err != nil {
		return x.err
	}
	in := x.movie.inputs[s.Stream]
	if in == nil {
		return sdk.Errorf(sdk.ErrInvalid, "a sample is of stream %d, which has not been added", s.Stream)
	}
	if err := in.write(s); err != nil {
		x.err = sdk.At(s.Offset, in.stream.String()).Locate(err)
	}
	return x.err
}

func (in *input) write(s *sdk.Sample) error {
	if in.vc4 != nil {
		if err := in.vc4.beginUnit(s); err != nil {
			return err
		}
	}
	return in.packPaired(s)
}

func (x *muxer) Close() error {
	err := x.err
	if errors.Is(err, errClosed) {
		return nil
	}
	x.err = errClosed
	defer x.movie.store.release()
	if err == nil {
		err = x.ctx.Err()
	}
	if err != nil {
		return err
	}
	for _, id := range slices.Sorted(maps.Keys(x.movie.inputs)) {
		if err := x.movie.inputs[id].flushField(); err != nil {
			return err
		}
	}
	for _, g := range x.movie.gatherers {
		if err := g.flush(); err != nil {
			return err
		}
	}
	for _, p := range x.movie.statements {
		p.finish()
	}
	return x.movie.store.finish()
}
