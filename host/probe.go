package host

import (
	"context"

	"github.com/vc4kit/vc4kit/sdk"
)

// Summary is what [Probe] finds.
type Summary struct {
	// Format is the name of the handler that reads the input.
	Format string
	// Programs lists the programs of a multiplex; Program is the one described.
	Programs []int
	Program  int
	Streams  []StreamSummary
}

// StreamSummary is a stream with its start, duration and bit rates measured.
type StreamSummary struct {
	sdk.Stream
	Samples, RandomAccessPoints int
	Bytes                       int64
	// OperatingPoints lists those whose top layer this is. Plain video has none.
	OperatingPoints []sdk.OperatingPoint
}

// Probe reads a whole input and describes it. [Open] alone is enough for what
// the headers say.
func Probe(ctx context.Context, in Input, opts Options) (summary Summary, err error) {
	source, err := Open(ctx, in, opts)
	if err != nil {
		return Summary{}, err
	}
	m, err := measure(source)
	if err == nil {
		summary = Summary{Format: source.Format(), Streams: m.summaries()}
		summary.Programs, summary.Program = source.Programs()
	}
	return summary, firstError(err, source.Close())
}

// OperatingPoints lists those of the first layered video, or else of the first
// video. They are the file's tiers if it has any, and are otherwise measured, in
// one more pass over an input that can seek.
func (s *Source) OperatingPoints() ([]sdk.Tier, error) {
	x := &s.selection
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.closed {
		return nil, errClosed
	}
	if err := x.measureFor(sdk.Target{Tier: sdk.UpTo(0)}); err != nil {
		return nil, err
	}
	videos := x.videos()
	if len(videos) == 0 {
		return nil, nil
	}
	var tiers []sdk.Tier
	for _, layer := range videos[0] {
		tiers = append(tiers, layer.Layer.Tiers...)
	}
	if len(tiers) == 0 && !s.canSeek() {
		return nil, inFile(s.inputs[0].name, sdk.Errorf(sdk.ErrUnsupported,
			"the input states no operating points, and cannot be read twice to measure them"))
	}
	return tiers, nil
}
