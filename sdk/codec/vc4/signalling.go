package vc4

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// The project lacks the VC-4 bitstream standard. So unless the user gives a table of start
// codes, it assumes that of VC-1, which may be wrong. In a transport or program stream the
// PES packets are a second witness, since RP 2058-3 lays down that
//
//   - a timestamp belongs to the first unit that starts in its packet (§6.2.4), and
//   - a random access point begins with a sequence header (§6.2.7).
//
// The code here watches each segment a little ahead of the unit being built, and does two
// things. It checks whether the assumed table fits those rules. And it records where each
// start code suffix has appeared, from which it infers what the suffix means. As long as the
// table fits, the table delimits the units. From the first contradiction on, the inferred
// meanings do. guess.go decides whether the result is certain enough to go without a warning.
//
// A timed packet is a PES packet with a timestamp.

const (
	// minTimestamps is how many timed packets are watched before the first unit is delivered.
	minTimestamps = 4
	// minTimestampsMixed is the same for a mix of frames and fields, which takes longer to
	// show both kinds of picture.
	minTimestampsMixed = 16
	// maxLookahead is how many segments may wait for a decision.
	maxLookahead = 4096
)

// signalling is what the PES packets have shown about the start codes.
type signalling struct {
	// active says that the table is only assumed, and that PES packets are being marked.
	active bool
	// fields is the layer's field mode, as the container gives it.
	fields sdk.FieldMode
	// timestamps counts the timed packets in which a segment has started.
	timestamps int
	// lastTimedPacket is the position at which the last of them starts.
	lastTimedPacket int64
	// unaligned says that some timed packet has begun within a segment.
	unaligned bool

	tableCheck
	suffixEvidence
}

// tableCheck is the state of the check whether the assumed table fits the packets.
type tableCheck struct {
	// tableFails says that it does not. It is never cleared.
	tableFails bool
	// lastKindButUserData is the table's kind of the last segment that was no user data.
	lastKindButUserData sdk.SegmentKind
	// awaitsSecondField says that by the table the last picture was a first field.
	awaitsSecondField bool
	// awaitsUnitStart says that the current packet is timed, and by the table has had no
	// sequence header or picture that the timestamp could belong to.
	awaitsUnitStart bool
	// unlikelyOpeners counts the timed packets that begin with a segment which by the table starts
	// no unit. The count stops once a packet is unaligned.
	unlikelyOpeners int
	// firstPictures counts the table's pictures between the first timestamp and the second.
	firstPictures int
}

// suffixEvidence is where each start code suffix has appeared, whatever the table says.
type suffixEvidence struct {
	// roles is indexed by suffix.
	roles [256]suffixRoles
	// openers lists the suffixes that have the role opensPacket.
	openers []byte
	// perUnit says how many times a picture's suffix comes in a unit, or is 0 until it has.
	perUnit [256]uint8
	// hasIndicators says that some timed packet has had a random_access_indicator.
	hasIndicators bool
	// lastSuffix is that of the last segment.
	lastSuffix byte
	// lastKind is that segment's kind by the table.
	lastKind sdk.SegmentKind
	// opener is the suffix with which the last timed packet began.
	opener byte
	// openerCount is how many times it has come from there on, or 0 if that packet began
	// within a segment.
	openerCount int
}

// suffixRoles is a set of the places in which a suffix has appeared.
type suffixRoles uint8

const (
	// opensPacket is at the first byte of a timed packet, and so at the start of a unit.
	opensPacket suffixRoles = 1 << iota
	// insidePacket is anywhere else.
	insidePacket
	// followsLikelySequence is straight after a suffix that has only ever opened packets,
	// as that of a sequence header does. It does not rest on the table.
	followsLikelySequence
	// oddCount is an odd number of times between two timestamps, which rules out field pairs.
	oddCount
	// takenForSequence is at the start of a unit whose first segment was taken for a sequence header.
	takenForSequence
	// followsTableSequence is straight after what the assumed table calls a sequence header.
	followsTableSequence
)

// observe checks the table against the next segment, and records where its suffix has appeared.
func (sig *signalling) observe(s *segment) {
	if s.firstInPacket {
		sig.tableFails, sig.awaitsUnitStart = sig.tableFails || sig.awaitsUnitStart, s.packet.hasTimestamp
	}
	sig.unaligned = sig.unaligned || s.firstInTimedPacket() && !s.atPacketStart()
	if s.firstInTimedPacket() && !sig.unaligned && sig.isUnlikelyOpener(s) {
		sig.unlikelyOpeners++
	}
	sig.tableFails = sig.tableFails || sig.contradicts(s) || sig.unlikelyOpeners > 1
	if s.Kind == sdk.SegmentSequence || isPicture(s.Kind) {
		sig.awaitsUnitStart = false
		sig.awaitsSecondField = s.Kind == sdk.SegmentField && !sig.awaitsSecondField
	}
	if s.Kind != sdk.SegmentUserData {
		sig.lastKindButUserData = s.Kind
	}
	if sig.learn(s); sig.timestamps == 1 && isPicture(s.Kind) {
		sig.firstPictures++
	}
}

