// Package demux reads MP4 and QuickTime files as one stream for each layer.
//
// # Idea
//
// Package movie says where and when the samples of each track are. But tracks are not
// layers: one track may hold several layers, one layer may be spread over several tracks, and
// a track may repeat another's bytes or point at them with extractors. So the tracks of one
// video form a trackGroup, which is read an access unit at a time. A track of audio, text or
// data is a group by itself.
//
//	movie.Reader ─▶ track ─┐                                  ┌─▶ layer ─▶ sdk.Sample
//	movie.Reader ─▶ track ─┼─ trackGroup ─▶ its layerBuilders ┼─▶ layer ─▶ sdk.Sample
//	movie.Reader ─▶ track ─┘                                  └─▶ layer ─▶ sdk.Sample
//
// To read, the demuxer picks the group whose next decoding time is the earliest. Each of its
// tracks takes its sample of that time, if it has one. The group's builders, one for each
// codec, then resolve extractors and aggregators and emit a sample for each layer.
//
// The boxes do not tell all that a stream's description needs. So opening probes each group:
// it reads the first access units, with warnings held back, and rewinds. A layer that first
// appears later gets its stream then.
//
// # Words
//
//   - A parsed track is read by its codec's definition. A carried track has none, and its
//     samples and boxes pass as they are: see package opaque. A carriage is something else:
//     the rules by which the tracks of a codec are read.
//   - What is left out reaches no stream. A note is a warning that is not about damage.
//   - A separate layer, such as VC-4, is a bitstream of its own over a base of another codec.
//   - A sample is stored as the file has it, and resolved once its extractors are replaced.
//   - A track's head is its next sample, and its current sample is the one in the access unit
//     that is being built.
//
// # Times
//
//	media time    a track's own ticks, before its edit list
//	group time    the base track's media time, in the group's timescale; for another track
//	              it is toGroupTicks(media time) + dtsOffset
//	stream time   what is delivered: group time + editShift; for a DTS, less dtsShift; for
//	              the PTS of a separate layer, plus its track's ptsOffset
//
// The group's timescale may be finer than the base track's, so even the base's media times
// must go through toGroupTicks.
//
// # Invariants
//
//   - In each stream the DTS rises strictly, and no PTS is before its DTS.
//   - The layers of an access unit are delivered together, the lowest first.
//   - Bytes that several tracks hold are delivered once.
//   - A stream's ID is its index. Streams are only added, and to a copy of the list.
//   - A sample's bytes are borrowed until the next access unit is read. They are copied only
//     where they must be joined, divided or held back.
//   - A sample that is dropped is warned of, and the group's streams get a discontinuity.
//     A track that cannot be read is listed as a stream that says why.
//
// # Files
//
// Opening:
//
//	open.go        from tracks to groups
//	format.go      the codec of a track
//	carriage.go    the table of codecs with rules of their own
//	base.go        the track that a layer's track builds on
//	layertime.go   the timeline of a separate layer's track
//	probe.go       reading ahead to describe the layers
//	describe.go    what a track's boxes say of a stream; entryboxes.go keeps the unknown ones
//	publish.go     from layers to streams
//	references.go  track references
//	metadata.go    tags, roles and defaults; chapters.go has the chapters
//	leftout.go     warning of the boxes that no stream keeps
//
// Reading:
//
//	demuxer.go     the sdk.Demuxer; seek.go has its seeking
//	group.go       reading an access unit; track.go has one track's part, layer.go the delivery
//	reorder.go     presentation times for B pictures that lack them
//	extractor.go   the sample that an extractor names
//	check.go       showing package conformance what is found
//
// Builders, whose interface is in builder.go:
//
//	opaque.go      carried tracks
//	plain.go       one stream in one track; frames.go and packed.go divide its samples
//	nalbuilder.go  H.264 and HEVC; nalcodec.go, avc.go, mvc.go and hevc.go have the differences
//	  nal.go, nalextractor.go, startcodes.go   from a stored sample to NAL units
//	  merge.go, sliceless.go, avcfields.go     from those to access units
//	  nallayers.go, tiers.go                   describing layers and tiers
//	vc4.go         VC-4; vc4entry.go has its sample entry
//	  vc4extractor.go, vc4subs.go, vc4fields.go   extractors, sub-samples and fields
//	statements.go  the timed metadata of SVC; svclabels.go labels the video from it
package demux
