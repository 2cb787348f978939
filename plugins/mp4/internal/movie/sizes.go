package movie

import "github.com/vc4kit/vc4kit/sdk"

// sampleSizes is the stsz box or its compact form stz2 (§8.7.3). After version and flags:
//
//	stsz   sample_size (32)               | sample_count (32) | if sample_size is 0: { size (32) }
//	stz2   reserved (24) | field_size (8) | sample_count (32) | { size (field_size) }
type sampleSizes struct {
	entries []byte
	// bits is the width of an entry: 4, 8, 16 or 32, or 0 if there are none.
	bits int64
	// fixed is the size of every sample if there are no entries, in bytes.
	fixed uint32
}

// parseSizes sets t.sizes and t.count.
func (m *Movie) parseSizes(t *sampleTable, stbl Box) (err error) {
	b := stbl.Find("stsz")
	if !b.Exists() {
		b = stbl.Find("stz2")
	}
	f, _, _ := fullBox(b.Body)
	size, count := f.u32(), f.u32()
	z := &t.sizes
	switch {
	case b.Type == "stz2":
		if z.bits = int64(uint8(size)); z.bits != 4 && z.bits != 8 && z.bits != 16 {
			return b.Place.Errorf(sdk.ErrMalformed, "field_size is %d, not 4, 8 or 16", z.bits)
		}
	case size == 0:
		z.bits = 32
	default:
		z.fixed = size
	}
	if !b.Exists() && len(t.chunks.offsets) > 0 {
		m.warn.Damagef(stbl.Place, "the track has chunks, but no table of sample sizes")
	}
	if t.countsFrames() { // The limit is on the samples that the frames are gathered into.
		t.count = int64(count)
		return m.checkCount(b.Place, count/framesPerSample)
	}
	z.entries, t.count, err = m.tableEntries(b, f.rest, count, z.bits)
	return err
}

// at returns the size in bytes of sample i, counted from 0.
func (z *sampleSizes) at(i int64) uint32 {
	switch z.bits {
	case 32:
		return be.Uint32(z.entries[4*i:])
	case 16:
		return uint32(be.Uint16(z.entries[2*i:]))
	case 8:
		return uint32(z.entries[i])
	case 4:
		return uint32(z.entries[i/2]>>(4-4*(i%2))) & 0xF
	}
	return z.fixed
}
