package movie

import "github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"

const stscEntrySize = 12

// chunkCursor finds where the samples of a table lie. A chunk is a run of samples that
// follow each other in the file (§8.7.4, §8.7.5). The entries of its boxes are:
//
//	stco, co64   chunk_offset (32 or 64)
//	stsc         first_chunk (32) | samples_per_chunk (32) | sample_description_index (32)
//
// An entry of stsc holds until the first_chunk of the next.
type chunkCursor struct {
	// offsets is the entries of stco or co64 after the current chunk's.
	offsets []byte
	// offsetBytes is the size of such an entry: 4 or 8.
	offsetBytes int
	// stsc is the entries of that box after the one in force.
	stsc []byte
	// samplesPerChunk is from the entry in force.
	samplesPerChunk uint32
	// descriptionIndex is from the entry in force, and counts from 1.
	descriptionIndex uint32

	// number is that of the current chunk, from 1.
	number uint32
	// samplesLeft is how many samples of the current chunk are yet to be read.
	samplesLeft uint32
	// offset is where the next sample starts in the input.
	offset int64
}

// advance moves to the next chunk that has samples, and reports whether there is one.
func (c *chunkCursor) advance() bool {
	for len(c.offsets) > 0 {
		c.offset, c.offsets = c.firstOffset(c.offsets), c.offsets[c.offsetBytes:]
		c.number++
		for len(c.stsc) > 0 && be.Uint32(c.stsc) <= c.number {
			c.samplesPerChunk, c.descriptionIndex = be.Uint32(c.stsc[4:]), be.Uint32(c.stsc[8:])
			c.stsc = c.stsc[stscEntrySize:]
		}
		if c.samplesLeft = c.samplesPerChunk; c.samplesLeft > 0 {
			return true
		}
	}
	return false
}

// take gives s, whose Size is set, its Offset and Entry, and moves past it. s stands for n
// of the table's samples.
func (c *chunkCursor) take(s *Sample, n uint32) {
	s.Offset, s.Entry = c.offset, int(c.descriptionIndex)-1
	c.offset += s.Size
	c.samplesLeft -= n
}

// firstOffset decodes the first of some entries of stco or co64.
func (c *chunkCursor) firstOffset(entries []byte) int64 {
	if c.offsetBytes == 8 {
		return int64(min(be.Uint64(entries), iso.ToTheEnd))
	}
	return int64(be.Uint32(entries))
}

// lowestIfUnordered returns the least chunk offset if the chunks do not come in the order
// of the file, and else iso.ToTheEnd.
func (c *chunkCursor) lowestIfUnordered() int64 {
	lowest, last, ordered := int64(iso.ToTheEnd), int64(0), true
	for b := c.offsets; len(b) > 0; b = b[c.offsetBytes:] {
		offset := c.firstOffset(b)
		lowest, last, ordered = min(lowest, offset), offset, ordered && offset >= last
	}
	if ordered {
		return iso.ToTheEnd
	}
	return lowest
}
