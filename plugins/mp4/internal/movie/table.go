package movie

import (
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
)

// sampleTable is a cursor in the boxes of stbl (§8.6, §8.7), which it reads as they are
// coded. It is a value: a copy walks on from the same sample.
//
// Each of these boxes has a version and flags (32), an entry count (32), and entries:
//
//	stts         sample_count (32) | sample_delta (32)
//	ctts         sample_count (32) | sample_offset (32)
//	stss, stps   sample_number (32), from 1
type sampleTable struct {
	// count is the number of samples, or of audio frames if countsFrames.
	count int64
	// next is how many of them have been read.
	next int64

	// durations is stts.
	durations runLengths
	// compositionOffsets is ctts.
	compositionOffsets runLengths
	// syncs is stss.
	syncs sampleNumbers
	// partialSyncs is stps, where QuickTime lists the starts of open groups of pictures.
	partialSyncs sampleNumbers
	// allSync says that there is no stss, which makes every sample a sync sample.
	allSync bool

	sizes  sampleSizes
	chunks chunkCursor
	labels layerLabels
	// packing is set for sound whose audio frames are gathered into samples.
	packing opaque.Packing
}

// runLengths is a cursor in a table whose entries give a run of samples one value:
//
//	sample count (32) | value (32)
type runLengths struct {
	// rest is the entries after the current one.
	rest []byte
	// left is how many more samples have the current value.
	left  uint32
	value uint32
}

// next returns the value of the next sample, or false past the table's end.
func (r *runLengths) next() (uint32, bool) {
	for r.left == 0 {
		if len(r.rest) < 8 {
			return 0, false
		}
		r.left, r.value, r.rest = be.Uint32(r.rest), be.Uint32(r.rest[4:]), r.rest[8:]
	}
	r.left--
	return r.value, true
}

// sampleNumbers is a cursor in a table of rising 32-bit sample numbers.
type sampleNumbers struct{ rest []byte }

// has reports whether a number is listed, and moves past it. Callers ask in rising order.
func (n *sampleNumbers) has(number int64) (listed bool) {
	for len(n.rest) > 0 && int64(be.Uint32(n.rest)) <= number {
		listed, n.rest = int64(be.Uint32(n.rest)) == number, n.rest[4:]
	}
	return listed
}

// parseTable returns a cursor at the first sample of stbl. A missing box counts as empty.
func (m *Movie) parseTable(stbl Box, packing opaque.Packing) (t sampleTable, err error) {
	chunkOffsets, offsetBytes := stbl.Find("stco"), 4
	if co64 := stbl.Find("co64"); co64.Exists() {
		chunkOffsets, offsetBytes = co64, 8
	}
	stss := stbl.Find("stss")
	t.chunks.offsetBytes, t.allSync, t.packing = offsetBytes, !stss.Exists(), packing
	for _, part := range []struct {
		box        Box
		entryBytes int64
		into       *[]byte
	}{
		{stbl.Find("stts"), 8, &t.durations.rest},
		{stbl.Find("ctts"), 8, &t.compositionOffsets.rest},
		{stss, 4, &t.syncs.rest},
		{stbl.Find("stps"), 4, &t.partialSyncs.rest},
		{stbl.Find("stsc"), stscEntrySize, &t.chunks.stsc},
		{chunkOffsets, int64(offsetBytes), &t.chunks.offsets},
	} {
		f, _, _ := fullBox(part.box.Body)
		count := f.u32()
		if *part.into, _, err = m.tableEntries(part.box, f.rest, count, 8*part.entryBytes); err != nil {
			return t, err
		}
	}
	t.labels.parse(stbl.Body)
	return t, m.parseSizes(&t, stbl)
}

// tableEntries returns the bytes and the number of the entries of b, which claims count
// entries of so many bits each in data. It warns if data holds fewer.
func (m *Movie) tableEntries(b Box, data []byte, count uint32, bits int64) ([]byte, int64, error) {
	n := int64(count)
	if bits > 0 && n > 8*int64(len(data))/bits {
		n = 8 * int64(len(data)) / bits
	}
	if err := m.checkCount(b.Place, count); err != nil {
		return nil, 0, err
	}
	if n < int64(count) {
		m.warn.Damagef(b.Place, "the box holds %d of its %d entries", n, count)
	}
	return data[:(n*bits+7)/8], n, nil
}

// read fills in the next sample, apart from its DTS and PTS, and returns its composition
// offset. It reports false at the end of the table or of its chunks.
func (t *sampleTable) read(s *Sample) (compositionOffset int32, ok bool) {
	if t.next == t.count || (t.chunks.samplesLeft == 0 && !t.chunks.advance()) {
		return 0, false
	}
	if t.countsFrames() {
		t.readFrames(s)
		return 0, true
	}
	s.Size = int64(t.sizes.at(t.next))
	t.chunks.take(s, 1)
	t.next++ // It is now the sample's number as stss counts, from 1.

	// Past the end of a short stts, the last duration holds.
	t.durations.next()
	s.Duration = int64(t.durations.value)
	s.Sync = t.allSync || t.syncs.has(t.next) || t.partialSyncs.has(t.next)
	t.labels.read(s, &t.labels)

	// Only version 1 of ctts is signed, but writers put negative offsets in both.
	offset, _ := t.compositionOffsets.next()
	return int32(offset), true
}
