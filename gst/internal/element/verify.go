package element

import (
	"context"
	"fmt"
	"io"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/host/report"
)

// verifier is the element that passes buffers on untouched, and checks a copy of their bytes
// with [host.Verify], on a goroutine of its own.
type verifier struct {
	*glue.Element
	sink, src glue.Pad
	// pushed takes the bytes to the goroutine.
	pushed *pushReader
	opts   host.Options

	// Upstream's streaming thread owns the rest.

	// failed gives, at the end of a check, whether it ended in an error. It is nil before a
	// stream's first buffer.
	failed chan bool
	// bytesPassed counts the bytes of the stream so far.
	bytesPassed int64
	// abandoned says that the rest of the stream is not checked.
	abandoned bool
	// abandonReported says that the application has been warned of that, for any stream.
	abandonReported bool
}

func newVerifier(e *glue.Element) glue.Behavior {
	v := &verifier{Element: e}
	v.sink = e.NewPad("sink", "sink", glue.PadFuncs{Chain: v.chain, Event: v.sinkEvent, Proxy: true})
	v.src = e.NewPad("src", "src", glue.PadFuncs{Proxy: true})
	v.pushed = newPushReader(v.sink)
	e.AddPad(v.sink)
	e.AddPad(v.src)
	return v
}

func (v *verifier) Start() (err error) {
	v.abandonReported = false
	for _, form := range []string{"html", "json"} {
		if err := report.CheckSave(glue.Value[string](v.Element, form), glue.Value[bool](v.Element, "force")); err != nil {
			return fmt.Errorf("%w; force=true replaces it", err)
		}
	}
	v.opts, err = optionsOf(v.Element)
	if v.opts.Violate = v.postViolation; glue.Value[string](v.Element, "html") != "" {
		v.opts.TracePoints = report.TracePoints
	}
	return err
}

func (v *verifier) Stop() {
	v.reset()
	closePlugins(v.Element, &v.opts)
}

// reset gives up the check that runs, if any.
func (v *verifier) reset() {
	if v.pushed.stop(gst.FlowFlushing); v.failed != nil {
		<-v.failed
	}
	v.failed, v.bytesPassed, v.abandoned = nil, 0, false
}

func (v *verifier) chain(b glue.Buffer) gst.FlowReturn {
	if v.failed == nil && !v.abandoned {
		v.startCheck()
	}
	view, flow := b.Ref().Open(), gst.FlowError
	if err := view.Err(); err != nil {
		v.Fail(err)
	} else {
		v.bytesPassed += int64(len(view.Data()))
		flow = v.pushed.write(view.Data())
	}
	if view.Release(); flow == gst.FlowError {
		b.Release()
		return flow
	}
	return v.src.Push(b)
}

// startCheck starts the goroutine that checks a new stream.
func (v *verifier) startCheck() {
	done := make(chan bool, 1)
	v.failed = done
	v.pushed.restart()
	go func() {
		err := glue.Contain(v.check)
		if glue.FlowOf(err) == gst.FlowError && !v.pushed.stopped() {
			v.Fail(err)
			v.pushed.stop(gst.FlowError)
		} else {
			v.pushed.stop(gst.FlowEOS)
		}
		done <- err != nil
		close(done)
	}()
}

func (v *verifier) check() error {
	in := host.Input{Reader: struct{ io.Reader }{v.pushed}, Format: glue.Value[string](v.Element, "format")}
	result, err := host.Verify(context.Background(), in, v.opts)
	if err != nil {
		return err
	}
	return v.publishResult(result)
}

// abandon gives up the check, because the stream goes on at another byte offset than the next.
func (v *verifier) abandon(at int64) {
	if !v.abandonReported {
		v.Warnf("there is no verdict: after %d bytes the stream goes on at byte %d", v.bytesPassed, at)
	}
	v.reset()
	v.abandoned, v.abandonReported = true, true
}

func (v *verifier) sinkEvent(event *gst.Event) bool {
	switch event.Type() {
	case gst.EventTypeEOS:
		if v.failed == nil && !v.abandoned {
			v.startCheck()
		}
		if v.pushed.endOfStream(); v.failed != nil && <-v.failed {
			return false
		}
	case gst.EventTypeFlushStop:
		v.reset()
	case gst.EventTypeSegment:
		segment := glue.SegmentOf(event)
		if segment.Format == gst.FormatBytes && !v.abandoned && segment.Start != v.bytesPassed {
			v.abandon(segment.Start)
		}
	}
	return v.sink.Forward(event)
}
