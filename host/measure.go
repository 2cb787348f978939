package host

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/bitrate"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
	"github.com/vc4kit/vc4kit/sdk/extract"
)

// measurement is the figures of a whole input.
type measurement struct {
	streams []sdk.Stream
	tallies map[int]*tally // by stream ID
	// surveys measures the operating points of each video, by the ID of its lowest layer.
	surveys map[int]*extract.Survey
}

// tally is the figures of one stream.
type tally struct {
	meter   *bitrate.Meter
	cadence bitrate.Cadence
	// survey is that of the stream's video, or nil.
	survey *extract.Survey
	// start is the lowest PTS, in the stream's timescale.
	start int64
	// end is the highest PTS plus duration, in the stream's timescale.
	end int64
	// frames counts the samples but for second fields.
	frames int64
	// randomAccess counts the random access points.
	randomAccess int
	// statements is nil unless the stream is SVC metadata.
	statements *statementTally
	// codec is the stream's own.
	codec sdk.Codec
	// inBandCandidates are the codecs that can travel inside the stream's samples.
	inBandCandidates []*codec.Definition
	// inBand names those that have been found there.
	inBand []sdk.Codec
}

// measure reads d to its end.
func measure(d sdk.Demuxer) (*measurement, error) {
	m := &measurement{tallies: make(map[int]*tally), surveys: make(map[int]*extract.Survey)}
	err := eachSample(d, func(s *sdk.Sample) bool {
		t := m.tallies[s.Stream]
		if t == nil {
			if t = m.begin(d.Streams(), s); t == nil {
				return true
			}
		}
		t.add(s)
		return true
	})
	m.streams = d.Streams()
	return m, err
}

// begin starts the tally of the stream whose first sample s is.
func (m *measurement) begin(streams []sdk.Stream, s *sdk.Sample) *tally {
	stream := sdk.FindStream(streams, s.Stream)
	if stream == nil {
		return nil
	}
	for _, layers := range videosOf(streams) {
		if m.surveys[layers[0].ID] == nil {
			m.surveys[layers[0].ID] = extract.NewSurvey(layers)
		}
	}
	t := &tally{meter: bitrate.NewMeter(stream.Timescale), survey: m.surveys[stream.BaseID()], start: s.PTS, end: s.PTS}
	if stream.Codec == sdk.SVCMetadata {
		t.statements = new(statementTally)
		t.statements.configure(stream.Config)
	}
	t.codec = stream.Codec
	for d := range codecs.BuiltIn().All() {
		if d.CarriedInBand != nil && stream.Kind == sdk.KindVideo {
			t.inBandCandidates = append(t.inBandCandidates, d)
		}
	}
	m.tallies[s.Stream] = t
	return t
}

func (t *tally) add(s *sdk.Sample) {
	t.meter.Add(s.DTS, s.Duration, len(s.Data))
	t.cadence.Add(s)
	t.start, t.end = min(t.start, s.PTS), max(t.end, s.PTS+s.Duration)
	if !s.Flags.Has(sdk.SecondField) {
		t.frames++
	}
	if s.Flags.Has(sdk.RandomAccess) {
		t.randomAccess++
	}
	if t.statements != nil {
		t.statements.add(s)
	}
	for _, d := range t.inBandCandidates {
		if !slices.Contains(t.inBand, d.Name) && d.CarriedInBand(t.codec, s.Data) {
			t.inBand = append(t.inBand, d.Name)
		}
	}
	if t.survey != nil {
		t.survey.Add(s)
	}
}

// tiers returns the operating points by the stream ID of their top layer.
func (m *measurement) tiers() map[int][]sdk.Tier {
	tiers := make(map[int][]sdk.Tier)
	for _, layers := range videosOf(m.streams) {
		survey := m.surveys[layers[0].ID]
		if survey == nil {
			continue
		}
		for _, tier := range survey.Tiers() {
			if i := slices.IndexFunc(layers, func(s sdk.Stream) bool { return s.Layer.ID == tier.Layer }); i >= 0 {
				tiers[layers[i].ID] = append(tiers[layers[i].ID], tier)
			}
		}
	}
	return tiers
}

func (m *measurement) summaries() []StreamSummary {
	tiers := m.tiers()
	for _, layers := range videosOf(m.streams) {
		if isPlain(layers) {
			delete(tiers, layers[0].ID)
		}
	}
	summaries := make([]StreamSummary, len(m.streams))
	for i, stream := range m.streams {
		s := &summaries[i]
		s.Stream = stream
		for _, tier := range tiers[s.ID] {
			s.OperatingPoints = append(s.OperatingPoints, tier.OperatingPoint)
		}
		if t := m.tallies[s.ID]; t != nil {
			t.fill(s)
		}
	}
	return summaries
}

func (t *tally) fill(s *StreamSummary) {
	s.Samples, s.RandomAccessPoints, s.Bytes = int(t.meter.Count()), t.randomAccess, t.meter.Bytes()
	if t.statements != nil {
		s.Statements = t.statements.counts
	}
	s.Start, s.Duration, s.InBand = t.start, t.end-t.start, t.inBand
	s.AvgBitrate = sdk.Rescale(8*s.Bytes, t.cadence.Length(t.meter.Span()), int64(s.Timescale))
	s.MaxBitrate = max(t.meter.Peak(), s.AvgBitrate)
	if s.Kind == sdk.KindVideo && s.Video.FrameRate.IsZero() {
		s.Video.FrameRate = sdk.NewRatio(t.frames*int64(s.Timescale), s.Duration)
	}
}
