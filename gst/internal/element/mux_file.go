package element

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/media/scte35"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// file is one output of a muxer, from its first sample to the end of the stream.
type file struct {
	*muxer
	out    *padWriter
	sink   *host.Sink
	tracks map[*track]*written
	// list has the tracks by their new IDs.
	list []*written
	// offset is added to running times to give the file's, in nanoseconds.
	offset int64
	about  fileMetadata
	// entry is being written, and sample borrows from it.
	entry  entry
	sample sdk.Sample
}

// written is a stream of a file.
type written struct {
	origin
	// declared has the file's stream ID, and times that are running times.
	declared sdk.Stream
	base     *written
	refused  bool
	config   []byte
	// dts is the last sample's. For a base, top is the latest of any of its layers.
	dts, top                int64
	warnedDrop, warnedDelay bool
}

// writeFile writes until the end of the stream, and returns what upstream is told.
func (m *muxer) writeFile(ctx context.Context) gst.FlowReturn {
	f := &file{muxer: m, tracks: map[*track]*written{}}
	err := glue.Contain(func() error { return f.copy(ctx) })
	switch {
	case f.sink == nil && errors.Is(err, io.EOF):
		f.out, err = newPadWriter(m), nil // There was no sample, so there is no file.
	case errors.Is(err, io.EOF):
		err = glue.Contain(f.finish)
	case f.sink != nil:
		_ = glue.Contain(func() error { f.sink.Abort(); return nil }) // The first error is the one to post.
	}
	flow := glue.FlowOf(err)
	if f.out != nil && f.out.flow != gst.FlowOK { // A vendor's process gives back only the text.
		flow = f.out.flow
	}
	switch {
	case ctx.Err() != nil || flow == gst.FlowFlushing:
		return gst.FlowFlushing
	case flow == gst.FlowOK || flow == gst.FlowEOS:
		m.src.Send(gst.NewEOSEvent(), m.endSeqnum())
		return gst.FlowEOS
	}
	m.Fail(err)
	return flow
}

// finish closes the file, unless it has none of the video that the pads brought.
func (f *file) finish() error {
	var refused []string
	for _, w := range f.list {
		if w.stream.Kind != sdk.KindVideo {
			continue
		}
		if !w.refused {
			return f.close()
		}
		refused = append(refused, w.stream.String())
	}
	if len(refused) > 0 && f.sink.HoldsVideo() {
		f.sink.Abort()
		return fmt.Errorf("%w: %s cannot hold %s", host.ErrVideoLost, f.format.handler, strings.Join(refused, ", "))
	}
	return f.close()
}

func (m *muxer) endSeqnum() (seqnum uint32) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, in := range m.inputs {
		seqnum = max(seqnum, in.seqnum)
	}
	return seqnum
}

func (f *file) copy(ctx context.Context) error {
	for {
		t, e, arrivals, err := f.next(ctx, f.tracks)
		if err != nil {
			return err
		}
		if f.entry = e; len(arrivals) > 0 {
			err = f.declare(ctx, arrivals)
		}
		if err == nil && f.about.count != f.heardCount.Load() {
			err = f.passMetadata()
		}
		if err == nil {
			err = f.write(f.tracks[t], &f.entry)
		}
		if f.entry.Release(); err != nil {
			return err
		}
	}
}

// splitOffset is added to the times of a multiplex that is one of a series. Its clock runs
// up to that much ahead of the samples, and cannot be negative. Without it the first file
// alone would be shifted, and overlap the second.
const splitOffset = int64(10 * time.Second)

func (f *file) create(ctx context.Context) (err error) {
	f.out = newPadWriter(f.muxer)
	if f.format.scheduled && f.InSplitMuxSink() {
		f.offset = splitOffset
	}
	opts := f.opts
	opts.Pace = func(burst sdk.Burst) { f.out.pace(burst, f.offset) }
	if opts.MaxDelay == 0 && !f.isLive() {
		opts.MaxDelay = time.Hour // There is no hurry, so the streams may use all of their buffers.
	}
	f.sink, err = host.Create(ctx, host.Output{Writer: f.out.writer(), Format: f.format.handler}, opts)
	return err
}

