package program

import (
	"errors"
	"io"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/internal/media/unkept"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// maxLookahead bounds how many bytes are read ahead to decide one question, such as a codec.
const maxLookahead = 16 << 20

// Program implements [sdk.Demuxer] and [sdk.Seeker] on top of a [Source].
type Program struct {
	// Warn folds floods of warnings, and is silent while the input is previewed.
	Warn sdk.WarnFunc
	// Observing says that events are wanted now.
	Observing bool
	// Checking says that violations are wanted now.
	Checking bool
	// Unannounced says that streams are known only once their packets are seen.
	Unannounced bool
	// Codecs is the table of the options.
	Codecs codec.Table
	// Unread names what is passed over. Nothing is added while the program is quiet: a
	// preview or a seek may read a part of the input with the wrong map.
	Unread unkept.Unread

	in   *Input
	src  Source
	opts sdk.DemuxOptions
	// time unwraps and repairs the timestamps of all tracks.
	time     *timeline.Timeline
	warnings warnings
	// guessed says that the caller has been warned of a guess.
	guessed bool
	// unreadFields are the PES fields that Unread has.
	unreadFields pes.Fields
	events       events

	tracks []*Track
	// trackAt finds the track of each stream that a map has had.
	trackAt map[address]*Track
	// videos are those whose layers are on several tracks.
	videos []*video
	// outputs are those of all tracks. Until a sample is delivered, its Stream is an index here.
	outputs []*layerOutput
	// streams are those listed so far, by ID.
	streams []sdk.Stream

	// silences has an entry for each of tracks.
	silences []silence
	batch    batch

	// ready has the tracks that may hold whole units.
	ready queue.Ring[*Track]
	// backlog has the units that had to leave their tracks at once.
	backlog queue.Samples
	// extension is that of unit, if its track is opaque.
	extension [3]byte
	// heldSections wait for the shift that a jump of the clock calls for.
	heldSections []heldSection
	// unit is the one last taken from an assembler.
	unit elementary.Output
	// ended says that the source has reached the end of the input.
	ended bool
	// err is the first error.
	err error

	// origin is the input's first DTS, unwrapped, at 90 kHz.
	origin int64
	// hasOrigin says that audio or video has set origin. Until then it is zero, or the time
	// at which the first sparse sample arrived.
	hasOrigin bool
	// shifts has the repairs of the jumps that have been read past, by rising offset.
	shifts []shiftChange
	steady steadyPart
	// skimming says that reading has started midway. The shift is then only a guess, as the
	// jumps before are not known.
	skimming bool
}

// New returns a Program without tracks. The limits in opts must be filled in.
func New(in *Input, src Source, opts sdk.DemuxOptions) *Program {
	p := &Program{Codecs: codecs.Of(opts.Options), in: in, src: src, opts: opts, warnings: warnings{out: opts.Warn}}
	p.Warn = p.warnings.warn
	p.time = timeline.New(timeline.Config{Ahead: p.stampsAhead, Warn: p.Warn, Live: !in.seekable, KeepTimes: opts.KeepTimes})
	p.setQuiet(true)
	return p
}

// setQuiet turns off all reports, for reading that will be done again.
func (p *Program) setQuiet(quiet bool) {
	p.warnings.quiet = quiet
	p.Observing = !quiet && p.opts.Observe != nil
	p.Checking = !quiet && p.opts.Violate != nil
}

// Quiet reports whether the reading is one that will be done again, and reports nothing.
func (p *Program) Quiet() bool { return p.warnings.quiet }

// Ready reports whether the source should pause, because samples may be waiting.
func (p *Program) Ready() bool { return p.ready.Len() > 0 || p.backlog.Len() > 0 || p.err != nil }

// Streams implements [sdk.Demuxer].
func (p *Program) Streams() []sdk.Stream { return p.streams }

// Close implements [sdk.Demuxer].
func (p *Program) Close() error {
	p.err = sdk.Errorf(sdk.ErrInvalid, "the demuxer is closed")
	return nil
}

// ReadSample implements [sdk.Demuxer].
func (p *Program) ReadSample(s *sdk.Sample) error {
	for p.err == nil {
		next := p.nextMerged()
		if next == nil {
			next = p.pull()
			if next == nil && p.exhausted() && !p.merging() {
				p.finish()
				return io.EOF
			}
			if next == nil || p.merge(next) {
				continue
			}
		}
		if o := p.outputs[next.Stream]; p.admit(o, next) {
			*s = *next
			s.Stream = o.id
			return nil
		}
	}
	return p.err
}

// pull returns the next unit of any track, or else reads on and returns nil.
func (p *Program) pull() *sdk.Sample {
	if p.backlog.Len() > 0 {
		return p.backlog.Pop()
	}
	for p.ready.Len() > 0 {
		t := *p.ready.At(0)
		if s := t.next(); s != nil {
			return s
		}
		t.queued = false
		p.ready.Pop()
	}
	if p.ended || p.err != nil || p.endBatch() || p.endStillPictures() {
		return nil
	}
	if err := p.src.Step(); errors.Is(err, io.EOF) {
		p.ended = true
		p.releaseSections()
		for _, t := range p.tracks {
			t.cut()
			t.Drain()
		}
	} else {
		p.fail(err)
	}
	return nil
}

// exhausted reports whether the input has ended, and no track has a unit left to give.
func (p *Program) exhausted() bool { return p.ended && !p.Ready() }

// fail keeps the first error, which ends all reading.
func (p *Program) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

// finish reports what only the end of the input shows.
func (p *Program) finish() {
	p.flushRun()
	if p.Observing && !p.events.ended {
		p.events.ended = true
		p.emit(sdk.Event{Kind: sdk.EventEnd, Stream: sdk.SystemStream, Offset: p.in.Offset()})
	}
	for _, o := range p.outputs {
		o.reportDropped()
	}
	for _, t := range p.tracks {
		t.checkLastUnit()
		t.checkLastStamp()
		if !t.listed {
			p.listUnreadable(t, t.whyUnreadable())
		}
	}
	p.warnings.sumUp()
}

// lookAhead shows visit the pieces from the packet being read on.
func (p *Program) lookAhead(visit func(*Piece) bool) {
	end := p.in.Offset() + int64(min(maxLookahead, p.opts.Limits.MaxProbeSize))
	p.fail(p.in.Preview(func() error { return p.src.Scan(end, visit) }))
}

// restart forgets all that has been read, for the input has moved to about the
// unwrapped time anchor.
func (p *Program) restart(anchor int64) {
	p.backlog.Clear()
	p.heldSections = nil
	clear(p.silences)
	p.batch = batch{}
	p.ended, p.events.ended = false, false
	p.time.Restart(anchor, p.shiftAt(p.in.Offset()))
	for _, t := range p.tracks {
		t.reset()
	}
	for _, v := range p.videos {
		v.merger.Clear()
	}
	for _, o := range p.outputs {
		// The one sample that had the first configuration may just have been dropped.
		if o.config == nil && o.assembler == o.track.assembler {
			o.config = o.stream.Config
		}
	}
	p.src.Restart()
	p.ready.Clear()
}
