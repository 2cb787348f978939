// Package media turns the streams and samples of package sdk into GStreamer's caps, events and
// buffers ([Outlet]), and back ([Inlet]).
//
// Caps and buffers are always what a stock element, one that is not vc4kit's, expects. What they
// cannot express goes beside them, where only vc4kit's elements look:
//
//   - A description is a sticky event with the whole [sdk.Stream] and its [Timeline].
//   - A sample meta on each buffer has the rest of the [sdk.Sample]: exact times, flags and parts.
//   - A layer event holds a sample of an enhancement layer that is sent through its base's pad.
//
// A stock element in between may pass these on although it has changed the buffers. So an inlet
// believes a description only while the caps still have the outlet's streamIDField, and a meta is
// kept only by a copy of the whole buffer. An inlet then reads buffers in one of three ways:
//
//   - Buffers from an outlet are samples, and their meta says the rest.
//   - Buffers whose caps promise whole samples, such as raw AAC, are timed by their headers.
//   - Any others, such as an H.264 byte stream, go through the parser that reads PES payloads.
//
// An outlet or inlet belongs to its pad's streaming thread, and has no lock. An outlet copies
// each sample into a new buffer. An inlet returns each sample as an [Item], which holds a
// reference to a buffer until the caller releases it.
//
// Sample times are in ticks of their stream, and all other times in nanoseconds. The terms
// timestamp and correction are those of package element.
package media
