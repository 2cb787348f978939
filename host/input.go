package host

import (
	"context"
	"errors"
	"io"
	"maps"
	"strconv"
	"strings"

	"github.com/vc4kit/vc4kit/host/internal/files"
	"github.com/vc4kit/vc4kit/host/internal/merge"
	"github.com/vc4kit/vc4kit/host/internal/udp"
	"github.com/vc4kit/vc4kit/sdk"
)

// input is an open file whose format is known.
type input struct {
	name    string
	file    inputFile
	handler sdk.Handler
}

func (j *job) openInput(ctx context.Context, in Input) (input, error) {
	file, err := j.openFile(ctx, in)
	if err != nil {
		return input{}, inFile(in.Path, err)
	}
	return j.identify(ctx, in, file)
}

// identify finds the format of an open file, which it closes if it fails.
func (j *job) identify(ctx context.Context, in Input, file inputFile) (input, error) {
	handler, err := j.findReader(ctx, in, &file)
	if err != nil {
		return input{}, firstError(inFile(in.Path, err), file.Close())
	}
	j.readsByPlugin = j.readsByPlugin || !j.isLocal(handler)
	opened := input{name: in.Path, file: file, handler: handler}
	if j.monitor != nil {
		if err := j.monitor.attach(ctx, &opened); err != nil {
			return input{}, firstError(inFile(in.Path, err), opened.file.Close())
		}
	}
	return opened, nil
}

// pass is one reading of a job's inputs from their start.
type pass struct {
	// Demuxer delivers all the inputs as one.
	sdk.Demuxer
	// readings has one for each input, in their order.
	readings []*reading
}

// startPass makes a demuxer for each input, and merges them side by side.
func (j *job) startPass(ctx context.Context, inputs []input, opts sdk.DemuxOptions) (*pass, error) {
	p := new(pass)
	var parts []merge.Part
	rawLayers := 0
	for _, in := range inputs {
		own := opts
		if len(inputs) > 1 {
			own.Warn = warnIn(in.name, opts.Warn)
			own.Params = withLayerID(opts.Options, rawLayers)
		}
		r, err := j.startReading(ctx, in, own)
		if err != nil {
			for _, opened := range p.readings {
				_ = opened.Close() // The error that ends the pass says more.
			}
			return nil, err
		}
		if merge.IsRawLayer(r.Streams()) {
			rawLayers++
		}
		p.readings = append(p.readings, r)
		parts = append(parts, merge.Part{Name: in.name, Demuxer: r})
	}
	if len(parts) == 1 {
		p.Demuxer = p.readings[0]
		return p, nil
	}
	var err error
	p.Demuxer, err = merge.New(parts, opts.Options)
	return p, err
}

// withLayerID tells a raw VC-4 demuxer which layer the nth such input is, which
// only ST 2058-1 could read from the stream.
func withLayerID(opts sdk.Options, n int) map[string]string {
	id := n + 1
	if opts.Layers != nil && n < len(opts.Layers.Layers) {
		id = opts.Layers.Layers[n].ID
	}
	params := map[string]string{"vc4-layer": strconv.Itoa(id)}
	maps.Copy(params, opts.Params)
	return params
}

// warnIn adds the file's name to warnings.
func warnIn(name string, warn sdk.WarnFunc) sdk.WarnFunc {
	if warn == nil || name == "" {
		return warn
	}
	return func(w sdk.Warning) {
		w.Place.Path = strings.TrimSuffix(name+": "+w.Place.Path, ": ")
		warn(w)
	}
}

// reading is the demuxer of one input, with the file's name on its errors.
type reading struct {
	sdk.Demuxer
	name   string
	codecs *pluginCodecs
	// strictErr is the first warning that [Options.Strict] has made an error.
	strictErr error
	// offset is the highest offset in the file of any sample so far.
	offset int64
	// unread names what the demuxer of a closed part of a join has passed over.
	unread []sdk.Extension
}

func (j *job) startReading(ctx context.Context, in input, opts sdk.DemuxOptions) (*reading, error) {
	r := &reading{name: in.name, codecs: j.pluginCodecs}
	if warn := opts.Warn; j.Strict {
		opts.Warn = func(w sdk.Warning) {
			switch {
			case w.Damage:
				r.strictErr = firstError(r.strictErr, w.Place.Errorf(sdk.ErrMalformed, "%s", w.Message))
			case w.Guess:
				r.strictErr = firstError(r.strictErr, w.Place.Errorf(sdk.ErrUnsupported, "%s", w.Message))
			case warn != nil:
				warn(w)
			}
		}
	}
	opts.Warn = excuseStop(in.file.live, opts.Warn)
	var err error
	if r.Demuxer, err = in.handler.NewDemuxer(ctx, in.file.Reader(), opts); err != nil {
		return nil, inFile(in.name, r.codecs.explain(err))
	}
	r.codecs.report(opts.Warn)
	if err := r.codecs.explain(r.strictErr); err != nil {
		return nil, firstError(inFile(in.name, err), r.Close())
	}
	if _, ok := r.Demuxer.(sdk.ProgramLister); !ok && opts.Program != 0 {
		opts.Warn.Notef(sdk.In(""), "the format %s has no programs, so the choice of program %d is ignored", in.handler.Name, opts.Program)
	}
	return r, nil
}

func (r *reading) ReadSample(s *sdk.Sample) error {
	err := r.codecs.explain(r.Demuxer.ReadSample(s))
	switch {
	case r.strictErr != nil:
		return inFile(r.name, r.strictErr)
	case err == nil:
		r.offset = max(r.offset, s.Offset)
		return nil
	case errors.Is(err, io.EOF):
		return io.EOF
	}
	return inFile(r.name, err)
}

// eachSample calls visit for the rest of d's samples, until it returns false.
func eachSample(d sdk.Demuxer, visit func(*sdk.Sample) bool) error {
	var s sdk.Sample
	for {
		if err := d.ReadSample(&s); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil || !visit(&s) {
			return err
		}
	}
}

// Lineup implements [sdk.LineupReporter].
func (r *reading) Lineup() sdk.Lineup {
	if reporter, ok := r.Demuxer.(sdk.LineupReporter); ok {
		return reporter.Lineup()
	}
	return sdk.Lineup{}
}

// inputFile is an open input, with the process that reads it if it is isolated.
type inputFile struct {
	*files.Input
	isolator *candidate
	// live is what the file reads, if it is from the network.
	live *udp.Receiver
	// beforeClose, if not nil, is called while the file can still be read.
	beforeClose func()
}

func (f inputFile) Close() (err error) {
	if f.beforeClose != nil {
		f.beforeClose()
	}
	if f.isolator != nil {
		err = f.isolator.Close()
	}
	if f.live != nil {
		err = firstError(err, f.live.Close())
	}
	return firstError(err, f.Input.Close())
}
