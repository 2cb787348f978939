package movie

import "github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"

// layerLabels is a cursor in the boxes of an stbl or traf that say more about its samples,
// as far as SVC and VC-4 use them. [carriedLabels] reads all such boxes.
type layerLabels struct {
	// subs is the first subs box that has entries.
	subs subsCursor
	// naluMaps is the sample group scnm (ISO/IEC 14496-15 §C.3.2).
	naluMaps groupCursor
	// retimings is the sample group dtrt (ISO/IEC 14496-15 §C.4).
	retimings groupCursor
	// dependencies is the rest of sdtp (§8.6.4), a byte for each sample:
	//
	//	is_leading (2) | depends_on (2) | is_depended_on (2) | has_redundancy (2)
	dependencies []byte
}

// SubSample is a run of a sample's bytes that the subs box describes.
type SubSample struct {
	// Size is in bytes.
	Size int64
	// Priority is higher for what matters more to the decoded quality.
	Priority uint8
	// Discardable says that the sample can be decoded without it.
	Discardable bool
	// Parameters is codec_specific_parameters.
	Parameters uint32
}

// parse starts on the children of an stbl or traf box, reusing l's memory.
func (l *layerLabels) parse(children []byte) {
	*l = layerLabels{naluMaps: groupCursor{descriptions: l.naluMaps.descriptions[:0]}, retimings: groupCursor{descriptions: l.retimings.descriptions[:0]}}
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
				l.naluMaps.parse(h, body)
			case "dtrt":
				l.retimings.parse(h, body)
			}
		}
	}
}

// read adds to s what the boxes say of the next sample. table is the cursor of the sample
// table, whose group descriptions fragments use too. Outside fragments it is l itself.
func (l *layerLabels) read(s *Sample, table *layerLabels) {
	// Smooth Streaming marks every sample as a sync sample, and tells here which
	// are not.
	const dependsOnMask, dependsOnOthers = 0x30, 0x10
	if inFragment := l != table; inFragment && len(l.dependencies) > 0 {
		s.Sync = s.Sync && l.dependencies[0]&dependsOnMask != dependsOnOthers
		l.dependencies = l.dependencies[1:]
	}
	s.SubSamples = l.subs.next(s.SubSamples[:0])
	s.NALUMap = append(s.NALUMap[:0], l.naluMaps.next(&table.naluMaps)...)
	s.Retiming = append(s.Retiming[:0], l.retimings.next(&table.retimings)...)
}

// subsCursor is a cursor in a subs box (§8.7.7):
//
//	version and flags (32) | entry_count (32) | { sample_delta (32) | subsample_count (16) |
//	{ size (16, or 32 in version 1) | priority (8) | discardable (8) | parameters (32) } }
type subsCursor struct {
	// f is at the subsample_count of the next entry.
	f fieldReader
	// sizeBytes is the width of a sub-sample's size: 2 or 4.
	sizeBytes int64
	// left is how many entries are yet to be read.
	left uint32
	// sampleDelta is how far ahead the next entry's sample is: 1 for the next sample.
	sampleDelta uint32
}

func (t *subsCursor) parse(body []byte) {
	var version uint8
	t.f, version, _ = fullBox(body)
	t.sizeBytes = 2
	if version == 1 {
		t.sizeBytes = 4
	}
	t.left, t.sampleDelta = t.f.u32(), t.f.u32()
}

// next appends the sub-samples of the next sample, if it has any.
func (t *subsCursor) next(subs []SubSample) []SubSample {
	if t.left == 0 || t.f.short {
		return subs
	}
	if t.sampleDelta > 1 {
		t.sampleDelta--
		return subs
	}
	for n := t.f.uint(2); n > 0 && !t.f.short; n-- {
		subs = append(subs, SubSample{
			Size: int64(t.f.uint(t.sizeBytes)), Priority: uint8(t.f.uint(1)),
			Discardable: t.f.uint(1) != 0, Parameters: t.f.u32(),
		})
	}
	t.left--
	t.sampleDelta = t.f.u32()
	return subs
}

// groupCursor is a cursor in the sbgp box of one grouping type (§8.9.2), with the
// descriptions of the sgpd box beside it.
//
//	version and flags (32) | grouping_type (32) | in version 1: grouping_type_parameter (32) |
//	entry_count (32) | { sample_count (32) | group_description_index (32) }
//
// An index counts from 1, and 0 is no group.
type groupCursor struct {
	// members gives each sample its index.
	members      runLengths
	descriptions [][]byte
	// defaultIndex is the index of the samples that sbgp does not list.
	defaultIndex uint32
}

// parse takes an sbgp or an sgpd box.
func (g *groupCursor) parse(h iso.Header, body []byte) {
	if h.Is("sgpd") {
		g.descriptions, g.defaultIndex = GroupEntries(g.descriptions[:0], body)
		return
	}
	f, version, _ := fullBox(body)
	f.u32() // grouping_type
	if version == 1 {
		f.u32() // grouping_type_parameter
	}
	size := 8 * int64(f.u32())
	g.members = runLengths{rest: f.bytes(min(size, int64(len(f.rest))))}
}

// next returns the group description of the next sample, or nil. table is the cursor of
// the sample table.
func (g *groupCursor) next(table *groupCursor) []byte {
	index, ok := g.members.next()
	if !ok {
		index = table.defaultIndex
	}
	entries := table.descriptions
	if inFragment := g != table; inFragment && index > iso.FragmentLocal {
		index, entries = index-iso.FragmentLocal, g.descriptions
	}
	if index == 0 || int64(index) > int64(len(entries)) {
		return nil
	}
	return entries[index-1]
}

// GroupEntries appends the descriptions in the body of an sgpd box (§8.9.3), and returns
// the index of the one for samples that no sbgp box lists.
//
//	version and flags (32) | grouping_type (32) | from version 1: default_length (32) |
//	from version 2: default index (32) | entry_count (32) |
//	{ if default_length is 0: description_length (32) | description }
func GroupEntries(entries [][]byte, body []byte) (_ [][]byte, defaultIndex uint32) {
	f, version, _ := fullBox(body)
	kind := f.bytes(4)
	var defaultLength uint32
	if version >= 1 {
		defaultLength = f.u32()
	}
	if version >= 2 {
		defaultIndex = f.u32()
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
			return entries, defaultIndex
		}
		if entry := f.bytes(length); !f.short {
			entries = append(entries, entry)
		}
	}
	return entries, defaultIndex
}

// GroupDescriptions returns the sample table's sgpd box of a grouping type, and its entries.
func (t *Track) GroupDescriptions(kind string) (Box, [][]byte) {
	for b := range t.Stbl.Children() {
		if rest := b.After(fullBoxSize).Body; b.Type == "sgpd" && len(rest) >= 4 && string(rest[:4]) == kind {
			entries, _ := GroupEntries(nil, b.Body)
			return b, entries
		}
	}
	return Box{}, nil
}
