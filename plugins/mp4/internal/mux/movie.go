package mux

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/internal/media/bitrate"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// store lays samples out in the file.
type store interface {
	// add takes a sample. It is called before [track.recordSample], so t.lastDTS is still
	// that of the sample before.
	add(t *track, s *sample) error
	// finish writes all that is left after the last sample.
	finish() error
	// release ends all use of the output, whether finished or not.
	release()
}

// movie is the tracks of a file, and what their packers share.
type movie struct {
	opts   sdk.MuxOptions
	codecs codec.Table
	store  store
	// fragmented says that store is a fragmentStore.
	fragmented bool
	// seekable says that the output can seek, so that the moov box can be written again.
	seekable bool
	// quickTime says that the file is a QuickTime file, and not an ISO one.
	quickTime bool
	// moovWritten says that the moov box has been written ahead of the fragments. It is
	// never set in a flat file.
	moovWritten bool

	// inputs has each stream by its ID.
	inputs map[int]*input
	// gatherers are those of all videos, for Close to flush.
	gatherers []*gatherer
	// statements are the packers of SVC's timed metadata.
	statements []*statementPacker
	// tracks are by rising id.
	tracks []*track
	// vc4 is the one video with VC-4 layers, or nil.
	vc4 *vc4Video
	// timescale is the ticks a second of movie time. It is set by placeTracks.
	timescale uint32
	// noted has the messages of the notes that were given.
	noted map[string]bool

	// metadata is the source's tags, covers and chapters.
	metadata sdk.Metadata
	// firstMetadataSize is how many bytes those take when the moov box is first written.
	firstMetadataSize int
	// start is the stream time of movie time 0. It is set by placeTracks.
	start time.Duration
}

func (m *movie) newTrack(s *sdk.Stream, line *timeline, d describer) *track {
	t := &track{id: uint32(len(m.tracks) + 1), stream: s, timeline: line, describer: d, meter: bitrate.NewMeter(s.Timescale)}
	m.tracks = append(m.tracks, t)
	return t
}

// add appends s to t.
func (m *movie) add(t *track, s *sample) error {
	if err := t.check(s, m.opts.Limits.MaxTableEntries); err != nil {
		return err
	}
	if err := m.store.add(t, s); err != nil {
		return err
	}
	t.recordSample(s)
	return nil
}

// noteOnce warns of something that may hold for sample after sample.
func (m *movie) noteOnce(s *sdk.Stream, message string) {
	if !m.noted[message] {
		m.noted[message] = true
		m.opts.Warn.Notef(sdk.In(s.String()), "%s", message)
	}
}

// dropEmptyTracks leaves out the tracks that never got a sample, unless they are
// part of a video that did.
func (m *movie) dropEmptyTracks() {
	m.tracks = slices.DeleteFunc(m.tracks, func(t *track) bool {
		if t.dropped = !t.timeline.started; t.dropped {
			m.opts.Warn.Notef(sdk.In(t.stream.String()), "no samples came, so the file has no track for it")
		}
		return t.dropped
	})
	if m.vc4 != nil && m.vc4.base.track.dropped {
		m.vc4 = nil
	}
}

const (
	// maxCodecBrands is how many brands of codecs the ftyp box has room for.
	maxCodecBrands = 3
	// maxFileTypeSize is the size of an ftyp box with every brand.
	maxFileTypeSize = 16 + (2+maxCodecBrands)*4
)

// appendFileType appends the ftyp box. RP 2058-4 §5 wants the brand of the base
// beside its own.
func (m *movie) appendFileType(dst []byte) []byte {
	if m.quickTime {
		return box.AppendRaw(dst, "ftyp", []byte(opaque.QuickTimeBrand+"\x00\x00\x02\x00"+opaque.QuickTimeBrand))
	}
	major := "isom"
	if m.fragmented {
		major = "iso6"
	}
	dst, start := box.Begin(dst, "ftyp")
	dst = append(dst, major+"\x00\x00\x00\x00"+major+"mp42"...)
	for _, brand := range m.brands() {
		dst = append(dst, brand...)
	}
	return box.End(dst, start)
}

// brands returns those that the tracks' codecs ask for, as far as there is room.
func (m *movie) brands() (list []string) {
	for d := range m.codecs.All() {
		used := slices.ContainsFunc(m.tracks, func(t *track) bool { return t.stream.Codec == d.Name })
		if brand := d.MP4.Brand; used && brand != "" && !slices.Contains(list, brand) && len(list) < maxCodecBrands {
			list = append(list, brand)
		}
	}
	return list
}

// appendMovie appends the moov box. shift is added to every chunk offset.
func (m *movie) appendMovie(dst []byte, shift int64) []byte {
	var duration int64
	next := uint32(1)
	for _, t := range m.tracks {
		duration, next = max(duration, m.trackDuration(t)), t.id+1
	}
	header := &mp4.Mvhd{
		FullBox: m.headerVersion(duration), Timescale: m.timescale, DurationV0: uint32(duration), DurationV1: uint64(duration),
		Rate: iso.FixedOne, Volume: fullVolume, Matrix: cmp.Or(m.metadata.Matrix, iso.Identity), NextTrackID: next,
	}
	dst, start := box.Begin(dst, "moov")
	dst = m.appendHeader(dst, header)
	for _, t := range m.tracks {
		dst = m.appendTrack(dst, t, shift)
	}
	if m.fragmented {
		dst = m.appendExtends(dst)
	}
	if m.vc4 != nil {
		dst = m.vc4.appendLayerTable(dst)
	}
	return box.End(m.appendMetadata(dst, &m.metadata), start)
}

// trackDuration returns the duration for tkhd, in the movie's ticks. It does not count fragments.
func (m *movie) trackDuration(t *track) int64 {
	if m.fragmented {
		return 0
	}
	return t.presentedDuration(m.timescale)
}

// appendExtends appends the mvex box (ISO/IEC 14496-12 §8.8.1).
func (m *movie) appendExtends(dst []byte) []byte {
	dst, start := box.Begin(dst, "mvex")
	if m.moovWritten { // This is the second writing, with all samples known.
		var duration int64
		for _, t := range m.tracks {
			duration = max(duration, t.presentedDuration(m.timescale))
		}
		dst = box.Append(dst, &mp4.Mehd{FullBox: mp4.FullBox{Version: 1}, FragmentDurationV1: uint64(duration)})
	}
	for _, t := range m.tracks {
		dst = box.Append(dst, &mp4.Trex{TrackID: t.id, DefaultSampleDescriptionIndex: 1})
	}
	return box.End(dst, start)
}

// versionFor chooses the form of a box that holds v. Some readers take the
// 32-bit fields as signed.
func versionFor(v int64) mp4.FullBox {
	if v > math.MaxInt32 {
		return mp4.FullBox{Version: 1}
	}
	return mp4.FullBox{}
}

// appendFree appends a free box of size bytes in all.
func appendFree(dst []byte, size int) []byte {
	return box.AppendRaw(dst, "free", make([]byte, size-box.HeaderSize))
}
