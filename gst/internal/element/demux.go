package element

import (
	"cmp"
	"context"
	"io"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/host"
)

// demuxer is the element that reads its sink pad with a [host.Source]. This file starts and
// stops its streaming goroutine.
type demuxer struct {
	*glue.Element
	// handler names the format. It is empty for vc4demux.
	handler string
	sink    glue.Pad
	// pushed holds the input in push mode.
	pushed   *pushReader
	upstream upstreamTimes
	// opts are the properties as they were at Start.
	opts host.Options

	// controlMu is held to start and stop the streaming goroutine, and guards the next five
	// fields. While no goroutine runs, its holder may also use source and playback.
	controlMu sync.Mutex
	// active says that the sink pad is active.
	active bool
	// done is closed when the latest goroutine has ended.
	done chan struct{}
	// ctx lasts as long as source. The goroutine reads it.
	ctx    context.Context
	cancel context.CancelFunc
	// seekSeqnum is the seqnum of the last seek, whose event comes once through each pad.
	seekSeqnum uint32

	// pullMode says that the sink pad is in pull mode.
	pullMode atomic.Bool
	// stopRequested tells the goroutine to end after its current sample, and post no error.
	stopRequested atomic.Bool
	// pullInterrupted says that a flush has failed a read, after which the source is unusable.
	pullInterrupted atomic.Bool
	// forwardedSeqnum is the seqnum of the last seek that upstream has accepted.
	forwardedSeqnum atomic.Uint32
	// streamingThread is the goroutine's [glue.Thread], or zero while none runs.
	streamingThread atomic.Uintptr
	// hasInput says that a buffer has been pushed since the last restart.
	hasInput atomic.Bool

	// The streaming goroutine owns source and playback.
	source *host.Source
	playback

	// mu guards pads and status, which other threads read.
	mu sync.Mutex
	// pads are the source pads. A change is a new slice.
	pads []glue.Pad
	status
}

func newDemuxer(e *glue.Element, handler string) *demuxer {
	d := &demuxer{Element: e, handler: handler}
	d.sink = e.NewPad("sink", "sink", glue.PadFuncs{Chain: d.chain, Event: d.sinkEvent, Activate: d.activate, Pull: true})
	d.pushed = newPushReader(d.sink)
	e.AddPad(d.sink)
	return d
}

// Start implements [glue.Behavior].
func (d *demuxer) Start() (err error) {
	d.status = status{duration: glue.None, currentSegment: glue.NewSegment(gst.FormatTime)}
	d.upstream.setSegment(glue.NewSegment(gst.FormatBytes))
	d.opts, err = optionsOf(d.Element)
	return err
}

// Stop implements [glue.Behavior].
func (d *demuxer) Stop() {
	d.mu.Lock()
	pads := d.pads
	d.pads = nil
	d.mu.Unlock()
	for _, pad := range pads {
		d.RemovePad(pad)
	}
	d.playback = playback{}
	d.forwardedSeqnum.Store(0)
	closePlugins(d.Element, &d.opts)
}

// activate starts or ends streaming, as the sink pad becomes active or inactive.
func (d *demuxer) activate(pull, active bool) bool {
	if !active {
		d.abortRead() // A seek that holds controlMu may wait for input.
	}
	d.controlMu.Lock()
	defer d.controlMu.Unlock()
	d.closeSource()
	if d.active = active; active {
		d.Logf("starting, pull mode: %t", pull)
		d.pullMode.Store(pull)
		d.seekSeqnum = 0
		d.restart()
	}
	return true
}

// restart reads the input as a new stream, from where upstream now begins. It needs controlMu.
func (d *demuxer) restart() {
	d.pushed.restart()
	d.upstream.restart()
	d.hasInput.Store(false)
	d.startStreaming(func() error {
		var input io.Reader = struct{ io.Reader }{d.pushed}
		if d.pullMode.Load() {
			input = d.newPullReader()
		} else {
			d.pushed.awaitInput()
		}
		_, d.senderClock = d.upstream.liveness()
		if err := d.open(input); err != nil {
			return err
		}
		return d.playFromStart()
	})
}

func (d *demuxer) newPullReader() io.Reader {
	d.pullInterrupted.Store(false)
	return pullReader{pad: d.sink, interrupted: &d.pullInterrupted}.reader()
}

// open opens the source, on the streaming goroutine.
func (d *demuxer) open(input io.Reader) (err error) {
	opts := d.opts
	if d.senderClock != nil {
		opts.Observe = d.senderClock.Observe
	}
	in := host.Input{Reader: input, Format: cmp.Or(d.handler, glue.Value[string](d.Element, "format"))}
	if d.source, err = host.Open(d.ctx, in, opts); err == nil {
		d.Logf("reading %s, with %d streams", d.source.Format(), len(d.source.Streams()))
	}
	return err
}

// startStreaming runs work on a new streaming goroutine. It needs controlMu.
func (d *demuxer) startStreaming(work func() error) {
	if d.source == nil {
		d.ctx, d.cancel = context.WithCancel(context.Background())
	}
	done := make(chan struct{})
	d.done = done
	d.stopRequested.Store(false)
	go func() {
		defer close(done)
		// Elements downstream expect one streaming thread, and our muxer compares threads.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		d.streamingThread.Store(glue.Thread())
		defer d.streamingThread.Store(0)
		d.endStreaming(glue.Contain(work))
		d.pushed.markReaderDone()
	}()
}

// stopStreaming waits for the goroutine to end after its current sample. The source stays open.
func (d *demuxer) stopStreaming() {
	if d.stopRequested.Store(true); d.done != nil {
		<-d.done
	}
}

// abortRead makes the goroutine's read fail in push mode. The error that follows is ignored
// because of stopRequested, not by its type: a handler in another process returns only text.
func (d *demuxer) abortRead() {
	d.stopRequested.Store(true)
	d.pushed.stop(gst.FlowFlushing)
}

// closeSource ends the goroutine, even while it waits for input, and closes the source.
func (d *demuxer) closeSource() {
	d.abortRead()
	if d.cancel != nil {
		d.cancel()
	}
	if d.stopStreaming(); d.source != nil {
		_ = d.source.Close() // Nothing was written, so nothing is lost.
		d.source = nil
	}
}

// sendToAllPads sends an event through every source pad. It calls event once for each.
func (d *demuxer) sendToAllPads(event func() *gst.Event, seqnum uint32) {
	d.mu.Lock()
	pads := d.pads
	d.mu.Unlock()
	for _, pad := range pads {
		pad.Send(event(), seqnum)
	}
}
