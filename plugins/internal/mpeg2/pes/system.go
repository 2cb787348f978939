package pes

// The start codes of a program stream, which lie below the values of stream_id
// (ISO/IEC 13818-1 §2.5.3).
const (
	CodeEnd          = 0xB9
	CodePack         = 0xBA
	CodeSystemHeader = 0xBB
)

// RateUnit is the bits a second in one unit of program_mux_rate and rate_bound.
const RateUnit = 50 * 8

// DVDs divide private stream 1 by a header at the start of each payload.
const (
	// SubstreamHeaderSize is the sub-stream number, a count of frames and a pointer.
	SubstreamHeaderSize = 4

	SubstreamAC3First = 0x80
)
