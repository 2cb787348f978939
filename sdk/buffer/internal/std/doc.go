// Package std is the system target decoder of ISO/IEC 13818-1, behind packages
// tstd and pstd. The P-STD is the T-STD with another clock, and without TB and MB.
//
// # The idea
//
// The standard moves single bytes, which would be far too slow. But between two
// clock references bytes arrive evenly, and every buffer drains evenly, so the
// times of a whole run of packets lie on a straight line. A buffer is then fullest
// at one end of the line, or just before something happens: a unit is decoded, or a
// PES header leaves. The model looks only at those points. A test compares it with a
// simulator that does move single bytes.
//
// A packet cannot be judged as it comes. Its arrival time needs the next PCR, and its
// decoding time the end of its access unit. So there are three stages:
//
//	clock    turns PCRs, SCRs and arrival stamps into segments of even pace
//	stream   holds runs of packets back until their segments and units are known
//	decoder  follows the bytes that leave TB (transportBuffer) through MB and EB, or B
//
// # Invariants
//
//   - A position counts bytes of the multiplex, an offset bytes of the file, and an
//     index the payload bytes of one stream.
//   - Times are ticks of 27 MHz on one timeline, which starts as the first byte arrives
//     and has the time bases end to end. Within a stream they are instants on a finer
//     grid, on which nothing is rounded twice.
//   - Of a stream's payload, removed ≤ moved ≤ delivered, except while a unit that is
//     to be discarded arrives. Units cover the payload without gaps, in order.
//   - Streams do not affect each other, except for layers that share a pool.
//   - What a capture's edges leave without a time is left out. The buffers are then
//     emptier than they really were, which can hide a breach but never causes one.
//   - Memory is bounded: where a queue would grow without end, the model stops waiting
//     and reports what it has skipped.
package std
