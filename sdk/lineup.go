package sdk

// LineupReporter is a [Demuxer] whose input declares its streams apart from their
// samples, as a transport stream does in its PMT. A player uses it to make room for a
// stream that starts late, and to let go of one that has left.
type LineupReporter interface {
	// Lineup returns the lineup as of the last sample. It is cheap enough to call for
	// each. The caller does not change the result.
	Lineup() Lineup
}

// Lineup is how the streams that the input now declares differ from [Demuxer.Streams].
type Lineup struct {
	// Version changes whenever the rest does.
	Version int
	// Awaited has the declared streams that have given no sample yet, as far as the
	// declaration describes them. Their ID is [AwaitedStream]. One that starts is appended
	// to Streams, with the same Source.
	Awaited []Stream
	// Departed has the IDs of the streams that are no longer declared. They may return.
	Departed []int
}

// AwaitedStream stands for the ID of a stream that has none yet.
const AwaitedStream = -1