// interrupt forgets what must follow the last segments. A cut may come anywhere, and the
// stream may continue anywhere.
func (sig *signalling) interrupt() {
	sig.awaitsUnitStart, sig.awaitsSecondField, sig.openerCount = false, false, 0
	sig.lastKindButUserData, sig.lastKind = sdk.SegmentUnknown, sdk.SegmentUnknown
}

func (sig *signalling) fieldsOnly() bool {
	return sig.fields == sdk.SeparatedFields || sig.fields == sdk.PairedFields
}

// contradicts reports whether s cannot be of the kind that the table gives it.
func (sig *signalling) contradicts(s *segment) bool {
	afterSequence := sig.lastKindButUserData == sdk.SegmentSequence
	opensStream := sig.timestamps == 0 && s.firstInTimedPacket() && s.atPacketStart()
	switch s.Kind {
	case sdk.SegmentSequence:
		return afterSequence || sig.awaitsSecondField
	case sdk.SegmentFrame:
		return sig.fieldsOnly() || sig.awaitsSecondField
	case sdk.SegmentField:
		return !sig.fieldsOnly() && sig.fields != sdk.MixedFields
	case sdk.SegmentSlice:
		return afterSequence || opensStream
	}
	return opensStream
}

// isUnlikelyOpener reports whether s, with which a timed packet begins, starts no unit by the table.
// That is weak evidence against the table: once may be chance, and packets may be aligned to
// slices (RP 2058-3 Table 5) or to fields.
func (sig *signalling) isUnlikelyOpener(s *segment) bool {
	mixed := sig.fields == sdk.MixedFields
	switch s.Kind {
	case sdk.SegmentSequence, sdk.SegmentEndOfSequence:
		return false
	case sdk.SegmentFrame, sdk.SegmentField:
		// A sequence header would more usually be in the packet of its picture. This counts
		// only in mixed coding, where the field mode rules out neither kind of picture.
		return mixed && sig.lastKindButUserData == sdk.SegmentSequence
	case sdk.SegmentSlice:
		// Alignment to slices is believed only of a stream of frames in which the table
		// has found one picture for the first timestamp.
		return sig.firstPictures != 1 || sig.fieldsOnly() || mixed
	}
	return true
}

// learn records the roles in which s shows its suffix.
func (sig *signalling) learn(s *segment) {
	r := &sig.roles[s.suffix]
	if s.firstInTimedPacket() {
		if sig.openerCount%2 == 1 {
			sig.roles[sig.opener] |= oddCount
		}
		sig.timestamps++
		sig.lastTimedPacket, sig.openerCount = s.packet.start, 0
		sig.hasIndicators = sig.hasIndicators || s.packet.randomAccess
	}
	switch {
	case s.firstInTimedPacket() && s.atPacketStart():
		sig.opener, sig.openerCount = s.suffix, 1
		if *r&opensPacket == 0 {
			sig.openers = append(sig.openers, s.suffix)
		}
		*r |= opensPacket
	case sig.timestamps > 0:
		if *r |= insidePacket; sig.roles[sig.lastSuffix]&(opensPacket|insidePacket) == opensPacket {
			*r |= followsLikelySequence
		}
		if s.suffix == sig.opener && sig.openerCount > 0 {
			sig.openerCount++
		}
	}
	if sig.lastKind == sdk.SegmentSequence {
		*r |= followsTableSequence
	}
	sig.lastSuffix, sig.lastKind = s.suffix, s.Kind
}

// decidable returns how many of the segments may be put into units now: those before the last
// timed packet, once there have been enough timestamps to know whether the table fits. If too
// much is waiting, it is all of them.
func (sig *signalling) decidable(segments *queue.Ring[segment], maxSize int) int {
	n := segments.Len()
	if n == 0 || n > maxLookahead || segments.At(n-1).end-segments.At(0).start > int64(maxSize) {
		return n
	}
	if sig.timestamps < minTimestamps || sig.fields == sdk.MixedFields && sig.timestamps < minTimestampsMixed {
		return 0
	}
	for n > 0 && segments.At(n-1).start >= sig.lastTimedPacket {
		n--
	}
	return n
}

