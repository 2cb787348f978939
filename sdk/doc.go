// Package sdk is the contract of vc4kit: one model of layered video, and the
// four interfaces that move it.
//
// Most programs start from package [github.com/vc4kit/vc4kit/host], which joins
// these to files, and has examples of whole jobs. This package imports the
// standard library only.
//
// # The model
//
// A [Stream] describes one layer of a video, or one stream of audio, subtitles or
// data. A layered video is a base and the layers that build on it, whatever the
// file's layout; [Layer] says which builds on which.
//
// A [Sample] is one stream's coded data for one decoding time. Its times are ticks
// of [Stream.Timescale], on one timeline for all streams. The form of its bytes
// depends on the [Codec] alone, and not on the container. They are borrowed until
// the next read; [Sample.Clone] keeps them.
//
// An [OperatingPoint] is a part of a layered video that can be decoded by itself.
// A [Target] chooses one by bounds:
//
//	sdk.Target{Layer: sdk.UpTo(1), MaxHeight: 720}
//
// # The interfaces
//
//	file → Demuxer → samples → Extractor → Muxer → file
//	          └────→ events → BufferModel → Report
//
// A [Demuxer] delivers streams and samples, an [Extractor] thins them to a target,
// and a [Muxer] takes them and chooses a layout. A [BufferModel] judges their
// delivery from a demuxer's [Event] values, and gives a [Report]. A [Handler] offers
// any of the four under a format's name, in this process or as a plugin.
//
// # Warnings and errors
//
// What a handler skips, repairs or guesses goes to [Options.Warn] as a [Warning].
// An error has one of the classes [ErrMalformed], [ErrTruncated], [ErrUnsupported],
// [ErrLimit] and [ErrInvalid], unless it is that of the reader, the writer or the
// context. An [Error] gives its place in the file. [Limits] bound what an input can ask for.
//
// # Compatibility
//
// Structs here may gain fields, so write their literals with field names, and
// enumerations may gain values. Each enumeration prints as a name. The three
// that a person writes in settings, [Scalability], [FieldMode] and
// [TrackLayout], are also marshalled as that name; the others as numbers.
package sdk
