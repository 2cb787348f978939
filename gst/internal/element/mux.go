package element

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
)

// muxer queues the samples of its sink pads. A goroutine takes them in order of
// decoding time, and writes them to a [host.Sink].
type muxer struct {
	*glue.Element
	handler string
	src     glue.Pad
	// Start sets these.
	format format
	opts   host.Options
	// latency is in nanoseconds.
	latency     atomic.Int64
	keyRequests keyRequests
	// heardCount counts the changes of heard.
	heardCount atomic.Int64

	// control is held to start and stop the goroutine.
	control sync.Mutex
	done    chan struct{}

	mu sync.Mutex
	// room wakes the pads, and wake the goroutine.
	room   sync.Cond
	wake   chan struct{}
	cancel context.CancelFunc
	inputs []*input
	heard  media.Heard
	// flow is what the pads tell upstream.
	flow    gst.FlowReturn
	running bool
	// flushed says that a flush has gone downstream, and has not ended.
	flushed bool
	nextPad int
}

func newMuxer(e *glue.Element, handler string) *muxer {
	m := &muxer{Element: e, handler: handler, wake: make(chan struct{}, 1), cancel: func() {}}
	m.room.L = &m.mu
	m.src = e.NewPad("src", "src", glue.PadFuncs{Query: m.sourceQuery, Event: m.sourceEvent, Activate: m.activate})
	e.AddPad(m.src)
	return m
}

// update changes the queues and wakes whoever waits.
func (m *muxer) update(change func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change()
	m.room.Broadcast()
	m.signal()
}

func (m *muxer) signal() {
	select {
	case m.wake <- struct{}{}:
	default:
	}
}

func (m *muxer) formatName() string {
	return cmp.Or(m.handler, glue.Value[string](m.Element, "format"))
}

func (m *muxer) Start() (err error) {
	if m.format = formatOf(m.formatName()); m.format.handler == "" {
		return sdk.Errorf(sdk.ErrInvalid, "the property \"format\" is not set")
	}
	m.opts, err = optionsOf(m.Element)
	m.latency.Store(m.guessLatency())
	return err
}

func (m *muxer) Stop() {
	m.update(func() {
		m.heard = media.Heard{}
		m.inputs = slices.DeleteFunc(m.inputs, func(in *input) bool {
			in.clear()
			return in.released
		})
	})
	m.keyRequests.clear()
	closePlugins(m.Element, &m.opts)
}

func (m *muxer) activate(pull, active bool) bool {
	m.control.Lock()
	defer m.control.Unlock()
	m.halt()
	m.update(func() { m.running, m.flushed = active && !pull, false })
	if active && !pull {
		m.launch()
	}
	return !pull
}

// launch starts a new file.
func (m *muxer) launch() {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	m.done = done
	m.update(func() { m.cancel, m.flow = cancel, gst.FlowOK })
	go func() {
		defer close(done)
		flow := m.writeFile(ctx)
		m.update(func() { m.flow = flow })
	}()
}

// halt gives the file up.
func (m *muxer) halt() {
	if m.update(func() { m.cancel() }); m.done != nil {
		<-m.done
	}
}

func (m *muxer) RequestPad(template, name string) glue.Pad {
	in := new(input)
	in.clear()
	m.mu.Lock()
	prefix := strings.TrimSuffix(template, "%u")
	if n, err := strconv.Atoi(strings.TrimPrefix(name, prefix)); err == nil {
		m.nextPad = max(m.nextPad, n+1)
	} else {
		name = prefix + strconv.Itoa(m.nextPad)
		m.nextPad++
	}
	running := m.running
	m.mu.Unlock()

	in.name = name
	in.pad = m.NewPad(template, name, glue.PadFuncs{
		Chain:    func(b glue.Buffer) gst.FlowReturn { return m.chain(in, b) },
		Event:    func(event *gst.Event) bool { return m.sinkEvent(in, event) },
		Query:    func(query *gst.Query) bool { return answerSink(m.Element, in.pad, query) },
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

// ReleasePad ends the pad's streams. All that it has taken is still written.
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
			in.take(m.flow == gst.FlowOK)
		}
		in.released, in.ended = true, true
	})
}

