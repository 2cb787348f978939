// Package timeline puts the 33-bit timestamps of a program's streams on one line
// that neither wraps nor runs backwards.
//
// # The idea
//
// Every audio and video stream shows how time passes, and so does the clock (the
// PCR or SCR), which counts as one more stream here. None is trusted alone. A
// timestamp that follows on from the one before it is taken as it is, which costs a
// few comparisons. For any other, a scan reads ahead without consuming the input, and
// traces what each stream does. Then one of four things is true:
//
//   - The stream comes back to its old times. The timestamps in between were
//     wrong. They are ignored, and their samples are timed by counting.
//   - The others went on for as long as it stepped. It has paused, and the gap stays.
//   - All streams step together. That is a join or a splice, and one shift for
//     all streams closes it. A step forwards of up to maxGap that nothing signals
//     is lost data, and stays.
//   - It steps alone and does not come back. A gap of up to maxLoneGap stays. For
//     anything else the stream gets a shift of its own, until its times are the
//     program's again.
//
// A stream's first timestamp has none before it, so it is held against those after
// it and against the other streams (first.go). A PTS is held against the decoding
// times that follow it (delay.go).
//
// # Invariants
//
//   - Streams that have the program's shift are in sync as they were coded.
//   - A timestamp that is ignored changes nothing but a warning.
//   - A warning is given where a repair is made, and nowhere else.
//   - Sparse streams take the shift in force, and have no say in it.
//   - A scan keeps a fixed number of figures for each stream. It reads a bounded
//     number of timestamps, and on live input a bounded time. All scans together
//     read at most a constant times the timestamps of the input.
//
// # Times
//
// All are in ticks of 90 kHz. A coded time is as the container has it. An unwrapped
// one has the wraps counted in. A repaired one is unwrapped and then shifted.
// Elapsed time is how far the program has come, by the stream that is furthest.
package timeline
