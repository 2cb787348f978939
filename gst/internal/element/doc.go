// Package element implements vc4kit's GStreamer elements on top of package host: a demuxer
// and a muxer, each registered for several formats, the extractor and the verifier.
// Package media converts between samples and buffers, and package glue calls GStreamer.
//
// # Times
//
// Times are int64 nanoseconds, unless they are called ticks. Each is on one of these timelines:
//
//   - Sample time is the DTS or PTS of an [sdk.Sample].
//   - A timestamp is the DTS or PTS of a buffer. A [media.Timeline] gives the constant
//     between sample times and timestamps.
//   - Running time and stream time are GStreamer's. The segment maps timestamps to both.
//
// A correction is a further amount that a demuxer adds to one sample's timestamps, mainly to
// follow a live sender's clock. It travels with the sample, so that a muxer can take it out
// again. "Segment" alone always means a GstSegment. A stock element is one that is not
// vc4kit's, and a pad is silent while it brings no samples.
//
// # The demuxer (demux*.go)
//
// The library pulls bytes from an [io.Reader], so the demuxer runs it on a streaming
// goroutine of its own, in pull mode ([pullReader]) and in push mode ([pushReader]) alike.
// A sample takes this way:
//
//	ReadSample → dispatch → interleave → deliver → the pad of its stream
//	             (pads and    (holds back   (segment,    or, for a layer,
//	             timestamps)  what is early) trick modes) that of its base
//
// At most one streaming goroutine runs. It alone uses the source and [playback]. A seek, a
// flush or a state change takes controlMu, ends the goroutine, changes that state, and starts
// another. Queries never wait for the goroutine: they read [status] under mu.
//
// # The muxer (mux*.go)
//
// Each sink pad's streaming thread turns buffers into samples, and queues them by stream. One
// writer goroutine takes the queued sample with the earliest DTS, once no other stream can
// bring an earlier one, and writes it:
//
//	pad → media.Inlet → sampleQueue → nextSample → outputFile → host.Sink → padWriter → src
//	└──── the pad's thread ────┘ mu └──────────────── the writer goroutine ────────────────┘
//
// The queues are bounded, and a pad with a full queue blocks. So that this cannot deadlock,
// the writer goes on without a silent pad: see [muxer.mayWriteWithout]. A queued sample holds
// a reference to its buffer, which whoever takes it from the queue releases.
//
// # The extractor and the verifier
//
// The extractor does all its work on upstream's thread. The verifier passes buffers on, and
// copies their bytes to a goroutine that checks them.
//
// # Locks
//
// An element's controlMu is taken before its mu, and its goroutine never takes controlMu.
// While mu is held, nothing is pushed or posted, since downstream or a bus handler may call
// back into the element.
package element
