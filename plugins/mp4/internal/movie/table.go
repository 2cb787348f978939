package movie

import (
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
)

// table walks the sample tables of a track where they lie (§8.6, §8.7). It is a
// value: a copy walks on from the same place.
type table struct {
	count, next int64

	durations, offsets runs
	// Without stss, all samples are sync samples. QuickTime lists the starts of
	// open groups of pictures apart, in stps.
	syncs, partialSyncs numbers
	allSync             bool

	sizes     []byte
	sizeBits  int64
	fixedSize uint32
	// packing is set for sound whose audio frames are gathered.
	packing opaque.Packing

	chunkOffsets []byte
	offsetSize   int
	chunkRuns    []byte // what is left of stsc
	chunk        uint32 // the number of the current chunk, from 1
	perChunk     uint32
	leftInChunk  uint32
	entry        uint32
	offset       int64

	labels labels
}

// runs is a table of pairs: a count of samples, and their value.
type runs struct {
	rest        []byte
	left, value uint32
}

// next returns the value of the next sample, or false past the table's end.
func (r *runs) next() (uint32, bool) {
	for r.left == 0 {
		if len(r.rest) < 8 {
			return 0, false
		}
		r.left, r.value, r.rest = be.Uint32(r.rest), be.Uint32(r.rest[4:]), r.rest[8:]
	}
	r.left--
	return r.value, true
}

// numbers is what is left of a table of rising sample numbers.
type numbers struct{ rest []byte }

// has reports whether a number is listed, and passes all up to it.
func (n *numbers) has(number int64) (listed bool) {
	for len(n.rest) > 0 && int64(be.Uint32(n.rest)) <= number {
		listed, n.rest = int64(be.Uint32(n.rest)) == number, n.rest[4:]
	}
	return listed
}

func (m *Movie) parseTable(stbl Box, packing opaque.Packing) (t table, err error) {
	chunks, offsetSize := stbl.Find("stco"), 4
	if co64 := stbl.Find("co64"); co64.Exists() {
		chunks, offsetSize = co64, 8
	}
	stss := stbl.Find("stss")
	t.offsetSize, t.allSync, t.packing = offsetSize, !stss.Exists(), packing
	for _, part := range []struct {
		box  Box
		size int64
		into *[]byte
	}{
		{stbl.Find("stts"), 8, &t.durations.rest},
		{stbl.Find("ctts"), 8, &t.offsets.rest},
		{stss, 4, &t.syncs.rest},
		{stbl.Find("stps"), 4, &t.partialSyncs.rest},
		{stbl.Find("stsc"), 12, &t.chunkRuns},
		{chunks, int64(offsetSize), &t.chunkOffsets},
	} {
		f, _, _ := fullBox(part.box.Body)
		count := f.u32()
		if *part.into, _, err = m.entries(part.box, f.rest, count, 8*part.size); err != nil {
			return t, err
		}
	}
	t.labels.parse(stbl.Body)
	return t, m.parseSizes(&t, stbl)
}

// entries returns as many of a table's entries as it really holds.
func (m *Movie) entries(b Box, data []byte, count uint32, bits int64) ([]byte, int64, error) {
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

// parseSizes reads stsz or its compact form stz2 (§8.7.3).
func (m *Movie) parseSizes(t *table, stbl Box) (err error) {
	b := stbl.Find("stsz")
	if !b.Exists() {
		b = stbl.Find("stz2")
	}
	f, _, _ := fullBox(b.Body)
	size, count := f.u32(), f.u32()
	switch {
	case b.Type == "stz2":
		t.sizeBits = int64(uint8(size))
		if t.sizeBits != 4 && t.sizeBits != 8 && t.sizeBits != 16 {
			return b.Place.Errorf(sdk.ErrMalformed, "field_size is %d, not 4, 8 or 16", t.sizeBits)
		}
	case size == 0:
		t.sizeBits = 32
	default:
		t.fixedSize = size
	}
	if !b.Exists() && len(t.chunkOffsets) > 0 {
		m.warn.Damagef(stbl.Place, "the track has chunks, but no table of sample sizes")
	}
	if t.countsFrames() { // The limit is on the samples that they make.
		t.count = int64(count)
		return m.checkCount(b.Place, count/framesPerSample)
	}
	t.sizes, t.count, err = m.entries(b, f.rest, count, t.sizeBits)
	return err
}

func (t *table) size(i int64) uint32 {
	switch t.sizeBits {
	case 32:
		return be.Uint32(t.sizes[4*i:])
	case 16:
		return uint32(be.Uint16(t.sizes[2*i:]))
	case 8:
		return uint32(t.sizes[i])
	case 4:
		return uint32(t.sizes[i/2]>>(4-4*(i%2))) & 0xF
	}
	return t.fixedSize
}

func (t *table) chunkOffset(b []byte) int64 {
	if t.offsetSize == 8 {
		return int64(min(be.Uint64(b), iso.ToTheEnd))
	}
	return int64(be.Uint32(b))
}

// nextChunk moves to the next chunk that has samples, if there is one.
func (t *table) nextChunk() bool {
	for len(t.chunkOffsets) > 0 {
		t.offset, t.chunkOffsets = t.chunkOffset(t.chunkOffsets), t.chunkOffsets[t.offsetSize:]
		t.chunk++
		for len(t.chunkRuns) > 0 && be.Uint32(t.chunkRuns) <= t.chunk {
			t.perChunk, t.entry = be.Uint32(t.chunkRuns[4:]), be.Uint32(t.chunkRuns[8:])
			t.chunkRuns = t.chunkRuns[12:]
		}
		if t.leftInChunk = t.perChunk; t.leftInChunk > 0 {
			return true
		}
	}
	return false
}

// read fills in the next sample, apart from its times, and returns its
// composition offset. It reports false at the end of the table or of its chunks.
func (t *table) read(s *Sample) (offset int32, ok bool) {
	if t.next == t.count || (t.leftInChunk == 0 && !t.nextChunk()) {
		return 0, false
	}
	if t.countsFrames() {
		t.readFrames(s)
		return 0, true
	}
	s.Offset, s.Size, s.Entry = t.offset, int64(t.size(t.next)), int(t.entry)-1
	t.offset += s.Size
	t.leftInChunk--
	t.next++

	// Past the end of a short stts the last duration holds. Writers put
	// negative values in both versions of ctts.
	t.durations.next()
	s.Duration = int64(t.durations.value)
	composition, _ := t.offsets.next()

	s.Sync = t.allSync || t.syncs.has(t.next) || t.partialSyncs.has(t.next)
	t.labels.read(s, &t.labels)
	return int32(composition), true
}

// lowestIfUnordered returns the least chunk offset if the chunks do not come in
// the order of the file, and else iso.ToTheEnd.
func (t *table) lowestIfUnordered() int64 {
	lowest, last, ordered := int64(iso.ToTheEnd), int64(0), true
	for b := t.chunkOffsets; len(b) > 0; b = b[t.offsetSize:] {
		offset := t.chunkOffset(b)
		lowest, last, ordered = min(lowest, offset), offset, ordered && offset >= last
	}
	if ordered {
		return iso.ToTheEnd
	}
	return lowest
}
