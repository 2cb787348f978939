package svcmeta

import (
	"fmt"
	"hash/maphash"
	"slices"

	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// header is the body of a scalability information statement: the first byte of a
// NAL unit, and the SVC extension of it or of its prefix unit, or else zeros.
type header [4]byte

const priorityMask = 0x3f

func (h header) kind() avc.NALType { return avc.TypeOf(h[:]) }
func (h header) priority() uint8   { return h[1] & priorityMask }
func (h header) ids() ids {
	return ids{dependency: h[2] >> 4 & 7, temporal: h[3] >> 5, quality: h[2] & 0xf}
}

// matches reports whether the stated bytes are those of h, reserved bits apart.
func (h header) matches(stated []byte) bool {
	meaningful := header{0xff, 0x7f, 0xff, 0xfc}
	for i, b := range stated {
		if (b^h[i])&meaningful[i] != 0 {
			return false
		}
	}
	return true
}

// ids are one end of a range, coded as in the svdr box (§C.2.4.2):
//
//	dependency_id 3 | temporal_id 3 | reserved 6 | quality_id 4
type ids struct{ dependency, temporal, quality uint8 }

func parseIDs(b []byte) ids { return ids{b[0] >> 5, b[0] >> 2 & 7, b[1] & 0xf} }

func (i ids) append(dst []byte) []byte { return append(dst, i.dependency<<5|i.temporal<<2, i.quality) }

func (i ids) String() string { return fmt.Sprintf("D%d T%d Q%d", i.dependency, i.temporal, i.quality) }

// extent is the size of some NAL units, in bytes.
type extent struct {
	// withLengths counts the length field before each of them.
	withLengths int
	// withoutLengths does not.
	withoutLengths int
}

func (e *extent) add(other extent) {
	e.withLengths, e.withoutLengths = e.withLengths+other.withLengths, e.withoutLengths+other.withoutLengths
}

// unit is a NAL unit, together with its prefix unit (§D.1).
type unit struct {
	header header
	extent
	// digest tells its content from that of other units. The prefix unit is left
	// out, as thinning to plain H.264 drops that alone.
	digest uint64
	// group is the scalable group that the track's map puts it in, if mapped.
	group  uint8
	mapped bool
}

func (u *unit) isSlice() bool { return u.header.kind().IsSlice() }

// item is what one statement of a sequence is about: a unit, or an aggregator or
// extractor with the items that it stands for.
type item struct {
	// structure is Aggregator or Extractor, or Empty for a unit.
	structure Type
	header    header
	// extent is as stored: it has what an aggregator refers to, but not what an
	// extractor does.
	extent
	// first and end are its range of the layout's units.
	first, end int
	children   []item
}

// Layout is how a sample of the video is stored. It holds none of its bytes. The
// zero value is that of an empty sample.
type Layout struct {
	units []unit
	items []item
	// stored says that the layout is of a sample in an MP4 track. There a unit that is not
	// mapped is in no scalable group, while elsewhere its group is just not known.
	stored bool
	// open are the aggregators and extractors that are being filled, outermost first.
	open []item
	// prefix is a prefix unit that waits for its slice, if its extent is not zero.
	prefix unit
}

var digestSeed = maphash.MakeSeed()

// Reset makes l empty again.
func (l *Layout) Reset() { *l = Layout{units: l.units[:0], items: l.items[:0], open: l.open[:0]} }

// Len returns the number of NAL units, where a prefix unit and its slice are one.
func (l *Layout) Len() int { return len(l.units) }

// AddSample adds the NAL units of one layer, each behind a 4-byte length.
func (l *Layout) AddSample(data []byte) {
	for nal := range avc.NALs(data) {
		l.AddNAL(nal, avc.LengthSize)
	}
}

// AddNAL adds a NAL unit that is neither empty nor an aggregator or extractor.
func (l *Layout) AddNAL(nal []byte, lengthSize int) {
	u := unit{header: header{nal[0]}, extent: extent{lengthSize + len(nal), len(nal)}, digest: maphash.Bytes(digestSeed, nal)}
	prefix := l.prefix
	l.prefix = unit{}
	switch avc.TypeOf(nal) {
	case avc.TypePrefix:
		copy(u.header[:], nal)
		l.prefix = u
		return
	case avc.TypeSliceExtension:
		copy(u.header[:], nal)
	case avc.TypeSlice, avc.TypeIDR, avc.TypeFiller:
		copy(u.header[1:], prefix.header[1:])
		u.add(prefix.extent)
	}
	l.units = append(l.units, u)
	l.addItem(item{header: u.header, extent: u.extent, first: len(l.units) - 1, end: len(l.units)})
}

// Open starts an aggregator or an extractor, as kind says. What is added up to
// Close is what it stands for. size counts its bytes in the sample.
func (l *Layout) Open(kind Type, nal []byte, size, lengthSize int) {
	it := item{structure: kind, extent: extent{size, size - lengthSize}, first: len(l.units)}
	copy(it.header[:], nal)
	l.open = append(l.open, it)
}

// Close ends what Open has started.
func (l *Layout) Close() {
	it := l.open[len(l.open)-1]
	it.end, l.open = len(l.units), l.open[:len(l.open)-1]
	l.addItem(it)
}

func (l *Layout) addItem(it item) {
	list := &l.items
	if n := len(l.open); n > 0 {
		list = &l.open[n-1].children
	}
	*list = append(*list, it)
}

// SetGroups says that l is of a track's sample, and gives its scnm map (§C.3.2),
// which may be nil.
func (l *Layout) SetGroups(groupIDs []uint8) {
	if l.stored = true; len(groupIDs) != len(l.items) {
		return
	}
	for i, it := range l.items {
		for u := it.first; u < it.end; u++ {
			l.units[u].group, l.units[u].mapped = groupIDs[i], true
		}
	}
}

// storesAlike reports whether a tree of statements means the same in both layouts.
func (l *Layout) storesAlike(other *Layout) bool {
	isFlat := func(l *Layout) bool {
		return !slices.ContainsFunc(l.items, func(it item) bool { return it.structure != Empty })
	}
	return isFlat(l) && isFlat(other) && slices.EqualFunc(l.units, other.units, func(a, b unit) bool {
		return a.digest == b.digest && a.header == b.header && a.extent == b.extent
	})
}

// absent is the position of a unit that a layout lacks.
const absent = -1

// positionsIn returns where each of l's units is in another layout.
func (l *Layout) positionsIn(other *Layout) []int {
	free := make(map[uint64][]int, len(other.units))
	for i, u := range other.units {
		free[u.digest] = append(free[u.digest], i)
	}
	positions := make([]int, len(l.units))
	for i, u := range l.units {
		if positions[i] = absent; len(free[u.digest]) > 0 {
			positions[i], free[u.digest] = free[u.digest][0], free[u.digest][1:]
		}
	}
	return positions
}

func extentOf(items []item) (sum extent) {
	for _, it := range items {
		sum.add(it.extent)
	}
	return sum
}

// idSpan is the range of the ids of some slices.
type idSpan struct {
	minPriority, maxPriority uint8
	// low has the lowest dependency id, and the lowest temporal and quality ids within that
	// dependency layer (§C.2.4.1).
	low ids
	// high has the highest, likewise.
	high ids
}

// idSpanOf returns the range of the ids of the slices among units, or false if there are none.
func idSpanOf(units []unit) (s idSpan, ok bool) {
	for i := range units {
		if !units[i].isSlice() {
			continue
		}
		priority, of := units[i].header.priority(), units[i].header.ids()
		if !ok {
			s, ok = idSpan{priority, priority, of, of}, true
		}
		s.minPriority, s.maxPriority = min(s.minPriority, priority), max(s.maxPriority, priority)
		if of.dependency < s.low.dependency {
			s.low = of
		} else if of.dependency == s.low.dependency {
			s.low.temporal, s.low.quality = min(s.low.temporal, of.temporal), min(s.low.quality, of.quality)
		}
		if of.dependency > s.high.dependency {
			s.high = of
		} else if of.dependency == s.high.dependency {
			s.high.temporal, s.high.quality = max(s.high.temporal, of.temporal), max(s.high.quality, of.quality)
		}
	}
	return s, ok
}
