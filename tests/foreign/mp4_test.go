package foreign

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// box is a box of ISO/IEC 14496-12, whose children follow its fields.
type box struct {
	kind     string
	fields   []byte
	children []*box
}

func newBox(kind string, fields []byte, children ...*box) *box {
	return &box{kind, fields, slices.DeleteFunc(children, func(b *box) bool { return b == nil })}
}

// full returns a full box of version 0.
func full(kind string, fields ...[]byte) *box { return newBox(kind, cat(u32(0), cat(fields...))) }

// all returns the boxes of a kind at any depth.
func (b *box) all(kind string) (found []*box) {
	for _, c := range b.children {
		if c.kind == kind {
			found = append(found, c)
		}
		found = append(found, c.all(kind)...)
	}
	return found
}

// last returns the last of those, which is the top layer's.
func (b *box) last(kind string) *box {
	all := b.all(kind)
	return all[len(all)-1]
}

// bytes gives a box a 64-bit size if large says so.
func (b *box) bytes(large func() bool) []byte {
	body := slices.Clone(b.fields)
	for _, c := range b.children {
		body = append(body, c.bytes(large)...)
	}
	if large() {
		return cat(u32(1), []byte(b.kind), u32(0), u32(16+len(body)), body)
	}
	return cat(u32(8+len(body)), []byte(b.kind), body)
}

type layout int

const (
	perLayer layout = iota
	oneTrack
	extractors
)

// movie is a file of RP 2058-4.
type movie struct {
	*video
	layout  layout
	hasSubs bool
	tracks  []*track // the base first
}

type track struct {
	id      int
	layers  []*layer
	samples []*sample
}

// sample has the times of its unit.
type sample struct {
	unit
	subs []subSample
}

type subSample struct {
	data []byte
	// word is the last field of its subs entry (RP 2058-4 §8.2.2).
	word int
}

const headerWord, userDataWord = 0, 1 << 30

func pictureWord(layer int) int { return 2<<30 | layer<<22 }

func (s *sample) bytes() (b []byte) {
	for _, sub := range s.subs {
		b = append(b, sub.data...)
	}
	return b
}

func (s *sample) add(word int, data []byte) {
	if n := len(s.subs); n > 0 && s.subs[n-1].word == word {
		s.subs[n-1].data = cat(s.subs[n-1].data, data)
		return
	}
	s.subs = append(s.subs, subSample{data, word})
}

func newMovie(v *video, l layout) *movie {
	m := &movie{video: v, layout: l, hasSubs: !v.oneIn(2)}
	base := &track{id: 1, layers: v.layers[:1]}
	for _, u := range v.layers[0].units {
		base.samples = append(base.samples, &sample{u, []subSample{{data: u.bytes()}}})
	}
	m.tracks = []*track{base}
	for i := 1; i < len(v.layers); i++ {
		t := &track{id: len(m.tracks) + 1, layers: v.layers[1 : i+1]}
		if l == perLayer {
			t.layers = v.layers[i : i+1]
		} else if l == oneTrack && i < len(v.layers)-1 {
			continue
		}
		for n := range v.layers[i].units {
			t.samples = append(t.samples, m.sample(t, n))
		}
		m.tracks = append(m.tracks, t)
	}
	return m
}

// sample puts the sequence headers first, and then the pictures (RP 2058-4 §8.2.1).
func (m *movie) sample(t *track, n int) *sample {
	top := t.layers[len(t.layers)-1]
	s := &sample{unit: top.units[n]}
	var bodies [][]segment
	for _, l := range t.layers {
		rest := l.units[n].segments
		for ; rest[0].kind == sdk.SegmentSequence || rest[0].kind == sdk.SegmentUserData; rest = rest[1:] {
			if l == top && rest[0].kind == sdk.SegmentUserData {
				s.add(userDataWord, rest[0].data)
			} else {
				s.add(headerWord, rest[0].data)
			}
		}
		bodies = append(bodies, rest)
	}
	for i, l := range t.layers {
		extracts := m.layout == extractors && l != top
		if extracts {
			s.add(pictureWord(l.id), extractor(i+1, m.tracks[l.id].samples[n], pictureWord(l.id)))
		}
		for _, seg := range bodies[i] {
			if seg.kind == sdk.SegmentUserData {
				s.add(userDataWord, seg.data)
			} else if !extracts {
				s.add(pictureWord(l.id), seg.data)
			}
		}
	}
	return s
}

