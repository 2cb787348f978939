package host

import (
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/vc4kit/vc4kit/sdk"
)

// Fragmented MP4 names its tracks before the first fragment, but a stream may start anywhere
// in the input. Only a whole reading finds them all, and most inputs have none, so that
// search is made only on evidence:
//
//   - A file is written on trust. If it refuses a late stream, it is started again.
//   - Any other output cannot be taken back. The search comes first, if the input awaits a stream.

// errLateStream ends a writing that is to be started again.
var errLateStream = errors.New("a stream starts too late for the output")

// namesStreamsFirst reports whether the output is fragmented MP4, the format that has edits.
func (s *Sink) namesStreamsFirst() bool {
	_, isMP4 := s.muxer.(sdk.EditFitter)
	_, canSeek := s.file.Writer.(io.Seeker)
	return isMP4 && (s.job.Fragment > 0 || s.job.SegmentIndex || !canSeek)
}

// awaitsStream reports whether an input that is open has shown a stream without a sample so far.
func (s *Source) awaitsStream() bool {
	return slices.ContainsFunc(s.pass.readings, func(r *reading) bool { return len(r.Lineup().Awaited) > 0 })
}

// readAgain calls work with a new source of the same inputs and target, which belongs to j.
func (s *Source) readAgain(j *job, work func(*Source) error) error {
	again := &Source{ctx: s.ctx, job: j, inputs: s.inputs}
	p, err := again.startPass(j.demux())
	if err != nil {
		return err
	}
	again.pass = p
	again.selection.start(again)
	if err = again.SetTarget(s.selection.target); err == nil {
		err = work(again)
	}
	return firstError(err, again.selection.close(), p.Close())
}

// findAllStreams reads what is to be written to sink, and returns the streams that it has by
// the end. A demuxer numbers them as they come, so the reading is thinned and cut like the real one.
func (s *Source) findAllStreams(sink *Sink) (streams []sdk.Stream) {
	quiet := *s.job
	quiet.Warn, quiet.Progress, quiet.Observe = nil, nil, nil
	// The real reading meets the same error, once it has written what lies before it.
	_ = s.readAgain(&quiet, func(again *Source) error {
		wanted, err := again.cut(sink)
		if err != nil {
			return err
		}
		err = eachSample(wanted, func(*sdk.Sample) bool { return true })
		streams = slices.Clone(wanted.Streams())
		return err
	})
	return streams
}

// repeatFilter keeps a writing that is started again from telling the caller anything twice.
type repeatFilter struct {
	mu sync.Mutex
	// repeating says that the first writing is over.
	repeating bool
	// warnings has those of the first writing, up to maxLoggedWarnings.
	warnings map[sdk.Warning]bool
	// events counts those of the first writing that have not come again yet. Both read the
	// input alike, so they are the first of the second.
	events int64
	// read is the count of bytes that the first writing last told Progress.
	read int64
}

const maxLoggedWarnings = 4096

// install puts the filter before the callbacks that o has.
func (f *repeatFilter) install(o *Options) {
	if warn := o.Warn; warn != nil {
		f.warnings = make(map[sdk.Warning]bool)
		o.Warn = func(w sdk.Warning) {
			if f.isNewWarning(w) {
				warn(w)
			}
		}
	}
	if observe := o.Observe; observe != nil {
		o.Observe = func(e *sdk.Event) {
			if f.isNewEvent() {
				observe(e)
			}
		}
	}
	if progress := o.Progress; progress != nil {
		o.Progress = func(read, total int64) {
			if f.isNewProgress(read) {
				progress(read, total)
			}
		}
	}
}

func (f *repeatFilter) isNewWarning(w sdk.Warning) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.repeating && len(f.warnings) < maxLoggedWarnings {
		f.warnings[w] = true
	}
	return !f.repeating || !f.warnings[w]
}

func (f *repeatFilter) isNewEvent() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch {
	case !f.repeating:
		f.events++
	case f.events > 0:
		f.events--
		return false
	}
	return true
}

func (f *repeatFilter) isNewProgress(read int64) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.repeating {
		f.read = read
	}
	return read >= f.read
}

func (f *repeatFilter) startRepeating() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.repeating = true
}
