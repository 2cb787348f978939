// Package opaque is what the demuxer and the muxer agree on about a track that is
// carried without being parsed.
//
// Such a track's samples pass as they are. What the file says of the whole track, its
// sample entries above all, travels in [sdk.Stream.Extensions] as a [Track]. What it says
// of one sample travels in [sdk.Sample.Extension] as [Label]s. Both are rows, that is,
// boxes one after another, so that they pass through plugins, C and GStreamer as plain bytes.
//
// Uncompressed sound is carried so too, but its entries are understood: see [Sound].
//
// # Files
//
//	track.go  a track's boxes as extensions, and back
//	label.go  what is said of one sample
//	names.go  the names of codecs that have no definition
//	sound.go  audio sample entries, in ISO's and QuickTime's forms; pcm.go has those of PCM
package opaque
