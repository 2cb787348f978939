package host

import (
	"context"
	"errors"

	"github.com/vc4kit/vc4kit/host/internal/files"
	"github.com/vc4kit/vc4kit/sdk"
)

// Sink is an output with the muxer of its format. It is an [sdk.Muxer], for one
// goroutine at a time.
type Sink struct {
	name   string
	muxer  sdk.Muxer
	offers videoOffers
	job    *job
	file   *files.Output
	cancel context.CancelFunc
	// endJob is set if the sink has a job of its own.
	endJob func() error
	// err is why the file cannot be finished.
	err    error
	closed bool
	// outcome is the result of the first Close or Abort.
	outcome error
}

var errClosed = sdk.Errorf(sdk.ErrInvalid, "it is already closed")

// Create starts an output. The caller ends it with Close or Abort.
func Create(ctx context.Context, out Output, opts Options) (*Sink, error) {
	j, err := newJob(ctx, opts)
	if err != nil {
		return nil, err
	}
	sink, err := j.create(ctx, out)
	if err != nil {
		return nil, firstError(err, j.close())
	}
	sink.endJob = j.close
	return sink, nil
}

func (j *job) create(ctx context.Context, out Output) (*Sink, error) {
	h, err := searchHandlers(j, func(j *job) (sdk.Handler, error) { return j.writerOf(ctx, out) })
	if err != nil {
		return nil, inFile(out.Path, err)
	}
	sink := &Sink{name: out.Path, job: j}
	if out.Writer != nil {
		sink.file = files.Borrow(out.Writer)
	} else if sink.file, err = files.Create(out.Path, out.Overwrite, j.Fragment > 0); err != nil {
		return nil, inFile(out.Path, err)
	}
	ctx, sink.cancel = context.WithCancel(ctx)
	if sink.muxer, err = h.NewMuxer(ctx, sink.file.Writer, j.mux()); err != nil {
		sink.cancel()
		return nil, inFile(out.Path, sink.file.Abort(err))
	}
	return sink, nil
}

// AddStream implements [sdk.Muxer].
func (s *Sink) AddStream(stream sdk.Stream) error {
	if s.closed {
		return inFile(s.name, errClosed)
	}
	muxer := s.muxer
	if s.endJob != nil || s.job.readsByPlugin { // Else a built-in demuxer has looked for the codec.
		muxer = codecFindingMuxer{muxer, s.job}
	}
	return inFile(s.name, s.job.pluginCodecs.explain(s.offers.addStream(muxer, stream)))
}

// WriteSample implements [sdk.Muxer]. After an error the file is not finished.
func (s *Sink) WriteSample(sample *sdk.Sample) error {
	if s.err == nil {
		s.err = inFile(s.name, s.job.pluginCodecs.explain(s.muxer.WriteSample(sample)))
	}
	return s.err
}

// Close finishes the file and gives it its name. If that fails, or a write has
// failed, it does as Abort does and returns the error. A later call returns the
// same, so nil always means a whole file.
func (s *Sink) Close() error { return s.end(s.err) }

// Abort gives the output up, leaving any earlier file of its name as it was.
// After Close it does nothing, so it can be deferred.
func (s *Sink) Abort() { _ = s.end(errors.New("the output was given up")) }

// end finishes the file, or gives it up if there is a cause.
func (s *Sink) end(cause error) error {
	if s.closed {
		return s.outcome
	}
	s.closed, s.err = true, inFile(s.name, errClosed)
	defer s.cancel()
	if cause != nil {
		s.cancel()
	}
	err := firstError(cause, inFile(s.name, s.job.pluginCodecs.explain(s.muxer.Close())))
	if err == nil {
		err = inFile(s.name, s.file.Commit())
	} else {
		err = s.file.Abort(err)
	}
	if s.endJob != nil {
		err = firstError(err, s.endJob())
	}
	s.outcome = err
	return err
}
