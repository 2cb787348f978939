package files

import (
	"io"
	"sort"
)

// pieces reads several files as one.
type pieces struct {
	files []*io.SectionReader
	// ends has the offset in the whole at which each file ends.
	ends []int64
}

// Append makes next the rest of the input, which takes it over. Both must be able to seek.
func (in *Input) Append(next *Input) {
	if in.pieces == nil {
		in.pieces = &pieces{files: []*io.SectionReader{in.section}, ends: []int64{in.Size()}}
	}
	size := in.Size() + next.Size()
	in.pieces.files, in.pieces.ends = append(in.pieces.files, next.section), append(in.pieces.ends, size)
	in.section, in.appended = io.NewSectionReader(in.pieces, 0, size), append(in.appended, next)
}

// Seam returns the last n bytes of the input and the first n of next, or as many as they
// have. Both must be able to seek. The bytes of next start at the returned position.
func (in *Input) Seam(next *Input, n int64) (data []byte, at int, err error) {
	before, after := min(n, in.Size()), min(n, next.Size())
	data = make([]byte, before+after)
	_, err = io.ReadFull(io.MultiReader(io.NewSectionReader(in.section, in.Size()-before, before), next.Reader()), data)
	return data, int(before), withoutPath(err)
}

func (p *pieces) ReadAt(buffer []byte, offset int64) (n int, err error) {
	for i := sort.Search(len(p.ends), func(i int) bool { return p.ends[i] > offset }); n < len(buffer); i++ {
		if i == len(p.files) {
			return n, io.EOF
		}
		at := offset + int64(n)
		want := int(min(int64(len(buffer)-n), p.ends[i]-at))
		got, err := p.files[i].ReadAt(buffer[n:n+want], at-(p.ends[i]-p.files[i].Size()))
		if n += got; got < want {
			return n, err
		}
	}
	return n, nil
}
