// Package cut reads a range of time out of a demuxer.
//
// # The idea
//
// The range is in presentation time, so each stream's edit list is sliced to it. That
// gives the sample times which the stream must cover, and the edits that present just the
// range. More samples are delivered than are presented, as a decoder needs them:
//
//		          lead-in           the range
//		video  ..[K b b P b b P|b b P b b K b b P b|b]..   K: all layers can start here
//		audio  ..[a a a a a a a|a a a a a a a a a a|]...   [ ]: what is delivered
//
//	  - A video starts at the last access unit before the range at which all of its layers
//	    can start, and ends with the last picture that one in the range may refer to. If it
//	    pauses or is over when the range starts, the picture that is on screen is shown
//	    then (still.go).
//	  - The other streams start with the earliest video. Audio that edits will trim starts
//	    a little before the range in any case, since a frame depends on those before it.
//
// The start is found by reading towards it and holding the samples since the last such
// access unit (start.go). That works on a pipe; a seek only shortens the way. From then
// on each sample is delivered or dropped as it comes (admit.go).
//
// # Timelines
//
// Input time is that of the demuxer's samples. Output time is input time plus the track's
// shift, and is zero at the start of the range, so the lead-in has negative times. A time
// of type int64 is in ticks of its stream's timescale; a [time.Duration] compares streams.
//
// # Invariants
//
//   - The samples of each stream keep their order.
//   - A decoder configuration that came with a dropped sample goes with the stream's first
//     delivered one.
//   - What is held is bounded by Limits.MaxQueueSize. At that limit more is delivered than
//     the range needs, never less.
package cut