// extractor points at a sub-sample of the same decoding time (RP 2058-4 §8.2.3).
func extractor(reference int, target *sample, word int) []byte {
	offset := 0
	for _, sub := range target.subs {
		if sub.word == word {
			return cat(bytesOf(0, 0, 1, 0x20, reference, 0), u32(offset), u32(len(sub.data)))
		}
		offset += len(sub.data)
	}
	panic("the sample has no such sub-sample")
}

const mediaOffset = 32 // of the first sample, after ftyp and the header of mdat

// boxes returns the top-level boxes as the children of one.
func (m *movie) boxes() *box {
	identity := cat(u32(1<<16), make([]byte, 12), u32(1<<16), make([]byte, 12), u32(1<<30))
	moov := newBox("moov", nil, full("mvhd", make([]byte, 8), u32(1000), u32(m.frames*40), u32(1<<16), u16(256), make([]byte, 10),
		identity, make([]byte, 24), u32(len(m.tracks)+1)))
	mdat := newBox("mdat", nil)
	for _, t := range m.tracks {
		tkhd := newBox("tkhd", cat(u32(3), make([]byte, 8), u32(t.id), u32(0), u32(m.frames*40), make([]byte, 16), identity, u32(176<<16), u32(144<<16)))
		media, edits := m.media(t, mediaOffset+len(mdat.fields))
		moov.children = append(moov.children, newBox("trak", nil, tkhd, m.references(t), edits, media))
		for _, s := range t.samples {
			mdat.fields = append(mdat.fields, s.bytes()...)
		}
	}
	moov.children = append(moov.children, m.layerTable())
	return newBox("", nil, newBox("ftyp", []byte("isom\x00\x00\x00\x00mp42vc-4")), mdat, moov)
}

// file codes the boxes. Only those in moov may be large, so that no sample moves.
func (m *movie) file(root *box) (file []byte) {
	some := m.oneIn(2)
	for _, b := range root.children {
		file = append(file, b.bytes(func() bool { return b.kind == "moov" && some && m.oneIn(3) })...)
	}
	return file
}

func (m *movie) references(t *track) *box {
	if t.id == 1 {
		return nil
	}
	tref := newBox("tref", nil, newBox("vbas", u32(1)))
	var lower []byte
	for id := 2; id < t.id; id++ {
		lower = cat(lower, u32(id))
	}
	if len(lower) == 0 {
		return tref
	}
	tref.children = append(tref.children, newBox("vdep", lower))
	if m.layout == extractors {
		for ids := range slices.Chunk(lower, pick(m.dice, len(lower), 4)) {
			tref.children = append(tref.children, newBox("vext", ids))
		}
	}
	return tref
}

