package element

import (
	"slices"
	"strconv"
	"strings"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
)

// input is a sink pad of a muxer. The pad's streaming thread owns inlet, and the muxer's mu
// guards all that follows it.
type input struct {
	pad   glue.Pad
	name  string
	inlet *media.Inlet

	// queues has one for the pad's stream, and one for each layer that comes with it.
	queues []*sampleQueue
	// thread is the [glue.Thread] that last pushed to the pad.
	thread uintptr
	// flushing says that the pad is inactive or within a flush.
	flushing bool
	// ended says that the pad brings no more samples.
	ended bool
	// eosSeqnum is the seqnum of its end-of-stream event.
	eosSeqnum uint32
	// released says that the pad has been removed from the element.
	released bool

	inputTiming
	inputSilence
}

// inputTiming is what a muxer knows of the times that come to a pad.
type inputTiming struct {
	// latencyQueried says that live and latency are set, which the first buffer does.
	latencyQueried bool
	// live says that upstream is live.
	live bool
	// latency is upstream's minimum latency.
	latency int64
	// timelineKnown says that timelineID is set.
	timelineKnown bool
	// timelineID is the timeline of the vc4kit demuxer whose exact sample times come to the
	// pad. It is zero if times are read from timestamps.
	timelineID uint32
	// writesCorrected says that corrections become part of the file's times: see chooseTimes.
	writesCorrected bool
	// correction is that of the last queued sample, as in [queuedSample].
	correction int64
}

// inputSilence is what a muxer knows of a pad that brings no samples.
type inputSilence struct {
	// gapEnd is the running time at which the last gap event ends, or minTime.
	gapEnd int64
	// stalled says that the writer has given up waiting for the pad. It counts only until the
	// pad has a queue, which has a flag of its own.
	stalled bool
	// timedOut says that the pad has been silent for longer than stall-timeout.
	timedOut bool
	// timeoutReported says that the application has been warned of that.
	timeoutReported bool
}

// RequestPad implements [glue.PadProvider].
func (m *muxer) RequestPad(template, name string) glue.Pad {
	in := new(input)
	in.reset()
	m.mu.Lock()
	prefix := strings.TrimSuffix(template, "%u")
	if n, err := strconv.Atoi(strings.TrimPrefix(name, prefix)); err == nil {
		m.nextPadNumber = max(m.nextPadNumber, n+1)
	} else {
		name = prefix + strconv.Itoa(m.nextPadNumber)
		m.nextPadNumber++
	}
	running := m.running
	m.mu.Unlock()

	in.name = name
	in.pad = m.NewPad(template, name, glue.PadFuncs{
		Chain:    func(b glue.Buffer) gst.FlowReturn { return m.chain(in, b) },
		Event:    func(event *gst.Event) bool { return m.sinkEvent(in, event) },
		Query:    func(query *gst.Query) bool { return answerSinkQuery(m.Element, in.pad, query) },
		Activate: func(_, active bool) bool { return m.activateInput(in, active) },
	})
	m.update(func() { m.inputs = append(m.inputs, in) })
	if running {
		in.pad.Activate()
	}
	if !m.AddPad(in.pad) {
		m.update(func() { in.released, in.ended = true, true })
		return glue.Pad{}
	}
	return in.pad
}

// ReleasePad implements [glue.PadProvider]. It ends the pad's streams. All that the pad has
// taken is still written.
func (m *muxer) ReleasePad(pad glue.Pad) {
	var in *input
	flowing := false
	m.update(func() {
		if i := slices.IndexFunc(m.inputs, func(in *input) bool { return in.pad == pad && !in.released }); i >= 0 {
			in = m.inputs[i]
			flowing = m.running && !in.flushing && in.inlet != nil
		}
	})
	if m.RemovePad(pad); in == nil {
		return
	}
	// The streaming thread has left the inlet, whose parser holds the last sample back.
	if flowing {
		if err := in.inlet.Drain(); err != nil {
			m.Fail(err)
		}
	}
	m.update(func() {
		if flowing {
			in.queueFromInlet(m.flow == gst.FlowOK)
		}
		in.released, in.ended = true, true
	})
}

