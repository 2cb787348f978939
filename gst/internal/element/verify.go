package element

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/sdk"
)

// verifier passes buffers on untouched, and feeds a copy to [host.Verify].
type verifier struct {
	*glue.Element
	sink, src glue.Pad
	feed      *feed
	opts      host.Options

	// The streaming thread owns these. done says whether the check has failed, and is
	// nil between streams.
	done chan bool
	// passed counts the stream's bytes.
	passed int64
	// abandoned says that the rest of the stream is not checked, and warned that the
	// application knows.
	abandoned, warned bool
}

func newVerifier(e *glue.Element) glue.Behavior {
	v := &verifier{Element: e}
	v.sink = e.NewPad("sink", "sink", glue.PadFuncs{Chain: v.chain, Event: v.sinkEvent, Proxy: true})
	v.src = e.NewPad("src", "src", glue.PadFuncs{Proxy: true})
	v.feed = newFeed(v.sink)
	e.AddPad(v.sink)
	e.AddPad(v.src)
	return v
}

func (v *verifier) Start() (err error) {
	v.warned = false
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
	if v.feed.stop(gst.FlowFlushing); v.done != nil {
		<-v.done
	}
	v.done, v.passed, v.abandoned = nil, 0, false
}

func (v *verifier) chain(b glue.Buffer) gst.FlowReturn {
	if v.done == nil && !v.abandoned {
		v.launch()
	}
	view, flow := b.Ref().Open(), gst.FlowError
	if err := view.Err(); err != nil {
		v.Fail(err)
	} else {
		v.passed += int64(len(view.Data()))
		flow = v.feed.write(view.Data())
	}
	if view.Release(); flow == gst.FlowError {
		b.Release()
		return flow
	}
	return v.src.Push(b)
}

func (v *verifier) launch() {
	done := make(chan bool, 1)
	v.done = done
	v.feed.restart()
	go func() {
		err := glue.Contain(v.check)
		if glue.FlowOf(err) == gst.FlowError && !v.feed.stopped() {
			v.Fail(err)
			v.feed.stop(gst.FlowError)
		} else {
			v.feed.stop(gst.FlowEOS)
		}
		done <- err != nil
		close(done)
	}()
}

func (v *verifier) check() error {
	in := host.Input{Reader: struct{ io.Reader }{v.feed}, Format: glue.Value[string](v.Element, "format")}
	result, err := host.Verify(context.Background(), in, v.opts)
	if err != nil {
		return err
	}
	return v.conclude(result)
}

// abandon gives up a stream that goes on at another byte.
func (v *verifier) abandon(at int64) {
	if !v.warned {
		v.Warnf("there is no verdict: after %d bytes the stream goes on at byte %d", v.passed, at)
	}
	v.reset()
	v.abandoned, v.warned = true, true
}

func (v *verifier) sinkEvent(event *gst.Event) bool {
	switch event.Type() {
	case gst.EventTypeEOS:
		if v.done == nil && !v.abandoned {
			v.launch()
		}
		if v.feed.end(); v.done != nil && <-v.done {
			return false
		}
	case gst.EventTypeFlushStop:
		v.reset()
	case gst.EventTypeSegment:
		segment := glue.SegmentOf(event)
		if segment.Format == gst.FormatBytes && !v.abandoned && segment.Start != v.passed {
			v.abandon(segment.Start)
		}
	}
	return v.sink.Forward(event)
}

// clockTime converts a time of a report, which may be unknown.
func clockTime(t int64) uint64 {
	if t < 0 {
		return uint64(gst.ClockTimeNone)
	}
	return uint64(sdk.Rescale(t, sdk.ClockRate, int64(time.Second)))
}

func (v *verifier) postViolation(found sdk.Violation) {
	v.Post("vc4-violation", []glue.Field{
		{Name: "model", Value: found.Model}, {Name: "rule", Value: found.Rule}, {Name: "clause", Value: found.Clause},
		{Name: "buffer", Value: found.Buffer}, {Name: "stream", Value: found.Stream},
		{Name: "time", Value: clockTime(found.Time)}, {Name: "offset", Value: found.Offset},
		{Name: "amount", Value: found.Amount}, {Name: "unit", Value: found.Unit}, {Name: "message", Value: found.Message},
		{Name: "program", Value: found.Program},
	})
	v.Warnf("%s %s: %s", found.Model, found.Rule, found.Message)
}

func (v *verifier) save(path string, content []byte) error {
	return report.Save(path, content, glue.Value[bool](v.Element, "force"))
}

// conclude writes the reports and posts the summary.
func (v *verifier) conclude(result report.Result) error {
	var json, text, html bytes.Buffer
	if err := report.JSON(&json, result); err != nil {
		return err
	}
	if err := report.Text(&text, result); err != nil {
		return err
	}
	if path := glue.Value[string](v.Element, "html"); path != "" {
		if err := report.HTML(&html, result); err != nil {
			return err
		}
		if err := v.save(path, html.Bytes()); err != nil {
			return err
		}
	}
	if path := glue.Value[string](v.Element, "json"); path != "" {
		if err := v.save(path, json.Bytes()); err != nil {
			return err
		}
	}
	found := &result.Report
	v.Post("vc4-verdict", []glue.Field{
		{Name: "verdict", Value: string(found.Verdict())},
		{Name: "violations", Value: len(found.Violations)}, {Name: "unchecked", Value: len(found.Unchecked)},
		{Name: "json", Value: json.String()}, {Name: "text", Value: text.String()},
	})
	v.Inform(fmt.Sprintf("verdict: %s (violations: %d, checks not made: %d)", found.Verdict(), len(found.Violations), len(found.Unchecked)))
	return nil
}
