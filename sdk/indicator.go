package sdk

// Indicator is one row of the tables of ETSI TR 101 290 §5.2.
type Indicator struct {
	// ID and Name are the standard's: "1.3.a" and "PAT_error_2".
	ID, Name string
	// Priority is 1, 2 or 3.
	Priority int
	// Count is how often the indicator was set. An interval that is too long
	// counts once, however long it is.
	Count int
	// Time, Offset and PID place the first error, as in a [Violation], and are
	// negative if not known.
	Time, Offset int64
	PID          int
	// Measured is false if the input gave no way to test the indicator. Count is
	// then zero, which is no pass.
	Measured bool
	// Message describes the first error, or says why nothing was measured.
	Message string
}

// PIDUse is what one PID of a transport stream has carried.
type PIDUse struct {
	PID int
	// Program is the first program that refers to the PID, or zero.
	Program int
	// Content is a codec, a table such as "PAT", "null" or "unreferenced".
	Content string
	Packets int64
	// AvgBitrate, MaxBitrate and BitrateTrace count whole packets of 188 bytes, in bits
	// a second; the last two over a tenth of a second or more. All are zero
	// without PCRs to time them by.
	AvgBitrate, MaxBitrate int64
	BitrateTrace           []TracePoint

	// PCRs counts the PID's clock references.
	PCRs int64
	// MaxPCRInterval and PCRIntervalTrace are the time from one PCR to the next,
	// in ticks of ClockRate.
	MaxPCRInterval   int64
	PCRIntervalTrace []TracePoint
	// PCRErrorTrace is how far each PCR is ahead of the value that its position
	// gives it, in nanoseconds, and MaxPCRError the greatest distance either way.
	// That is negative where the rate is not constant.
	MaxPCRError   int64
	PCRErrorTrace []TracePoint
}
