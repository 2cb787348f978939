// Package movie reads the structure of an ISO base media file or a QuickTime file: its
// tracks, and where and when their samples are. It knows no codec. A bare § cites
// ISO/IEC 14496-12.
//
// # Idea
//
// [Open] loads the moov box into memory and parses the tracks' headers. It builds no list of
// samples. A [Reader] instead walks the boxes of one track as they are coded, with a cursor
// in each, so a sample costs no allocation and a long file no more memory than its moov box.
//
//	moov                                 moof                   mdat    moof ...
//	└ trak/mdia/minf/stbl                └ traf
//	  └ stts ctts stss stsc stsz stco      └ tfhd tfdt trun
//	a Reader walks first its sampleTable,  then each trackFragment of its track
//
// Each Reader finds and parses the fragments for itself. That repeats a little work, but
// nothing must be queued for a track that lags, however the file interleaves its tracks.
//
// # Words
//
//   - A carried track is copied unparsed. Its signalling is the boxes that go along with it.
//   - A sample's labels are what sdtp, subs and the sample groups say of it.
//   - A box is left out if no output will keep it. That gives a note: a warning that is not
//     about damage.
//
// # Times
//
// Times here are media times: ticks of the track's timescale, before its edit list.
// [Movie.ApplyEdits] gives the shift to the presentation's timeline.
//
// # Invariants
//
//   - The decoding times of a track rise strictly, whatever the file says. No sample is
//     dropped for its time.
//   - Times are clamped to maxTime and offsets to iso.ToTheEnd, so their sums cannot overflow.
//   - A count is checked against its box's size and the limits before it is used.
//   - A fragment gives samples only if all its media data is there. After damage, reading
//     goes on at the next moof box.
//   - A pipe keeps its bytes until [Movie.Release], so readers can rewind until its first call.
//   - Each kind of damage, and of box that is left out, is warned of once. A pass that will
//     be repeated runs under [Movie.MuteWarnings], and does not count.
//
// # Files
//
//	movie.go       opening the file, and what its readers share
//	box.go         a box in memory, and its children
//	fields.go      reading a box's fields
//	track.go       the headers of a track
//	entry.go       sample entries; esds.go has their MPEG-4 descriptors
//	edits.go       edit lists
//	metadata.go    the movie's tags and times
//	signalling.go  the boxes that go along with a track that is carried unparsed
//
//	reader.go      the Reader; ring.go holds its loaded samples
//	table.go       sample tables; chunks.go gives the offsets, sizes.go the sizes
//	scanner.go     finding the next fragment
//	fragment.go    parsing a fragment
//	frames.go      sound whose tables count audio frames
//	timer.go       decoding times that rise
//	labels.go      the labels that SVC and VC-4 use
//	carried.go     all labels, for a carried track
//	pipe.go        how far readers may run ahead on a pipe, and what it may let go of
//	survey.go      summing up a track before it is read
//
//	toplevel.go    warning of the top-level boxes that are left out
//	leftout.go     warning of those inside moov and moof
package movie