// declare adds the streams that are new: video first, and each layer after its base.
func (f *file) declare(ctx context.Context, arrivals []arrival) (err error) {
	if f.sink == nil {
		if err := f.create(ctx); err != nil {
			return err
		}
	}
	arrivals = slices.DeleteFunc(arrivals, func(a arrival) bool { return f.tracks[a.track] != nil })
	slices.SortStableFunc(arrivals, func(a, b arrival) int {
		return cmp.Or(cmp.Compare(rankOf(a.stream.Kind), rankOf(b.stream.Kind)), cmp.Compare(level(a.stream), level(b.stream)))
	})
	known := len(f.list)
	for _, a := range arrivals {
		w := &written{origin: a.origin, config: a.stream.Config, dts: never, top: never}
		f.describe(w, a.track.in)
		f.tracks[a.track], f.list = w, append(f.list, w)
	}
	streams := make([]sdk.Stream, len(f.list))
	for i, w := range f.list {
		w.declared.References = f.referencesOf(w)
		streams[i] = w.declared
	}
	codecs.Of(inletOptions(f.opts)).CompleteLayers(streams, inletOptions(f.opts))
	if err := f.passMetadata(); err != nil {
		return err
	}
	for _, w := range f.list[known:] {
		if err := f.add(w, streams[w.declared.ID]); err != nil {
			return err
		}
	}
	if !slices.ContainsFunc(f.list, func(w *written) bool { return !w.refused }) {
		return sdk.Errorf(sdk.ErrUnsupported, "no stream can be written as %s", f.format.handler)
	}
	return nil
}

func (f *file) add(w *written, s sdk.Stream) (err error) {
	if w.stream.IsEnhancement() && w.base == nil && s.Codec != sdk.VC4 {
		err = sdk.Errorf(sdk.ErrUnsupported, "its base is not linked")
	} else {
		err = f.sink.AddStream(s)
	}
	f.Logf("adding %v as stream %d: error %v", *w.stream, s.ID, err)
	if w.refused = errors.Is(err, sdk.ErrUnsupported); !w.refused {
		return err
	}
	if refusal, ok := errors.AsType[*sdk.Error](err); ok {
		err = errors.New(refusal.Message)
	}
	if f.opts.KeepAll {
		return fmt.Errorf("%w: %v is left out: %w", host.ErrStreamLost, *w.stream, err)
	}
	f.Warnf("%v is left out: %v", *w.stream, err)
	return nil
}

// describe puts a stream in the file's terms.
func (f *file) describe(w *written, in *input) {
	s := *w.stream
	s.ID, s.Start, s.Describes = len(f.list), s.Start+media.Ticks(&s, w.zero+f.offset), nil
	if s.IsEnhancement() {
		s.Layer.Base = -1
		if w.base = f.baseOf(w, in); w.base != nil {
			s.Layer.Base, s.Timescale = w.base.declared.ID, w.base.declared.Timescale
		}
	}
	for _, other := range f.list {
		if other.source == w.source && slices.Contains(w.stream.Describes, other.stream.ID) {
			s.Describes = append(s.Describes, other.declared.ID)
		}
	}
	if f.offset != 0 {
		s.Edits = nil // They are of the whole series.
	}
	if len(s.Edits) > 0 && w.zero != 0 {
		f.Warnf("the edit list of %v is left out: a seek or an offset has moved its times", *w.stream)
		s.Edits = nil
	}
	w.declared = s
}

// referencesOf returns the references of a stream to those of its source that the file has.
func (f *file) referencesOf(w *written) (list []sdk.Reference) {
	for _, r := range w.stream.References {
		own := sdk.Reference{Type: r.Type}
		for _, id := range r.Streams {
			if i := slices.IndexFunc(f.list, func(o *written) bool { return o.source == w.source && o.stream.ID == id }); i >= 0 {
				own.Streams = append(own.Streams, f.list[i].declared.ID)
			}
		}
		list = append(list, own)
	}
	return list
}

