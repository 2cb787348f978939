package extract_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
	"github.com/vc4kit/vc4kit/sdk/extract"
)

// tick is the length of an access unit at 25 Hz.
const tick = 3600

// read frames a byte stream. Only its decoding times are meaningful.
func read(t testing.TB, stream []byte) (m testkit.Media) {
	t.Helper()
	f := avc.NewFramer(sdk.Options{Warn: func(w sdk.Warning) { t.Error(w) }})
	f.Write(stream)
	f.Cut()
	for dts := int64(-tick); ; {
		var u codec.Unit
		more, err := f.Next(&u)
		if testkit.Must(t, err); !more {
			break
		}
		if !u.Continues {
			dts += tick
		}
		s := sdk.Sample{Stream: u.Layer, DTS: dts, PTS: dts + 8*tick, Duration: tick, Flags: u.Flags, Data: u.Data, Parts: u.Parts}
		m.Samples = append(m.Samples, s.Clone())
	}
	for id := range 8 {
		if s := (sdk.Stream{ID: id, Timescale: 90000}); f.Describe(id, &s) {
			m.Streams = append(m.Streams, s)
		}
	}
	return m
}

func made(t testing.TB, name string) testkit.Media {
	t.Helper()
	return read(t, testkit.ReadFile(t, testkit.Made(t, name)))
}

// surveyed returns m with its measured tiers.
func surveyed(m testkit.Media) (testkit.Media, []sdk.Tier) {
	survey := extract.NewSurvey(m.Streams)
	for i := range m.Samples {
		survey.Add(&m.Samples[i])
	}
	m.Streams = slices.Clone(m.Streams)
	tiers := survey.Tiers()
	for _, tier := range tiers {
		l := &sdk.FindStream(m.Streams, tier.Layer).Layer
		l.Tiers = append(l.Tiers, tier)
	}
	return m, tiers
}

// thin extracts a target, changing to each of later at its access unit.
func thin(t testing.TB, m testkit.Media, target sdk.Target, later map[int64]sdk.Target) testkit.Media {
	t.Helper()
	e, err := extract.New(t.Context(), m.Streams, target, sdk.Options{})
	testkit.Must(t, err)
	out := testkit.Media{Streams: e.Streams()}
	last := int64(-1)
	for _, source := range m.Samples {
		if next, ok := later[source.DTS/tick]; ok && source.DTS != last {
			testkit.Must(t, e.SetTarget(next))
		}
		last = source.DTS
		s, original := source, bytes.Clone(source.Data)
		keep, err := e.Extract(&s)
		if testkit.Must(t, err); keep {
			out.Samples = append(out.Samples, s.Clone())
		}
		if !bytes.Equal(source.Data, original) {
			t.Fatal("the sample's bytes were written to")
		}
	}
	testkit.Must(t, e.Close())
	return out
}

func join(t testing.TB, m testkit.Media) (stream []byte) {
	t.Helper()
	j := avc.NewJoiner(m.Streams)
	for samples := m.Samples; len(samples) > 0; {
		n := 1
		for n < len(samples) && samples[n].DTS == samples[0].DTS {
			n++
		}
		var err error
		stream, err = j.AppendAccessUnit(stream, samples[:n])
		testkit.Must(t, err)
		samples = samples[n:]
	}
	return stream
}

// census counts the different NAL units of each type in a byte stream.
func census(stream []byte) map[avc.NALType]int {
	counts, seen := map[avc.NALType]int{}, map[string]bool{}
	for _, nal := range bytes.Split(stream, []byte{0, 0, 0, 1})[1:] {
		if !seen[string(nal)] {
			seen[string(nal)] = true
			counts[avc.TypeOf(nal)]++
		}
	}
	return counts
}

// accessUnits returns the numbers of the access units in which a layer is kept.
func accessUnits(m testkit.Media, layer int) (numbers []int64) {
	for _, s := range m.Of(layer) {
		numbers = append(numbers, s.DTS/tick)
	}
	return numbers
}

func span(from, to int64) (numbers []int64) {
	for n := from; n < to; n++ {
		numbers = append(numbers, n)
	}
	return numbers
}
