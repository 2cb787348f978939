// Package mux writes MP4 and QuickTime files.
//
// # Idea
//
// The input is one stream for each layer, but a track may hold several layers, or point into
// other tracks with extractors. So writing has two steps. A packer, which knows the codec,
// turns the samples of streams into the samples of tracks. A store, which knows no codec,
// lays those out in the file.
//
//	sdk.Sample ─▶ input ─┐                     ┌─▶ track ─┐    ┌─ flatStore      one mdat, and moov
//	sdk.Sample ─▶ input ─┴─ gatherer ─▶ packer ┴─▶ track ─┼─▶ ─┤  or
//	sdk.Sample ─▶ input ──────────────▶ packer ──▶ track ─┘    └─ fragmentStore  moov, {moof, mdat}
//
// The moov box states what only the samples can tell: times, bit rates, tiers and parameter
// sets. So it is built as late as possible. A flat file gets it after the last sample. A
// fragmented file gets it just before the first fragment and, if the output can seek, once
// more at the end, in the same place.
//
// # Words
//
//   - A flat file is one without fragments.
//   - A carried track is copied unparsed, with the boxes that came with it, which are its
//     signalling: see package opaque. A carriage is something else: the rules for a codec.
//   - A layer's own track stores its bytes. Higher tracks may reach them by extractors.
//   - The current access unit is the one that is being packed.
//   - A span is a run of NAL units that are alike.
//   - A sample's labels are its sub-samples, sample groups and dependency flags.
//   - Parameter sets are in band if they are in samples, and not only in a sample entry.
//
// # Times
//
//	stream time   the DTS and PTS of an sdk.Sample, in the ticks of its stream
//	media time    what a track's tables hold: stream time less timeline.zeroDTS
//	movie time    what players show, from 0, in the movie's ticks; the edit list maps to it
//
// A time is a stream time unless its comment says otherwise.
//
// # Invariants
//
//   - The layers of a video are added, and written in each access unit, lowest first.
//   - The DTS of a track rises strictly. A sample lasts until the next one's DTS.
//   - All tracks of a video share one timeline, so readers can match their samples by time.
//   - A sample's bytes are borrowed. Whatever holds them past WriteSample copies them.
//   - Once movie.moovWritten is set, no track is added and media time 0 is fixed.
//   - A fragment is written whole, so a file that is never closed plays up to its last one.
//   - An error in packing a sample ends the writing. One in AddStream refuses only that stream.
//
// # Files
//
// The movie and its tracks:
//
//	mux.go         the sdk.Muxer; holds.go and fitedits.go have optional interfaces
//	carriage.go    choosing a stream's packer
//	movie.go       ftyp and moov; userdata.go has the tags and creation times
//	track.go       trak; alternates.go chooses the tracks that are enabled
//	timeline.go    media time and edit lists
//	entry.go       sample entries; esds.go has their MPEG-4 descriptors
//	sample.go      a track's sample; labels.go and carriedlabels.go write its labels
//
// Stores:
//
//	flat.go        a flat file; table.go has its sample tables
//	faststart.go   moov before the media data; movieroom.go leaves room for it
//	fragment.go    where fragments end; moof.go and sidx.go have their boxes
//
// Packers:
//
//	plain.go       one stream in one track
//	opaque.go      carried tracks
//	metadata.go    timed metadata; statements.go and priorityrates.go have that of SVC
//	gather.go      collecting the layers of an access unit
//	h264.go        H.264 and SVC; mvc.go has the differences of MVC
//	  h264track.go, h264entry.go   samples and sample entries
//	  span.go, fieldpairs.go       dividing a layer's sample, and joining two fields
//	  tiers.go, tierboxes.go       finding tiers, and describing them
//	hevc.go        HEVC; hevcentry.go has its sample entries
//	nalsets.go     where the parameter sets of both go; parametersets.go has lists of them
//	vc4.go         VC-4; vc4track.go has its samples and sample entry
package mux
