package vc4

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// Framer is the [codec.Framer] of one layer. A unit is a frame or a field pair
// with the sequence header before it (RP 2058-3 §5.2.1). In separated-field mode a
// field that has a timestamp starts a unit of its own.
//
// If it has only the assumed table and is told of PES packets with [Framer.Mark],
// it checks the table against their signalling, and goes by the signalling once the
// two disagree. If the units may then still be wrong, it warns of that once
// ([sdk.Warning.Guess]). The check delays the units. Each waits for a packet with a
// timestamp after the start of the next unit, and none comes before 4 such packets,
// or 16 if frames and fields are mixed. [Framer.Cut] ends the wait.
type Framer struct {
	syntax vc4syntax.Syntax
	warn   sdk.WarnFunc
	// maxSize is the most bytes that a unit may have.
	maxSize    int
	signalling signalling

	buf []byte
	// bufStart is the position of buf[0]. Positions count the bytes of the stream.
	bufStart int64
	// unitStart is the position of the next unit, including any bytes skipped before it.
	unitStart int64
	// scanned is the position at which the search for start codes continues.
	scanned int64
	// cut says that Cut has been called, and that bytes from before it may be left.
	cut bool
	// err is the error that has ended the framing.
	err error

	// packets holds the PES packets that begin after the last start code.
	packets queue.Ring[packet]
	// packet is the one in which the last start code lies.
	packet packet
	// open is the segment that this start code begins, whose end is not yet known.
	open segment
	// isOpen says that there is such a segment.
	isOpen bool
	// segments holds the whole segments that are not yet in a delivered unit.
	segments queue.Ring[segment]
	// taken is how many of the first of them are known to belong to the next unit.
	taken int
	// contents sums up the taken segments.
	contents unitContents

	// parts is the buffer for a unit's Parts.
	parts []sdk.Part
	// sequence is the last sequence header scanned, which the header parser needs.
	sequence []byte
	// config is the last sequence header of a delivered unit.
	config []byte
	// warnedOfParser says that an error of the header parser has been reported.
	warnedOfParser bool
	// warnedOfGuess says that the units have been reported as a guess since the last Cut.
	warnedOfGuess bool
}

// NewFramer returns a Framer that uses opts.HeaderParser and the start code table
// of opts.Layers, where given.
func NewFramer(opts sdk.Options) *Framer {
	return &Framer{
		syntax:  vc4syntax.New(opts),
		warn:    opts.Warn,
		maxSize: opts.Limits.OrDefault().MaxSampleSize,
		packet:  packet{start: -1},
	}
}

// SetFieldMode passes on the layer's frame_field_coding_mode (RP 2058-3 Table 8),
// against which the assumed table is checked too.
func (f *Framer) SetFieldMode(mode sdk.FieldMode) { f.signalling.fields = mode }

// Mark says that a PES packet starts at the next byte written, whether it has a
// timestamp, and whether a random_access_indicator announced it.
func (f *Framer) Mark(timed, randomAccess bool) {
	f.signalling.active = f.syntax.Assumed()
	f.packets.Push(packet{start: f.written(), hasTimestamp: timed, randomAccess: randomAccess})
}

// Write implements [codec.Framer].
func (f *Framer) Write(p []byte) {
	if len(f.buf)+len(p) > cap(f.buf) {
		live := f.buf[f.unitStart-f.bufStart:]
		room := f.buf[:0]
		// Several times the need, so that few bytes are ever moved.
		if need := len(live) + len(p); cap(room) < 2*need {
			room = make([]byte, 0, max(min(4*need, need+f.maxSize), 64<<10))
		}
		f.buf, f.bufStart = append(room, live...), f.unitStart
	}
	f.buf = append(f.buf, p...)
}

// Cut implements [codec.Framer].
func (f *Framer) Cut() { f.cut, f.warnedOfGuess = true, false }

// Describe implements [codec.Framer]. For the facts in the header, see [CompleteLayers].
func (f *Framer) Describe(_ int, s *sdk.Stream) bool {
	if f.config == nil {
		return false
	}
	s.Kind, s.Codec, s.Config = sdk.KindVideo, sdk.VC4, bytes.Clone(f.config)
	return true
}

// Next implements [codec.Framer].
func (f *Framer) Next(u *codec.Unit) (bool, error) {
	if f.err != nil {
		return false, f.err
	}
	f.scan()
	if f.findEnd() {
		f.emit(u)
		f.err = f.checkSize(int64(len(u.Data)))
		return f.err == nil, f.err
	}
	if f.taken > 0 || f.isOpen || f.segments.Len() > 0 {
		f.err = f.checkSize(f.knownSize())
		return false, f.err
	}
	// There is no start code. The bytes so far are reported as skipped at a cut, or once
	// they are many.
	junk := int(f.scanned - f.unitStart)
	if junk < framing.MaxSkip && (!f.cut || junk == 0) {
		if f.cut {
			f.signalling.interrupt()
		}
		f.cut = false
		return false, nil
	}
	*u = codec.Unit{Start: f.unitStart, Anchor: f.unitStart, Size: junk, Skipped: junk}
	f.unitStart = f.scanned
	return true, nil
}

func (f *Framer) written() int64 { return f.bufStart + int64(len(f.buf)) }

func (f *Framer) bytes(start, end int64) []byte { return f.buf[start-f.bufStart : end-f.bufStart] }

// knownSize returns a size that some unit not yet delivered is sure to reach.
func (f *Framer) knownSize() (size int64) {
	if f.taken > 0 {
		size = f.segments.At(f.taken-1).end - f.segments.At(0).start
	}
	if f.isOpen {
		size = max(size, f.scanned-f.open.start)
	}
	return size
}

