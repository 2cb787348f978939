// Package sdktest checks that a handler keeps the contract of package sdk. The
// built-in handlers pass it, and 'vc4 plugins check' runs it on a plugin.
//
// The kit brings two seconds of media of its own: H.264, two VC-4 layers of filler,
// and AAC. It has the muxer write what it can of that, and the demuxer read it
// back. A handler that only reads, or that takes other codecs, needs
// [Options.Files].
package sdktest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

// Options control a run of the kit.
type Options struct {
	// Files holds small, valid files of the handler's format, or raw streams of its codecs.
	Files [][]byte
	// Params is given to the handler, as [sdk.Options.Params].
	Params map[string]string
	// Timeout is how long each check may take. The default is a minute.
	Timeout time.Duration
}

// Result is the outcome of one check.
type Result struct {
	// Name says what is checked: "demuxer/truncation".
	Name string
	// Err is how the handler broke the contract, if it did.
	Err error
	// Skipped, if not empty, says why the check could not be made.
	Skipped string
}

// T is the part of [testing.T] that [Test] uses.
type T interface {
	Context() context.Context
	Helper()
	Errorf(format string, args ...any)
	Logf(format string, args ...any)
}

// Test fails t for each check that h fails, and logs those that are skipped.
func Test(t T, h sdk.Handler, opts Options) {
	t.Helper()
	for _, r := range Check(t.Context(), h, opts) {
		if r.Err != nil {
			t.Errorf("%s: %s: %v", h.Name, r.Name, r.Err)
		} else if r.Skipped != "" {
			t.Logf("%s: %s is not checked: %s", h.Name, r.Name, r.Skipped)
		}
	}
}

// Check makes the checks that apply to what h offers. A panic or a hang in the
// handler fails the check that meets it.
func Check(ctx context.Context, h sdk.Handler, opts Options) []Result {
	k := newKit(h, opts)
	var results []Result
	for _, c := range k.checks() {
		if !c.applies {
			continue
		}
		result := Result{Name: c.name, Err: guard(ctx, cmp.Or(opts.Timeout, time.Minute), c.run)}
		if reason, ok := errors.AsType[skip](result.Err); ok {
			result.Err, result.Skipped = nil, string(reason)
		}
		// A handler that hangs still has the kit's data, so no more can be checked.
		if results = append(results, result); errors.Is(result.Err, errHang) || ctx.Err() != nil {
			break
		}
	}
	return results
}

// kit is one run. Its checks go in order, as later ones read what earlier wrote.
type kit struct {
	h      sdk.Handler
	common sdk.Options
	// files holds the caller's files, and then those that the muxer has written.
	files [][]byte
	// written is the streams and samples that the muxer took.
	written media
	// outputs holds the distinct files that it made of them.
	outputs [][]byte
	// warnings is the text of all the muxer's warnings.
	warnings string
}

func newKit(h sdk.Handler, opts Options) *kit {
	return &kit{h: h, common: sdk.Options{Params: opts.Params}, files: opts.Files[:len(opts.Files):len(opts.Files)]}
}

type check struct {
	name    string
	applies bool
	run     func(context.Context) error
}

func (k *kit) checks() []check {
	reads, writes := k.h.NewDemuxer != nil, k.h.NewMuxer != nil
	extracts := k.h.NewExtractor != nil
	return append([]check{
		{"handler/description", true, k.checkDescription},
		{"muxer/write", writes, k.checkWrite},
		{"muxer/pipe", writes, k.afterWrite(k.checkWriteToPipe)},
		{"muxer/round-trip", writes && reads, k.afterWrite(k.checkRoundTrip)},
		{"muxer/write-error", writes, k.afterWrite(k.checkWriteError)},
		{"muxer/unknown-stream", writes, k.afterWrite(k.checkUnknownStream)},
		{"muxer/cancel", writes, k.afterWrite(k.checkWriteCancel)},
		{"probe/noise", k.h.Probe != nil, k.checkProbeNoise},
		{"probe/own-files", k.h.Probe != nil, k.eachFile(k.checkProbe)},
		{"demuxer/read", reads, k.eachFile(k.checkRead)},
		{"demuxer/pipe", reads, k.eachFile(k.checkReadFromPipe)},
		{"demuxer/concurrency", reads, k.eachFile(k.checkConcurrency)},
		{"demuxer/seek", reads, k.eachFile(k.checkSeek)},
		{"demuxer/read-error", reads, k.eachFile(k.checkReadError)},
		{"demuxer/cancel", reads, k.eachFile(k.checkReadCancel)},
		{"demuxer/limit", reads, k.eachFile(k.checkLimit)},
		{"demuxer/truncation", reads, k.eachFile(k.checkTruncation)},
		{"demuxer/damage", reads, k.eachFile(k.checkDamage)},
		{"extractor/unknown-codec", extracts, k.checkUnknownCodec},
		{"extractor/targets", extracts, k.checkTargets},
		{"model/report", k.h.NewBufferModel != nil, k.checkModel},
		{"parser/noise", k.h.HeaderParser != nil, k.checkParser},
	}, k.codecChecks()...)
}

// skip is why a check cannot be made.
type skip string

func (s skip) Error() string { return string(s) }

func (k *kit) afterWrite(run func(context.Context) error) func(context.Context) error {
	return func(ctx context.Context) error {
		if len(k.outputs) == 0 {
			return skip("the muxer has written no file")
		}
		return run(ctx)
	}
}

func (k *kit) eachFile(run func(context.Context, []byte) error) func(context.Context) error {
	return func(ctx context.Context) error {
		if len(k.files) == 0 {
			return skip("it needs a file of the format")
		}
		for i, file := range k.files {
			if err := run(ctx, file); err != nil {
				return fmt.Errorf("file %d of %d: %w", i+1, len(k.files), err)
			}
		}
		return nil
	}
}

var errHang = errors.New("it hangs")

// guard runs a check, turning a panic or a hang into an error.
func guard(ctx context.Context, timeout time.Duration, run func(context.Context) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	select {
	case err := <-inBackground(func() error { return run(ctx) }):
		return err
	case <-time.After(timeout):
		return fmt.Errorf("%w: there is no result after %v", errHang, timeout)
	}
}

func inBackground(run func() error) <-chan error {
	result := make(chan error, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				result <- fmt.Errorf("it panics: %v", cause)
			}
		}()
		result <- run()
	}()
	return result
}

// classified passes nil, and an error of one of the sdk's classes.
func classified(err error) error {
	for _, class := range []error{nil, sdk.ErrMalformed, sdk.ErrTruncated, sdk.ErrUnsupported, sdk.ErrLimit, sdk.ErrInvalid} {
		if errors.Is(err, class) {
			return nil
		}
	}
	return fmt.Errorf("not an error of one of the sdk's classes: %w", err)
}

// expect passes only an error that wraps want.
func expect(err, want error, when string) error {
	if errors.Is(err, want) {
		return nil
	}
	return fmt.Errorf("%s, the result must wrap %q, but is: %v", when, want, err) //nolint:errorlint // It may be nil.
}
