package mux

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
)

// sampleTable is the stbl box of a track without fragments (ISO/IEC 14496-12
// §8.5 to §8.7). It has an entry for each sample, so it is kept compact and
// written without reflection.
type sampleTable struct {
	// durations is stts, in the track's ticks. It lacks the last sample until endSample.
	durations runLengths
	// compositionOffsets is ctts: each PTS less its DTS, as the bits of an int32.
	compositionOffsets runLengths
	// sync numbers the sync samples from 1. It stays empty until someNotSync.
	sync []uint32
	// someNotSync says that there has been a sample that is no sync sample.
	someNotSync bool
	// sizes is stsz, in bytes.
	sizes  []uint32
	chunks []chunk
	// end is the offset after the last sample, counted like chunk.offset.
	end int64
	// labels are those that a packer has made.
	labels labels
	// carried are those that came with the samples of a carried track.
	carried carriedLabels

	// packing is set for sound whose tables count audio frames. Each sample is then a chunk.
	packing opaque.Packing
	// frames counts the audio frames of such sound.
	frames int64
	// lastFrames counts those of its last sample.
	lastFrames uint32
}

// chunk is samples of one description that lie together.
type chunk struct {
	// offset is where it starts in the file, not counting flatStore.room.
	offset  int64
	samples uint32
	// entry is sample_description_index, from 1.
	entry uint32
}

// runLengths is a run-length coded list.
type runLengths []run

type run struct{ count, value uint32 }

func (r *runLengths) add(value uint32) { r.addMany(value, 1) }

func (r *runLengths) addMany(value, count uint32) {
	switch n := len(*r); {
	case count == 0:
	case n > 0 && (*r)[n-1].value == value:
		(*r)[n-1].count += count
	default:
		*r = append(*r, run{count, value})
	}
}

func (r runLengths) allZero() bool { return len(r) == 0 || len(r) == 1 && r[0].value == 0 }

func (r runLengths) append(dst []byte) []byte {
	dst = appendWords(dst, uint32(len(r)))
	for _, run := range r {
		dst = appendWords(dst, run.count, run.value)
	}
	return dst
}

func appendWords(dst []byte, words ...uint32) []byte {
	for _, w := range words {
		dst = binary.BigEndian.AppendUint32(dst, w)
	}
	return dst
}

func (t *sampleTable) samples() int { return max(len(t.sizes), len(t.chunks)) }

// endSample enters the duration of the last sample, in the track's ticks. Where the
// table counts audio frames, each lasts a tick, and the last takes the rest of the duration.
func (t *sampleTable) endSample(duration int64) {
	if t.lastFrames > 0 {
		t.durations.addMany(1, t.lastFrames-1)
		duration -= int64(t.lastFrames - 1)
	}
	t.durations.add(uint32(duration))
}

// add enters a sample. Its duration is entered when it is known.
func (t *sampleTable) add(s *sample, position int64, groups groupIndexes) {
	if t.packing.IsSet() {
		t.chunks = append(t.chunks, chunk{position, s.frames, uint32(s.entry + 1)})
		t.frames, t.lastFrames = t.frames+int64(s.frames), s.frames
		return
	}
	t.markSync(s.sync)
	t.sizes = append(t.sizes, uint32(s.size))
	t.compositionOffsets.add(uint32(s.pts - s.dts))
	entry := uint32(s.entry + 1)
	if n := len(t.chunks); n > 0 && position == t.end && t.chunks[n-1].entry == entry {
		t.chunks[n-1].samples++
	} else {
		t.chunks = append(t.chunks, chunk{position, 1, entry})
	}
	t.end = position + int64(s.size)
	t.labels.add(len(t.sizes), s.subs, groups)
}

func (t *sampleTable) markSync(sync bool) {
	before := uint32(len(t.sizes))
	switch {
	case sync && t.someNotSync:
		t.sync = append(t.sync, before+1)
	case !sync && !t.someNotSync:
		t.someNotSync = true
		for i := range before {
			t.sync = append(t.sync, i+1)
		}
	}
}

