package mux

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

// A segment index gives the size and length of each fragment (ISO/IEC 14496-12 §8.16.3).
// A file has one for all fragments, after the moov box. An output that cannot be read back
// has one before each fragment.
//
//	reference_ID (32) | timescale (32) | earliest_presentation_time (64) | first_offset (64)
//	reserved (16) | reference_count (16), and for each:
//	  reference_type (1) | referenced_size (31) | subsegment_duration (32)
//	  starts_with_SAP (1) | SAP_type (3) | SAP_delta_time (28)

const (
	maxSubsegments = math.MaxUint16
	startsWithSAP  = 1 << 31
	sapTypeShift   = 28
	maxSAPDelta    = 1<<sapTypeShift - 1
)

// subsegment is a fragment with samples of the indexed track, and those after it that have none.
type subsegment struct {
	// size is in bytes.
	size int64
	// earliest is the least PTS, as a media time.
	earliest int64
	// end is the media time at which its presentation ends.
	end int64
	// sapFields is starts_with_SAP and SAP_type, at their places in a reference's last word.
	sapFields uint32
	// sapDelta is the time from earliest to its stream access point, in the track's ticks.
	sapDelta int64
}

// segmentIndex gathers the subsegments of one track.
type segmentIndex struct {
	track          *track
	movieTimescale uint32
	// forWholeFile says that one box is written at the end, and not one before each fragment.
	forWholeFile bool
	// firstOffset is the bytes of the fragments that come before the track's first sample.
	firstOffset int64
	subsegments []subsegment
}

// indexedTrack returns the first video, or else the first audio, or else the first track.
func (m *movie) indexedTrack() *track {
	for _, kind := range []sdk.Kind{sdk.KindVideo, sdk.KindAudio} {
		if i := slices.IndexFunc(m.tracks, func(t *track) bool { return t.stream.Kind == kind }); i >= 0 {
			return m.tracks[i]
		}
	}
	return m.tracks[0]
}

// add counts a fragment of the given size, and returns the box that goes before it, if any.
func (x *segmentIndex) add(runs []*trackRun, size int64) []byte {
	i := slices.IndexFunc(runs, func(r *trackRun) bool { return r.track == x.track && r.count > 0 })
	switch n := len(x.subsegments); {
	case i >= 0 && !x.forWholeFile:
		return x.appendBox(nil, []subsegment{runs[i].subsegment(size)})
	case i >= 0:
		x.subsegments = append(x.subsegments, runs[i].subsegment(size))
	case n > 0:
		x.subsegments[n-1].size += size
	case x.forWholeFile:
		x.firstOffset += size
	}
	return nil
}

// subsegment describes the samples that go in the fragment.
func (r *trackRun) subsegment(size int64) subsegment {
	samples, zero := r.samples[:r.count], r.track.timeline.zeroDTS
	first := samples[0].dts + int64(samples[0].compositionOffset) - zero
	s := subsegment{size: size, earliest: first}
	for i, sample := range samples {
		next := r.endDTS
		if i+1 < len(samples) {
			next = samples[i+1].dts
		}
		s.earliest, s.end = min(s.earliest, sample.dts+int64(sample.compositionOffset)-zero), max(s.end, next+int64(sample.compositionOffset)-zero)
	}
	switch {
	case samples[0].sync && first == s.earliest:
		s.sapFields = startsWithSAP | 1<<sapTypeShift
	case samples[0].sync:
		s.sapFields = startsWithSAP | 2<<sapTypeShift
	case r.opensGOP:
		s.sapFields, s.sapDelta = startsWithSAP|3<<sapTypeShift, first-s.earliest
	}
	return s
}

// wholeBox returns the index of all fragments, or nil if its fields cannot hold them.
func (x *segmentIndex) wholeBox() []byte {
	// Where there are too many, each reference stands for several.
	var list []subsegment
	for group := range slices.Chunk(x.subsegments, len(x.subsegments)/maxSubsegments+1) {
		joined := group[0]
		for _, s := range group[1:] {
			joined.size, joined.end = joined.size+s.size, max(joined.end, s.end)
		}
		list = append(list, joined)
	}
	if len(list) == 0 {
		return nil
	}
	return x.appendBox(nil, list)
}

// appendBox appends the sidx box of subsegments that follow each other. It returns nil if
// one is too large or too long.
func (x *segmentIndex) appendBox(dst []byte, list []subsegment) []byte {
	dst, start := box.BeginFull(dst, "sidx", 1, 0)
	dst = appendWords(dst, x.track.id, x.track.timeline.timescale)
	dst = binary.BigEndian.AppendUint64(dst, uint64(x.presentedAt(list[0].earliest)))
	dst = appendWords(binary.BigEndian.AppendUint64(dst, uint64(x.firstOffset)), uint32(len(list)))
	for i, s := range list {
		if i+1 < len(list) {
			s.end = list[i+1].earliest
		}
		duration := max(x.presentedAt(s.end)-x.presentedAt(s.earliest), 0)
		if s.size > math.MaxInt32 || duration > math.MaxUint32 {
			return nil
		}
		delta := min(x.presentedAt(s.earliest+s.sapDelta)-x.presentedAt(s.earliest), maxSAPDelta)
		dst = appendWords(dst, uint32(s.size), uint32(duration), s.sapFields|uint32(delta))
	}
	return box.End(dst, start)
}

// presentedAt returns when a media time is presented, in the track's ticks, by the
// first edit that is not empty. What is hidden before that edit counts as presented at its start.
func (x *segmentIndex) presentedAt(mediaTime int64) int64 {
	l := x.track.timeline
	var delay int64
	for _, e := range l.editList {
		if e.mediaTime != emptyEdit {
			return sdk.Rescale(delay, int64(x.movieTimescale), int64(l.timescale)) + max(mediaTime-e.mediaTime, 0)
		}
		delay += e.duration
	}
	return max(mediaTime, 0)
}

// insertIndex moves the fragments on, to put the index before them. It returns by how much.
func (f *fragmentStore) insertIndex() (int64, error) {
	if f.index == nil || !f.index.forWholeFile {
		return 0, nil
	}
	sidx := f.index.wholeBox()
	if sidx == nil {
		f.movie.opts.Warn.Notef(sdk.In("sidx"), "the file has no index: the first track has no samples, or pauses for longer than an index can say")
		return 0, nil
	}
	first, end := int64(f.moovOffset+f.moovRoom), f.out.Offset()
	if err := moveBytes(f.ctx, f.file, readerOf(f.file), first, end, int64(len(sidx))); err != nil {
		return 0, err
	}
	for _, r := range f.runs {
		r.shiftTfraOffsets(int64(len(sidx)))
	}
	return int64(len(sidx)), overwrite(f.file, sidx, first, end+int64(len(sidx)))
}

// shiftTfraOffsets adds shift to the offsets in the entries of the tfra box.
func (r *trackRun) shiftTfraOffsets(shift int64) {
	const entrySize, offsetAt = 8 + 8 + 4 + 1 + 4, 8
	for entry := range slices.Chunk(r.tfraEntries, entrySize) {
		binary.BigEndian.PutUint64(entry[offsetAt:], binary.BigEndian.Uint64(entry[offsetAt:])+uint64(shift))
	}
}