func (f *Framer) checkSize(size int64) error {
	if size > int64(f.maxSize) {
		return sdk.Errorf(sdk.ErrLimit, "a VC-4 unit of at least %d bytes is over MaxSampleSize, %d", size, f.maxSize)
	}
	return nil
}

// findEnd takes segments into the next unit, and reports whether it is whole.
func (f *Framer) findEnd() bool {
	limit := f.segments.Len()
	if f.signalling.active && !f.cut {
		limit = f.signalling.decidable(&f.segments, f.maxSize)
	}
	for ; f.taken < limit; f.taken++ {
		s := f.segments.At(f.taken)
		opens, known := f.opensUnit(s)
		if !known || opens && f.taken > 0 {
			return known
		}
		f.contents.add(&s.SegmentHeader)
	}
	return f.cut && f.taken > 0
}

// opensUnit reports whether s, the segment after the taken ones, starts a unit. known is
// false if that takes more segments to tell.
func (f *Framer) opensUnit(s *segment) (opens, known bool) {
	switch {
	case f.signalling.tableFails:
		return f.signalling.opensUnit(&f.segments, f.taken), true
	case s.Kind != sdk.SegmentSequence && !isPicture(s.Kind):
		return false, true
	case f.contents.pictures() == 0:
		// Only the picture after a sequence header joins what is taken. Anything else without
		// a picture ends here, such as the slices with which a capture starts.
		return s.Kind == sdk.SegmentSequence || !f.contents.hasSequence, true
	case s.Kind != sdk.SegmentField || f.contents.pictures() >= fieldsPerFrame:
		return true, true
	case f.contents.fields == 1:
		return f.signalling.fields == sdk.SeparatedFields && f.ownsTimestamp(s), true
	}
	return f.opensPair()
}

// ownsTimestamp reports whether the packet of s has a timestamp that is meant for s, the
// segment after the taken ones. It is not if one of their pictures starts in that packet.
func (f *Framer) ownsTimestamp(s *segment) bool {
	for i := f.taken - 1; i >= 0 && f.segments.At(i).packet == s.packet; i-- {
		if isPicture(f.segments.At(i).Kind) {
			return false
		}
	}
	return s.packet.hasTimestamp
}

// opensPair judges a field that follows a frame. It starts a pair if another field
// follows; alone, it completes the picture before it, as in VC-1.
func (f *Framer) opensPair() (opens, known bool) {
	for i := f.taken + 1; i < f.segments.Len(); i++ {
		if kind := f.segments.At(i).Kind; kind == sdk.SegmentSequence || isPicture(kind) {
			return kind == sdk.SegmentField, true
		}
	}
	return false, f.cut || f.segments.Len()-f.taken > maxLookahead
}

// emit makes a unit of the taken segments. If nothing shows that they start one, as at the
// start of a capture, the unit has no data and counts them as skipped.
func (f *Framer) emit(u *codec.Unit) {
	first, end := f.segments.At(0), f.segments.At(f.taken-1).end
	usable := f.contents.hasSequence || f.contents.pictures() > 0
	if f.signalling.tableFails {
		f.contents, usable = f.signalling.inferContents(&f.segments, f.taken)
	}
	*u = f.contents.unit()
	u.Start, u.Size, u.Anchor, u.LastAnchor = f.unitStart, int(end-f.unitStart), f.anchor(), f.lastPicture()
	u.Skipped = u.Size
	if f.signalling.fields == sdk.SeparatedFields && !u.Flags.Has(sdk.FieldPair) {
		u.Length = 1
	}
	if usable {
		f.warnIfGuessed()
		u.Data, u.Parts = f.bytes(first.start, end), f.labelParts()
		// Zeros before a start code are stuffing, so nothing is lost with them.
		u.Skipped = len(bytes.TrimRight(f.bytes(f.unitStart, first.start), "\x00"))
	}
	if header := f.bytes(first.start, first.end); f.contents.hasSequence && !bytes.Equal(header, f.config) {
		f.config = append(f.config[:0], header...)
		u.Config = f.config
	}
	for range f.taken {
		f.segments.Pop()
	}
	f.unitStart, f.taken, f.contents = end, 0, unitContents{}
}

// anchor returns the unit's first byte (RP 2058-3 §6.2.4), or that of its picture
// if only the picture's packet has a timestamp for it (§6.2.8).
func (f *Framer) anchor() int64 {
	first := f.segments.At(0)
	if first.packet.hasTimestamp || !f.contents.hasSequence {
		return first.start
	}
	for i := 1; i < f.taken; i++ {
		if s := f.segments.At(i); isPicture(s.Kind) && s.packet.hasTimestamp {
			// If the next unit starts in that packet too, the timestamp is that unit's.
			if f.taken == f.segments.Len() || f.segments.At(f.taken).packet != s.packet {
				return s.start
			}
		}
	}
	return first.start
}

// lastPicture returns where the last picture of the taken segments starts, or 0.
func (f *Framer) lastPicture() int64 {
	for i := f.taken - 1; i > 0; i-- {
		if s := f.segments.At(i); f.signalling.opensPicture(s) {
			return s.start
		}
	}
	return 0
}

// labelParts returns the parts of the taken segments, which only a header parser can tell.
func (f *Framer) labelParts() []sdk.Part {
	if !f.syntax.HasParser() {
		return nil
	}
	f.parts = f.parts[:0]
	for i := range f.taken {
		s := f.segments.At(i)
		f.parts = vc4syntax.AppendPart(f.parts, &s.SegmentHeader, int(s.end-s.start))
	}
	return f.parts
}
