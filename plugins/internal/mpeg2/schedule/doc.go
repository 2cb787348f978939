// Package schedule decides when each byte of a transport or program stream is sent, so
// that the buffers of the system target decoder (ISO/IEC 13818-1 §2.4.2, §2.5.2) neither
// overflow nor run dry. It sees sizes and times only: the caller pushes a [Unit] for each
// PES packet, and writes the bytes that each [Slot] from [Scheduler.Next] calls for.
//
// # Terms
//
// A slot is the multiplex from one clock reference (PCR or SCR) to the next, at most
// 33 ms. It consists of cells of equal size, which arrive evenly. In a transport stream
// a cell is a packet. The tables are the PAT and PMT, or a program stream's headers and map.
//
// In the decoder, a stream's bytes pass up to three buffers:
//
//	cells --> TB --(Rx)--> MB --(Rbx)--> decoder buffer --(at the DTS)--> decoder
//
// TB and MB drain at fixed rates, and are modelled as leaky buckets (leak.go). The decoder
// buffer, which the standard calls EB or B, loses a whole unit at a time (buffer.go).
//
// A unit's deadline is its DTS, less the time that it may spend in TB and MB. The lead is
// how long before its deadline a unit is meant to have arrived. The horizon is how far the
// input must be ahead of a slot for that slot to be planned (delay.go).
//
// Times are in ticks of [sdk.ClockRate], on the timeline of the units' DTS. Only the caller
// adds Slot.Shift. Sizes are in bytes, and rates in bits a second.
//
// # Planning a slot
//
//  1. Release the units that must start now to arrive with their lead (chain.go).
//  2. Choose the slot's end, and whether it has the tables (slot.go).
//  3. Grant cells, earliest deadline first, as far as buffers and rates allow (grant.go).
//  4. Order the cells so that no TB or MB overflows within the slot (place.go).
//
// # Invariants
//
//   - Each slot starts where the last ended. Its first cell is the clock reference.
//   - The units of a stream are sent in the order in which they were pushed.
//   - A unit has arrived by its DTS, and does not start more than Limits.MaxDelay before.
//   - No buffer overflows. Room counts as free only from the start of a slot, and a unit
//     as arrived only at the end of one, so rounding errs on the safe side.
//
// Where a stream cannot be both in time and within its limits, time wins: its limits are
// dropped, and Config.Trouble is told the [Cause]. Where a constant rate is too low, the
// scheduler fails, and [Scheduler.SufficientRate] finds one that would do (rate.go).
// Sparse streams, such as subtitles, have neither deadlines nor limits (sparse.go).
package schedule
