package sdk

// Report is what buffer models and carriage checks found. Times are in ticks of
// [ClockRate] from the start of the input's delivery.
type Report struct {
	Violations []Violation
	// Unchecked lists the checks that could not be made. They are no passes.
	Unchecked    []Unchecked
	Buffers      []BufferUse
	Requirements []Requirement
	// Notes say what was assumed, and give results that are no verdict.
	Notes []string
	// Indicators is the table of TR 101 290, which only ProfileDVB fills.
	Indicators []Indicator
	// PIDs lists the PIDs of a transport stream, lowest first.
	PIDs []PIDUse
}

// Verdict sums the report up.
func (r *Report) Verdict() Verdict {
	switch {
	case len(r.Violations) > 0:
		return Violates
	case len(r.Unchecked) > 0:
		return Incomplete
	}
	return Conforms
}

// Merge adds the findings of other to r.
func (r *Report) Merge(other Report) {
	r.Violations = append(r.Violations, other.Violations...)
	r.Unchecked = append(r.Unchecked, other.Unchecked...)
	r.Buffers = append(r.Buffers, other.Buffers...)
	r.Requirements = append(r.Requirements, other.Requirements...)
	r.Notes = append(r.Notes, other.Notes...)
	r.Indicators = append(r.Indicators, other.Indicators...)
	r.PIDs = append(r.PIDs, other.PIDs...)
}

// Verdict is the outcome of verifying.
type Verdict string

// The verdicts.
const (
	Conforms   Verdict = "conforms"
	Violates   Verdict = "violates"
	Incomplete Verdict = "incomplete"
)

// Violation is a breach of one rule by one stream. Repeats are folded into the
// first.
type Violation struct {
	// Model is "T-STD", "P-STD", "VBV", "VCV", "VMV", "level", "carriage" or a
	// vendor's name.
	Model string
	// Rule is a short fixed name: "overflow", "underflow", "pcr-spacing".
	Rule string
	// Clause cites the rule: "RP 2058-3 §6.3.2".
	Clause string
	// Buffer is the buffer's name, if the rule is about one: "TB".
	Buffer string
	// Stream is a stream's ID, or SystemStream.
	Stream int
	// Time and Offset place the first breach, and are negative if not known.
	Time, Offset int64
	// Amount is by how much the worst breach passes the limit, in Unit:
	// "bytes", "bits", "macroblocks", "ticks" of ClockRate.
	Amount int64
	Unit   string
	// Count is the number of breaches, and LastTime the time of the last.
	Count    int
	LastTime int64
	Message  string
	// Program is the number of the program that was judged. It is zero if the
	// input has no programs, or all of them are meant. The host fills it in.
	Program int
}

// Unchecked is a check that was not made.
type Unchecked struct {
	Model string
	// Stream is a stream's ID, or SystemStream.
	Stream int
	// Check names the check, Reason says what it lacks, and Remedy how to
	// supply that.
	Check, Reason, Remedy string
	// Program is as in a [Violation].
	Program int
}

// BufferUse is how full one buffer became.
type BufferUse struct {
	Model, Buffer string
	// Stream is a stream's ID, or SystemStream.
	Stream int
	// Size and Peak are in Unit. Size is zero if it is not known.
	Size, Peak int64
	Unit       string
	PeakTime   int64
	Trace      []TracePoint
	// Program is as in a [Violation].
	Program int
}

// TracePoint is the least and greatest value from Time to the next point.
type TracePoint struct {
	Time, Min, Max int64
}

// Requirement is the least that a decoder must offer a stream as it is
// delivered.
type Requirement struct {
	Stream int
	// Rate is in bits a second, and BufferSize in bits.
	Rate, BufferSize int64
}
