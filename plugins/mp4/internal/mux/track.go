package mux

import (
	"cmp"
	"encoding/binary"
	"math"
	"strings"

	"github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/internal/media/bitrate"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/userdata"
	"github.com/vc4kit/vc4kit/sdk"
)

// describer is what a packer says of its track in the moov box.
type describer interface {
	// appendEntries appends the sample descriptions.
	appendEntries(dst []byte) (out []byte, count int)
	references() []reference
}

// reference is the tracks of one type in a tref box.
type reference struct {
	kind   string
	tracks []*track
}

// track is a track of the file. Its times are in the ticks of its timeline.
type track struct {
	// id is track_ID, from 1.
	id uint32
	// stream is the one whose size, language and matrix the track shows.
	stream   *sdk.Stream
	timeline *timeline
	describer
	// enhancement marks a track above a video's base track. It is not enabled, so that
	// players choose the base.
	enhancement bool
	// layerGroup is the alternate group of the tracks of a layered video that can each be
	// played, or 0. Their packer sets it.
	layerGroup uint32
	// alternateGroup is what tkhd says. It is set by chooseAlternates.
	alternateGroup uint32
	// disabled says that tkhd lacks the flag track_enabled. It is set by chooseAlternates.
	disabled bool
	// appendLayerGroups, if not nil, appends the sgpd boxes that describe tiers or layers.
	appendLayerGroups func(dst []byte) []byte
	// dropped says that the track is left out, as it got no samples.
	dropped bool
	// signalling is set for a carried track, and else nil.
	signalling *opaque.Track
	// isoPCM says that its entries are those of ISO/IEC 23003-5.
	isoPCM bool

	// samples counts those that packers have added.
	samples int
	// lastDTS is the stream time of the last of them.
	lastDTS int64
	// lastDuration is the best guess at how long that one lasts.
	lastDuration int64
	// largestSample is in bytes.
	largestSample int
	meter         *bitrate.Meter
	// descriptions has the entries of each sgpd box in moov.
	descriptions [groupingCount]groupDescriptions
	// table stays empty in a fragmented file.
	table sampleTable
}

// check returns an error if s does not follow the last sample, or the tables cannot hold it.
func (t *track) check(s *sample, maxSamples int) error {
	previous := t.timeline.firstDTS
	if t.samples > 0 {
		previous = t.lastDTS
	}
	switch offset := s.pts - s.dts; {
	case t.timeline.started && s.dts < previous, t.samples > 0 && s.dts == previous:
		return sdk.Errorf(sdk.ErrInvalid, "decoding time %d does not rise from %d", s.dts, previous)
	case t.timeline.started && uint64(s.dts-previous) > iso.MaxDuration:
		return sdk.Errorf(sdk.ErrUnsupported, "decoding time leaps from %d to %d; an MP4 sample lasts at most %d ticks",
			previous, s.dts, uint32(iso.MaxDuration))
	case offset != int64(int32(offset)):
		return sdk.Errorf(sdk.ErrUnsupported, "presentation time %d is too far from decoding time %d for MP4's 32 bits", s.pts, s.dts)
	case int64(s.size) > maxSampleSize:
		return sdk.Errorf(sdk.ErrUnsupported, "a sample of %d bytes is over the %d that MP4 output holds", s.size, maxSampleSize)
	case t.table.samples() >= maxSamples:
		return sdk.Errorf(sdk.ErrLimit, "a track has more than %d samples (MaxTableEntries); fragments hold any number", maxSamples)
	}
	return nil
}

// maxSampleSize keeps the signed offsets of a fragment from overflowing.
const maxSampleSize = 1 << 30

// recordSample adds s to the track's counts, rates and timeline.
func (t *track) recordSample(s *sample) {
	switch rate := t.stream.Video.FrameRate; {
	case s.duration > 0, len(t.inputHeader()) > 0:
		t.lastDuration = min(s.duration, math.MaxInt32)
	case t.samples > 0:
		t.lastDuration = s.dts - t.lastDTS
	default:
		t.lastDuration = max(sdk.Rescale(rate.Den, rate.Num, int64(t.timeline.timescale)), 1)
	}
	t.samples++
	t.lastDTS, t.largestSample = s.dts, max(t.largestSample, s.size)
	t.meter.Add(s.dts, s.duration, s.size)
	t.timeline.addSample(s, t.lastDuration)
}

// mediaDuration returns the media time at which the last sample ends.
func (t *track) mediaDuration() int64 {
	if t.samples == 0 {
		return 0
	}
	return t.lastDTS + t.lastDuration - t.timeline.zeroDTS
}

// presentedDuration returns how long the track is presented, in the given timescale.
func (t *track) presentedDuration(timescale uint32) int64 {
	if len(t.timeline.editList) == 0 {
		return sdk.Rescale(t.mediaDuration(), int64(t.timeline.timescale), int64(timescale))
	}
	var total int64
	for _, e := range t.timeline.editList {
		total += e.duration
	}
	if last := t.timeline.editList[len(t.timeline.editList)-1]; last.duration == 0 {
		total += t.timeline.durationFrom(t.timeline.zeroDTS+last.mediaTime, timescale)
	}
	return total
}

