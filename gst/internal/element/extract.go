package element

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
)

// extractor is the element that thins the video on its sink pad, with the layers that come
// through the same pad. It works on upstream's thread, which owns all but targetChanged.
type extractor struct {
	*glue.Element
	sink, src glue.Pad
	// targetChanged says that a property has been set since the last sample.
	targetChanged atomic.Bool

	opts  host.Options
	inlet *media.Inlet
	out   *layeredOutlet
	// thinner is nil until the first sample, and after a flush.
	thinner sdk.Extractor
	// inputStreams are the inlet's streams that thinner was made for.
	inputStreams []*sdk.Stream
	// target is the operating point that thinner has accepted.
	target sdk.Target
	// sample is reused for each sample.
	sample sdk.Sample
	// heldEvents must follow the source pad's caps, which the first sample decides.
	heldEvents []glue.HeldEvent
}

func newExtractor(e *glue.Element) glue.Behavior {
	x := &extractor{Element: e}
	x.sink = e.NewPad("sink", "sink", glue.PadFuncs{
		Chain: func(b glue.Buffer) gst.FlowReturn { return x.process(x.inlet.Buffer(b)) },
		Event: x.sinkEvent,
		Query: func(query *gst.Query) bool { return answerSinkQuery(e, x.sink, query) },
	})
	x.src = e.NewPad("src", "src", glue.PadFuncs{})
	e.AddPad(x.sink)
	e.AddPad(x.src)
	return x
}

// PropertyChanged implements [glue.Watcher].
func (x *extractor) PropertyChanged() { x.targetChanged.Store(true) }

func (x *extractor) Start() (err error) {
	x.opts, err = optionsOf(x.Element)
	x.inlet, x.out = media.NewInlet("sink", inletOptions(x.opts)), newLayeredOutlet(x.Element, x.src)
	return err
}

func (x *extractor) Stop() {
	x.closeThinner()
	for _, event := range x.heldEvents {
		event.Release()
	}
	x.heldEvents = nil
	closePlugins(x.Element, &x.opts)
}

func (x *extractor) closeThinner() {
	if x.thinner != nil {
		_ = x.thinner.Close() // It holds no samples.
	}
	x.thinner, x.inputStreams = nil, nil
}

func (x *extractor) sinkEvent(event *gst.Event) bool {
	kind := event.Type()
	if !glue.IsSerialized(event) {
		return x.sink.Forward(event)
	}
	if x.inlet.EndsSample(kind) {
		x.process(x.inlet.Drain())
		x.report(x.out.flush())
	}
	own, err := x.inlet.Event(event)
	x.process(err)
	switch {
	case own || kind == gst.EventTypeCaps:
		return err == nil
	case kind == gst.EventTypeFlushStop:
		x.closeThinner()
		x.out.interrupt()
	case kind == gst.EventTypeGap && !x.out.started:
		return true
	case !x.out.started && kind != gst.EventTypeStreamStart && kind != gst.EventTypeEOS:
		x.heldEvents = append(x.heldEvents, glue.Hold(event))
		return true
	}
	return x.sink.Forward(event)
}

// process thins and pushes the samples that the inlet has ready. err is the result of the
// inlet's last call. After an error the samples are only released.
func (x *extractor) process(err error) gst.FlowReturn {
	for _, item := range x.inlet.Take() {
		if err == nil {
			item.Read(&x.sample)
			err = x.thin(&x.sample, item.Correction)
		}
		item.Release()
	}
	return x.report(err)
}

// report posts an error, unless it is downstream's, and returns the flow for upstream.
func (x *extractor) report(err error) gst.FlowReturn {
	if _, downstream := errors.AsType[glue.FlowError](err); err != nil && !downstream {
		x.Fail(err)
	}
	return glue.FlowOf(err)
}

func (x *extractor) thin(s *sdk.Sample, correction int64) error {
	if err := x.prepare(); err != nil {
		return err
	}
	if keep, err := x.thinner.Extract(s); err != nil || !keep {
		return err
	}
	return x.out.push(s, correction)
}

// prepare brings the thinner up to date with the inlet's streams and with the properties.
func (x *extractor) prepare() error {
	if !slices.Equal(x.inputStreams, x.inlet.Streams) {
		if err := x.renewThinner(); err != nil {
			return err
		}
	}
	if !x.targetChanged.Swap(false) {
		return nil
	}
	if target := targetOf(x.Element); target != x.target {
		if err := x.thinner.SetTarget(target); err != nil {
			x.Warnf("the operating point stays as it is: %v", err)
			return nil
		}
		x.Logf("new target: %+v", target)
		x.target = target
		x.out.addLayers(x.thinner.Streams())
	}
	return nil
}

// renewThinner makes a thinner for the inlet's streams. If only their configuration has changed
// it keeps the old one, which knows its place in the coded sequence.
func (x *extractor) renewThinner() (err error) {
	streams := x.inlet.Streams
	same := func(a, b *sdk.Stream) bool { return a.ID == b.ID && a.Codec == b.Codec }
	if slices.EqualFunc(x.inputStreams, streams, same) && x.out.Timeline == x.inlet.Timeline {
		x.inputStreams = streams
		return nil
	}
	if !x.out.started {
		x.target = targetOf(x.Element)
	}
	var layers []sdk.Stream
	for _, s := range streams {
		layers = append(layers, *s)
	}
	if err := x.out.flush(); err != nil {
		return err
	}
	x.closeThinner()
	if x.thinner, err = host.NewExtractor(context.Background(), layers, x.target, x.opts); err != nil {
		return err
	}
	x.inputStreams = streams
	x.out.start(x.inlet.Timeline, x.thinner.Streams(), func() {
		for _, event := range x.heldEvents {
			event.Send(x.src)
		}
		x.heldEvents = nil
	})
	return nil
}
