// Package descriptor reads and writes the descriptors of ISO/IEC 13818-1 §2.6, RP 2058-3
// §6.1 and RP 227, and maps the elements of a program to streams and back.
//
//	Element (stream_type, address, descriptors) --Resolve--> Entry, with an sdk.Stream
//	                                            <-Describe--
//
// [Resolve] parses each element's descriptors into a [Set], and identifies its codec from
// them and the stream_type (streamtype.go). It then links each enhancement layer to its base,
// mostly by hierarchy descriptors, and numbers the layers (resolve.go). A codec's definition
// reads and writes its own descriptors, but layered codecs have rules here (carriage.go).
//
// A descriptor of an element goes one of three ways. One that states facts of the stream,
// such as its size, fills in the [sdk.Stream] and is written afresh from that (facts.go).
// One about the old multiplex is dropped. Any other is kept as an [sdk.Extension]
// (extension.go). A stream whose codec has no definition is opaque, and keeps all but those
// about the old multiplex (opaque.go).
//
// A fault in a descriptor never costs the stream: what came before it still counts. The
// diagrams give widths in bits, and leave out the tag and length that open each descriptor.
package descriptor

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// The values of descriptor_tag.
const (
	TagVideo             = 0x02
	TagAudio             = 0x03
	TagHierarchy         = 0x04
	TagRegistration      = 0x05
	TagAlignment         = 0x06
	TagGrid              = 0x07
	TagCA                = 0x09
	TagLanguage          = 0x0A
	TagSystemClock       = 0x0B
	TagBufferUtilization = 0x0C
	TagMaximumBitrate    = 0x0E
	TagSmoothingBuffer   = 0x10
	TagSTD               = 0x11
	TagMPEG4Video        = 0x1B
	TagMPEG4Audio        = 0x1C
	TagAVCVideo          = 0x28
	TagAVCTiming         = 0x2A
	TagSVCExtension      = 0x30

	tagDVBVBI         = 0x45
	tagDVBTeletext    = 0x56
	tagDVBSubtitle    = 0x59
	tagMetadata       = 0x26
	tagDVBApplication = 0x6F
	tagDVBExtension   = 0x7F
	tagDVBDTS         = 0x7B
)

// The values of format_identifier.
const (
	FormatVC4  = "VC-4"
	FormatVC1  = "VC-1"
	formatHDMV = "HDMV"

	formatSize  = 4
	maxBodySize = 255
)

// Descriptor is one descriptor, not parsed.
type Descriptor = codec.Descriptor

// Set is a parsed descriptor loop. What the loop lacks is nil or zero. Of a
// repeated descriptor, the first counts.
type Set struct {
	// All is every descriptor, in order.
	All []Descriptor
	// Formats are the identifiers of the registration descriptors.
	Formats []string

	// VC4 gathers the sub-descriptors of all registration descriptors of that format.
	VC4 *Subdescriptors
	// VC1 does the same for VC-1.
	VC1       *Subdescriptors
	Hierarchy *Hierarchy
	SVC       *SVCExtension
	Grid      *Grid
	// Language is an ISO 639 code in lower case.
	Language string
	// MaxBitrate is in bits a second.
	MaxBitrate int64
	// VBVDelay says that an STD_descriptor has leak_valid_flag 0.
	VBVDelay bool
}

// Parse reads a descriptor loop, and keeps a copy of it. With an error, which
// is about the first fault, it still returns all that it could read.
func Parse(loop []byte) (Set, error) {
	var s Set
	var first error
	for loop = bytes.Clone(loop); len(loop) > 0; {
		if len(loop) < 2 || len(loop) < 2+int(loop[1]) {
			return s, cmp.Or(first, sdk.Errorf(sdk.ErrMalformed, "descriptor 0x%02X runs past the %d bytes left in its loop", loop[0], len(loop)))
		}
		end := 2 + int(loop[1])
		d := Descriptor{Tag: loop[0], Body: loop[2:end:end]}
		s.All, loop = append(s.All, d), loop[end:]
		first = cmp.Or(first, s.add(d))
	}
	return s, first
}

// Has reports whether the loop has a descriptor of the given tag.
func (s *Set) Has(tag byte) bool {
	return slices.ContainsFunc(s.All, func(d Descriptor) bool { return d.Tag == tag })
}

func (s *Set) registers(format string) bool { return slices.Contains(s.Formats, format) }

var minBodySizes = map[byte]int{
	TagRegistration: formatSize, TagHierarchy: hierarchySize, TagSVCExtension: svcExtensionSize,
	TagGrid: gridSize, TagMaximumBitrate: bitrateSize, TagSTD: 1,
}

func (s *Set) add(d Descriptor) error {
	if least := minBodySizes[d.Tag]; len(d.Body) < least {
		return sdk.Errorf(sdk.ErrMalformed, "descriptor 0x%02X has %d bytes, and needs %d", d.Tag, len(d.Body), least)
	}
	switch d.Tag {
	case TagRegistration:
		return s.addRegistration(string(d.Body[:formatSize]), d.Body[formatSize:])
	case TagHierarchy:
		s.Hierarchy = cmp.Or(s.Hierarchy, parseHierarchy(d.Body))
	case TagSVCExtension:
		s.SVC = cmp.Or(s.SVC, parseSVCExtension(d.Body))
	case TagGrid:
		s.Grid = cmp.Or(s.Grid, parseGrid(d.Body))
	case TagLanguage:
		s.Language = cmp.Or(s.Language, parseLanguage(d.Body))
	case TagMaximumBitrate:
		s.MaxBitrate = cmp.Or(s.MaxBitrate, parseMaximumBitrate(d.Body))
	case TagSTD:
		const leakValid = 0x01
		s.VBVDelay = d.Body[0]&leakValid == 0
	}
	return nil
}

// addRegistration gathers the sub-descriptors of all registration descriptors
// of one format, since RP 2058-3 §6.1.2 allows several.
func (s *Set) addRegistration(format string, rest []byte) error {
	s.Formats = append(s.Formats, format)
	switch format {
	case FormatVC4:
		s.VC4 = cmp.Or(s.VC4, new(Subdescriptors))
		return s.VC4.parse(format, rest)
	case FormatVC1:
		s.VC1 = cmp.Or(s.VC1, new(Subdescriptors))
		return s.VC1.parse(format, rest)
	}
	return nil
}

func appendRegistration(dst []byte, format string, rest []byte) []byte {
	return Descriptor{Tag: TagRegistration, Body: append([]byte(format), rest...)}.Append(dst)
}

// clamp limits v to what a field of the given bits can hold.
func clamp[T int | int64](v T, bits int) uint32 { return uint32(min(max(v, 0), 1<<bits-1)) }
