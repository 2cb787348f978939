package extract

import "github.com/vc4kit/vc4kit/sdk"

// trimmer reduces a sample to ranges of its bytes, and its parts to match. The calls are
// begin, keep for each range, and finish. Bytes are copied only if the ranges have gaps
// between them.
type trimmer struct {
	source *sdk.Sample
	// start and end bound the latest unbroken run of kept bytes in source.Data.
	start, end int
	// data holds copies of the runs before that one.
	data []byte

	// parts describes the kept bytes.
	parts []sdk.Part
	// part is the index in source.Parts that partAt has reached.
	part int
	// partStart is the offset in source.Data at which that part starts.
	partStart int
	// lastPart is the index in source.Parts of the part from which the last of parts comes.
	lastPart int
}

func (t *trimmer) begin(s *sdk.Sample) {
	*t = trimmer{source: s, data: t.data[:0], parts: t.parts[:0], lastPart: -1}
}

// partAt returns the source's part that holds the byte at an offset, or nil. The offset
// must not be lower than in the call before.
func (t *trimmer) partAt(offset int) *sdk.Part {
	for ; t.part < len(t.source.Parts); t.part++ {
		p := &t.source.Parts[t.part]
		if offset < t.partStart+p.Size {
			return p
		}
		t.partStart += p.Size
	}
	return nil
}

// keep keeps a range that lies after all the earlier ones.
func (t *trimmer) keep(start, end int) {
	if start != t.end {
		t.data, t.start = append(t.data, t.source.Data[t.start:t.end]...), start
	}
	t.end = end
	for p := t.partAt(start); p != nil; p = t.partAt(start) {
		if t.lastPart != t.part {
			t.parts, t.lastPart = append(t.parts, *p), t.part
			t.parts[len(t.parts)-1].Size = 0
		}
		size := min(end, t.partStart+p.Size) - start
		t.parts[len(t.parts)-1].Size += size
		if start += size; start == end {
			break
		}
	}
}

// finish points the sample at what was kept.
func (t *trimmer) finish() {
	s := t.source
	s.Data, s.Parts = s.Data[t.start:t.end], t.parts
	if len(t.data) > 0 {
		t.data = append(t.data, s.Data...)
		s.Data = t.data
	}
	t.source = nil
}
