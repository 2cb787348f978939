// Package schedule decides when each byte of a transport or program stream is sent, so
// that the buffers of the system target decoder (ISO/IEC 13818-1 §2.4.2, §2.5.2) neither
// overflow nor run dry. It sees sizes and times only: the caller pushes a [Unit] for each
// PES packet, and writes the bytes that each [Slot] from [Scheduler.Next] calls for.
//
// # Terms
//
// A slot is the multiplex from one clock reference (PCR or SCR) to the next, at most
// 33 ms. It consists of cells of equal size, which are taken to arrive evenly. In a transport
// stream a cell is a packet. In a program stream it is a few bytes, and a slot is a pack.
// The tables are the PAT, PMT and SDT, or a program stream's system header and map.
//
// In the decoder, a stream's bytes pass up to three buffers:
//
//	cells --> TB --(Rx)--> MB --(Rbx)--> decoder buffer --(at the DTS)--> decoder
//
// Audio has no MB, and a program stream has only the decoder buffer, which the standard calls
// EB or B. That loses a whole unit at a time (buffer.go). Nothing is sent that it has no room
// for, so TB and MB always drain at their fixed rates, as leaky buckets (leak.go). Of the
// tables' buffers only TBsys is modelled; the caller keeps them small enough for Bsys.
//
// A unit's deadline is its DTS, less the time that it may spend in TB and MB. The lead is
// how long before its deadline a unit is meant to have arrived. The horizon is how far the
// input must be ahead of a slot for that slot to be planned (delay.go).
//
//	   clock      release             deadline   DTS          input
//	-----|-----------|=======|------------|-------|-------------|----> time
//	                  sending     lead     TB, MB
//	     |<--------------------- horizon ---------------------->|
//
// Times are in ticks of [sdk.ClockRate], on the timeline of the units' DTS. Only the caller
// adds Slot.Shift. Sizes are in bytes, and rates in bits a second.
//
// # What the caller does
//
//  1. AddStream for each stream, and SetTables, before the first Next. Both may come again.
//  2. Push the units of each stream by rising DTS. Any gap is filled with slots, so refuse
//     one that [Scheduler.GapOpenedBy] shows to be too long.
//  3. After each Push, write slots until Next returns nil. If a unit is still being gathered,
//     push it once [Scheduler.IsOverdue] says so.
//  4. Close, write the remaining slots, and check [Scheduler.Failed].
//
// # Planning a slot
//
//  1. Release the units that must start now to arrive with their lead (release.go).
//  2. Choose the slot's end, and whether it has the tables (slot.go).
//  3. Grant cells, earliest deadline first, as far as buffers and rates allow (grant.go).
//  4. Order the cells so that no TB or MB overflows within the slot (place.go).
//
// # Invariants
//
//   - Each slot starts where the last ended. Its first cell is for the clock reference.
//   - The first slot, and the next after each SetTables, has the tables and no units.
//   - The units of a stream are sent in the order in which they were pushed.
//   - A unit has arrived by its DTS, and starts at most Limits.MaxBufferDelay before its LastDTS.
//   - No buffer overflows. Room counts as free only from the start of a slot, and a unit
//     as arrived only at the end of one, so rounding errs on the safe side.
//   - TB is empty once a second (leak.go), and so is MB where that is asked for (mbemptying.go).
//
// The last three hold until Config.Trouble is told a [Cause]. Where a stream cannot be both in
// time and within its limits, time wins, and its limits are dropped. A unit that is pushed too
// late is sent late. Where a constant rate is too low, the scheduler fails; once the rest of the
// input is pushed, [Scheduler.SufficientRate] finds a rate that would do (rate.go).
// Sparse streams, such as subtitles, have no deadlines (sparse.go).
package schedule
