package vc4

import (
	"github.com/vc4kit/vc4kit/internal/base/startcode"
	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/sdk"
)

// packet is what the container says of a PES packet.
type packet struct {
	// start is the position of its first payload byte.
	start        int64
	hasTimestamp bool
	// randomAccess says that a random_access_indicator announced it.
	randomAccess bool
}

// segment is a start code and the bytes up to the next one:
//
//	00 00 01 | suffix 8 | ...
type segment struct {
	// SegmentHeader is what the start code table, or the header parser, makes of it.
	sdk.SegmentHeader
	// start and end are positions.
	start, end int64
	suffix     byte
	// packet is the PES packet in which it starts.
	packet packet
	// firstInPacket says that no other segment starts before it in that packet.
	firstInPacket bool
}

// firstInTimedPacket reports whether s is the first to start in a packet with a timestamp.
func (s *segment) firstInTimedPacket() bool { return s.firstInPacket && s.packet.hasTimestamp }

func (s *segment) atPacketStart() bool { return s.start == s.packet.start }

// scan lists the segments that have come to an end.
func (f *Framer) scan() {
	for {
		rest := f.buf[f.scanned-f.bufStart:]
		n := startcode.Index(rest)
		if n < 0 || n+vc4syntax.StartCodeLen > len(rest) {
			f.scanned = max(f.scanned, f.written()-startcode.Len)
			break
		}
		at := f.scanned + int64(n)
		f.closeSegment(at)
		before := f.packet.start
		f.advancePacket(at)
		f.open = segment{start: at, suffix: rest[n+vc4syntax.SuffixAt], packet: f.packet, firstInPacket: f.packet.start != before}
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

// advancePacket makes f.packet the PES packet that holds a position.
func (f *Framer) advancePacket(at int64) {
	for f.packets.Len() > 0 && f.packets.At(0).start <= at {
		f.packet = f.packets.Pop()
	}
}

// closeSegment ends the open segment at a position, classifies it and queues it.
func (f *Framer) closeSegment(end int64) {
	if !f.isOpen {
		return
	}
	s := &f.open
	s.end, f.isOpen = end, false
	data := f.bytes(s.start, end)
	var err error
	if s.SegmentHeader, err = f.syntax.Read(data, f.sequence); err != nil && !f.warnedOfParser {
		f.warnedOfParser = true
		f.warn.Damagef(sdk.In(""), "the header parser cannot read a VC-4 segment, so such segments are judged by their start codes: %v", err)
	}
	if s.Kind == sdk.SegmentSequence && f.syntax.HasParser() {
		f.sequence = append(f.sequence[:0], data...)
	}
	if f.signalling.active {
		f.signalling.observe(s)
	}
	f.segments.Push(*s)
}
