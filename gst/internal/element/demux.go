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

// demuxer reads its sink pad with a [host.Source], on a goroutine of its own in both
// pull and push mode.
type demuxer struct {
	*glue.Element
	handler  string
	sink     glue.Pad
	feed     *feed
	upstream upstreamTimes
	opts     host.Options

	// control is held to start and stop the goroutine. While none runs, its holder
	// may use the fields that the goroutine owns.
	control sync.Mutex
	active  bool
	done    chan struct{}
	cancel  context.CancelFunc
	ctx     context.Context
	// seekSeqnum is that of the last seek, which comes once through each pad.
	seekSeqnum uint32

	pulling atomic.Bool
	halting atomic.Bool
	// pullFailed says that a flush has cut a read short, which the source does not survive.
	pullFailed atomic.Bool
	// passedSeek is the seqnum of the last seek that upstream has taken.
	passedSeek atomic.Uint32
	thread     atomic.Uintptr
	// arrived says that the first buffer of the input has come.
	arrived atomic.Bool

	// The goroutine owns these.
	source *host.Source
	playback

	// mu guards what queries and upstream's events share with the goroutine.
	mu   sync.Mutex
	pads []glue.Pad
	status
}

// status is what a demuxer answers queries with. Times are stream times.
type status struct {
	position, duration int64
	// offset is where in the input the sample at position is.
	offset int64
	shown  glue.Segment
}

func newDemuxer(e *glue.Element, handler string) *demuxer {
	d := &demuxer{Element: e, handler: handler}
	d.sink = e.NewPad("sink", "sink", glue.PadFuncs{Chain: d.chain, Event: d.sinkEvent, Activate: d.activate, Pull: true})
	d.feed = newFeed(d.sink)
	e.AddPad(d.sink)
	return d
}

func (d *demuxer) Start() (err error) {
	d.status = status{duration: glue.None, shown: glue.NewSegment(gst.FormatTime)}
	d.upstream.setSegment(glue.NewSegment(gst.FormatBytes))
	d.opts, err = optionsOf(d.Element)
	return err
}

func (d *demuxer) Stop() {
	d.mu.Lock()
	pads := d.pads
	d.pads = nil
	d.mu.Unlock()
	for _, pad := range pads {
		d.RemovePad(pad)
	}
	d.playback = playback{}
	d.passedSeek.Store(0)
	closePlugins(d.Element, &d.opts)
}

func (d *demuxer) activate(pull, active bool) bool {
	if !active {
		d.interrupt() // A seek that holds control may wait for input.
	}
	d.control.Lock()
	defer d.control.Unlock()
	d.closeSource()
	if d.active = active; active {
		d.Logf("starting, pull mode: %t", pull)
		d.pulling.Store(pull)
		d.seekSeqnum = 0
		d.restart()
	}
	return true
}

// restart reads the input from where upstream now begins.
func (d *demuxer) restart() {
	d.feed.restart()
	d.upstream.restart()
	d.arrived.Store(false)
	d.launch(func() error {
		var input io.Reader = struct{ io.Reader }{d.feed}
		if d.pulling.Load() {
			input = d.pullReader()
		} else {
			d.feed.awaitInput()
		}
		_, d.sender = d.upstream.liveness()
		if err := d.open(input); err != nil {
			return err
		}
		return d.playFromStart()
	})
}

func (d *demuxer) pullReader() io.Reader {
	d.pullFailed.Store(false)
	return puller{pad: d.sink, flushed: &d.pullFailed}.reader()
}

func (d *demuxer) open(input io.Reader) (err error) {
	opts := d.opts
	if d.sender != nil {
		opts.Observe = d.sender.Observe
	}
	in := host.Input{Reader: input, Format: cmp.Or(d.handler, glue.Value[string](d.Element, "format"))}
	if d.source, err = host.Open(d.ctx, in, opts); err == nil {
		d.Logf("reading %s, with %d streams", d.source.Format(), len(d.source.Streams()))
	}
	return err
}

