// Package timeline turns the 33-bit timestamps of a program's streams into times that
// neither wrap nor run backwards, and keeps the streams in sync while it does so.
//
// # The idea
//
// Every audio and video stream shows how time passes. So does the system clock, whose
// references (PCR or SCR) are treated here as the stamps of one more stream. None is
// trusted alone: any of them may hold errors, and a file may be several joined together.
//
// [Timeline.Place] takes each stamp in the order of the input. One that follows on from
// its stream's last is accepted as it is, which costs a few comparisons. Any other is a
// jump. A scan then reads ahead, without consuming the input, and traces what every
// stream does (scan.go, trace.go). That tells four cases apart (judge.go):
//
//	video  10 11 12 57 14 15   The stream comes back to its old times, so 57 was wrong.
//	audio  10 11 12 13 14 15   It is ignored, and its samples are timed by counting.
//
//	video  10 11 .. .. 14 15   The others went on for as long as it jumped.
//	audio  10 11 12 13 14 15   It has paused, and the gap stays.
//
//	video  10 11 12  0  1  2   All jump together. That is a join (or a splice), and one
//	audio  10 11 12  0  1  2   shift for all streams, here 13, closes it.
//
//	video  10 11 12  0  1  2   It jumps alone and does not come back. It gets a shift
//	audio  10 11 12 13 14 15   of its own, until its times are the program's again.
//
// Small jumps are not closed. If all streams jump forwards by up to maxGap and nothing
// signals it, data is lost, and the gap stays. So does a gap of up to maxLoneGap in one
// stream. A step back of up to maxJitter in one stream is passed on, and the caller makes
// the decoding times rise.
//
// A scan is bounded, so a stream that was wrongly ahead may come back only after its times
// have been passed on. They cannot be taken back, and all streams are shifted forwards to
// meet it ([Timeline.resynchronize]).
//
// Three things need rules of their own. A stream's first stamp has none before it, so it
// is compared with those after it and with the other streams (opening.go). A PTS is
// compared with the decoding times that follow it (delay.go). A jump of the system clock
// waits to be judged with the next stamp of a stream, since only Place may read ahead
// (clock.go).
//
// # What the caller does
//
//   - It gives each stamp to [Timeline.Place] and each reference to [Timeline.Clock], in the
//     order of the input. [Config.Ahead] shows the same ones, at the same offsets.
//   - It calls [Stream.SetProgress] after each unit. Without that, a stream's next stamp is
//     expected one usual step after its last, however much the packet held.
//   - It times the units of an ignored stamp by counting on from those before.
//   - It calls [Timeline.Restart] when the input moves, with the shift that it has noted
//     for that place. The timeline does not remember where the joins were.
//
// # Invariants
//
//   - Streams that have the program's shift are in sync as they were coded.
//   - A stamp that is ignored changes no time, and no shift.
//   - Each repair gives a warning, and so does a gap that is kept in one stream alone.
//   - Sparse streams take the shift in force, and have no say in it.
//   - A scan keeps a fixed number of figures for each stream. It reads a bounded number
//     of stamps, and on live input a bounded time. All scans together read at most a
//     constant times the stamps of the input.
//
// # Words
//
// Times are in ticks of 90 kHz unless a comment says otherwise. Offsets count the bytes
// of the input, and so give the order of stamps. A field that holds an offset uses zero
// for none.
//
//	stamp      the PTS and DTS of one PES packet, or one reference of the system clock
//	unit       a picture or an audio frame; a PES packet may hold several
//	step       the distance from one DTS of a stream to its next
//	jump       a step that does not follow on, measured from where the stamp was expected
//	run        stamps of one stream that follow on from each other
//	comeback   a stream's return to the run that it left; not a jump back in time
//	coded      a time as the container has it, in 33 bits
//	unwrapped  a coded time with its wraps counted in
//	shift      what a repair adds to unwrapped times
//	repaired   an unwrapped time with its shift added
//	elapsed    how far the program has come, by the stream that is furthest, without jumps
package timeline
