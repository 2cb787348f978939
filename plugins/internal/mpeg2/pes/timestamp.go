package pes

import "github.com/vc4kit/vc4kit/sdk"

const (
	// Rate is the ticks a second of a timestamp.
	Rate = 90_000
	// ClockTicks is the ticks of [sdk.ClockRate] in one of a timestamp.
	ClockTicks = sdk.ClockRate / Rate
	// Wrap is the value at which timestamps start again from zero.
	Wrap = 1 << 33
	// TimestampSize is the bytes that a coded timestamp takes.
	TimestampSize = 5
)

// ReadTimestamp reads 33 bits laid out like a PTS:
//
//	prefix 4 | bits 32..30 | 1 | bits 29..15 | 1 | bits 14..0 | 1
func ReadTimestamp(b []byte) int64 {
	_ = b[4]
	return int64(b[0]>>1&7)<<30 | int64(b[1])<<22 | int64(b[2]>>1)<<15 | int64(b[3])<<7 | int64(b[4]>>1)
}

// AppendTimestamp appends t modulo Wrap, behind a prefix of four bits.
func AppendTimestamp(dst []byte, prefix byte, t int64) []byte {
	return append(dst, prefix<<4|byte(t>>30&7)<<1|1, byte(t>>22), byte(t>>15)<<1|1, byte(t>>7), byte(t)<<1|1)
}
