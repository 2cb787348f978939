package host

import (
	"fmt"
	"runtime/debug"

	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// batchEvents is how many events go to the model at a time: enough for that to cost little.
	batchEvents = 2048
	// batches is how many batches are in use: enough for neither side to wait for the other.
	batches = 4
)

// overlappedModel runs a buffer model on a goroutine of its own, beside the
// demuxer. The model must make no use of samples, and call nothing of the
// user's; the demuxer must not write to the slices of a stream that it has
// described. Errors come late.
type overlappedModel struct {
	model sdk.BufferModel
	// batch is the one being filled.
	batch []sdk.Event
	// full takes batches to the model's goroutine.
	full chan []sdk.Event
	// fed brings them back.
	fed chan fedBatch
}

// fedBatch is a batch that is free again, with the model's first error so far.
type fedBatch struct {
	events []sdk.Event
	err    error
}

func overlap(model sdk.BufferModel) *overlappedModel {
	m := &overlappedModel{model: model, full: make(chan []sdk.Event, batches), fed: make(chan fedBatch, batches)}
	for range batches - 1 {
		m.fed <- fedBatch{}
	}
	go m.run()
	return m
}

func (m *overlappedModel) run() {
	defer close(m.fed)
	var err error
	for events := range m.full {
		if err == nil {
			err = m.feedAll(events)
		}
		m.fed <- fedBatch{events[:0], err}
	}
}

// feedAll turns a panic into an error, since no caller could recover from it here.
func (m *overlappedModel) feedAll(events []sdk.Event) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error in the buffer model: %v\n%s", cause, debug.Stack())
		}
	}()
	for i := 0; i < len(events) && err == nil; i++ {
		err = m.model.Feed(&events[i])
	}
	return err
}

// Feed implements [sdk.BufferModel].
func (m *overlappedModel) Feed(e *sdk.Event) error {
	if e.Kind == sdk.EventSample {
		return nil
	}
	if m.batch = append(m.batch, *e); e.Description != nil {
		m.batch[len(m.batch)-1].Description = new(*e.Description)
	}
	if len(m.batch) < batchEvents {
		return nil
	}
	m.full <- m.batch
	free := <-m.fed
	m.batch = free.events
	return free.err
}

// Finish implements [sdk.BufferModel].
func (m *overlappedModel) Finish() (sdk.Report, error) {
	m.full <- m.batch
	close(m.full)
	var err error
	for batch := range m.fed {
		err = batch.err
	}
	report, finishErr := m.model.Finish()
	return report, firstError(err, finishErr)
}
