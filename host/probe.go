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
	Metadata sdk.Metadata
}

// StreamSummary is a stream with its start, duration and bit rates measured.
type StreamSummary struct {
	sdk.Stream
	Samples, RandomAccessPoints int
	Bytes                       int64
	// OperatingPoints lists those whose top layer this is. Plain video has none.
	OperatingPoints []sdk.OperatingPoint
	// Statements counts those of SVC metadata, by rising type.
	Statements []StatementCount
	// InBand names the codecs of enhancements that travel inside the stream's samples,
	// such as LCEVC in SEI. They stay there in every output.
	InBand []sdk.Codec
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
		summary = Summary{Format: source.Format(), Streams: m.summaries(), Metadata: source.Metadata()}
		summary.Programs, summary.Program = source.Programs()
	}
	return summary, firstError(err, source.Close())
}
