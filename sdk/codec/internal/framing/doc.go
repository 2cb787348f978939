// Package framing is what the framers and writers of several codecs share. Its main part
// cuts video that is made of start codes (MPEG-1 and 2, MPEG-4 Visual, VC-1) into units, and
// joins samples into such a stream again. H.264 and HEVC have package nal for that.
//
// Such a stream is a sequence of segments, each a start code and the bytes up to the next:
//
//	00 00 01 | suffix 8 | body ... | 00 00 01 | suffix 8 | body ...
//
// The codec's [Syntax] gives each segment a [Role] by its first bytes. A unit is any headers,
// one picture and what follows that, up to the next header or picture:
//
//	Header Header Picture Body Body | Picture Body | Header Picture ...
//
// # Invariants
//
//   - Each byte is scanned once, and the result does not depend on how the stream is divided
//     among calls of Write.
//   - The units account for every byte exactly once, by their Start and Size. Bytes before a
//     unit's first segment count as Skipped, unless they are all zero, which is stuffing.
//   - A unit's data is a run of the stream's bytes, unchanged.
package framing