func (m *muxer) activateInput(in *input, active bool) bool {
	if active {
		in.inlet, in.probed = media.NewInlet(in.name, inletOptions(m.opts)), false
	}
	m.update(func() { in.flushing = !active })
	return true
}

// answerSink answers the queries of a pad that takes layers along with their base.
func answerSink(e *glue.Element, pad glue.Pad, query *gst.Query) bool {
	return e.Answer(query, media.LayersQuery) || query.Type() == gst.QueryDrain || pad.DefaultQuery(query)
}

func (m *muxer) chain(in *input, b glue.Buffer) gst.FlowReturn {
	if !in.probed {
		live, latency := in.pad.PeerLatency()
		m.update(func() { in.probed, in.live, in.latency = true, live, latency })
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
	m.hear(event)
	_, err := in.inlet.Event(event)
	m.enqueue(in, err)
	switch kind {
	case gst.EventTypeEOS:
		m.update(func() { in.ended, in.seqnum = true, event.GetSeqnum() })
	case gst.EventTypeCustomDownstream:
		if k, ok := glue.KeyUnitOf(event); ok {
			if k.RunningTime == glue.None { // It means the pad's next key frame.
				m.update(func() { k.RunningTime = in.reached() + 1 })
			}
			m.keyRequests.fromUpstream(k)
		}
	case gst.EventTypeGap:
		start, length := event.ParseGap()
		m.update(func() { in.horizon = in.inlet.RunningAt(int64(start + max(length, 0))) })
	}
	return err == nil
}

// flushStart drops what the pad has queued. When all pads flush, as they do for a
// seek, the file begins anew.
func (m *muxer) flushStart(in *input, event *gst.Event) bool {
	forward := false
	m.update(func() {
		in.drop()
		in.flushing = true
		if forward = !m.flushed && !slices.ContainsFunc(m.inputs, func(o *input) bool { return !o.flushing }); forward {
			m.flushed = true
			m.cancel()
		}
	})
	return !forward || m.src.Pass(event)
}

func (m *muxer) flushStop(in *input, event *gst.Event) bool {
	m.control.Lock()
	defer m.control.Unlock()
	forward := false
	m.update(func() { forward, m.flushed = m.flushed && m.running, false })
	if forward {
		m.halt()
		m.src.Pass(event)
		m.update(func() {
			for _, other := range m.inputs {
				other.clear()
			}
		})
		m.keyRequests.clear()
		m.launch()
	}
	m.update(func() { in.flushing = false })
	return true
}

func (m *muxer) sourceEvent(event *gst.Event) bool {
	switch event.Type() {
	case gst.EventTypeReconfigure:
		return true
	case gst.EventTypeCustomUpstream:
		if k, ok := glue.KeyUnitOf(event); ok {
			m.keyRequests.fromDownstream(k)
			m.src.Forward(event)
			return true // Without an encoder to answer, the next key frame will do.
		}
	case gst.EventTypeSeek:
		if _, format, _, _, _, _, _ := event.ParseSeek(); format != gst.FormatTime {
			return false
		}
	}
	return m.src.Forward(event)
}

func (m *muxer) sourceQuery(query *gst.Query) bool {
	switch query.Type() {
	case gst.QueryCaps:
		if name := m.formatName(); name != "" {
			glue.AnswerCaps(query, formatOf(name).writes)
			return true
		}
	case gst.QuerySeeking: // What has been written cannot be read again.
		if format, _, _, _ := query.ParseSeeking(); format == gst.FormatBytes {
			query.SetSeeking(format, false, 0, glue.None)
			return true
		}
	case gst.QueryLatency:
		if !m.src.DefaultQuery(query) {
			return false
		}
		glue.AddLatency(query, m.latency.Load())
		return true
	}
	return m.src.DefaultQuery(query)
}
