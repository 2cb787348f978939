// Package program is what the transport stream and program stream demuxers share: all
// that lies between PES packets and samples. The container's packet layer is a [Source].
// It declares a [Track] for each elementary stream and writes payload to it, in the order
// that its comment gives. A [Program] finds out what the tracks hold, times them, orders
// their layers, and seeks.
//
//	Source --> Track --> assembler --> layerOutput --> (merger) --> ReadSample
//
// A track's timestamps are unwrapped, and their jumps repaired, by package timeline. Its
// assembler (package elementary) cuts the payload into samples. Each layer found in the
// track has a layerOutput, which is listed as one [sdk.Stream]. Where the layers of a video
// are on several tracks, a merger interleaves their samples by DTS (video.go, svc.go).
// A track whose codec has no definition is opaque: each packet is a sample (opaque.go).
//
// # Reading twice
//
// The program's map (PMT or program stream map) says too little, and is often wrong. So
// [Program.Open] first reads the start of the input to learn the streams, and the end of a
// file to learn their durations (probe.go). Later doubts, such as a track's codec
// (sniff.go) or whether a picture is whole (still.go), are settled by looking ahead.
// [Input.Preview] makes that possible even in a pipe. A seek bisects the input by time
// (seek.go, jumps.go).
//
// When asked, the same reading also gives the events that the buffer models need
// (events.go), and checks the carriage rules (checks.go and the other check files).
//
// # Timelines
//
// A coded time is the 33 bits of a header, at 90 kHz. An unwrapped time goes on past their
// wrap. A repaired time also has the shift added that closes the jumps so far. Samples
// have repaired times, in their stream's timescale. Offsets count the input's bytes.
//
// # Invariants
//
//   - A stream keeps its ID, even if its track moves to another PID. Streams only grows.
//   - Between seeks, the DTS of a stream rises strictly, and is never after its PTS.
//   - Video starts where decoding can, if probing has found any such point.
//   - Reading that will be repeated is quiet, so that nothing is reported twice.
//   - Looking ahead is bounded by the limit MaxProbeSize.
//   - The first error ends all reading, and every later read returns it. Only a skim, which
//     reads for a duration or a seek and delivers nothing, forgets a fault of the input.
package program
