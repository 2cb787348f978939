package vc4

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// probation is how many timestamps are seen before the first unit is given.
	// Mixed coding takes longer to show both its kinds of picture.
	probation, mixedProbation = 4, 16
	// maxAhead is how many segments may wait for a judgement.
	maxAhead = 4096
)

// guide checks the assumed table against the signalling of PES packets, and
// delimits units by that signalling if the table does not fit.
type guide struct {
	active bool
	misfit bool
	fields sdk.FieldMode

	stamps    int   // timed packets in which a segment has started
	lastStamp int64 // where the last of them starts
	previous  sdk.SegmentKind
	halfDone  bool // a field waits for its partner
	// unaligned says that a timed packet has begun inside a segment.
	unaligned  bool
	oddOpeners int // until then
	// firstPictures counts the pictures up to the second timestamp.
	firstPictures int
	// owed says that the packet has a timestamp, but has shown no unit to take it.
	owed bool

	// What the signalling has shown of each suffix.
	roles     [256]role
	openers   []byte     // the suffixes that have the role opensPacket
	perUnit   [256]uint8 // how often a picture's suffix comes in a unit; 0 until seen
	indicated bool       // the stream has random access indicators
	// The suffix of the segment before, and its kind by the table.
	last     byte
	lastKind sdk.SegmentKind
	// The suffix that opened the last timed packet, and how often it has come since.
	opener  byte
	repeats int
}

type role uint8

const (
	opensPacket     role = 1 << iota // at the first byte of a timed packet
	insidePacket                     // anywhere else
	followsSequence                  // straight after what may be a sequence header
	unpaired                         // an odd number of times between timestamps
	isSequence                       // judged to open sequence headers
	followsHeader                    // straight after a sequence header of the assumed table
)

// observe takes note of each segment, ahead of the unit being built.
func (g *guide) observe(s *segment) {
	if s.leads {
		g.misfit, g.owed = g.misfit || g.owed, s.packet.timed
	}
	g.unaligned = g.unaligned || s.stamped() && !s.aligned()
	if s.stamped() && !g.unaligned && g.isOddOpener(s) {
		g.oddOpeners++
	}
	g.misfit = g.misfit || g.contradicts(s) || g.oddOpeners > 1
	if s.Kind == sdk.SegmentSequence || isPicture(s.Kind) {
		g.owed = false
		g.halfDone = s.Kind == sdk.SegmentField && !g.halfDone
	}
	if s.Kind != sdk.SegmentUserData {
		g.previous = s.Kind
	}
	if g.learn(s); g.stamps == 1 && isPicture(s.Kind) {
		g.firstPictures++
	}
}

// interrupt forgets what the last segments lead one to expect. A cut may come
// anywhere, and the stream may go on anywhere.
func (g *guide) interrupt() {
	g.owed, g.halfDone, g.repeats = false, false, 0
	g.previous, g.lastKind = sdk.SegmentUnknown, sdk.SegmentUnknown
}

func (g *guide) fieldsOnly() bool {
	return g.fields == sdk.SeparatedFields || g.fields == sdk.PairedFields
}

// contradicts reports whether s cannot be of the kind that the table gives it.
func (g *guide) contradicts(s *segment) bool {
	afterSequence := g.previous == sdk.SegmentSequence
	opensStream := g.stamps == 0 && s.stamped() && s.aligned()
	switch s.Kind {
	case sdk.SegmentSequence:
		return afterSequence || g.halfDone
	case sdk.SegmentFrame:
		return g.fieldsOnly() || g.halfDone
	case sdk.SegmentField:
		return !g.fieldsOnly() && g.fields != sdk.MixedFields
	case sdk.SegmentSlice:
		return afterSequence || opensStream
	}
	return opensStream
}

// isOddOpener reports whether s, with which a timed packet begins, does not start
// a unit by the table. Once may be chance, and packets may be aligned to slices
// (RP 2058-3 Table 5) or fields.
func (g *guide) isOddOpener(s *segment) bool {
	mixed := g.fields == sdk.MixedFields
	switch s.Kind {
	case sdk.SegmentSequence, sdk.SegmentEndOfSequence:
		return false
	case sdk.SegmentFrame, sdk.SegmentField:
		return mixed && g.previous == sdk.SegmentSequence
	case sdk.SegmentSlice:
		return g.firstPictures != 1 || g.fieldsOnly() || mixed
	}
	return true
}

func (g *guide) learn(s *segment) {
	r := &g.roles[s.suffix]
	if s.stamped() {
		if g.repeats%2 == 1 {
			g.roles[g.opener] |= unpaired
		}
		g.stamps++
		g.lastStamp, g.repeats = s.packet.start, 0
		g.indicated = g.indicated || s.packet.randomAccess
	}
	switch {
	case s.stamped() && s.aligned():
		g.opener, g.repeats = s.suffix, 1
		if *r&opensPacket == 0 {
			g.openers = append(g.openers, s.suffix)
		}
		*r |= opensPacket
	case g.stamps > 0:
		if *r |= insidePacket; g.roles[g.last]&(opensPacket|insidePacket) == opensPacket {
			*r |= followsSequence
		}
		if s.suffix == g.opener && g.repeats > 0 {
			g.repeats++
		}
	}
	if g.lastKind == sdk.SegmentSequence {
		*r |= followsHeader
	}
	g.last, g.lastKind = s.suffix, s.Kind
}

