package host

import (
	"context"
	"errors"
	"slices"

	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/buffer/mpeg4v"
)

// Verify checks an input, in one pass, against the carriage rules and buffer
// model of its format, and MPEG-4 video against its level. What it finds is in
// the result: an error means that the input could not be read.
//
// With [sdk.ProfileDVB], all PIDs of a transport stream are also held to ETSI TR 101 290.
//
// Every program of a transport stream is judged, unless [Options.Program] names one.
// Their streams are numbered through. The programs are judged on goroutines of their
// own, which share [Options.HeaderParser]; the input is read, and the options'
// functions are called, on the caller's.
func Verify(ctx context.Context, in Input, opts Options) (result report.Result, err error) {
	err = run(ctx, opts, func(j *job) (err error) {
		j.monitor = newMonitor(j)
		opened, err := j.openInput(ctx, in)
		if err != nil {
			return err
		}
		result, err = j.verifyPrograms(ctx, opened)
		closeErr := opened.file.Close()
		err = j.monitor.conclude(&result, err)
		noteAbsentStreams(&result.Report, result.Streams)
		return firstError(err, closeErr)
	})
	result.Name = in.Path
	return result, err
}

// verifier passes what a demuxer sees to the models.
type verifier struct {
	job      *job
	models   []sdk.BufferModel
	carriage carriageFindings
	rates    rateMeter
	guesses  guesses
	// unobserved has the IDs of the streams whose packets do not all reach the models.
	unobserved map[int]bool
	// hasMPEG4 is set once the models of MPEG-4 Visual have been started.
	hasMPEG4 bool
	// oneOfMany says that other programs are being judged beside this one.
	oneOfMany bool
	// err is the first from a model, since events have no way to return it.
	err error
}

// listen makes the demuxer's events, violations and warnings come to v.
func (v *verifier) listen(opts *sdk.DemuxOptions) {
	opts.Observe, opts.Violate = v.feed, v.carriage.add
	// Damage that the demuxer can only warn of must not pass either. Where packets have
	// been sorted by a guess, as with a timestamp that seems astray, it may be the guess's.
	opts.Warn = func(w sdk.Warning) {
		if w.Damage && (!v.carriage.cuttable || !v.guesses.isAbout(w.Place)) {
			v.carriage.add(sdk.Violation{
				Model: "carriage", Rule: "damage", Stream: sdk.SystemStream,
				Time: -1, LastTime: -1, Offset: w.Place.Offset, Count: 1, Message: w.String(),
			})
		}
		if w.Guess {
			v.guesses.add(w)
		}
		if v.job.Warn != nil {
			v.job.Warn(w)
		}
	}
}

func (v *verifier) feed(e *sdk.Event) {
	v.carriage.observe(e)
	if e.Kind == sdk.EventUnobserved {
		if v.unobserved == nil {
			v.unobserved = make(map[int]bool)
		}
		v.unobserved[e.Stream] = true
		return
	}
	for _, model := range v.models {
		if v.err == nil {
			v.err = model.Feed(e)
		}
	}
}

func (v *verifier) verify(ctx context.Context, source *Source) (result report.Result, err error) {
	if err = v.startModels(ctx, source); err == nil {
		var event sdk.Event
		err = eachSample(source, func(s *sdk.Sample) bool {
			if !v.rates.add(s) {
				v.beginStream(ctx, source.Streams(), s)
			}
			event = sdk.Event{Kind: sdk.EventSample, Stream: s.Stream, Offset: s.Offset, Sample: s}
			v.feed(&event)
			return v.err == nil
		})
	}
	for _, model := range v.models {
		found, finishErr := model.Finish()
		result.Report.Merge(found)
		v.err = firstError(v.err, finishErr)
	}
	v.carriage.report(&result.Report)
	result.Streams, result.Rates = source.Streams(), v.rates.rates()
	v.guesses.discount(&result.Report, result.Streams)
	result.Report.Unchecked = append(result.Report.Unchecked, v.guesses.unchecked...)
	if len(v.models) == 0 {
		noModel(&result.Report, source.inputs[0].handler)
	} else {
		listUnmodelled(&result.Report, result.Streams, source.Format())
		listUnobserved(&result.Report, v.unobserved, source.Format())
	}
	return result, firstError(err, v.err)
}

func (v *verifier) startModels(ctx context.Context, source *Source) error {
	streams, handlers := source.Streams(), []sdk.Handler{source.inputs[0].handler}
	for _, h := range v.job.preferred {
		if h.Name != source.Format() {
			handlers = append(handlers, h)
		}
	}
	var errs []error
	for _, h := range handlers {
		if h.NewBufferModel == nil {
			continue
		}
		switch model, err := h.NewBufferModel(ctx, streams, v.job.model()); {
		case err != nil:
			errs = append(errs, err)
		case h.Name == source.Format() && v.canOverlap(h):
			v.models = append(v.models, overlap(model))
		default:
			v.models = append(v.models, model)
		}
	}
	return errors.Join(append(errs, v.startMPEG4(ctx, streams))...)
}

// startMPEG4 starts the models of MPEG-4 Visual, if a stream is the first to need
// them.
func (v *verifier) startMPEG4(ctx context.Context, streams []sdk.Stream) error {
	if v.hasMPEG4 || !slices.ContainsFunc(streams, func(s sdk.Stream) bool { return s.Codec == sdk.MPEG4Video && isVideo(s) }) {
		return nil
	}
	model, err := mpeg4v.New(ctx, streams, v.job.model())
	if err == nil {
		v.models, v.hasMPEG4 = append(v.models, model), true
	}
	return err
}

// beginStream takes the first sample of a stream, which may have started late.
func (v *verifier) beginStream(ctx context.Context, streams []sdk.Stream, first *sdk.Sample) {
	if stream := sdk.FindStream(streams, first.Stream); stream != nil {
		v.rates.begin(first, stream.Timescale)
		v.err = firstError(v.err, v.startMPEG4(ctx, streams))
	}
}

// canOverlap reports whether the model of h may run on a goroutine of its own. It must be
// built in and run in this process, no one may wait to hear of violations as they are
// found, and no other program may be using the processors.
func (v *verifier) canOverlap(h sdk.Handler) bool {
	return (h.Name == "ts" || h.Name == "ps") && !v.job.Isolate && v.job.Violate == nil && !v.oneOfMany
}

// noModel says that no buffer was checked, which is no pass unless the format has
// no schedule to check.
func noModel(r *sdk.Report, h sdk.Handler) {
	if h.Unscheduled {
		r.Notes = append(r.Notes, "The format "+h.Name+" has no delivery schedule, so only its carriage rules are checked.")
		return
	}
	r.Unchecked = append(r.Unchecked, sdk.Unchecked{
		Model: "buffer model", Stream: sdk.SystemStream, Check: "buffers",
		Reason: "the format " + h.Name + " has no buffer model",
		Remedy: "remux it to a transport or program stream, and verify that",
	})
}
