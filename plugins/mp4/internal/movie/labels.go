package movie

import "github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"

// labels walks the boxes that say more about the samples of a sample table or a
// track fragment: sub-samples (§8.7.7) and sample groups (§8.9).
type labels struct {
	subs            subSamples
	maps, retimings grouping
	// dependencies is what is left of sdtp (§8.6.4), a byte for each sample.
	dependencies []byte
}

// SubSample is an entry of the subs box.
type SubSample struct {
	Size        int64
	Priority    uint8
	Discardable bool
	// Parameters is the word whose meaning the codec defines.
	Parameters uint32
}

// parse starts on the children of an stbl or traf box, reusing l's memory.
func (l *labels) parse(children []byte) {
	*l = labels{maps: grouping{entries: l.maps.entries[:0]}, retimings: grouping{entries: l.retimings.entries[:0]}}
	for len(children) > 0 {
		var h iso.Header
		var body []byte
		h, body, children, _ = iso.CutBox(children)
		switch {
		case h.Is("subs") && l.subs.left == 0:
			l.subs.parse(body)
		case h.Is("sdtp") && len(body) > fullBoxSize:
			l.dependencies = body[fullBoxSize:]
		case (h.Is("sbgp") || h.Is("sgpd")) && len(body) >= fullBoxSize+4:
			switch string(body[fullBoxSize : fullBoxSize+4]) {
			case "scnm":
				l.maps.parse(h, body)
			case "dtrt":
				l.retimings.parse(h, body)
			}
		}
	}
}

// read adds to the next sample. The sample table's labels are global.
func (l *labels) read(s *Sample, global *labels) {
	// Smooth Streaming marks every sample as a sync sample, and tells here which
	// are not.
	const dependsOnMask, dependsOnOthers = 0x30, 0x10
	if l != global && len(l.dependencies) > 0 {
		s.Sync = s.Sync && l.dependencies[0]&dependsOnMask != dependsOnOthers
		l.dependencies = l.dependencies[1:]
	}
	s.Subs = l.subs.next(s.Subs[:0])
	s.Map = append(s.Map[:0], l.maps.next(&global.maps)...)
	s.Retiming = append(s.Retiming[:0], l.retimings.next(&global.retimings)...)
}

// subSamples walks a subs box.
type subSamples struct {
	f        fields
	sizeSize int64
	left     uint32
	// ahead is how many samples on the next entry is.
	ahead uint32
}

func (t *subSamples) parse(body []byte) {
	var version uint8
	t.f, version, _ = fullBox(body)
	t.sizeSize = 2
	if version == 1 {
		t.sizeSize = 4
	}
	t.left, t.ahead = t.f.u32(), t.f.u32()
}

func (t *subSamples) next(subs []SubSample) []SubSample {
	if t.left == 0 || t.f.short {
		return subs
	}
	if t.ahead > 1 {
		t.ahead--
		return subs
	}
	for n := t.f.uint(2); n > 0 && !t.f.short; n-- {
		subs = append(subs, SubSample{
			Size: int64(t.f.uint(t.sizeSize)), Priority: uint8(t.f.uint(1)),
			Discardable: t.f.uint(1) != 0, Parameters: t.f.u32(),
		})
	}
	t.left--
	t.ahead = t.f.u32()
	return subs
}

// grouping is the sbgp and sgpd boxes of one grouping type.
type grouping struct {
	members runs
	entries [][]byte
	// otherwise is the index for the samples that sbgp does not list.
	otherwise uint32
}

func (g *grouping) parse(h iso.Header, body []byte) {
	if h.Is("sgpd") {
		g.entries, g.otherwise = GroupEntries(g.entries[:0], body)
		return
	}
	f, version, _ := fullBox(body)
	f.u32() // grouping_type
	if version == 1 {
		f.u32() // grouping_type_parameter
	}
	size := 8 * int64(f.u32())
	g.members = runs{rest: f.bytes(min(size, int64(len(f.rest))))}
}

// next returns the group entry of the next sample, or nil.
func (g *grouping) next(global *grouping) []byte {
	index, ok := g.members.next()
	if !ok {
		index = global.otherwise
	}
	entries := global.entries
	if g != global && index > iso.FragmentLocal {
		index, entries = index-iso.FragmentLocal, g.entries
	}
	if index == 0 || int64(index) > int64(len(entries)) {
		return nil
	}
	return entries[index-1]
}

// GroupEntries appends the entries of an sgpd box, and returns its default index.
func GroupEntries(entries [][]byte, body []byte) (_ [][]byte, otherwise uint32) {
	f, version, _ := fullBox(body)
	kind := f.bytes(4)
	var defaultLength uint32
	if version >= 1 {
		defaultLength = f.u32()
	}
	if version >= 2 {
		otherwise = f.u32()
	}
	for count := f.u32(); count > 0 && len(f.rest) > 0; count-- {
		length := int64(defaultLength)
		switch {
		case version >= 1 && length == 0:
			length = int64(f.u32())
		case version >= 1:
		// Version 0 has no lengths, but these kinds of entry have a fixed size (§10.1, §10.4,
		// §10.5) or count their items.
		case string(kind) == "roll":
			length = 2
		case string(kind) == "rap ", string(kind) == "tele":
			length = 1
		case string(kind) == "scnm" && len(f.rest) >= 2:
			length = 2 + int64(f.rest[1])
		case string(kind) == "dtrt":
			length = 1 + 4*int64(f.rest[0])
		default:
			return entries, otherwise
		}
		if entry := f.bytes(length); !f.short {
			entries = append(entries, entry)
		}
	}
	return entries, otherwise
}

// Groups returns the track's sgpd box of a grouping type, and its entries.
func (t *Track) Groups(kind string) (Box, [][]byte) {
	for b := range t.Stbl.Children() {
		if rest := b.After(fullBoxSize).Body; b.Type == "sgpd" && len(rest) >= 4 && string(rest[:4]) == kind {
			entries, _ := GroupEntries(nil, b.Body)
			return b, entries
		}
	}
	return Box{}, nil
}