// launch starts the goroutine.
func (d *demuxer) launch(work func() error) {
	if d.source == nil {
		d.ctx, d.cancel = context.WithCancel(context.Background())
	}
	done := make(chan struct{})
	d.done = done
	d.halting.Store(false)
	go func() {
		defer close(done)
		// Elements downstream expect one streaming thread; our muxer goes by it.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		d.thread.Store(glue.Thread())
		defer d.thread.Store(0)
		d.finish(glue.Contain(work))
		d.feed.leave()
	}()
}

// halt ends the goroutine after its current sample.
func (d *demuxer) halt() {
	if d.halting.Store(true); d.done != nil {
		<-d.done
	}
}

// interrupt fails the goroutine's read. Whatever error the handler makes of that is
// not posted: one in another process gives back only the text.
func (d *demuxer) interrupt() {
	d.halting.Store(true)
	d.feed.stop(gst.FlowFlushing)
}

// closeSource ends the goroutine, even while it waits for input.
func (d *demuxer) closeSource() {
	d.interrupt()
	if d.cancel != nil {
		d.cancel()
	}
	if d.halt(); d.source != nil {
		_ = d.source.Close() // Nothing was written, so nothing is lost.
		d.source = nil
	}
}

func (d *demuxer) chain(b glue.Buffer) gst.FlowReturn {
	view := b.Open()
	defer view.Release()
	if err := view.Err(); err != nil {
		d.Fail(err)
		return gst.FlowError
	}
	if !d.arrived.Swap(true) {
		live, _ := d.sink.PeerLatency()
		d.upstream.begin(live)
		if live {
			d.feed.setRoom(liveFeedSize)
		}
	}
	d.upstream.buffer(view.Header(), len(view.Data()))
	if flow := d.feed.write(view.Data()); flow != gst.FlowOK || !d.keepsInStep() {
		return flow
	}
	return d.feed.awaitReader()
}

// keepsInStep reports whether a buffer's samples, or the end of the stream, must have gone
// out when upstream's call returns, as they have with a stock demuxer. adaptivedemux2 counts
// on that: it ends its tracks, or empties them for a seek, as soon as it has pushed.
func (d *demuxer) keepsInStep() bool {
	live, _ := d.upstream.liveness()
	return d.upstream.isTimed() && !live
}

func (d *demuxer) sinkEvent(event *gst.Event) bool {
	switch event.Type() {
	case gst.EventTypeFlushStart, gst.EventTypeFlushStop:
		if !d.pulling.Load() && !d.feed.ownsFlush(event, d.thread.Load() == glue.Thread()) {
			d.upstreamFlush(event)
		}
	case gst.EventTypeSegment:
		d.upstream.setSegment(glue.SegmentOf(event))
	case gst.EventTypeEOS:
		if d.feed.end(); d.keepsInStep() {
			d.feed.awaitReader()
		}
	default:
		// What is in step with the input's bytes has no place among the samples.
		if !glue.IsSerialized(event) {
			return d.sink.Forward(event)
		}
	}
	return true
}

// upstreamFlush follows a seek that upstream has made: a new stream begins.
func (d *demuxer) upstreamFlush(event *gst.Event) {
	if event.Type() == gst.EventTypeFlushStart {
		d.interrupt()
		d.sink.Forward(event)
		return
	}
	d.control.Lock()
	defer d.control.Unlock()
	d.closeSource()
	if d.sink.Forward(event); d.active {
		d.seqnum = event.GetSeqnum()
		d.restart()
	}
}

// sendAll sends an event through every source pad.
func (d *demuxer) sendAll(event func() *gst.Event, seqnum uint32) {
	d.mu.Lock()
	pads := d.pads
	d.mu.Unlock()
	for _, pad := range pads {
		pad.Send(event(), seqnum)
	}
}
