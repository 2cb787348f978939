package host

import (
	"context"
	"errors"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

// Remux writes the streams of the inputs to one output. A stream that cannot be
// read, or that the output cannot hold, is named in a warning and left out. If
// that is all the video, and the output is not of an audio format, the error is
// [ErrVideoLost]. With [Options.KeepAll] no stream may be left out.
//
// Raw VC-4 inputs become the layers of the first video, in the order of
// [Options.Layers] or else from 1 up, and take its times picture by picture.
func Remux(ctx context.Context, inputs []Input, out Output, opts Options) error {
	return Extract(ctx, inputs, out, sdk.Target{}, opts)
}

// Extract is [Remux] with the video thinned to an operating point.
func Extract(ctx context.Context, inputs []Input, out Output, target sdk.Target, opts Options) error {
	return run(ctx, opts, func(j *job) error {
		var repeats repeatFilter
		if j.Fragment > 0 || j.SegmentIndex {
			repeats.install(&j.Options)
		}
		source, err := j.open(ctx, inputs, nil)
		if err != nil {
			return err
		}
		if err = j.extract(ctx, source, out, target); errors.Is(err, errLateStream) {
			repeats.startRepeating()
			err = source.readAgain(j, func(again *Source) error { return j.write(ctx, again, out, true) })
		}
		return firstError(err, source.Close())
	})
}

func (j *job) extract(ctx context.Context, source *Source, out Output, target sdk.Target) error {
	for _, in := range source.inputs {
		if in.file.IsOutput(out.Path, out.Writer) {
			return inFile(out.Path, sdk.Errorf(sdk.ErrInvalid, "the output is also an input"))
		}
	}
	if err := source.SetTarget(target); err != nil {
		return err
	}
	if j.MaxDelay == 0 && source.canSeek() {
		j.MaxDelay = time.Hour // A file is in no hurry, so its streams may use all of their buffers.
	}
	return j.write(ctx, source, out, false)
}

// write makes the output. isSecondTry says that the first has ended in errLateStream.
func (j *job) write(ctx context.Context, source *Source, out Output, isSecondTry bool) error {
	sink, err := j.create(ctx, out)
	if err != nil {
		return err
	}
	opts := copyOptions{warn: j.Warn, keepAll: j.KeepAll}
	switch {
	case !source.canSeek() || !sink.namesStreamsFirst():
	case !isSecondTry && sink.file.CanTakeBack():
		opts.stopAtLateRefusal = true
	case isSecondTry || source.awaitsStream():
		opts.foreseen = source.findAllStreams(sink)
	}
	wanted, err := source.cut(sink)
	if err == nil {
		err = copyStreams(sink, wanted, opts)
	}
	if errors.Is(err, errLateStream) || errors.Is(err, ErrVideoLost) && source.canSeek() {
		sink.file.KeepNoFragments() // The input still has all that they hold.
	}
	return sink.end(err)
}