// checked returns how many segments may be judged: those of whole packets, once
// there have been enough timestamps to know whether the table fits.
func (g *guide) checked(segments *queue.Ring[segment], maxSize int) int {
	n := segments.Len()
	if n == 0 || n > maxAhead || segments.At(n-1).end-segments.At(0).start > int64(maxSize) {
		return n
	}
	if g.stamps < probation || g.fields == sdk.MixedFields && g.stamps < mixedProbation {
		return 0
	}
	for n > 0 && segments.At(n-1).start >= g.lastStamp {
		n--
	}
	return n
}

// startsUnits reports whether a suffix has been seen to start a unit.
func (g *guide) startsUnits(suffix byte) bool {
	return g.roles[suffix]&(opensPacket|followsSequence|isSequence) != 0
}

// isPictureSuffix reports whether the signalling shows a suffix to open pictures. It
// opens timed packets, and so starts units; and it comes after a sequence header,
// or is the one of two such suffixes that also comes inside packets.
func (g *guide) isPictureSuffix(suffix byte) bool {
	r := g.roles[suffix]
	if r&(opensPacket|insidePacket|isSequence) != opensPacket|insidePacket {
		return false
	}
	return r&followsSequence != 0 ||
		!g.unaligned && len(g.openers) == 2 && g.roles[g.openers[0]]&g.roles[g.openers[1]]&insidePacket == 0
}

// isFrame reports whether each segment of a suffix surely is a whole picture.
func (g *guide) isFrame(suffix byte) bool {
	return g.isPictureSuffix(suffix) && g.roles[suffix]&unpaired != 0 && (g.fields == sdk.Progressive || g.fields == sdk.InterlacedFrames)
}

// opensPicture reports whether s is taken for the start of a frame or field.
func (g *guide) opensPicture(s *segment) bool {
	if g.misfit {
		return g.roles[s.suffix]&(opensPacket|isSequence) == opensPacket
	}
	return isPicture(s.Kind)
}

// opensUnit reports whether segment i starts a unit. A timestamp belongs to the
// first unit that starts in its packet (RP 2058-3 §6.2.4), so every timed packet
// has such a start; others are found only by a suffix whose role is beyond doubt.
func (g *guide) opensUnit(segments *queue.Ring[segment], i int) bool {
	s := segments.At(i)
	if i == 0 {
		return true
	}
	first := segments.At(0)
	if g.fields == sdk.PairedFields && g.isPictureSuffix(s.suffix) {
		return countSuffix(segments, i, s.suffix) == fieldsPerFrame
	}
	if s.packet.timed && s.packet != first.packet {
		if s.aligned() || g.startsUnits(s.suffix) {
			return true
		}
		if s.leads {
			return !g.startsLater(segments, i)
		}
	}
	if g.roles[s.suffix]&(isSequence|followsSequence) == isSequence {
		return true
	}
	return g.isFrame(s.suffix) && g.holdsFrame(segments, i)
}

// countSuffix returns how many of the first n segments have a suffix.
func countSuffix(segments *queue.Ring[segment], n int, suffix byte) (count int) {
	for i := range n {
		if segments.At(i).suffix == suffix {
			count++
		}
	}
	return count
}

// startsLater reports whether a known start of a unit follows segment i in its packet.
func (g *guide) startsLater(segments *queue.Ring[segment], i int) bool {
	for i++; i < segments.Len() && !segments.At(i).leads; i++ {
		if g.startsUnits(segments.At(i).suffix) {
			return true
		}
	}
	return false
}

// holdsFrame reports whether any of the first n segments is a frame.
func (g *guide) holdsFrame(segments *queue.Ring[segment], n int) bool {
	for i := range n {
		if g.isFrame(segments.At(i).suffix) {
			return true
		}
	}
	return false
}

// judge sums up the unit of the first n segments. What comes before the first
// timestamp is of no use.
func (g *guide) judge(segments *queue.Ring[segment], n int) (facts unitFacts, usable bool) {
	first := segments.At(0)
	r := &g.roles[first.suffix]
	if !first.packet.timed && !g.startsUnits(first.suffix) {
		return facts, false
	}
	if n > 1 && g.opensSequence(first) {
		*r |= isSequence
		facts.sequence = true
	}
	// Two segments of a suffix that starts other units are the fields of a pair.
	for i := range n {
		if suffix := segments.At(i).suffix; g.roles[suffix]&isSequence == 0 && g.roles[suffix]&opensPacket != 0 {
			facts.fields++
		}
	}
	if facts.fields != fieldsPerFrame {
		facts.fields = 0
	}
	return facts, true
}

// opensSequence reports whether s, the first segment of a unit, is a sequence
// header: a random access point begins with one (RP 2058-3 §6.2.7). A program
// stream has no indicator, and some muxers set it on every packet; there the
// header is known by never coming after another segment of its unit.
func (g *guide) opensSequence(s *segment) bool {
	r := g.roles[s.suffix]
	switch {
	case r&followsSequence != 0:
		return false
	case r&isSequence != 0:
		return true
	}
	for _, other := range &g.roles {
		if other&(isSequence|followsSequence) == isSequence {
			return false
		}
	}
	if g.indicated {
		return s.packet.randomAccess
	}
	return r&insidePacket == 0
}
