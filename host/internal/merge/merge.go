// Package merge reads several inputs side by side, as one demuxer.
//
// An input is one of two kinds. Most have times of their own. Each of those is moved to start
// at time zero, and one sample of it is read ahead, so that the sample with the earliest
// decoding time can always be delivered next.
//
// The other kind is a single enhancement layer without its base (layers.go). It becomes a
// layer of the first video. The layers of an access unit must have equal times, so after each
// picture of the base, each such input delivers one sample with that picture's times. A raw
// stream has no times, and simply gives its next picture. A layer from a container gives the
// one whose presentation time matches, if it has one (timed.go).
//
// Streams are numbered from zero as they become known. No sample is dropped: a layer's picture
// for which the base has none is an error.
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

// timedInput is an input that has times of its own.
type timedInput struct {
	Part
	// ids gives the merged ID for the ID of each of the input's streams.
	ids map[int]int
	// origin is the input's time that becomes zero, in ticks of originScale.
	origin      int64
	originScale uint32

	// next is the sample that has been read ahead, with its merged ID and times.
	next sdk.Sample
	// hasNext says that next is yet to be delivered.
	hasNext bool
	// ended says that the input has no more samples.
	ended bool
}

// merger is the demuxer that New returns.
type merger struct {
	opts sdk.Options
	// parts lists the inputs of both kinds, for Close.
	parts  []Part
	inputs []*timedInput
	layers layerInputs
	// streams is indexed by merged ID.
	streams []sdk.Stream
}

// New returns a demuxer that interleaves the parts by decoding time, each starting at time
// zero. Parts for which [IsRawLayer] is true become layers of the first video. Closing the
// demuxer closes the parts, and so does New if it fails.
func New(parts []Part, opts sdk.Options) (sdk.Demuxer, error) {
	m := &merger{opts: opts, parts: parts}
	var layerParts []Part
	for _, p := range parts {
		if IsRawLayer(p.Demuxer.Streams()) {
			layerParts = append(layerParts, p)
			continue
		}
		f := &timedInput{Part: p, ids: make(map[int]int)}
		f.origin, f.originScale = origin(p.Demuxer.Streams())
		m.inputs = append(m.inputs, f)
		m.addStreams(f)
	}
	if err := m.addLayers(layerParts); err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

// origin returns the first presentation time of an input, and its timescale. For an input
// with edits that is zero, since the edits already say what is shown at time zero.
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

// shift returns what to subtract from the input's times, in ticks of a timescale.
func (f *timedInput) shift(timescale uint32) int64 {
	return sdk.Rescale(f.origin, int64(f.originScale), int64(timescale))
}

// addStreams gives IDs to the streams of f that have none.
func (m *merger) addStreams(f *timedInput) {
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

// source names a stream's place within its file, and the file: "track 1 of a.mp4".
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
	var first *timedInput
	for _, f := range m.inputs {
		if err := m.fill(f); err != nil {
			return err
		}
		if f.hasNext && (first == nil || m.precedes(&f.next, &first.next)) {
			first = f
		}
	}
	if first == nil {
		return m.layers.finish()
	}
	*s, first.hasNext = first.next, false
	m.layers.noteDelivered(s)
	return nil
}

func (m *merger) precedes(a, b *sdk.Sample) bool {
	return sdk.CompareTimes(a.DTS, m.streams[a.Stream].Timescale, b.DTS, m.streams[b.Stream].Timescale) < 0
}

// fill reads the next sample of f, unless it has one.
func (m *merger) fill(f *timedInput) error {
	if f.hasNext || f.ended {
		return nil
	}
	s := &f.next
	if err := f.Demuxer.ReadSample(s); err != nil {
		if f.ended = errors.Is(err, io.EOF); f.ended {
			m.addStreams(f) // An unreadable stream has had no sample to announce it.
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
	f.hasNext = true
	return nil
}

func (m *merger) Close() error {
	var errs []error
	for _, p := range m.parts {
		errs = append(errs, p.Demuxer.Close())
	}
	return errors.Join(errs...)
}
