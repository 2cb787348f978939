// Package join plays several inputs one after another. Each input is a part, and where two
// meet is a seam.
//
// # The idea
//
// All streams of a part move in time by the same amount, its shift, so they stay in sync
// however many parts there are. The shift is the least at which no video or audio overlaps
// the part before (seam.go). Parts of one recording therefore meet exactly. Otherwise a
// stream that is shorter than the others pauses at the seam. No sound is cut off.
//
//	video  [ part 0     ]  [ part 1       ]
//	audio  [ part 0       ][ part 1     ]
//
// The output's streams are those of the first part. Each later part must have their
// counterparts (match.go), whose configurations are passed on in the samples. Where the
// parts' edit lists hide samples, the output's streams get edits that hide them too
// (edits.go). Those must be known before the first sample, so the parts are then read twice.
//
// # Invariants
//
//   - A mismatch between the streams that the parts declare is found by New, before any
//     sample is delivered.
//   - Decoding times rise strictly within each output stream, across seams too.
//   - The only samples dropped are the leading pictures of an open GOP, at a seam between
//     different recordings.
//   - One part is open at a time, apart from those that cannot be opened twice.
package join

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/host/internal/editlist"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// Part is one input.
type Part struct {
	Name string
	// Open starts to read it from its start, without warnings if quiet.
	Open func(quiet bool) (sdk.Demuxer, error)
	// Once says that it cannot be opened a second time.
	Once bool
}

// part is an input, and what is known of it before it is played.
type part struct {
	Part
	// demuxer is nil unless it is open.
	demuxer sdk.Demuxer
	streams []sdk.Stream
}

// track is a stream of the output. Its times are the output's, in its timescale.
type track struct {
	// id is its index in Demuxer.streams.
	id int
	// config is the decoder configuration in force.
	config []byte
	// begun says that it has had a sample.
	begun bool
	// lastDTS is the decoding time of the last sample.
	lastDTS int64
	// lastDuration is that sample's duration or, if it has none, the step from the one before.
	lastDuration int64
	// end is when the presentation of all samples so far is over.
	end int64
}

// partStream is a stream of the part that is being read.
type partStream struct {
	// stream is the part's own description of it.
	stream sdk.Stream
	// track is the output stream that it continues.
	track *track
	// begun says that a sample of it has been delivered.
	begun bool
	// shift is the part's shift, in the track's timescale.
	shift int64
	// dropUntil is the PTS before which pictures are dropped, in the part's own time and timescale.
	dropUntil int64
	// spliced says that the part is not of the same recording as the one before it.
	spliced bool
}

// Demuxer delivers the parts as one.
type Demuxer struct {
	opts   sdk.Options
	codecs codec.Table
	// quiet says that parts are opened without warnings, as in a dry run.
	quiet bool
	parts []part
	// streams describes the output's streams, by ID.
	streams []sdk.Stream
	// tracks has their state, by ID.
	tracks []*track

	// current is the index of the part that is being read.
	current int
	// partStreams has its streams, by their IDs in the part.
	partStreams map[int]*partStream
	// shift is added to its times to give the output's.
	shift time.Duration
	// readAhead holds its first samples, which were read in order to place the seam.
	readAhead []sdk.Sample
	// finishedEdits has, for each part that is over, the edits of its streams.
	finishedEdits [][]streamEdits
	// metadata is that of the parts that are over.
	metadata sdk.Metadata
	// ended says that the last part is over, or that reading has failed.
	ended bool
}

