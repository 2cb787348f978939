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
	quiet.Warn, quiet.Progress = nil, nil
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

// warningLog keeps a writing that is started again from repeating its warnings.
type warningLog struct {
	out sdk.WarnFunc
	mu  sync.Mutex
	// given has the warnings of the first writing, up to maxLoggedWarnings.
	given map[sdk.Warning]bool
	// repeating says that the first writing is over.
	repeating bool
}

const maxLoggedWarnings = 4096

func (l *warningLog) warn(w sdk.Warning) {
	l.mu.Lock()
	repeated := l.repeating && l.given[w]
	if !l.repeating && len(l.given) < maxLoggedWarnings {
		l.given[w] = true
	}
	l.mu.Unlock()
	if !repeated {
		l.out(w)
	}
}

func (l *warningLog) startRepeating() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.repeating = true
}
