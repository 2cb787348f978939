package demux

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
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
	// forbiddenBit is zero in the first byte of every NAL unit.
	forbiddenBit = 0x80
	// firstInPicture is set in the byte after the header of a picture's first
	// slice, where it codes a first_mb_in_slice of 0.
	firstInPicture = 0x80
	// firstUnspecified is the lowest of the NAL types that H.264 leaves to others.
	// Those, such as aggregators, need not escape their bytes.
	firstUnspecified avc.NALType = 24
)

// startCodeSearch decides which NAL units of a track are searched for start
// codes. Slices are nearly all of a file's bytes, and a writer that leaves start
// codes in them does so from the beginning. So they are searched only at first,
// unless a start code turns up. Other units are small, and always searched.
type startCodeSearch struct {
	// entry is the sample description in use, and samples counts the samples since it came.
	entry, samples int
	// found says that the track has had a start code.
	found bool
}

func (s *startCodeSearch) beginSample(entry int) {
	if entry != s.entry {
		s.entry, s.samples = entry, 0
	}
	s.samples++
}

// holdsSeveral reports whether nal is NAL units with start codes between them.
func (s *startCodeSearch) holdsSeveral(nal []byte) bool {
	kind := avc.TypeOf(nal)
	trusted := !s.found && s.samples > searchedSamples
	if kind >= firstUnspecified || trusted && kind.IsSlice() || startcode.Index(nal) < 0 {
		return false
	}
	// Damage and unescaped user data make start codes too, but seldom good headers.
	for unit := range startcode.Units(nal) {
		if kind := avc.TypeOf(unit); unit[0]&forbiddenBit != 0 || kind == 0 || kind >= firstUnspecified {
			return false
		}
	}
	s.found = true
	return true
}

// isByteStream reports whether a sample has start codes in place of lengths. Both
// forms of start code are also possible lengths: 1, and 256 to 511.
func isByteStream(sample []byte, lengthSize int) bool {
	if bytes.HasPrefix(sample, []byte{0, 0, 0, 1}) {
		return !lengthsFill(sample, lengthSize)
	}
	if !bytes.HasPrefix(sample, []byte{0, 0, 1}) || len(sample) < startcode.Len+2 {
		return false
	}
	nal := sample[startcode.Len:]
	switch kind := avc.TypeOf(nal); {
	case nal[0]&forbiddenBit != 0:
		return false
	case kind == avc.TypeSlice || kind == avc.TypeIDR:
		// Behind a 4-byte length, this would be the forbidden bit.
		return nal[1]&firstInPicture != 0 && (lengthSize == avc.LengthSize || !lengthsFill(sample, lengthSize))
	default:
		return (kind == avc.TypeDelimiter || kind.IsParameterSet() || leadsPicture(kind)) && !lengthsFill(sample, lengthSize)
	}
}

// lengthsFill reports whether sample is whole NAL units behind lengths.
func lengthsFill(sample []byte, lengthSize int) bool {
	for ok := true; len(sample) > 0; {
		if _, sample, ok = cutNAL(sample, lengthSize); !ok {
			return false
		}
	}
	return true
}

// addByteStream adds the NAL units that start codes divide data into.
func (t *avcTrack) addByteStream(data []byte) {
	t.asStored = false
	for nal := range startcode.Units(data) {
		if len(t.units) > mostUnits {
			t.cut("it has too many start codes")
			return
		}
		t.units = append(t.units, nalUnit{data: nal, stored: max(t.stored-1, 0)})
	}
	if t.g.d.checking() {
		t.violate("start-code-in-sample", svcClause+"5.2.2", "it has start codes where NAL units need lengths")
	}
}