// startsUnits reports whether a suffix has been seen to start a unit.
func (sig *signalling) startsUnits(suffix byte) bool {
	return sig.roles[suffix]&(opensPacket|followsLikelySequence|takenForSequence) != 0
}

// isPictureSuffix reports whether a suffix has shown that it opens pictures. It must have
// appeared both at the start of a timed packet and inside one. And it must have followed a
// sequence header, or be the only one of exactly two openers that appears inside packets.
func (sig *signalling) isPictureSuffix(suffix byte) bool {
	r := sig.roles[suffix]
	if r&(opensPacket|insidePacket|takenForSequence) != opensPacket|insidePacket {
		return false
	}
	return r&followsLikelySequence != 0 ||
		!sig.unaligned && len(sig.openers) == 2 && sig.roles[sig.openers[0]]&sig.roles[sig.openers[1]]&insidePacket == 0
}

// isFrame reports whether each segment of a suffix surely is a whole picture.
func (sig *signalling) isFrame(suffix byte) bool {
	return sig.isPictureSuffix(suffix) && sig.roles[suffix]&oddCount != 0 && (sig.fields == sdk.Progressive || sig.fields == sdk.InterlacedFrames)
}

// opensPicture reports whether s is taken for the start of a frame or field.
func (sig *signalling) opensPicture(s *segment) bool {
	if sig.tableFails {
		return sig.roles[s.suffix]&(opensPacket|takenForSequence) == opensPacket
	}
	return isPicture(s.Kind)
}

// opensUnit reports whether segment i starts a unit, once the table has failed. A timestamp
// belongs to the first unit that starts in its packet (RP 2058-3 §6.2.4), so every timed packet
// has such a start. Other starts are found only by a suffix whose meaning is certain.
func (sig *signalling) opensUnit(segments *queue.Ring[segment], i int) bool {
	s := segments.At(i)
	if i == 0 {
		return true
	}
	first := segments.At(0)
	if sig.fields == sdk.PairedFields && sig.isPictureSuffix(s.suffix) {
		return countSuffix(segments, i, s.suffix) == fieldsPerFrame
	}
	if s.packet.hasTimestamp && s.packet != first.packet {
		if s.atPacketStart() || sig.startsUnits(s.suffix) {
			return true
		}
		if s.firstInPacket {
			return !sig.startsLater(segments, i)
		}
	}
	if sig.roles[s.suffix]&(takenForSequence|followsLikelySequence) == takenForSequence {
		return true
	}
	return sig.isFrame(s.suffix) && sig.holdsFrame(segments, i)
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
func (sig *signalling) startsLater(segments *queue.Ring[segment], i int) bool {
	for i++; i < segments.Len() && !segments.At(i).firstInPacket; i++ {
		if sig.startsUnits(segments.At(i).suffix) {
			return true
		}
	}
	return false
}

// holdsFrame reports whether any of the first n segments is a frame.
func (sig *signalling) holdsFrame(segments *queue.Ring[segment], n int) bool {
	for i := range n {
		if sig.isFrame(segments.At(i).suffix) {
			return true
		}
	}
	return false
}

// inferContents sums up the unit of the first n segments, once the table has failed. It is not
// usable if nothing shows that its first segment starts a unit.
func (sig *signalling) inferContents(segments *queue.Ring[segment], n int) (contents unitContents, usable bool) {
	first := segments.At(0)
	r := &sig.roles[first.suffix]
	if !first.packet.hasTimestamp && !sig.startsUnits(first.suffix) {
		return contents, false
	}
	if n > 1 && sig.opensSequence(first) {
		*r |= takenForSequence
		contents.hasSequence = true
	}
	// Two segments of a suffix that starts other units are the fields of a pair.
	for i := range n {
		if suffix := segments.At(i).suffix; sig.roles[suffix]&takenForSequence == 0 && sig.roles[suffix]&opensPacket != 0 {
			contents.fields++
		}
	}
	if contents.fields != fieldsPerFrame {
		contents.fields = 0
	}
	return contents, true
}

// opensSequence reports whether s, the first segment of a unit, is a sequence
// header: a random access point begins with one (RP 2058-3 §6.2.7). A program
// stream has no indicator, and some muxers set it on every packet; there the
// header is known by never coming after another segment of its unit.
func (sig *signalling) opensSequence(s *segment) bool {
	r := sig.roles[s.suffix]
	switch {
	case r&followsLikelySequence != 0:
		return false
	case r&takenForSequence != 0:
		return true
	}
	for _, other := range &sig.roles {
		if other&(takenForSequence|followsLikelySequence) == takenForSequence {
			return false
		}
	}
	if sig.hasIndicators {
		return s.packet.randomAccess
	}
	return r&insidePacket == 0
}