// baseOf finds a layer's base: by its source's description, on its own pad, or else
// the first video.
func (f *file) baseOf(layer *written, in *input) (base *written) {
	for t, w := range f.tracks {
		switch {
		case w.stream.Kind != sdk.KindVideo || w.stream.IsEnhancement():
		case t.in == in || layer.source != 0 && w.source == layer.source && w.stream.ID == layer.stream.Layer.Base:
			return w
		case codecs.Of(inletOptions(f.opts)).Find(layer.stream.Codec).IsSeparateLayer() && (layer.source == 0 || w.source != layer.source):
			if base == nil || w.declared.ID < base.declared.ID {
				base = w
			}
		}
	}
	return base
}

func (f *file) write(w *written, e *entry) error {
	if w.refused {
		return nil
	}
	s := &f.sample
	e.Read(s)
	if e.Stream != w.stream {
		if e.Stream.Codec != w.stream.Codec {
			return sdk.In(w.stream.String()).Errorf(sdk.ErrUnsupported, "the codec changes to %s", e.Stream.Codec)
		}
		if len(s.Config) == 0 && !bytes.Equal(e.Stream.Config, w.stream.Config) && !bytes.Equal(e.Stream.Config, w.config) {
			s.Config = e.Stream.Config
		}
		w.stream = e.Stream
	}
	if len(s.Config) > 0 {
		w.config = bytes.Clone(s.Config)
	}
	w.retime(s, e.zero+f.offset)
	if w.dts != never && isContinuous(w.stream) {
		if step := media.Nanos(&w.declared, s.DTS-w.dts); step <= maxStep {
			f.out.longestStep = max(f.out.longestStep, step)
		}
	}
	if !f.keepOrder(w, s) {
		return nil
	}
	f.out.reachSample(e)
	if w == f.list[0] && w.stream.Kind == sdk.KindVideo && s.Flags.Has(sdk.RandomAccess) {
		// An encoder's time and ours differ by the rounding to ticks.
		if f.out.reachKeyFrame(media.Nanos(&w.declared, s.PTS+1) - f.offset) {
			s.Flags |= sdk.SegmentStart
		}
	}
	defer func() { f.out.sample = nil }()
	return f.sink.WriteSample(s)
}

// retime gives a sample its running times. One rounded shift serves all samples,
// so their distances stay exact.
func (w *written) retime(s *sdk.Sample, zero int64) {
	scale := func(t int64) int64 { return sdk.Rescale(t, int64(w.stream.Timescale), int64(w.declared.Timescale)) }
	shift := media.Ticks(&w.declared, zero)
	s.Stream, s.DTS, s.PTS, s.Duration = w.declared.ID, scale(s.DTS)+shift, scale(s.PTS)+shift, scale(s.Duration)
	if w.declared.Codec == scte35.Codec {
		s.Data = bytes.Clone(s.Data) // It is a buffer's, which others may read.
		scte35.Shift(s.Data, sdk.Rescale(shift, int64(w.declared.Timescale), scte35.Rate))
	}
	if s.Splice.Seamless {
		s.Splice.NextDTS = scale(s.Splice.NextDTS) + shift
	}
}

// keepOrder makes DTS rise, and refuses a layer's sample whose access unit is past.
func (f *file) keepOrder(w *written, s *sdk.Sample) bool {
	video := cmp.Or(w.base, w)
	if w.base != nil && s.DTS < video.top {
		if !w.warnedDrop {
			f.Warnf("samples of %v are dropped: they come after later pictures of their video", *w.stream)
		}
		w.warnedDrop = true
		return false
	}
	if s.DTS <= w.dts {
		if !w.warnedDelay {
			f.Warnf("the decoding time of %v does not rise at %v: such samples are delayed", *w.stream, time.Duration(media.Nanos(&w.declared, s.DTS)))
		}
		w.warnedDelay, s.DTS = true, w.dts+1
		s.PTS = max(s.PTS, s.DTS)
	}
	w.dts, video.top = s.DTS, max(video.top, s.DTS)
	return true
}
