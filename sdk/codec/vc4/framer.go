package vc4

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/base/startcode"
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
// it checks the table against their signalling, which delays each unit by up to
// two packets, and goes by the signalling once the two disagree. If the units are
// then still open to doubt, it warns of that once ([sdk.Warning.Guess]).
type Framer struct {
	syntax  vc4syntax.Syntax
	warn    sdk.WarnFunc
	maxSize int
	guide   guide

	buf     []byte
	base    int64 // position of buf[0]
	start   int64 // of the next unit, with what is skipped before it
	scanned int64 // where the search for start codes goes on
	cut     bool
	err     error

	packets  queue.Ring[packet] // those that no start code has reached yet
	packet   packet             // the one in which the last start code lies
	open     segment            // the last, whose end is not yet known
	isOpen   bool
	segments queue.Ring[segment]

	// The first taken segments belong to the next unit, and sum up to facts.
	taken int
	facts unitFacts

	parts    []sdk.Part
	sequence []byte // in force for the parser, which reads ahead of config
	config   []byte
	// warned says that a fault of the parser has been reported, and guessed that
	// a doubt about the units has, since the last Cut.
	warned, guessed bool
}

// packet is what a PES packet's signalling says.
type packet struct {
	start               int64
	timed, randomAccess bool
}

type segment struct {
	sdk.SegmentHeader
	start, end int64
	suffix     byte
	packet     packet
	leads      bool // it is the first to start in its packet
}

// stamped reports whether s is the first to start in a packet with a timestamp.
func (s *segment) stamped() bool { return s.leads && s.packet.timed }

func (s *segment) aligned() bool { return s.start == s.packet.start }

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
func (f *Framer) SetFieldMode(mode sdk.FieldMode) { f.guide.fields = mode }

// Mark says that a PES packet starts at the next byte written, whether it has a
// timestamp, and whether a random_access_indicator announced it.
func (f *Framer) Mark(timed, randomAccess bool) {
	f.guide.active = f.syntax.Assumed()
	f.packets.Push(packet{start: f.written(), timed: timed, randomAccess: randomAccess})
}

// Write implements [codec.Framer].
func (f *Framer) Write(p []byte) {
	if len(f.buf)+len(p) > cap(f.buf) {
		live := f.buf[f.start-f.base:]
		room := f.buf[:0]
		// Several times the need, so that few bytes are ever moved.
		if need := len(live) + len(p); cap(room) < 2*need {
			room = make([]byte, 0, max(min(4*need, need+f.maxSize), 64<<10))
		}
		f.buf, f.base = append(room, live...), f.start
	}
	f.buf = append(f.buf, p...)
}

// Cut implements [codec.Framer].
func (f *Framer) Cut() { f.cut, f.guessed = true, false }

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
		f.err = f.checkSize(f.pending())
		return false, f.err
	}
	// There is no start code. Junk is reported in long runs, but not hoarded.
	junk := int(f.scanned - f.start)
	if junk < framing.MaxSkip && (!f.cut || junk == 0) {
		if f.cut {
			f.guide.interrupt()
		}
		f.cut = false
		return false, nil
	}
	*u = codec.Unit{Start: f.start, Anchor: f.start, Size: junk, Skipped: junk}
	f.start = f.scanned
	return true, nil
}

func (f *Framer) written() int64 { return f.base + int64(len(f.buf)) }

func (f *Framer) bytes(start, end int64) []byte { return f.buf[start-f.base : end-f.base] }

