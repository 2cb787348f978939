package foreign

import (
	"bytes"
	"slices"
)

// inMovie is a fault of the samples.
func inMovie(l layout, rule, what string, spoil func(*movie)) fault {
	return fault{section: part4, rule: rule, what: what, format: "mp4", write: func(v *video) []byte {
		m := newMovie(v, l)
		spoil(m)
		return m.file(m.boxes())
	}}
}

// inBoxes is a fault of the boxes, in a file with a track for each layer.
func inBoxes(rule, what string, spoil func(root *box)) fault {
	return fault{section: part4, rule: rule, what: what, format: "mp4", write: func(v *video) []byte {
		m := newMovie(v, perLayer)
		root := m.boxes()
		spoil(root)
		return m.file(root)
	}}
}

func boxFaults() []fault {
	// set overwrites fields of the last box of a kind, counted from their end if at is negative.
	set := func(rule, what, kind string, at int, to []byte) fault {
		return inBoxes(rule, what, func(root *box) {
			b := root.last(kind)
			copy(b.fields[(at+len(b.fields))%len(b.fields):], to)
		})
	}
	hide := func(rule, kind string) fault {
		return inBoxes(rule, "no "+kind, func(root *box) { root.last(kind).kind = "free" })
	}
	repeat := func(rule, kind, parent string) fault {
		return inBoxes(rule, "two "+kind, func(root *box) { p := root.last(parent); p.children = append(p.children, root.last(kind)) })
	}
	setBase := func(rule, what string, at int, to []byte) fault {
		return inBoxes(rule, what, func(root *box) { copy(root.all("lyri")[0].fields[at:], to) })
	}
	return []fault{
		hide("file-type", "ftyp"),
		set("brand", "missing", "ftyp", -4, []byte("mp41")),
		set("base-brand", "missing", "ftyp", 0, []byte("vc-4\x00\x00\x00\x00vc-4")),
		inBoxes("one-base", "two", func(root *box) { root.last("vbas").fields = cat(u32(1), u32(9)) }),
		set("handler", "auxiliary", "hdlr", 8, []byte("auxv")),
		hide("media-header", "vmhd"),
		repeat("track-references", "tref", "trak"),
		hide("base-reference", "vbas"),
		set("base-reference", "to a VC-4 track", "vbas", 0, u32(2)),
		hide("dependency", "vdep").ofSeveral(),
		inBoxes("dependency", "on no track", func(root *box) {
			tref := root.last("tref")
			tref.children = append(tref.children, newBox("vdep", u32(77)))
		}),
		set("dependency-order", "falling", "vdep", 0, cat(u32(3), u32(2))).ofSeveral(),
		set("decoding-time", "off the base's", "stts", -4, u32(frameTime-1)),
		set("preview-flag", "set", "tkhd", 0, u32(7)),
		hide("layer-table", "ltbl"),
		repeat("layer-table", "ltbl", "moov"),
		set("layer-table", "miscounted", "ltbl", 0, bytesOf(9)),
		inBoxes("layer-count", "one too many", func(root *box) {
			table := root.last("ltbl")
			table.fields[0], table.children = table.fields[0]+1, append(table.children, root.last("lyri"))
		}),
		set("layer-listed", "under another id", "lyri", 4, bytesOf(9)),
		setBase("base-layer", "with a reference", 5, bytesOf(0)),
		setBase("base-layer", "size", 16, u16(1920)),
		setBase("layer-tracks", "of the base", 7, u32(2)),
		set("reference-layer", "above", "lyri", 5, bytesOf(9)),
		set("layer-tracks", "the base's", "lyri", 7, u32(1)),
		set("scalability", "unknown", "lyri", 12, []byte("temp")),
		set("frame-rate", "50", "lyri", -12, u32(50)),
		set("peak-rate", "too low", "lyri", -8, u32(1000)),
		set("average-rate", "too low", "lyri", -4, u32(1000)),
		set("sync-sample", "not marked", "stss", 12, u32(8)),
		set("entry-point", "marked wrongly", "stss", 12, u32(8)),
		inBoxes("one-entry", "two", func(root *box) {
			stsd := root.last("stsd")
			stsd.fields[7], stsd.children = 2, append(stsd.children, stsd.children[0])
		}),
		set("entry-size", "wider", "vc-4", 24, u16(352)),
		repeat("specific-box", "vsbx", "vc-4"),
		hide("specific-box", "vsbx"),
		set("sequence-header", "junk", "vsbx", 5, u32(0x77777777)),
		set("sequence-header", "a frame", "vsbx", 8, bytesOf(0x0D)),
		set("profile", "reserved", "vsbx", 2, bytesOf(7<<5)),
		repeat("bitrate-box", "vbrt", "vc-4"),
		set("bitrate-layers", "another layer", "vbrt", 1, bytesOf(9)),
	}
}