// New returns the parts joined, or an error that says how their streams differ.
func New(parts []Part, opts sdk.Options) (*Demuxer, error) {
	opts.Limits = opts.Limits.OrDefault()
	d := &Demuxer{opts: opts, codecs: codecs.Of(opts)}
	for _, p := range parts {
		d.parts = append(d.parts, part{Part: p})
	}
	err := d.checkParts()
	if err == nil {
		err = d.planEdits()
	}
	if err == nil {
		err = d.beginPart()
	}
	if err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

// checkParts looks at the streams of every part, so that a mismatch is found before anything
// is written. It closes what it can open again: there may be thousands of parts.
func (d *Demuxer) checkParts() error {
	for i := range d.parts {
		p := &d.parts[i]
		demuxer, err := p.Open(!p.Once)
		if err != nil {
			return err
		}
		if p.streams = slices.Clone(demuxer.Streams()); p.Once {
			p.demuxer = demuxer
		} else if err := demuxer.Close(); err != nil {
			return err
		}
		if i == 0 {
			d.declareFirst()
		} else if err := d.matchPart(p); err != nil {
			return err
		}
	}
	return nil
}

// beginPart opens the current part, and works out its shift.
func (d *Demuxer) beginPart() (err error) {
	p := &d.parts[d.current]
	if p.demuxer == nil {
		if p.demuxer, err = p.Open(d.quiet); err != nil {
			return err
		}
	}
	d.partStreams = make(map[int]*partStream)
	if d.current == 0 {
		d.shift = -editlist.Origin(p.streams)
	}
	if err := d.addPartStreams(); err != nil || d.current == 0 {
		return err
	}
	return d.placeSeam()
}

// finishPart closes the current part, and begins the next if there is one.
func (d *Demuxer) finishPart() error {
	if err := d.addPartStreams(); err != nil { // An unreadable stream has had no sample to announce it.
		return err
	}
	p := &d.parts[d.current]
	d.finishedEdits, d.metadata = append(d.finishedEdits, d.currentEdits()), d.Metadata()
	err := p.demuxer.Close()
	if p.demuxer = nil; err != nil {
		return err
	}
	if d.ended = d.current+1 == len(d.parts); d.ended {
		return nil
	}
	d.current++
	return d.beginPart()
}

// Streams implements [sdk.Demuxer].
func (d *Demuxer) Streams() []sdk.Stream { return d.streams }

// ReadSample implements [sdk.Demuxer].
func (d *Demuxer) ReadSample(s *sdk.Sample) error {
	for !d.ended {
		var err error
		if len(d.readAhead) > 0 {
			*s, d.readAhead = d.readAhead[0], d.readAhead[1:]
		} else {
			err = d.readPart(s)
		}
		if errors.Is(err, io.EOF) {
			err = d.finishPart()
		} else if err == nil && d.toOutput(s) {
			return nil
		}
		if err != nil {
			d.ended = true
			return err
		}
	}
	return io.EOF
}

// readPart reads a sample of the current part, and makes sure that its stream is in partStreams.
func (d *Demuxer) readPart(s *sdk.Sample) error {
	p := &d.parts[d.current]
	if err := p.demuxer.ReadSample(s); err != nil || d.partStreams[s.Stream] != nil {
		return err
	}
	if err := d.addPartStreams(); err != nil || d.partStreams[s.Stream] != nil {
		return err
	}
	return fmt.Errorf("%s: %w", p.Name, sdk.At(s.Offset, "").Errorf(sdk.ErrMalformed, "stream %d is not described", s.Stream))
}

// Metadata implements [sdk.MetadataReporter]. It is that of the first part, with the
// chapters of all that have begun.
func (d *Demuxer) Metadata() sdk.Metadata {
	reporter, ok := d.parts[d.current].demuxer.(sdk.MetadataReporter)
	if !ok {
		return d.metadata
	}
	whole := reporter.Metadata()
	chapters := whole.Chapters
	if d.current > 0 {
		whole = d.metadata
	}
	whole.Chapters = slices.Clip(d.metadata.Chapters)
	for _, c := range chapters {
		c.Start += d.shift
		whole.Chapters = append(whole.Chapters, c)
	}
	return whole
}

// Close implements [sdk.Demuxer].
func (d *Demuxer) Close() error {
	var errs []error
	for i := range d.parts {
		if p := &d.parts[i]; p.demuxer != nil {
			errs, p.demuxer = append(errs, p.demuxer.Close()), nil
		}
	}
	d.ended = true
	return errors.Join(errs...)
}
