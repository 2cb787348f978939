package host

import (
	"context"
	"fmt"
	"io"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/sdk"
)

// multiplex verifies the programs of one input. Each has a demuxer and models of its
// own, on a branch of one reading. They are opened one after another, and then run at
// once, while the caller's goroutine reads the input and calls the job's functions.
type multiplex struct {
	job *job
	in  input
	// tee is nil unless the input is a transport stream.
	tee      *blockio.Tee
	programs []*programCheck
	// streamIDs counts the IDs that the programs' streams have taken.
	streamIDs atomic.Int64
	// calls takes functions to the caller's goroutine, while programs run on others.
	calls chan func()
	// warned holds recent warnings. Every program gives those about the whole input.
	warned map[sdk.Warning]bool
}

// programCheck is the verifying of one program, or of an input that has none.
type programCheck struct {
	// number is the program_number, or zero if the format has no programs.
	number   int
	verifier *verifier
	source   *Source
	// branch is its reader of the tee.
	branch io.Closer
	result report.Result
}

// verifyPrograms verifies an open input.
func (j *job) verifyPrograms(ctx context.Context, in input) (result report.Result, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	m := &multiplex{job: j, in: in, warned: map[sdk.Warning]bool{}}
	if in.handler.Name == "ts" {
		m.tee = blockio.NewTee(ctx, in.file.Reader())
	}
	if err = m.openAll(ctx); err == nil {
		err = m.run(ctx, cancel)
		result = m.result()
	}
	for _, p := range m.programs {
		err = firstError(err, p.source.selection.close(), p.source.pass.Close())
	}
	return result, err
}

// openAll opens the program that other jobs would read, and then the rest.
func (m *multiplex) openAll(ctx context.Context) error {
	if err := m.open(ctx, m.job.Program); err != nil || m.job.Program != 0 || m.tee == nil {
		return err
	}
	listed, _ := m.programs[0].source.Programs()
	for _, number := range listed {
		if m.isOpen(number) || len(m.programs) == m.job.Limits.OrDefault().MaxStreams {
			continue
		}
		if err := m.open(ctx, number); err != nil {
			return fmt.Errorf("%w (in program %d)", err, number)
		}
	}
	return nil
}

func (m *multiplex) isOpen(number int) bool {
	return slices.ContainsFunc(m.programs, func(p *programCheck) bool { return p.number == number })
}

func (m *multiplex) open(ctx context.Context, number int) (err error) {
	p, in := &programCheck{branch: io.NopCloser(nil)}, m.in
	if m.tee != nil {
		branch := m.tee.Branch()
		p.branch = branch
		in.handler.NewDemuxer = func(ctx context.Context, _ io.Reader, opts sdk.DemuxOptions) (sdk.Demuxer, error) {
			return newRenumbered(ctx, m.in.handler, branch, opts, &m.streamIDs)
		}
	}
	j := m.jobFor(p, number)
	p.verifier = &verifier{job: j}
	p.verifier.carriage.violations.Notify = j.Violate
	p.verifier.carriage.cuttable = in.handler.Name == "ts" || in.handler.Name == "ps"
	opts := j.demux()
	p.verifier.listen(&opts)
	p.source = &Source{ctx: ctx, job: j, inputs: []input{in}}
	if p.source.pass, err = j.startPass(ctx, p.source.inputs, opts); err != nil {
		return firstError(err, p.branch.Close())
	}
	p.source.selection.start(p.source)
	_, p.number = p.source.Programs()
	m.programs = append(m.programs, p)
	return nil
}

// jobFor returns the job as one program sees it, whatever goroutine that is on.
func (m *multiplex) jobFor(p *programCheck, number int) *job {
	j := *m.job
	j.Program, j.Progress = number, nil
	if m.job.Warn != nil {
		j.Warn = func(w sdk.Warning) { m.call(func() { m.warn(w) }) }
	}
	if m.job.Violate != nil {
		j.Violate = func(v sdk.Violation) {
			v.Program = p.number
			m.call(func() { m.job.Violate(v) })
		}
	}
	if m.job.Progress != nil && len(m.programs) == 0 {
		j.Progress = func(read, total int64) { m.call(func() { m.job.Progress(read, total) }) }
	}
	return &j
}

// call runs f on the caller's goroutine, and waits for it.
func (m *multiplex) call(f func()) {
	if m.calls == nil {
		f()
		return
	}
	done := make(chan struct{})
	m.calls <- func() {
		defer close(done)
		f()
	}
	<-done
}

func (m *multiplex) warn(w sdk.Warning) {
	const remembered = 1024
	if len(m.warned) == remembered {
		clear(m.warned)
	}
	if len(m.programs) < 2 || !m.warned[w] {
		m.warned[w] = true
		m.job.Warn(w)
	}
}

// run verifies all programs. The first error cancels the others.
func (m *multiplex) run(ctx context.Context, cancel func()) (first error) {
	if m.tee != nil {
		m.tee.Start(m.call)
	}
	if p := m.programs[0]; len(m.programs) == 1 {
		p.result, first = p.verifier.verify(ctx, p.source)
		return first
	}
	m.calls = make(chan func())
	var running sync.WaitGroup
	for _, p := range m.programs {
		// The models bound stream IDs, which now count through all programs.
		p.verifier.job.Limits.MaxStreams = m.job.Limits.OrDefault().MaxStreams * len(m.programs)
		p.verifier.oneOfMany = true
		running.Go(func() {
			if err := p.verifyAlongside(ctx); err != nil {
				m.call(func() { first = firstError(first, fmt.Errorf("%w (in program %d)", err, p.number)) })
				cancel()
			}
			_ = p.branch.Close() // It cannot fail.
		})
	}
	go func() {
		running.Wait()
		close(m.calls)
	}()
	for f := range m.calls {
		f()
	}
	m.calls = nil
	return first
}

// verifyAlongside turns a panic into an error, since no caller could recover from it
// on this goroutine.
func (p *programCheck) verifyAlongside(ctx context.Context) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v\n%s", cause, debug.Stack())
		}
	}()
	p.result, err = p.verifier.verify(ctx, p.source)
	return err
}
