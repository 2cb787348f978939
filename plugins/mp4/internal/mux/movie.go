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
	// add is called before t has counted s.
	add(t *track, s *sample) error
	finish() error
	// release ends all use of the output, whether finished or not.
	release()
}

// movie is the tracks of a file.
type movie struct {
	opts                 sdk.MuxOptions
	codecs               codec.Table
	store                store
	fragmented, seekable bool
	// quickTime says that the file is a QuickTime file, and not an ISO one.
	quickTime bool
	// announced says that the moov box is out, ahead of the fragments.
	announced bool

	inputs     map[int]*input
	gatherers  []*gatherer
	statements []*statementPacker
	tracks     []*track
	vc4        *vc4Video
	// timescale is set when the tracks are placed on the movie's timeline.
	timescale uint32
	noted     map[string]bool

	// about is the source's metadata, and announcedAbout its size in the first moov box.
	about          sdk.Metadata
	announcedAbout int
	// start is the time on the samples' timeline at which the movie starts, once it is placed.
	start time.Duration
}

func (m *movie) newTrack(s *sdk.Stream, line *timeline, d describer) *track {
	t := &track{id: uint32(len(m.tracks) + 1), stream: s, line: line, describer: d, meter: bitrate.NewMeter(s.Timescale)}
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
	t.count(s)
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
		if t.dropped = !t.line.started; t.dropped {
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

// appendMovie appends the moov box, for media data that has moved by shift.
func (m *movie) appendMovie(dst []byte, shift int64) []byte {
	var duration int64
	next := uint32(1)
	for _, t := range m.tracks {
		duration, next = max(duration, m.trackDuration(t)), t.id+1
	}
	header := &mp4.Mvhd{
		FullBox: m.headerVersion(duration), Timescale: m.timescale, DurationV0: uint32(duration), DurationV1: uint64(duration),
		Rate: iso.FixedOne, Volume: fullVolume, Matrix: cmp.Or(m.about.Matrix, iso.Identity), NextTrackID: next,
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
	return box.End(m.appendAbout(dst, &m.about), start)
}

// trackDuration is in the movie's timescale. It does not count fragments.
func (m *movie) trackDuration(t *track) int64 {
	if m.fragmented {
		return 0
	}
	return t.presented(m.timescale)
}

func (m *movie) appendExtends(dst []byte) []byte {
	dst, start := box.Begin(dst, "mvex")
	if m.announced { // This is the second writing, with all samples known.
		var duration int64
		for _, t := range m.tracks {
			duration = max(duration, t.presented(m.timescale))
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
