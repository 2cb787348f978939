package demux

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
)

// Phones and recorders get their encoder's output as an Annex B byte stream, and
// some convert it badly. They leave a sample as it is, or replace only its first
// start code with a length, which makes one NAL unit of many:
//
//	as ISO/IEC 14496-15 has it   length A   length B   length C
//	start codes inside a unit    length A 00 00 01 B 00 00 01 C
//	a byte stream              00 00 01 A 00 00 01 B 00 00 01 C
//
// No NAL unit can hold 00 00 01 (H.264 §7.4.1), so all three are read alike.

const (
	// searchedSamples is how many samples of a sample description have their slices
	// searched for start codes, before the track is trusted.
	searchedSamples = 32
	// firstInPicture is set in the byte after the header of a picture's first
	// slice, where it codes a first_mb_in_slice of 0.
	firstInPicture = 0x80
)

// startCodeSearch decides which NAL units of a track are searched for start codes. Slices
// are nearly all of a file's bytes, and a writer that leaves start codes in them does so
// from the beginning. So they are searched only at first, unless a start code turns up or
// the file is being verified. Other units are small, and always searched.
type startCodeSearch struct {
	// entry is the index of the sample entry in use.
	entry int
	// samples counts the samples since that entry came into use.
	samples int
	// found says that the track has had a start code.
	found bool
}

// beginSample counts a sample of an entry. If checking, its slices are searched in any case.
func (s *startCodeSearch) beginSample(entry int, checking bool) {
	if entry != s.entry || checking {
		s.entry, s.samples = entry, 0
	}
	s.samples++
}

// holdsSeveral reports whether unit is NAL units with start codes between them.
func (s *startCodeSearch) holdsSeveral(x *nalCodec, unit []byte) bool {
	trusted := !s.found && s.samples > searchedSamples
	if trusted && x.Role(unit) == nal.Slice || startcode.Index(unit) < 0 {
		return false
	}
	// Damage, aggregators and unescaped user data make start codes too, but seldom good headers.
	for inner := range startcode.Units(unit) {
		if !x.Coded(inner) {
			return false
		}
	}
	s.found = true
	return true
}

// isByteStream reports whether a sample has start codes in place of lengths. Both
// forms of start code are also possible lengths: 1, and 256 to 511.
func (c *nalCodec) isByteStream(sample []byte, lengthSize int) bool {
	if bytes.HasPrefix(sample, []byte{0, 0, 0, 1}) {
		return !lengthsFill(sample, lengthSize)
	}
	if !bytes.HasPrefix(sample, []byte{0, 0, 1}) || len(sample) < startcode.Len+c.baseHeaderSize+1 {
		return false
	}
	unit := sample[startcode.Len:]
	switch role := c.Role(unit); {
	case !c.Coded(unit):
		return false
	case role == nal.Slice:
		// Were the first four bytes a length, the bit firstInPicture would open a NAL unit
		// header. In H.264, whose header has one byte, it would be forbidden_zero_bit.
		cannotBeLength := lengthSize == nal.LengthSize && c.baseHeaderSize == 1
		return unit[c.baseHeaderSize]&firstInPicture != 0 && (cannotBeLength || !lengthsFill(sample, lengthSize))
	default:
		return role.Leads() && !lengthsFill(sample, lengthSize)
	}
}

// lengthsFill reports whether sample is whole NAL units behind lengths.
func lengthsFill(sample []byte, lengthSize int) bool {
	for len(sample) > 0 {
		var ok bool
		if _, sample, ok = box.CutNAL(sample, lengthSize); !ok {
			return false
		}
	}
	return true
}

// addByteStream adds the NAL units that start codes divide data into.
func (t *nalTrack) addByteStream(data []byte) {
	t.asStored = false
	for unit := range startcode.Units(data) {
		if len(t.units) > maxNALUnits {
			t.abandonRest("it has too many start codes")
			return
		}
		t.units = append(t.units, nalUnit{data: unit, mapIndex: max(t.storedUnits-1, 0)})
	}
	if t.checking() {
		t.violate("start-code-in-sample", svcClause+"5.2.2", "it has start codes where NAL units need lengths")
	}
}
