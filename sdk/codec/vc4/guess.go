package vc4

import (
	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file decides whether units that were found without a stated table can be
// trusted. They can if
//
//   - one table explains them: a suffix opens the random access units and comes
//     nowhere else, and each unit has one frame or at most two fields; and
//   - the signalling singles that table out: the suffix of each picture has opened
//     a packet with a timestamp, or is VC-1's and has followed a sequence header.
//
// A stream of nothing but random access units shows no picture's suffix. Only the
// base's pictures can tell whether its units hide more, so that is left to the demuxer.

// warnIfGuessed warns, once, if the unit of the taken segments may be wrongly delimited.
func (f *Framer) warnIfGuessed() {
	if !f.signalling.active || f.warnedOfGuess {
		return
	}
	if why := f.guessReason(); why != "" {
		f.warnedOfGuess = true
		f.warn.Guessf(sdk.In(""), vc4syntax.GiveStartCodes, "the VC-4 pictures and random access points are a guess: %s", why)
	}
}

const notVC1 = "the start codes are not VC-1's, and "

// guessReason returns why that unit may be wrong, or "".
func (f *Framer) guessReason() string {
	sig := &f.signalling
	if !sig.tableFails {
		return f.guessReasonByTable()
	}
	switch first := f.segments.At(0); {
	case sig.unaligned:
		return notVC1 + "packets with timestamps do not start with them"
	case len(sig.openers) == 1 && !sig.hasIndicators:
		return notVC1 + "every packet with a timestamp opens with the same one"
	case len(sig.openers) > sig.mostOpeners():
		return notVC1 + "too many different ones open packets with timestamps"
	case !f.contents.hasSequence && sig.roles[first.suffix]&insidePacket == 0 && sig.fields != sdk.MixedFields:
		// A picture's suffix also comes inside packets, after a sequence header. This one has not.
		return notVC1 + "a unit that is not marked for random access may open with a sequence header"
	case !f.hasOnePicture():
		return notVC1 + "the timestamps do not show where each picture starts"
	}
	return ""
}

// guessReasonByTable is guessReason for a unit that the assumed table has delimited.
func (f *Framer) guessReasonByTable() string {
	if s := f.segments.At(0); isPicture(s.Kind) && f.signalling.roles[s.suffix]&(opensPacket|followsTableSequence) == 0 {
		return "only VC-1's table says which start code opens a picture"
	}
	return ""
}

// mostOpeners is how many suffixes start units: those of the sequence header and
// of each kind of picture.
func (sig *signalling) mostOpeners() int {
	if sig.fields == sdk.MixedFields {
		return 3
	}
	return 2
}

// hasOnePicture reports whether the unit has as many pictures as the field mode
// allows, all of one suffix, and no sequence header but at its start.
func (f *Framer) hasOnePicture() bool {
	sig := &f.signalling
	var suffix byte
	pictures := 0
	for i := range f.taken {
		switch s := f.segments.At(i); {
		case i == 0 && f.contents.hasSequence:
		case sig.roles[s.suffix]&takenForSequence != 0, sig.opensPicture(s) && pictures > 0 && s.suffix != suffix:
			return false
		case sig.opensPicture(s):
			pictures, suffix = pictures+1, s.suffix
		}
	}
	switch {
	case f.cut && f.taken == f.segments.Len() && pictures < fieldsPerFrame:
		return true // The stream is cut off inside the unit.
	case pictures == 0:
		// The suffix of its picture has not opened a packet yet.
		return f.contents.hasSequence && len(sig.openers) < sig.mostOpeners()
	case sig.fields == sdk.PairedFields:
		return pictures == fieldsPerFrame
	case sig.fields == sdk.SeparatedFields:
		return pictures <= fieldsPerFrame
	case sig.fields == sdk.MixedFields:
		return sig.hasUsualCount(suffix, pictures)
	}
	return pictures == 1
}

// hasUsualCount reports whether a suffix of mixed coding always comes once in its
// units, as a frame does, or always twice.
func (sig *signalling) hasUsualCount(suffix byte, count int) bool {
	if sig.perUnit[suffix] == 0 && count <= fieldsPerFrame {
		sig.perUnit[suffix] = uint8(count)
	}
	return int(sig.perUnit[suffix]) == count
}