func (m *muxer) activateInput(in *input, active bool) bool {
	if active {
		in.inlet, in.latencyQueried = media.NewInlet(in.name, inletOptions(m.opts)), false
	}
	m.update(func() { in.flushing = !active })
	return true
}

// answerSinkQuery answers the queries of a pad that takes layers along with their base.
func answerSinkQuery(e *glue.Element, pad glue.Pad, query *gst.Query) bool {
	return e.Answer(query, media.LayersQuery) || query.Type() == gst.QueryDrain || pad.DefaultQuery(query)
}

func (m *muxer) chain(in *input, b glue.Buffer) gst.FlowReturn {
	if !in.latencyQueried {
		live, latency := in.pad.PeerLatency()
		m.update(func() { in.latencyQueried, in.live, in.latency = true, live, latency })
	}
	return m.enqueue(in, in.inlet.Buffer(b))
}

func (m *muxer) sinkEvent(in *input, event *gst.Event) bool {
	kind := event.Type()
	switch {
	case kind == gst.EventTypeFlushStart:
		return m.flushStart(in, event)
	case kind == gst.EventTypeFlushStop:
		_, _ = in.inlet.Event(event) // A flush cannot fail.
		return m.flushStop(in, event)
	case !glue.IsSerialized(event):
		return in.pad.Forward(event)
	case in.inlet.EndsSample(kind):
		m.enqueue(in, in.inlet.Drain())
	}
	m.collectMetadata(in, event)
	_, err := in.inlet.Event(event)
	m.enqueue(in, err)
	switch kind {
	case gst.EventTypeEOS:
		m.update(func() { in.ended, in.eosSeqnum = true, event.GetSeqnum() })
	case gst.EventTypeCustomDownstream:
		if k, ok := glue.KeyUnitOf(event); ok {
			m.addUpstreamKeyUnit(in, k)
		}
	case gst.EventTypeGap:
		start, length := event.ParseGap()
		m.update(func() { in.gapEnd = in.inlet.RunningAt(int64(start + max(length, 0))) })
	}
	return err == nil
}

// addUpstreamKeyUnit takes a force-key-unit event that has come to a sink pad.
func (m *muxer) addUpstreamKeyUnit(in *input, k glue.KeyUnit) {
	if k.RunningTime == glue.None { // It means the pad's next key frame.
		m.update(func() { k.RunningTime = in.lastQueued() + 1 })
	}
	m.keyUnits.fromUpstream(k)
}

// flushStart drops what the pad has queued. Once all pads are flushing, as they are for a seek,
// the file is given up and the flush goes downstream.
func (m *muxer) flushStart(in *input, event *gst.Event) bool {
	forward := false
	m.update(func() {
		in.dropSamples()
		in.flushing = true
		allFlushing := !slices.ContainsFunc(m.inputs, func(o *input) bool { return !o.flushing })
		if forward = allFlushing && !m.flushingDownstream; forward {
			m.flushingDownstream = true
			m.cancel()
		}
	})
	return !forward || m.src.Pass(event)
}

// flushStop lets the pad take buffers again. If the flush went downstream, a new file begins.
func (m *muxer) flushStop(in *input, event *gst.Event) bool {
	m.controlMu.Lock()
	defer m.controlMu.Unlock()
	forward := false
	m.update(func() { forward, m.flushingDownstream = m.flushingDownstream && m.running, false })
	if forward {
		m.abortFile()
		m.src.Pass(event)
		m.update(func() {
			for _, other := range m.inputs {
				other.reset()
			}
		})
		m.keyUnits.clear()
		m.startFile()
	}
	m.update(func() { in.flushing = false })
	return true
}
