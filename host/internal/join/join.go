// Package join plays several inputs one after another.
//
// All streams of a part move in time by the same amount, so they stay in sync however many
// parts there are. That amount is the least at which no picture or sound overlaps the part
// before (seam.go). Parts of one recording therefore meet exactly, and otherwise a stream
// that is shorter than the others pauses at the seam. No sound is cut off.
//
// The streams are those of the first part. Each later part must have their counterparts
// (match.go), whose configurations follow in the samples. Where the parts' edit lists hide
// samples, the streams get one that hides them too (edits.go).
package join

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/host/internal/editlist"
	"github.com/vc4kit/vc4kit/internal/media/scte35"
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
	id int
	// config is the configuration in force.
	config []byte
	begun  bool
	// lastDTS and lastDuration are of the last sample, and end is when all are over.
	lastDTS, lastDuration, end int64
}

// feed is a stream of the part that is being played.
type feed struct {
	stream sdk.Stream
	track  *track
	begun  bool
	// shift is the part's, in the track's timescale.
	shift int64
	// hiddenUntil is the PTS, in the part's own terms, before which pictures are left out.
	hiddenUntil int64
	// spliced says that the part does not continue the recording before it.
	spliced bool
}

// Demuxer delivers the parts as one.
type Demuxer struct {
	opts   sdk.Options
	codecs codec.Table
	quiet  bool
	parts  []part
	// streams and tracks are by ID.
	streams []sdk.Stream
	tracks  []*track

	// current is the position of the part that is being played.
	current int
	// feeds are its streams, by their IDs there.
	feeds map[int]*feed
	// shift is added to its times.
	shift time.Duration
	// ahead holds its first samples, by which the seam was placed.
	ahead []sdk.Sample
	// played has the streams of the parts that are over.
	played [][]playedStream
	// metadata is that of the parts that are over.
	metadata sdk.Metadata
	ended    bool
}

// New returns the parts joined, or an error that says how their streams differ.
func New(parts []Part, opts sdk.Options) (*Demuxer, error) {
	opts.Limits = opts.Limits.OrDefault()
	d := &Demuxer{opts: opts, codecs: codecs.Of(opts)}
	for _, p := range parts {
		d.parts = append(d.parts, part{Part: p})
	}
	err := d.survey()
	if err == nil {
		err = d.planEdits()
	}
	if err == nil {
		err = d.begin()
	}
	if err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

// survey looks at the streams of every part, so that a mismatch is found before anything
// is written. It closes what it can open again: there may be thousands of parts.
func (d *Demuxer) survey() error {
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
		} else if err := d.fit(p); err != nil {
			return err
		}
	}
	return nil
}

// begin starts to play the current part.
func (d *Demuxer) begin() (err error) {
	p := &d.parts[d.current]
	if p.demuxer == nil {
		if p.demuxer, err = p.Open(d.quiet); err != nil {
			return err
		}
	}
	d.feeds = make(map[int]*feed)
	if d.current == 0 {
		d.shift = -editlist.Origin(p.streams)
	}
	if err := d.addFeeds(); err != nil || d.current == 0 {
		return err
	}
	return d.placeSeam()
}

// finish ends the current part, and begins the next.
func (d *Demuxer) finish() error {
	if err := d.addFeeds(); err != nil { // One that cannot be read has no sample to announce it.
		return err
	}
	p := &d.parts[d.current]
	d.played, d.metadata = append(d.played, d.playedStreams()), d.Metadata()
	err := p.demuxer.Close()
	if p.demuxer = nil; err != nil {
		return err
	}
	if d.ended = d.current+1 == len(d.parts); d.ended {
		return nil
	}
	d.current++
	return d.begin()
}

// Streams implements [sdk.Demuxer].
func (d *Demuxer) Streams() []sdk.Stream { return d.streams }

// ReadSample implements [sdk.Demuxer].
func (d *Demuxer) ReadSample(s *sdk.Sample) error {
	for !d.ended {
		var err error
		if len(d.ahead) > 0 {
			*s, d.ahead = d.ahead[0], d.ahead[1:]
		} else {
			err = d.readPart(s)
		}
		if errors.Is(err, io.EOF) {
			err = d.finish()
		} else if err == nil && d.move(s) {
			return nil
		}
		if err != nil {
			d.ended = true
			return err
		}
	}
	return io.EOF
}

// readPart reads a sample of the current part, whose stream then has a feed.
func (d *Demuxer) readPart(s *sdk.Sample) error {
	p := &d.parts[d.current]
	if err := p.demuxer.ReadSample(s); err != nil || d.feeds[s.Stream] != nil {
		return err
	}
	if err := d.addFeeds(); err != nil || d.feeds[s.Stream] != nil {
		return err
	}
	return fmt.Errorf("%s: %w", p.Name, sdk.At(s.Offset, "").Errorf(sdk.ErrMalformed, "stream %d is not described", s.Stream))
}

// ticks converts a length or time of f to the timescale of its track.
func (d *Demuxer) ticks(f *feed, t int64) int64 {
	return sdk.Rescale(t, int64(f.stream.Timescale), int64(d.streams[f.track.id].Timescale))
}

// move makes s a sample of the output, or reports false if it is left out.
func (d *Demuxer) move(s *sdk.Sample) bool {
	f := d.feeds[s.Stream]
	t := f.track
	if len(s.Config) == 0 && !f.begun && !bytes.Equal(f.stream.Config, t.config) {
		s.Config = f.stream.Config
	}
	if s.PTS < f.hiddenUntil && len(s.Config) == 0 {
		return false
	}
	if !f.begun && f.spliced && s.Flags.Has(sdk.RandomAccess) {
		if breakLink := d.codecs.Find(f.stream.Codec).BreakLink; breakLink != nil {
			s.Data = breakLink(s.Data)
		}
	}
	if !f.begun && t.begun && bytes.Equal(s.Config, t.config) {
		s.Config = nil
	}
	if len(s.Config) > 0 {
		t.config = append(t.config[:0], s.Config...)
	}
	if f.stream.Timescale != d.streams[t.id].Timescale {
		s.DTS, s.PTS, s.Duration = d.ticks(f, s.DTS), d.ticks(f, s.PTS), d.ticks(f, s.Duration)
		s.Splice.NextDTS, s.Retiming = d.ticks(f, s.Splice.NextDTS), slices.Clone(s.Retiming)
		for i := range s.Retiming {
			s.Retiming[i].Delta = d.ticks(f, s.Retiming[i].Delta)
		}
	}
	s.Stream, s.DTS, s.PTS = t.id, s.DTS+f.shift, s.PTS+f.shift
	if s.Splice.Seamless {
		s.Splice.NextDTS += f.shift
	}
	scte35.Follow(s, &d.streams[t.id], f.shift)
	f.begun = true
	t.count(s)
	return true
}

// count takes note of s. A sparse stream has no say in a seam, so its times may have to rise.
func (t *track) count(s *sdk.Sample) {
	if !t.begun {
		t.begun, t.lastDTS, t.end = true, s.DTS-1, s.PTS
	}
	s.DTS = max(s.DTS, t.lastDTS+1)
	s.PTS = max(s.PTS, s.DTS)
	if t.lastDuration = s.Duration; s.Duration == 0 {
		t.lastDuration = s.DTS - t.lastDTS
	}
	t.lastDTS, t.end = s.DTS, max(t.end, s.PTS+t.lastDuration)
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
