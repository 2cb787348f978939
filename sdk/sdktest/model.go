package sdktest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/vc4kit/vc4kit/sdk"
)

// checkModel feeds the model what the handler's own demuxer observes, or else
// the kit's samples alone.
func (k *kit) checkModel(ctx context.Context) error {
	const tracePoints, laterKind = 16, 200
	m, events := builtInMedia(), []sdk.Event{{Kind: laterKind}}
	if len(k.files) > 0 && k.h.NewDemuxer != nil {
		opts := k.demuxOptions()
		opts.Observe = func(e *sdk.Event) {
			if events = append(events, *e); e.Description != nil {
				events[len(events)-1].Description = new(*e.Description)
			}
		}
		var err error
		if m, err = k.read(ctx, bytes.NewReader(k.files[0]), opts); err != nil {
			return err
		}
	}
	for _, s := range m.samples {
		events = append(events, sdk.Event{Kind: sdk.EventSample, Stream: s.Stream, Offset: s.Offset, Sample: &s})
	}
	model, err := k.h.NewBufferModel(ctx, m.streams, sdk.ModelOptions{Options: k.common, TracePoints: tracePoints})
	if errors.Is(err, sdk.ErrUnsupported) {
		return skip("the model takes no streams that the kit has")
	} else if err != nil {
		return err
	}
	for i := 0; i < len(events) && err == nil; i++ {
		err = model.Feed(&events[i])
	}
	report, finishErr := model.Finish()
	return cmp.Or(err, finishErr, checkReport(&report, m.streams, tracePoints))
}

func checkReport(report *sdk.Report, streams []sdk.Stream, tracePoints int) error {
	for _, v := range report.Violations {
		if v.Model == "" || v.Rule == "" || v.Count < 1 || (v.Stream != sdk.SystemStream && sdk.FindStream(streams, v.Stream) == nil) {
			return fmt.Errorf("a violation lacks a model, a rule, a count or a stream that exists: %+v", v)
		}
	}
	for _, u := range report.Unchecked {
		if u.Reason == "" {
			return fmt.Errorf("a check is left out without a reason: %+v", u)
		}
	}
	for _, b := range report.Buffers {
		if len(b.Trace) > tracePoints {
			return fmt.Errorf("the trace of %s has %d points; TracePoints is %d", b.Buffer, len(b.Trace), tracePoints)
		}
	}
	return nil
}