// topSample returns a sample of the last track. Every sixth is an entry point.
func (m *movie) topSample(n int) *sample { return m.tracks[len(m.tracks)-1].samples[n] }

func sampleFaults() (faults []fault) {
	for _, hasSubs := range []bool{false, true} {
		for _, l := range []layout{perLayer, oneTrack} {
			in := func(rule, what string, n int, spoil func(*sample)) {
				what += map[layout]string{oneTrack: ", one track"}[l] + map[bool]string{true: ", subs"}[hasSubs]
				faults = append(faults, inMovie(l, rule, what, func(m *movie) { m.hasSubs = hasSubs; spoil(m.topSample(n)) }))
			}
			in("start-code", "none", 7, func(s *sample) { s.subs[0].data = s.subs[0].data[4:] })
			in("sample-order", "header last", 6, func(s *sample) { s.subs = append(s.subs[1:], s.subs[0]) })
			in("layer-pictures", "two frames", 7, func(s *sample) { s.subs[0].data = bytes.Repeat(s.subs[0].data, 2) })
			in("layer-pictures", "no picture", 6, func(s *sample) { s.subs = s.subs[:len(s.subs)-1] })
			if hasSubs {
				in("sub-samples", "inside a segment", 6, func(s *sample) {
					s.subs[0].data, s.subs[1].data = cat(s.subs[0].data, s.subs[1].data[:9]), s.subs[1].data[9:]
				})
				in("sub-samples", "picture as user data", 7, func(s *sample) { s.subs[0].word = userDataWord })
				in("sub-samples", "another layer", 7, func(s *sample) { s.subs[0].word = pictureWord(9) })
				in("quality-id", "not in the table", 7, func(s *sample) { s.subs[0].word |= 1 << 14 })
			}
		}
	}
	extracts := func(rule, what string, spoil func(m *movie, fields []byte)) fault {
		return inMovie(extractors, rule, what, func(m *movie) { spoil(m, m.topSample(6).subs[1].data[4:]) }).ofSeveral()
	}
	return append(faults,
		inMovie(oneTrack, "sample-order", "layers falling", func(m *movie) { slices.Reverse(m.topSample(7).subs) }).ofSeveral(),
		inMovie(oneTrack, "entry-point", "one header", func(m *movie) { m.topSample(6).subs[0].data = m.top().units[6].segments[0].data }).ofSeveral(),
		extracts("extractor-range", "part of a segment", func(_ *movie, fields []byte) { fields[9]-- }),
		extracts("extractor-target", "a header", func(_ *movie, fields []byte) { copy(fields[2:], u32(0)) }),
		extracts("extractor-target", "outside", func(_ *movie, fields []byte) { fields[2] = 1 }),
		extracts("extractor-target", "no such track", func(_ *movie, fields []byte) { fields[0] = 9 }),
		extracts("extractor-target", "an extractor", func(m *movie, fields []byte) {
			copy(fields, extractor(2, m.tracks[2].samples[6], pictureWord(1))[4:])
		}),
		extracts("extractor-target", "user data", func(m *movie, _ []byte) { m.tracks[1].samples[6].subs[1].word = userDataWord }),
	)
}
