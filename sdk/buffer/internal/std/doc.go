// Package std is the system target decoder of ISO/IEC 13818-1, behind packages
// tstd and pstd. It takes a demuxer's events, works out how full each buffer of a
// model decoder is at every moment, and reports overflows and late access units.
//
//	T-STD video   multiplex --> TB --Rx--> MB --Rbx--> EB --> decoder
//	T-STD audio   multiplex --> TB --Rx--> B ---------------> decoder
//	P-STD         multiplex -------------> B ---------------> decoder
//
// One implementation serves all three. A buffer that a stream lacks passes bytes on
// at once, and B is treated as an EB without an MB before it.
//
// # What the caller does
//
// It calls [New], feeds the events of one program, and calls Finish once, all from one
// goroutine. [sdk.Event] has the contract. The model relies on these parts of it:
//
//   - Clocks and packets come in the order of the file, with times that do not wrap.
//   - An access unit comes after its packets. A stream's units add up to its payload.
//   - Each jump of the clock starts a new time base, and a unit names its own. Otherwise a
//     unit from before the jump would be timed by the clock after it.
//   - [sdk.EventEnd] comes last if the input may have been cut. The packets after the last
//     PCR are then left out. Without it, they arrive at the last rate.
//
// A violation is no error. Events that break the contract may give an error or a wrong
// verdict, but no panic.
//
// # The idea
//
// The standard moves single bytes, which would be far too slow. But between two
// clock references bytes arrive at a constant rate, and every buffer drains at a
// constant rate, so the times of a whole run of packets lie on a straight line. A
// buffer is then fullest at one end of the line, or just before an event: an access
// unit is decoded, or a PES header leaves. The model looks only at those points.
// naive_test.go compares it with a simulator that does move single bytes.
//
// A packet cannot be judged as it comes. Its arrival time needs the next PCR, and its
// decoding time needs the end of its access unit. So there are four stages:
//
//	arrivalClock     turns PCRs, SCRs and arrival stamps into segments of constant rate
//	stream           keeps runs of packets pending until their segments and access units are known
//	transportBuffer  works out when each byte leaves TB
//	decoder          follows those bytes through MB and EB, or through B
//
// Beside them, sharedBuffer adds up the EBs of a video's layers, rateSearch finds the
// rate that a VC-4 layer needs, and placeholderCheck spots HRD parameters that an
// encoder did not mean.
//
// # Words
//
//	position  counts bytes of the multiplex, without any prefix before a packet
//	offset    counts bytes of the file, and serves only to say where a violation is
//	index     counts the payload bytes of one elementary stream
//	tick      is a period of the 27 MHz system clock
//	timeline  starts as the first byte arrives, and has the time bases end to end
//	step      is a fraction of a tick that each stream chooses: see grid
//	instant   is a time on the timeline, in steps
//	level     is how many bytes a buffer holds, except in "profile and level"
//
// A time is in ticks on the timeline unless its comment says otherwise. A range
// includes its start (from, first, start) and excludes its end (to, end).
//
// # Invariants
//
//   - A stream's access units cover its payload in order and without gaps. Bytes that
//     belong to none are covered by a unit that is marked to be discarded.
//   - In a decoder, pastEB ≤ pastMB ≤ pastTB. Only a unit that is not judged breaks this:
//     it leaves EB whole, perhaps before its bytes have come. That is a discarded unit, or
//     the oldest of too many.
//   - An arrival time is rounded up to a step, and the buffers add whole steps to it, so no
//     error builds up: see grid. The start of a new time base is rounded up to a tick, as
//     are a stream's instants when its rates change.
//   - Streams do not affect each other, except for layers that share a buffer.
//   - Packets without an arrival time, such as those before the first PCR, are left out. The
//     buffers are then emptier than they were, which can hide a violation but never causes one.
//   - Memory is bounded: where a queue would grow without end, the model stops waiting
//     and reports what it has skipped.
//
// # Where it is simpler than the standards
//
//   - MB always drains by the leak method, never by vbv_delay.
//   - A late access unit leaves as soon as it is whole. That is the variable delay of
//     RP 2058-3 §6.3.2. With low_delay, ISO/IEC 13818-1 §2.4.2.3 would keep it until the
//     next multiple of two field periods.
//   - Still pictures and trick modes get no exceptions.
//   - Stuffing before a start code enters EB, although RP 2058-3 §6.3.4 discards it.
package std
