// Package sdk is the contract of vc4kit: one model of layered video, and the
// four interfaces that move it.
//
// A layered video is a set of [Stream] values, one for each layer. A [Demuxer]
// delivers that form whatever the file's layout, a [Muxer] takes it and chooses
// a layout, an [Extractor] thins it to an operating point, and a [BufferModel]
// judges its delivery. A [Handler] offers any of them under a format's name,
// in this process or as a plugin.
//
// Most programs start from package host, which joins handlers to files. This
// package imports the standard library only.
//
// Structs here may gain fields, so write their literals with field names, and
// enumerations may gain values. Each enumeration prints as a name. The three
// that a person writes in settings, [Scalability], [FieldMode] and
// [TrackLayout], are also marshalled as that name; the others as numbers.
package sdk
