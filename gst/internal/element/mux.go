package element

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
)

// muxer is the element that writes the samples of its sink pads to a [host.Sink]. This file
// starts and stops its writer goroutine, and serves its source pad.
type muxer struct {
	*glue.Element
	// handler names the format. It is empty for vc4mux.
	handler string
	src     glue.Pad
	// format and opts are the properties as they were at Start.
	format format
	opts   host.Options
	// latency is what the muxer adds to latency queries.
	latency  atomic.Int64
	keyUnits keyUnitRequests
	// metadataVersion counts the changes of metadata, so that the writer sees them without mu.
	metadataVersion atomic.Int64

	// controlMu is held to start and stop the writer goroutine, and guards done.
	controlMu sync.Mutex
	// done is closed when the latest goroutine has ended.
	done chan struct{}

	// mu guards all that follows, and the inputs with their queues.
	mu sync.Mutex
	// queueChanged wakes the pads that wait for room in a queue.
	queueChanged sync.Cond
	// wake wakes the writer when it may have a sample to write.
	wake chan struct{}
	// cancel makes the writer give its file up.
	cancel context.CancelFunc
	// inputs are the sink pads. A released one stays until its samples are written.
	inputs []*input
	// metadata is what the pads' events have said of the source.
	metadata media.MetadataCollector
	// flow is what the pads tell upstream. It is OK until the writer has ended.
	flow gst.FlowReturn
	// running says that the source pad is active.
	running bool
	// flushingDownstream says that a flush-start has gone downstream, and no flush-stop yet.
	flushingDownstream bool
	// nextPadNumber is the number in the name of the next pad that is requested without one.
	nextPadNumber int
}

func newMuxer(e *glue.Element, handler string) *muxer {
	m := &muxer{Element: e, handler: handler, wake: make(chan struct{}, 1), cancel: func() {}}
	m.queueChanged.L = &m.mu
	m.src = e.NewPad("src", "src", glue.PadFuncs{Query: m.sourceQuery, Event: m.sourceEvent, Activate: m.activate})
	e.AddPad(m.src)
	return m
}

// update makes a change under mu, and wakes the pads and the writer.
func (m *muxer) update(change func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change()
	m.queueChanged.Broadcast()
	m.wakeWriter()
}

func (m *muxer) wakeWriter() {
	select {
	case m.wake <- struct{}{}:
	default:
	}
}

func (m *muxer) formatName() string {
	return cmp.Or(m.handler, glue.Value[string](m.Element, "format"))
}

// Start implements [glue.Behavior].
func (m *muxer) Start() (err error) {
	if m.format = formatOf(m.formatName()); m.format.handler == "" {
		return sdk.Errorf(sdk.ErrInvalid, "the property \"format\" is not set")
	}
	m.opts, err = optionsOf(m.Element)
	m.latency.Store(m.guessLatency())
	return err
}

// Stop implements [glue.Behavior].
func (m *muxer) Stop() {
	m.update(func() {
		m.metadata = media.MetadataCollector{}
		m.inputs = slices.DeleteFunc(m.inputs, func(in *input) bool {
			in.reset()
			return in.released
		})
	})
	m.keyUnits.clear()
	closePlugins(m.Element, &m.opts)
}

// activate starts or ends the writer, as the source pad becomes active or inactive.
func (m *muxer) activate(pull, active bool) bool {
	m.controlMu.Lock()
	defer m.controlMu.Unlock()
	m.abortFile()
	m.update(func() { m.running, m.flushingDownstream = active && !pull, false })
	if active && !pull {
		m.startFile()
	}
	return !pull
}

// startFile starts a writer goroutine for a new file. It needs controlMu.
func (m *muxer) startFile() {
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

// abortFile ends the writer goroutine without finishing its file. It needs controlMu.
func (m *muxer) abortFile() {
	if m.update(func() { m.cancel() }); m.done != nil {
		<-m.done
	}
}

func (m *muxer) sourceEvent(event *gst.Event) bool {
	switch event.Type() {
	case gst.EventTypeReconfigure:
		return true
	case gst.EventTypeCustomUpstream:
		if k, ok := glue.KeyUnitOf(event); ok {
			m.keyUnits.fromDownstream(k)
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
			glue.AnswerCaps(query, formatOf(name).muxCaps)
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
