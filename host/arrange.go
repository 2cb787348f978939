package host

import (
	"io"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/host/internal/cut"
	"github.com/vc4kit/vc4kit/host/internal/editlist"
	"github.com/vc4kit/vc4kit/host/internal/join"
	"github.com/vc4kit/vc4kit/host/internal/merge"
	"github.com/vc4kit/vc4kit/host/internal/pick"
	"github.com/vc4kit/vc4kit/host/internal/split"
	"github.com/vc4kit/vc4kit/internal/media/unkept"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file puts together what a job asks to have chosen, joined and cut:
//
//	inputs ─▶ merged ─▶ picked ─┐
//	inputs ─▶ picked ─▶ joined ─┴─▶ thinned to the target ─▶ cut ─▶ output

// checkArrangement is the part of [Options.check] that is about choosing and cutting.
func (o *Options) checkArrangement() error {
	switch {
	case o.Start < 0 || o.End < 0:
		return sdk.Errorf(sdk.ErrInvalid, "the start %v or the end %v is negative", o.Start, o.End)
	case o.End > 0 && o.End <= o.Start:
		return sdk.Errorf(sdk.ErrInvalid, "the end, %v, is not after the start, %v", o.End, o.Start)
	}
	_, err := pick.Parse(o.Streams, o.Drop)
	return err
}

// addInput opens the next input. In a join, one that goes on where the bytes of the last
// stop becomes the rest of that.
func (s *Source) addInput(in Input) error {
	file, err := s.job.openFile(s.ctx, in)
	if err != nil {
		return inFile(in.Path, err)
	}
	if n := len(s.inputs); s.job.Join && n > 0 && file.CanSeek() && s.inputs[n-1].file.CanSeek() {
		last := &s.inputs[n-1]
		data, seam, err := last.file.Seam(file.Input, split.Reach)
		if err != nil {
			return firstError(inFile(in.Path, err), file.Close())
		}
		if split.IsOneStream(last.handler.Name, data, seam) {
			const through = " ... "
			first, _, _ := strings.Cut(last.name, through)
			if first != "" {
				last.name = first + through + in.Path
			}
			last.file.Append(file.Input)
			return nil
		}
	}
	opened, err := s.job.identify(s.ctx, in, file)
	if err == nil {
		s.inputs = append(s.inputs, opened)
	}
	return err
}

// startPass starts a reading of the chosen streams of the inputs, side by side or joined.
func (s *Source) startPass(opts sdk.DemuxOptions) (*pass, error) {
	if s.job.Join && len(s.inputs) > 1 {
		return s.startJoin(opts)
	}
	p, err := s.job.startPass(s.ctx, s.inputs, opts)
	if err != nil {
		return nil, err
	}
	if s.pass == nil {
		hintAtJoin(p, opts.Warn)
	}
	picked, err := s.pick(p.Demuxer, s.inputs, s.pass == nil)
	if err != nil {
		return nil, firstError(err, p.Close())
	}
	p.Demuxer = picked
	return p, nil
}

// hintAtJoin suggests a join if inputs that are merged look like parts of one recording.
func hintAtJoin(p *pass, warn sdk.WarnFunc) {
	var inputs [][]sdk.Stream
	for _, r := range p.readings {
		inputs = append(inputs, r.Streams())
	}
	if join.LookLikeParts(inputs) && !slices.ContainsFunc(inputs, merge.IsRawLayer) {
		warn.Notef(sdk.In(""), "the inputs look like parts of one recording, but are written side by side; --join plays them one after another")
	}
}

// pick returns the chosen streams of d, which reads the given inputs. With check, it fails
// at once if they lack a stream that is asked for.
func (s *Source) pick(d sdk.Demuxer, inputs []input, check bool) (sdk.Demuxer, error) {
	choice, err := pick.Parse(s.job.Streams, s.job.Drop)
	if err != nil || choice.IsAll() {
		return d, err
	}
	if err = choice.Check(d.Streams()); check && err != nil {
		if s.canSeek() {
			err = s.checkLateStreams(choice, inputs)
		} else if r, ok := d.(*reading); ok && len(r.Lineup().Awaited) > 0 {
			err = nil // The end of the input will tell.
		}
		if err != nil {
			return nil, inFile(inputs[0].name, err)
		}
	}
	return pick.New(d, choice), nil
}

// checkLateStreams reads the inputs to their end, or until they have what is asked for.
func (s *Source) checkLateStreams(choice pick.Choice, inputs []input) error {
	p, err := s.job.startPass(s.ctx, inputs, s.job.quietDemux())
	if err != nil {
		return err
	}
	known := len(p.Streams())
	err = eachSample(p, func(*sdk.Sample) bool {
		before := known
		known = len(p.Streams())
		return known == before || choice.Check(p.Streams()) != nil
	})
	return firstError(err, choice.Check(p.Streams()), p.Close())
}

// quietDemux returns the options for a further reading of what is, or will be, warned of.
func (j *job) quietDemux() sdk.DemuxOptions {
	opts := j.demux()
	opts.Warn, opts.Observe = nil, nil
	return opts
}

// joinPart is the chosen streams of an input, with its metadata.
type joinPart struct {
	sdk.Demuxer
	reading *reading
}

// Metadata implements [sdk.MetadataReporter].
func (p joinPart) Metadata() sdk.Metadata { return p.reading.metadata() }

// Close closes the demuxer. The reading keeps its offset, and the names of what was unread.
func (p joinPart) Close() error {
	p.reading.unread = unkept.MergeUnread(nil, p.reading.metadata().Extensions)
	err := p.Demuxer.Close()
	p.reading.Demuxer = nil
	return err
}

// startJoin is startPass for inputs that play one after another.
func (s *Source) startJoin(opts sdk.DemuxOptions) (*pass, error) {
	p := new(pass)
	var parts []join.Part
	for i, in := range s.inputs {
		check := s.pass == nil
		open := func(quiet bool) (sdk.Demuxer, error) {
			own := opts
			if own.Warn = warnIn(in.name, opts.Warn); quiet {
				own = s.job.quietDemux()
			}
			r, err := s.job.startReading(s.ctx, in, own)
			if err != nil {
				return nil, err
			}
			if !quiet {
				p.readings[i] = r
			}
			picked, err := s.pick(r, s.inputs[i:i+1], check)
			if check = false; err != nil {
				return nil, firstError(err, r.Close())
			}
			return joinPart{picked, r}, nil
		}
		p.readings = append(p.readings, &reading{name: in.name})
		parts = append(parts, join.Part{Name: in.name, Open: open, Once: !in.file.CanSeek()})
	}
	joined, err := join.New(parts, opts.Options)
	if err != nil {
		return nil, err
	}
	p.Demuxer = joined
	return p, nil
}

// cut returns the range of the source that the job asks for, as suits the sink.
func (s *Source) cut(sink *Sink) (sdk.Demuxer, error) {
	if s.job.Start == 0 && s.job.End == 0 {
		return s, nil
	}
	all := s.allStreams()
	opts := cut.Options{Options: s.job.common(), Origin: editlist.Origin(all), Blank: editlist.Blank(all), Start: s.job.Start, End: s.job.End}
	if _, ok := s.pass.readings[0].Demuxer.(sdk.Seeker); ok && len(s.inputs) == 1 && s.canSeek() {
		opts.Seeker = s
	}
	if writer, ok := sink.muxer.(sdk.EditFitter); ok {
		writer.FitEdits()
		opts.Edits = true
	}
	// A fragmented file states its duration first, and on a pipe that cannot be rewritten.
	if _, canSeek := sink.file.Writer.(io.Seeker); opts.Edits && !canSeek && opts.End > 0 && s.canSeek() {
		if over, err := s.isOverByEnd(opts); err != nil {
			return nil, err
		} else if over {
			opts.End = 0
		}
	}
	return cut.New(s, opts)
}

// isOverByEnd looks, in a reading of its own, whether the input is over by the range's end.
func (s *Source) isOverByEnd(opts cut.Options) (bool, error) {
	p, err := s.startPass(s.job.quietDemux())
	if err != nil {
		return false, err
	}
	if opts.Seeker != nil {
		opts.Seeker, _ = p.readings[0].Demuxer.(sdk.Seeker)
	}
	over, err := cut.IsOverByEnd(p, opts)
	return over, firstError(err, p.Close())
}

// allStreams returns the streams of the input, whichever of them are chosen.
func (s *Source) allStreams() []sdk.Stream {
	if picked, ok := s.pass.Demuxer.(*pick.Demuxer); ok {
		return picked.Demuxer.Streams()
	}
	return s.pass.Streams()
}
