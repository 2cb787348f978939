package sdk

// BufferModel judges the delivery of streams against a standard's model of a
// decoder. It is fed in one pass, and its memory does not grow with the input.
type BufferModel interface {
	// Feed takes the next event, which is borrowed. Events of a kind that the
	// model has no use for are ignored. A violation is not an error.
	Feed(e *Event) error
	// Finish runs the model to its end, releases it, and returns its findings.
	Finish() (Report, error)
}

// ModelOptions control a [BufferModel].
type ModelOptions struct {
	Options
	// TracePoints is the most points in the trace of each buffer. Zero keeps
	// no traces.
	TracePoints int
	// Violate, if not nil, is told of the first breach of each rule by each
	// stream as soon as it is found. The report has it too.
	Violate func(Violation)
	// Profile picks the buffer sizes that a broadcast system sets.
	Profile Profile
}