// pending returns the size of the largest run that is known to be within a unit.
func (f *Framer) pending() (size int64) {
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

// scan lists the segments that have come to an end.
func (f *Framer) scan() {
	for {
		rest := f.buf[f.scanned-f.base:]
		n := startcode.Index(rest)
		if n < 0 || n+vc4syntax.StartCodeLen > len(rest) {
			f.scanned = max(f.scanned, f.written()-startcode.Len)
			break
		}
		at := f.scanned + int64(n)
		f.closeSegment(at)
		before := f.packet.start
		f.reach(at)
		f.open = segment{start: at, suffix: rest[n+vc4syntax.SuffixAt], packet: f.packet, leads: f.packet.start != before}
		f.isOpen, f.scanned = true, at+vc4syntax.StartCodeLen
	}
	if f.cut {
		f.closeSegment(f.written())
		f.scanned = f.written()
	}
	// Of the packets that were passed without a start code, only the last matters.
	for f.packets.Len() > 1 && f.packets.At(1).start <= f.scanned {
		f.packets.Pop()
	}
}

func (f *Framer) reach(at int64) {
	for f.packets.Len() > 0 && f.packets.At(0).start <= at {
		f.packet = f.packets.Pop()
	}
}

func (f *Framer) closeSegment(end int64) {
	if !f.isOpen {
		return
	}
	s := &f.open
	s.end, f.isOpen = end, false
	data := f.bytes(s.start, end)
	var err error
	if s.SegmentHeader, err = f.syntax.Read(data, f.sequence); err != nil && !f.warned {
		f.warned = true
		f.warn.Damagef(sdk.In(""), "the header parser cannot read a VC-4 segment, so such segments are judged by their start codes: %v", err)
	}
	if s.Kind == sdk.SegmentSequence && f.syntax.HasParser() {
		f.sequence = append(f.sequence[:0], data...)
	}
	if f.guide.active {
		f.guide.observe(s)
	}
	f.segments.Push(*s)
}

// findEnd takes segments into the next unit, and reports whether it is whole.
func (f *Framer) findEnd() bool {
	limit := f.segments.Len()
	if f.guide.active && !f.cut {
		limit = f.guide.checked(&f.segments, f.maxSize)
	}
	for ; f.taken < limit; f.taken++ {
		s := f.segments.At(f.taken)
		opens, known := f.opensUnit(s)
		if !known || opens && f.taken > 0 {
			return known
		}
		f.facts.add(&s.SegmentHeader)
	}
	return f.cut && f.taken > 0
}

// opensUnit reports whether the segment after the taken ones starts a unit, or
// that it is too early to know.
func (f *Framer) opensUnit(s *segment) (opens, known bool) {
	switch {
	case f.guide.misfit:
		return f.guide.opensUnit(&f.segments, f.taken), true
	case s.Kind != sdk.SegmentSequence && !isPicture(s.Kind):
		return false, true
	case f.facts.pictures() == 0:
		// What comes before the first header of a cut stream is a unit to skip.
		return s.Kind == sdk.SegmentSequence || !f.facts.sequence, true
	case s.Kind != sdk.SegmentField || f.facts.pictures() >= fieldsPerFrame:
		return true, true
	case f.facts.fields == 1:
		return f.guide.fields == sdk.SeparatedFields && f.takesStamp(s), true
	}
	return f.opensPair()
}

// takesStamp reports whether the timestamp of its packet is for s, which follows
// the taken segments: no picture of theirs starts in that packet.
func (f *Framer) takesStamp(s *segment) bool {
	for i := f.taken - 1; i >= 0 && f.segments.At(i).packet == s.packet; i-- {
		if isPicture(f.segments.At(i).Kind) {
			return false
		}
	}
	return s.packet.timed
}

// opensPair judges a field that follows a frame. It starts a pair if another field
// follows; alone, it completes the picture before it, as in VC-1.
func (f *Framer) opensPair() (opens, known bool) {
	for i := f.taken + 1; i < f.segments.Len(); i++ {
		if kind := f.segments.At(i).Kind; kind == sdk.SegmentSequence || isPicture(kind) {
			return kind == sdk.SegmentField, true
		}
	}
	return false, f.cut || f.segments.Len()-f.taken > maxAhead
}

// emit makes a unit of the taken segments.
func (f *Framer) emit(u *codec.Unit) {
	first, end := f.segments.At(0), f.segments.At(f.taken-1).end
	usable := f.facts.sequence || f.facts.pictures() > 0
	if f.guide.misfit {
		f.facts, usable = f.guide.judge(&f.segments, f.taken)
	}
	*u = f.facts.unit()
	u.Start, u.Size, u.Anchor, u.LastAnchor = f.start, int(end-f.start), f.anchor(), f.lastPicture()
	u.Skipped = u.Size
	if f.guide.fields == sdk.SeparatedFields && !u.Flags.Has(sdk.FieldPair) {
		u.Length = 1
	}
	if usable {
		f.audit()
		u.Data, u.Parts = f.bytes(first.start, end), f.label()
		u.Skipped = len(bytes.TrimRight(f.bytes(f.start, first.start), "\x00"))
	}
	if header := f.bytes(first.start, first.end); f.facts.sequence && !bytes.Equal(header, f.config) {
		f.config = append(f.config[:0], header...)
		u.Config = f.config
	}
	for range f.taken {
		f.segments.Pop()
	}
	f.start, f.taken, f.facts = end, 0, unitFacts{}
}

// anchor returns the unit's first byte (RP 2058-3 §6.2.4), or that of its picture
// if only the picture's packet has a timestamp for it (§6.2.8).
func (f *Framer) anchor() int64 {
	first := f.segments.At(0)
	if first.packet.timed || !f.facts.sequence {
		return first.start
	}
	for i := 1; i < f.taken; i++ {
		if s := f.segments.At(i); isPicture(s.Kind) && s.packet.timed {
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
		if s := f.segments.At(i); f.guide.opensPicture(s) {
			return s.start
		}
	}
	return 0
}

func (f *Framer) label() []sdk.Part {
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
