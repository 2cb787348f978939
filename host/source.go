package host

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/vc4kit/vc4kit/host/internal/pick"
	"github.com/vc4kit/vc4kit/sdk"
)

// Source is an input with the demuxer of its format, and an operating point. It
// is an [sdk.Demuxer], an [sdk.Seeker], an [sdk.ProgramLister], an [sdk.MetadataReporter] and an
// [sdk.LineupReporter], for one goroutine at a time; only SetTarget may be called from another.
type Source struct {
	ctx    context.Context
	job    *job
	inputs []input
	pass   *pass
	// ownsJob is set if closing the source ends the job.
	ownsJob bool
	closed  bool

	selection selection
	// skip is set after a seek that had to read from the start.
	skip *skipper
	// reported is the count of bytes that Progress was last told.
	reported int64
}

// Open finds the format of an input and starts to read it. The context governs
// the source until it is closed.
func Open(ctx context.Context, in Input, opts Options) (*Source, error) {
	j, err := newJob(ctx, opts)
	if err != nil {
		return nil, err
	}
	if j.Start > 0 || j.End > 0 {
		j.Warn.Notef(sdk.In(""), "the start and the end are ignored, as only remuxing and extracting cut; a reader can seek instead")
	}
	source, err := j.open(ctx, []Input{in}, nil)
	if err != nil {
		return nil, firstError(err, j.close())
	}
	source.ownsJob = true
	return source, nil
}

// open starts to read the inputs as one. adjust, if not nil, may change the
// demuxers' options.
func (j *job) open(ctx context.Context, inputs []Input, adjust func(*sdk.DemuxOptions)) (*Source, error) {
	if len(inputs) == 0 {
		return nil, sdk.Errorf(sdk.ErrInvalid, "there is no input")
	}
	s := &Source{ctx: ctx, job: j}
	for _, in := range inputs {
		if err := s.addInput(in); err != nil {
			return nil, firstError(err, s.Close())
		}
	}
	opts := j.demux()
	if adjust != nil {
		adjust(&opts)
	}
	p, err := s.startPass(opts)
	if err != nil {
		return nil, firstError(err, s.Close())
	}
	s.pass = p
	s.selection.start(s)
	return s, nil
}

// Format returns the name of the handler that reads the input.
func (s *Source) Format() string { return s.inputs[0].handler.Name }

// Streams implements [sdk.Demuxer]. It leaves out the layers that the target
// drops, unless an earlier target has delivered samples.
func (s *Source) Streams() []sdk.Stream { return s.selection.streams(s.pass.Streams()) }

// Programs implements [sdk.ProgramLister]. Most formats have none.
func (s *Source) Programs() (all []int, current int) {
	if lister, ok := s.pass.readings[0].Demuxer.(sdk.ProgramLister); ok {
		return lister.Programs()
	}
	return nil, 0
}

// Lineup implements [sdk.LineupReporter]. Most formats give the zero Lineup.
func (s *Source) Lineup() sdk.Lineup {
	lineup := s.pass.readings[0].Lineup()
	if picked, ok := s.pass.Demuxer.(*pick.Demuxer); ok {
		return picked.Lineup(lineup)
	}
	return lineup
}

// ReadSample implements [sdk.Demuxer].
func (s *Source) ReadSample(sample *sdk.Sample) error {
	if s.closed {
		return errClosed
	}
	for {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		err := s.pass.ReadSample(sample)
		if s.job.Progress != nil {
			s.reportProgress(errors.Is(err, io.EOF))
		}
		if errors.Is(err, io.EOF) {
			return firstError(inFile(s.inputs[0].name, s.selection.finish(s.pass)), err)
		} else if err != nil {
			return err
		}
		if s.skip != nil && !s.skip.keep(sample, s.pass) {
			continue
		}
		if keep, err := s.selection.keep(sample, s.pass); keep || err != nil {
			return inFile(s.inputs[0].name, err)
		}
	}
}

func (s *Source) reportProgress(ended bool) {
	const step = 1 << 20
	var read, total int64
	for i, r := range s.pass.readings {
		read += r.offset
		total += s.inputs[i].file.Size()
	}
	if !s.canSeek() {
		total = 0
	}
	if ended {
		read = max(read, total)
	}
	if ended || read-s.reported >= step {
		s.reported = read
		s.job.Progress(read, total)
	}
}

func (s *Source) canSeek() bool {
	return !slices.ContainsFunc(s.inputs, func(in input) bool { return !in.file.CanSeek() })
}

// reread does work on a second pass over the inputs, which must be able to
// seek. The first pass gives the warnings, so this one gives none.
func (s *Source) reread(work func(sdk.Demuxer) error) error {
	p, err := s.startPass(s.job.quietDemux())
	if err != nil {
		return err
	}
	return firstError(work(p), p.Close())
}

// Close implements [sdk.Demuxer]. It closes the files that the source opened.
func (s *Source) Close() error {
	if s.closed {
		return nil
	}
	s.closed = true
	errs := []error{s.selection.close()}
	if s.pass != nil {
		errs = append(errs, s.pass.Close())
	}
	for _, in := range s.inputs {
		errs = append(errs, in.file.Close())
	}
	if s.ownsJob {
		errs = append(errs, s.job.close())
	}
	return firstError(errs...)
}
