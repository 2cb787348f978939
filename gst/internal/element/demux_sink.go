package element

import (
	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
)

// This file serves the demuxer's sink pad, on upstream's thread.

// chain takes a buffer in push mode.
func (d *demuxer) chain(b glue.Buffer) gst.FlowReturn {
	view := b.Open()
	defer view.Release()
	if err := view.Err(); err != nil {
		d.Fail(err)
		return gst.FlowError
	}
	if !d.hasInput.Swap(true) {
		live, _ := d.sink.PeerLatency()
		d.upstream.setLive(live)
		if live {
			d.pushed.setCapacity(livePushCapacity)
		}
	}
	d.upstream.addBuffer(view.Header(), len(view.Data()))
	if flow := d.pushed.write(view.Data()); flow != gst.FlowOK || !d.isSynchronous() {
		return flow
	}
	return d.pushed.awaitReader()
}

// isSynchronous reports whether chain and the end of the stream must wait until their samples
// have been pushed downstream, as they do in a stock demuxer. adaptivedemux2 relies on that: it
// ends its tracks, or empties them for a seek, as soon as its own push returns.
func (d *demuxer) isSynchronous() bool {
	live, _ := d.upstream.liveness()
	return d.upstream.hasTimeSegments() && !live
}

func (d *demuxer) sinkEvent(event *gst.Event) bool {
	switch event.Type() {
	case gst.EventTypeFlushStart, gst.EventTypeFlushStop:
		if !d.pullMode.Load() && !d.pushed.ownsFlush(event, d.streamingThread.Load() == glue.Thread()) {
			d.followUpstreamFlush(event)
		}
	case gst.EventTypeSegment:
		d.upstream.setSegment(glue.SegmentOf(event))
	case gst.EventTypeEOS:
		if d.pushed.endOfStream(); d.isSynchronous() {
			d.pushed.awaitReader()
		}
	default:
		// A serialized event is dropped: its place among the bytes is no place among the samples.
		if !glue.IsSerialized(event) {
			return d.sink.Forward(event)
		}
	}
	return true
}

// followUpstreamFlush handles a flush that the demuxer has not caused, such as that of a seek
// which upstream makes. What follows it is read as a new stream.
func (d *demuxer) followUpstreamFlush(event *gst.Event) {
	if event.Type() == gst.EventTypeFlushStart {
		d.abortRead()
		d.sink.Forward(event)
		return
	}
	d.controlMu.Lock()
	defer d.controlMu.Unlock()
	d.closeSource()
	if d.sink.Forward(event); d.active {
		d.seqnum = event.GetSeqnum()
		d.restart()
	}
}