func (t *track) appendSampleTable(dst []byte, shift int64) []byte {
	dst, stbl := box.Begin(dst, "stbl")
	entries, count := t.appendEntries(nil)
	dst, start := box.BeginFull(dst, "stsd", 0, 0)
	dst = box.End(append(appendWords(dst, uint32(count)), entries...), start)
	dst = t.appendSampleLists(dst, shift)
	if t.appendLayerGroups != nil {
		dst = t.appendLayerGroups(dst)
	}
	return box.End(t.appendSampleLabels(dst), stbl)
}

// appendSampleLists appends the samples' times, sizes and places.
func (t *track) appendSampleLists(dst []byte, shift int64) []byte {
	dst = t.table.appendTimes(dst)
	// RP 2058-4 §8.2.4 wants the box even where it lists every sample.
	dst = t.table.appendSync(dst, t.stream.Codec == sdk.VC4)
	return t.table.appendChunkOffsets(t.table.appendSizes(t.table.appendChunkSizes(dst)), shift)
}

// appendSampleLabels appends the samples' groups, dependencies and sub-samples.
func (t *track) appendSampleLabels(dst []byte) []byte {
	return t.table.labels.append(t.table.carried.append(dst, len(t.table.sizes)), &t.descriptions)
}

func (t *sampleTable) appendTimes(dst []byte) []byte {
	dst, start := box.BeginFull(dst, "stts", 0, 0)
	dst = box.End(t.durations.append(dst), start)
	if t.compositionOffsets.allZero() {
		return dst
	}
	var version uint8
	if slices.ContainsFunc(t.compositionOffsets, func(r run) bool { return int32(r.value) < 0 }) {
		version = 1
	}
	dst, start = box.BeginFull(dst, "ctts", version, 0)
	return box.End(t.compositionOffsets.append(dst), start)
}

func (t *sampleTable) appendSync(dst []byte, always bool) []byte {
	if !t.someNotSync && !always {
		return dst
	}
	dst, start := box.BeginFull(dst, "stss", 0, 0)
	if t.someNotSync {
		return box.End(appendWords(appendWords(dst, uint32(len(t.sync))), t.sync...), start)
	}
	dst = appendWords(dst, uint32(len(t.sizes)))
	for i := range uint32(len(t.sizes)) {
		dst = appendWords(dst, i+1)
	}
	return box.End(dst, start)
}

func (t *sampleTable) appendChunkSizes(dst []byte) []byte {
	dst, start := box.BeginFull(dst, "stsc", 0, 0)
	countAt := len(dst)
	dst = appendWords(dst, 0)
	var count uint32
	var previous chunk
	for i, c := range t.chunks {
		if c.samples != previous.samples || c.entry != previous.entry {
			dst, previous = appendWords(dst, uint32(i+1), c.samples, c.entry), c
			count++
		}
	}
	binary.BigEndian.PutUint32(dst[countAt:], count)
	return box.End(dst, start)
}

func (t *sampleTable) appendSizes(dst []byte) []byte {
	dst, start := box.BeginFull(dst, "stsz", 0, 0)
	switch p := t.packing; {
	case t.frames > 0 && p.Frames == 1:
		return box.End(appendWords(dst, p.Bytes, uint32(t.frames)), start)
	case t.frames > 0: // The sample entry tells the sizes.
		return box.End(appendWords(dst, 1, uint32(t.frames)), start)
	}
	count := uint32(len(t.sizes))
	// A common size of 0 means that a list follows; one of 1 is QuickTime's mark of raw audio.
	if count > 0 && t.sizes[0] > 1 && slices.Min(t.sizes) == slices.Max(t.sizes) {
		return box.End(appendWords(dst, t.sizes[0], count), start)
	}
	return box.End(appendWords(appendWords(dst, 0, count), t.sizes...), start)
}

func (t *sampleTable) appendChunkOffsets(dst []byte, shift int64) []byte {
	name, wide := "stco", len(t.chunks) > 0 && t.chunks[len(t.chunks)-1].offset+shift > math.MaxUint32
	if wide {
		name = "co64"
	}
	dst, start := box.BeginFull(dst, name, 0, 0)
	dst = appendWords(dst, uint32(len(t.chunks)))
	for _, c := range t.chunks {
		if wide {
			dst = binary.BigEndian.AppendUint64(dst, uint64(c.offset+shift))
		} else {
			dst = appendWords(dst, uint32(c.offset+shift))
		}
	}
	return box.End(dst, start)
}
