// Package merge reads several inputs as one.
package merge

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/scte35"
	"github.com/vc4kit/vc4kit/sdk"
)

// Part is one input.
type Part struct {
	Name    string
	Demuxer sdk.Demuxer
}

// feed is an input that has times of its own, with its next sample.
type feed struct {
	Part
	// ids gives the merged ID of each of the input's streams.
	ids map[int]int
	// origin is the time, in ticks of scale, that becomes zero.
	origin int64
	scale  uint32

	next         sdk.Sample
	ready, ended bool
}

type merger struct {
	opts    sdk.Options
	parts   []Part
	feeds   []*feed
	layers  layers
	streams []sdk.Stream // by ID
}

// New returns a demuxer that interleaves the parts by decoding time, each
// starting at time zero, with raw VC-4 streams as layers of the first video. It
// closes the parts, also if it fails.
func New(parts []Part, opts sdk.Options) (sdk.Demuxer, error) {
	m := &merger{opts: opts, parts: parts}
	var raw []Part
	for _, p := range parts {
		if IsRawLayer(p.Demuxer.Streams()) {
			raw = append(raw, p)
			continue
		}
		f := &feed{Part: p, ids: make(map[int]int)}
		f.origin, f.scale = origin(p.Demuxer.Streams())
		m.feeds = append(m.feeds, f)
		m.addStreams(f)
	}
	if err := m.addLayers(raw); err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

// origin returns the first presentation time of an input. One with edits has
// chosen its time zero.
func origin(streams []sdk.Stream) (start int64, scale uint32) {
	for _, s := range streams {
		switch {
		case s.Unreadable != "":
		case len(s.Edits) > 0:
			return 0, 1
		case scale == 0 || sdk.CompareTimes(s.Start, s.Timescale, start, scale) < 0:
			start, scale = s.Start, s.Timescale
		}
	}
	return start, scale
}

func (f *feed) shift(timescale uint32) int64 {
	return sdk.Rescale(f.origin, int64(f.scale), int64(timescale))
}

// addStreams gives IDs to the streams of f that have none.
func (m *merger) addStreams(f *feed) {
	first := len(m.streams)
	for _, s := range f.Demuxer.Streams() {
		if _, known := f.ids[s.ID]; !known {
			f.ids[s.ID] = len(m.streams)
			m.streams = append(m.streams, s)
		}
	}
	for id := first; id < len(m.streams); id++ {
		s := &m.streams[id]
		s.ID, s.Source = id, source(f.Name, s.Source)
		s.Start -= f.shift(s.Timescale)
		if s.IsEnhancement() {
			s.Layer.Base = f.ids[s.Layer.Base]
		}
		s.Describes = slices.Clone(s.Describes)
		for i, described := range s.Describes {
			s.Describes[i] = f.ids[described]
		}
		s.References = slices.Clone(s.References)
		for i, r := range s.References {
			s.References[i].Streams = nil
			for _, referred := range r.Streams {
				if id, known := f.ids[referred]; known {
					s.References[i].Streams = append(s.References[i].Streams, id)
				}
			}
		}
	}
}

func source(file, within string) string {
	if file == "" || within == "" {
		return file + within
	}
	return within + " of " + file
}

func (m *merger) Streams() []sdk.Stream { return m.streams }

func (m *merger) ReadSample(s *sdk.Sample) error {
	if found, err := m.layers.next(s, m.opts.Warn); found || err != nil {
		return err
	}
	var first *feed
	for _, f := range m.feeds {
		if err := m.fill(f); err != nil {
			return err
		}
		if f.ready && (first == nil || m.precedes(&f.next, &first.next)) {
			first = f
		}
	}
	if first == nil {
		return m.layers.finish()
	}
	*s, first.ready = first.next, false
	m.layers.follow(s)
	return nil
}

func (m *merger) precedes(a, b *sdk.Sample) bool {
	return sdk.CompareTimes(a.DTS, m.streams[a.Stream].Timescale, b.DTS, m.streams[b.Stream].Timescale) < 0
}

// fill reads the next sample of f, unless it has one.
func (m *merger) fill(f *feed) error {
	if f.ready || f.ended {
		return nil
	}
	s := &f.next
	if err := f.Demuxer.ReadSample(s); err != nil {
		if f.ended = errors.Is(err, io.EOF); f.ended {
			m.addStreams(f) // One that cannot be read has no sample to announce it.
			return nil
		}
		return err
	}
	if _, known := f.ids[s.Stream]; !known {
		m.addStreams(f)
	}
	id, known := f.ids[s.Stream]
	if !known {
		return fmt.Errorf("%s: %w", f.Name, sdk.At(s.Offset, "").Errorf(sdk.ErrMalformed, "stream %d is not described", s.Stream))
	}
	shift := f.shift(m.streams[id].Timescale)
	s.Stream, s.DTS, s.PTS = id, s.DTS-shift, s.PTS-shift
	if s.Splice.Seamless {
		s.Splice.NextDTS -= shift
	}
	scte35.Follow(s, &m.streams[id], -shift)
	f.ready = true
	return nil
}

func (m *merger) Close() error {
	var errs []error
	for _, p := range m.parts {
		errs = append(errs, p.Demuxer.Close())
	}
	return errors.Join(errs...)
}