// media chooses a timescale, and whether an edit or negative offsets undo the
// delay of reordering. A layer that starts late has an empty edit.
func (m *movie) media(t *track, offset int) (mdia, edts *box) {
	scale, signed := pick(m.dice, 90_000, 25, 12_800, 1000), m.oneIn(3)
	ticks := func(time int64) int { return int(time * int64(scale) / 90_000) }
	step, delay := t.layers[len(t.layers)-1].step, int64(frameTime)
	var edits, offsets, sizes, syncs, subs []byte
	if late := t.samples[0].dts - firstDTS; late > 0 {
		edits = cat(u32(int(late/90)), u32(-1), u32(1<<16))
	}
	ctts, length := newBox("ctts", u32(0)), len(t.samples)*int(step)/90
	if signed {
		ctts.fields[0], delay = 1, 0
	}
	if !signed || len(edits) > 0 {
		edits = cat(edits, u32(length), u32(ticks(delay)), u32(1<<16))
		edts = newBox("edts", nil, full("elst", u32(len(edits)/12), edits))
	}
	for i, s := range t.samples {
		offsets, sizes = cat(offsets, u32(1), u32(ticks(s.pts-s.dts-frameTime+delay))), cat(sizes, u32(len(s.bytes())))
		if s.entry {
			syncs = cat(syncs, u32(i+1))
		}
		subs = cat(subs, u32(1), u16(len(s.subs)))
		for _, sub := range s.subs {
			subs = cat(subs, u16(len(sub.data)), u16(0), u32(sub.word))
		}
	}
	count := u32(len(t.samples))
	ctts.fields = cat(ctts.fields, count, offsets)
	stbl := newBox("stbl", nil, newBox("stsd", cat(u32(0), u32(1)), m.entry(t)), full("stts", u32(1), count, u32(ticks(step))), ctts,
		full("stss", u32(len(syncs)/4), syncs), full("stsc", u32(1), u32(1), count, u32(1)), full("stsz", u32(0), count, sizes),
		full("stco", u32(1), u32(offset)))
	if m.hasSubs && t.id > 1 {
		stbl.children = append(stbl.children, full("subs", count, subs))
	}
	return newBox("mdia", nil,
		full("mdhd", make([]byte, 8), u32(scale), u32(len(t.samples)*ticks(step)), u16(0x55C4), u16(0)),
		full("hdlr", u32(0), []byte("vide"), make([]byte, 13)),
		newBox("minf", nil, newBox("vmhd", cat(u32(1), make([]byte, 8))),
			newBox("dinf", nil, newBox("dref", cat(u32(0), u32(1)), newBox("url ", u32(1)))), stbl)), edts
}

func (m *movie) entry(t *track) *box {
	visual := cat(make([]byte, 6), u16(1), make([]byte, 16), u16(176), u16(144), u32(72<<16), u32(72<<16), u32(0), u16(1),
		make([]byte, 32), u16(24), u16(-1))
	if t.id == 1 {
		config := cat(bytesOf(0x61, 0x11), make([]byte, 11), bytesOf(5, len(baseConfig)), baseConfig)
		return newBox("mp4v", visual, full("esds", bytesOf(3, len(config)+8, 0, 0, 0, 4, len(config)), config, bytesOf(6, 1, 2)))
	}
	vsbx, vbrt := newBox("vsbx", bytesOf(len(t.layers))), newBox("vbrt", bytesOf(len(t.layers)))
	for _, l := range t.layers {
		header := l.units[0].segments[0].data
		vsbx.fields = cat(vsbx.fields, bytesOf(l.id, 1<<5|2<<1), u16(len(header)), header)
		vbrt.fields = cat(vbrt.fields, u32(l.id<<24|1000), u32(1_024_000))
	}
	if m.oneIn(2) {
		vbrt = nil
	}
	return newBox("vc-4", visual, vsbx, vbrt)
}

// layerTable follows RP 2058-4 §7. It states no bit rates.
func (m *movie) layerTable() *box {
	table := newBox("ltbl", bytesOf(len(m.layers)))
	for _, l := range m.layers {
		var ids []byte
		for _, t := range m.tracks {
			if slices.Contains(t.layers, l) {
				ids = cat(ids, u32(t.id))
			}
		}
		kind := "snrs"
		if l.id == 0 {
			kind = "base"
		}
		table.children = append(table.children, full("lyri", bytesOf(l.id, l.id-1, len(ids)/4), ids, bytesOf(0), []byte(kind),
			u16(176), u16(144), u32(int(90_000/l.step)), u32(0), u32(0)))
	}
	return table
}
