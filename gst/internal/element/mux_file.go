package element

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/media/scte35"
	"github.com/vc4kit/vc4kit/sdk"
)

// outputFile is one output of a muxer, from its first sample to the end of the stream or a flush.
// The writer goroutine owns it. The file's times are running times plus timeOffset.
type outputFile struct {
	*muxer
	// out and sink are nil until the first sample.
	out  *padWriter
	sink *host.Sink
	// streams are the file's streams, by their IDs in the file.
	streams []*fileStream
	// byQueue has the same streams, by the queue that feeds each.
	byQueue map[*sampleQueue]*fileStream
	// timeOffset is splitOffset or zero.
	timeOffset   int64
	sentMetadata fileMetadata
	// current is the sample that is being written.
	current queuedSample
	// sample is current as the library takes it. It borrows current's data.
	sample sdk.Sample
}

// writeFile is the writer goroutine. It writes until all pads have ended, and returns what
// upstream is told from then on.
func (m *muxer) writeFile(ctx context.Context) gst.FlowReturn {
	f := &outputFile{muxer: m, byQueue: map[*sampleQueue]*fileStream{}}
	err := glue.Contain(func() error { return f.writeSamples(ctx) })
	switch {
	case f.sink == nil && errors.Is(err, io.EOF):
		f.out, err = newPadWriter(m), nil // There was no sample, so there is no file.
	case errors.Is(err, io.EOF):
		err = glue.Contain(f.finish)
	case f.sink != nil:
		_ = glue.Contain(func() error { f.sink.Abort(); return nil }) // The first error is the one to post.
	}
	flow := glue.FlowOf(err)
	if f.out != nil && f.out.flow != gst.FlowOK { // err lacks the flow if it has passed through a vendor's process.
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

// finish closes the file. It fails instead if the pads brought video and all of it was refused.
func (f *outputFile) finish() error {
	var refused []string
	for _, w := range f.streams {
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

// endSeqnum returns the seqnum for the muxer's own end-of-stream event: the latest of its pads'.
func (m *muxer) endSeqnum() (seqnum uint32) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, in := range m.inputs {
		seqnum = max(seqnum, in.eosSeqnum)
	}
	return seqnum
}

// writeSamples writes samples as they become due. It returns [io.EOF] at their end.
func (f *outputFile) writeSamples(ctx context.Context) error {
	for {
		q, e, streams, err := f.nextSample(ctx, f.byQueue)
		if err != nil {
			return err
		}
		if f.current = e; len(streams) > 0 {
			err = f.declare(ctx, streams)
		}
		if err == nil && f.sentMetadata.version != f.metadataVersion.Load() {
			err = f.passMetadata()
		}
		if err == nil {
			err = f.write(f.byQueue[q], &f.current)
		}
		if f.current.Release(); err != nil {
			return err
		}
	}
}

// splitOffset is added to the times of each TS or PS that splitmuxsink writes. The clock
// references run up to that much before the samples' times, and cannot be negative. Without the
// offset, the library would shift the first file alone, which would then overlap the second.
const splitOffset = int64(10 * time.Second)

// create starts the output, when the first sample has come.
func (f *outputFile) create(ctx context.Context) (err error) {
	f.out = newPadWriter(f.muxer)
	if f.format.scheduled && f.InSplitMuxSink() {
		f.timeOffset = splitOffset
	}
	opts := f.opts
	opts.Pace = func(burst sdk.Burst) { f.out.beginBurst(burst, f.timeOffset) }
	if opts.MaxDelay == 0 && !f.isLive() {
		opts.MaxDelay = time.Hour // There is no hurry, so the streams may use all of their buffers.
	}
	f.sink, err = host.Create(ctx, host.Output{Writer: f.out.writer(), Format: f.format.handler}, opts)
	return err
}

// write writes a sample of the stream w.
func (f *outputFile) write(w *fileStream, e *queuedSample) error {
	if w.refused {
		return nil
	}
	s := &f.sample
	e.Read(s)
	if err := w.followDescription(e.Stream, s); err != nil {
		return err
	}
	w.retime(s, e.runningZero+f.timeOffset)
	if w.lastDTS != minTime && isContinuous(w.stream) {
		f.out.delays.addInterval(media.Nanos(&w.declared, s.DTS-w.lastDTS))
	}
	if !f.enforceOrder(w, s) {
		return nil
	}
	f.out.beginSample(e)
	defer f.out.endSample()
	if w == f.streams[0] && w.stream.Kind == sdk.KindVideo && s.Flags.Has(sdk.RandomAccess) {
		// One tick is added, so that rounding cannot put the frame before an encoder's time for it.
		if f.out.beginKeyFrame(media.Nanos(&w.declared, s.PTS+1) - f.timeOffset) {
			s.Flags |= sdk.OpensSegment
		}
	}
	return f.sink.WriteSample(s)
}

// followDescription takes the description that has come with the sample s. If it has a new
// configuration, as after new caps, that is put into s.
func (w *fileStream) followDescription(stream *sdk.Stream, s *sdk.Sample) error {
	if stream != w.stream {
		if stream.Codec != w.stream.Codec {
			return sdk.In(w.stream.String()).Errorf(sdk.ErrUnsupported, "the codec changes to %s", stream.Codec)
		}
		if len(s.Config) == 0 && !bytes.Equal(stream.Config, w.stream.Config) && !bytes.Equal(stream.Config, w.config) {
			s.Config = stream.Config
		}
		w.stream = stream
	}
	if len(s.Config) > 0 {
		w.config = bytes.Clone(s.Config)
	}
	return nil
}

// retime gives a sample the file's stream ID and times. zero is the file's time of sample time
// zero. It is rounded to ticks by itself, so the distances between samples stay exact.
func (w *fileStream) retime(s *sdk.Sample, zero int64) {
	scale := func(t int64) int64 { return sdk.Rescale(t, int64(w.stream.Timescale), int64(w.declared.Timescale)) }
	shift := media.Ticks(&w.declared, zero)
	s.Stream, s.DTS, s.PTS, s.Duration = w.declared.ID, scale(s.DTS)+shift, scale(s.PTS)+shift, scale(s.Duration)
	if w.declared.Codec == scte35.Codec {
		s.Data = bytes.Clone(s.Data) // The bytes belong to a buffer that other elements may read.
		scte35.Shift(s.Data, sdk.Rescale(shift, int64(w.declared.Timescale), scte35.Rate))
	}
	if s.Splice.Seamless {
		s.Splice.NextDTS = scale(s.Splice.NextDTS) + shift
	}
}

// enforceOrder delays a sample whose DTS does not rise. It reports false for a layer's sample
// that must be dropped, because a later access unit of its video has been written.
func (f *outputFile) enforceOrder(w *fileStream, s *sdk.Sample) bool {
	video := cmp.Or(w.base, w)
	if w.base != nil && s.DTS < video.lastVideoDTS {
		if !w.warnedDrop {
			f.Warnf("samples of %v are dropped: they come after later pictures of their video", *w.stream)
		}
		w.warnedDrop = true
		return false
	}
	if s.DTS <= w.lastDTS {
		if !w.warnedDelay {
			f.Warnf("the decoding time of %v does not rise at %v: such samples are delayed", *w.stream, time.Duration(media.Nanos(&w.declared, s.DTS)))
		}
		w.warnedDelay, s.DTS = true, w.lastDTS+1
		s.PTS = max(s.PTS, s.DTS)
	}
	w.lastDTS, video.lastVideoDTS = s.DTS, max(video.lastVideoDTS, s.DTS)
	return true
}