// Values of the track and movie headers (ISO/IEC 14496-12 §8.3.2).
const (
	trackEnabled = 0x1
	trackInMovie = 0x2
	fullVolume   = 1 << 8
)

func (m *movie) appendTrack(dst []byte, t *track, shift int64) []byte {
	dst, trak := box.Begin(dst, "trak")
	dst = m.appendHeader(dst, m.trackHeader(t))
	handler, name, mediaHeader := handlerOf(t.stream.Kind)
	if k := t.signalling; k != nil {
		dst, handler, name = append(dst, k.InTrack...), k.Handler, k.Name
		if len(k.InMedia) > 0 {
			mediaHeader = k.InMedia
		}
	}
	name = cmp.Or(strings.ReplaceAll(t.stream.Name, "\x00", ""), name)
	dst = t.timeline.appendEdits(appendReferences(dst, m.referencesOf(t)))

	dst, mdia := box.Begin(dst, "mdia")
	var duration int64
	if !m.fragmented {
		duration = t.mediaDuration()
	}
	dst = m.appendHeader(dst, &mp4.Mdhd{
		FullBox: m.headerVersion(duration), Timescale: t.timeline.timescale,
		DurationV0: uint32(duration), DurationV1: uint64(duration), Language: language(t.stream.Language),
	})
	dst = userdata.AppendKept(m.appendHandler(dst, "mhlr", handler, name), "mdia", t.stream.Extensions)
	dst, minf := box.Begin(dst, "minf")
	if dst = append(dst, mediaHeader...); m.quickTime {
		dst = m.appendHandler(dst, "dhlr", "url ", "Data")
	}
	dst, dinf := box.Begin(dst, "dinf")
	dst, dref := box.Open(dst, &mp4.Dref{EntryCount: 1})
	dst = box.Append(dst, &mp4.Url{FullBox: withFlags(mp4.FullBox{}, iso.SelfContained)})
	dst = box.End(box.End(dst, dref), dinf)
	dst = t.appendSampleTable(dst, shift)
	return box.End(m.appendTrackMetadata(box.End(box.End(dst, minf), mdia), t.stream), trak)
}

// trackHeader never sets the preview flag, which RP 2058-4 §6 forbids to VC-4 tracks.
func (m *movie) trackHeader(t *track) *mp4.Tkhd {
	duration := m.trackDuration(t)
	h := &mp4.Tkhd{
		FullBox: withFlags(m.headerVersion(duration), trackInMovie), TrackID: t.id,
		DurationV0: uint32(duration), DurationV1: uint64(duration),
		Matrix: iso.Identity,
	}
	switch v := &t.stream.Video; t.stream.Kind {
	case sdk.KindAudio:
		h.Volume = fullVolume
	case sdk.KindVideo:
		h.Width, h.Height = presentedSize(t.stream)
		if v.Matrix != [9]int32{} {
			h.Matrix = v.Matrix
		}
	}
	keepHeader(h, t.inputHeader())
	h.AlternateGroup = int16(t.alternateGroup)
	if h.AddFlag(trackEnabled); t.disabled {
		h.RemoveFlag(trackEnabled)
	}
	return h
}

// inputHeader returns the body of the input's tkhd box, if the track is carried from one.
func (t *track) inputHeader() []byte {
	if t.signalling == nil {
		return nil
	}
	return t.signalling.Header
}

func withFlags(b mp4.FullBox, flags uint32) mp4.FullBox {
	b.SetFlags(flags)
	return b
}

func appendReferences(dst []byte, references []reference) []byte {
	var body []byte
	for _, r := range references {
		var ids []byte
		for _, t := range r.tracks {
			if !t.dropped {
				ids = binary.BigEndian.AppendUint32(ids, t.id)
			}
		}
		if len(ids) > 0 {
			body = box.AppendRaw(body, r.kind, ids)
		}
	}
	if len(body) == 0 {
		return dst
	}
	return box.AppendRaw(dst, "tref", body)
}

func handlerOf(kind sdk.Kind) (handler, name string, mediaHeader []byte) {
	switch kind {
	case sdk.KindVideo:
		return "vide", "Video", box.Append(nil, &mp4.Vmhd{FullBox: withFlags(mp4.FullBox{}, 1)})
	case sdk.KindAudio:
		return "soun", "Audio", box.Append(nil, &mp4.Smhd{})
	case sdk.KindSubtitle:
		return "subt", "Subtitles", box.End(box.BeginFull(nil, "sthd", 0, 0))
	}
	return "meta", "Metadata", box.End(box.BeginFull(nil, "nmhd", 0, 0))
}

// language packs three letters in five bits each.
func language(code string) (packed [3]byte) {
	code = strings.ToLower(code)
	if len(code) != len(packed) || strings.ContainsFunc(code, func(r rune) bool { return r < 'a' || r > 'z' }) {
		code = "und"
	}
	for i := range packed {
		packed[i] = code[i] - 'a' + 1
	}
	return packed
}
