// Package elementary reads and writes the elementary streams of every codec that vc4kit
// carries. Writing is left to the codec's definition ([NewWriter]). Reading is the work of
// an [Assembler], which turns bytes into samples that all have times:
//
//	Write --> framer --> queue of entries --> Next
//	Mark ---> marks -------^      ^-- timer
//
// The codec's framer cuts the bytes into units. Meanwhile marks remembers what the
// container said at each byte position, above all the timestamps of a PES packet, here
// called a stamp. Each unit becomes an entry of a queue, with the stamp that belongs to it,
// if any. It waits there until the timer has seen enough later entries to time it.
//
// # Use
//
// For each PES packet, call Mark, then Write, and then Next until it reports false. Raw
// input needs no Mark. At the end of the input, or wherever a unit is known to end, call
// Cut and again Next until it reports false. After a seek, call Reset. Describe tells of a
// layer once Next has given a sample of it.
//
// A position counts the bytes given to Write; an offset counts those of the input, with
// its container. Stamps are at 90 kHz. Samples are on the same timeline, but in the
// stream's timescale, which Describe tells.
//
// # Timers
//
// A container need stamp only some units, and a raw stream has no stamps at all. The
// missing times are derived in one of three ways:
//
//   - audioTimer counts audio samples from the last stamp.
//   - stampTimer, for a codec that is not parsed, has only the stamps to go by.
//   - videoTimer does as a decoder does. Pictures pass through a window that sorts them
//     into presentation order, and one without a stamp is presented when the one before
//     it ends. Its DTS is counted on from the last stamp. Where stamps give no DTS, it is
//     the PTS of the picture that is shown while this one is decoded.
//
// Video is measured in fields and in slots. A picture's length is the fields for which it
// is shown: 1 for a field, 2 for a frame, more with pulldown. Its slots are the room that
// it takes in the window: 1 for a field, and 2 for any frame.
//
// # Invariants
//
//   - Units leave in the order in which they came. Every byte written is counted in the
//     Size of one Output, even if it was skipped, unless Reset drops it.
//   - Between resets, DTS rises strictly from one access unit to the next, and is never
//     after PTS. The layers of an access unit share their times.
//   - A stamp's times are kept, but for rounding, unless they would break that rule,
//     reordered pictures come without a DTS, or the stamp may be that of a skipped unit.
//   - The queue is bounded by the limits MaxQueueSize and MaxReorder. At a limit the timer
//     is forced to assume what it lacks; if it still cannot decide, Next fails.
package elementary
