package program

import (
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

var (
	ruleDescriptor     = Rule{"descriptor-syntax", "ISO/IEC 13818-1 §2.6.1"}
	ruleStreamType     = Rule{"stream-type", "ISO/IEC 13818-1 §2.4.4.9, §2.5.4.2"}
	ruleSVCHierarchy   = Rule{"hierarchy-descriptor", "ISO/IEC 13818-1 §2.14.1"}
	ruleMPEG4Missing   = Rule{"mpeg4-descriptor-missing", "ISO/IEC 13818-1 §2.11.2.1"}
	ruleMPEG4Level     = Rule{"profile-level", "ISO/IEC 13818-1 §2.6.37"}
	ruleRegistration   = Rule{"registration-descriptor", "RP 2058-3 §6.1.2"}
	ruleSubOrder       = Rule{"sub-descriptor-order", "RP 2058-3 §6.1.2"}
	ruleProfile        = Rule{"profile-level", "RP 2058-3 §6.1.3"}
	ruleAlignmentType  = Rule{"alignment-type", "RP 2058-3 §6.1.4"}
	ruleBufferSize     = Rule{"buffer-size", "RP 2058-3 §6.1.5"}
	ruleScalability    = Rule{"scalability-extension", "RP 2058-3 §6.1.6"}
	ruleGOP            = Rule{"gop-length", "RP 2058-3 §6.1.6"}
	ruleHierarchy      = Rule{"hierarchy-descriptor", "RP 2058-3 §6.1.7, §7.1"}
	ruleOtherCodec     = Rule{"foreign-descriptor", "RP 2058-3 §6.1.8"}
	ruleLeakMethod     = Rule{"leak-method", "RP 2058-3 §6.3.4"}
	foreignDescriptors = []byte{
		descriptor.TagVideo, descriptor.TagAudio, descriptor.TagAlignment, descriptor.TagMPEG4Video,
		descriptor.TagMPEG4Audio, descriptor.TagAVCVideo, descriptor.TagAVCTiming, descriptor.TagSVCExtension,
	}
)

// entryCheck checks one entry of a map.
type entryCheck struct {
	*descriptor.Entry
	track  *Track
	all    []descriptor.Entry
	offset int64
}

// CheckMap reports what is wrong with the map at offset, whose entries have the
// given tracks.
func (p *Program) CheckMap(offset int64, entries []descriptor.Entry, tracks []*Track) {
	for i := range entries {
		c := entryCheck{&entries[i], tracks[i], entries, offset}
		if c.Err != nil {
			p.Warn.Notef(sdk.At(offset, c.Source()), "part of the stream's descriptors is ignored: %v", c.Err)
			c.violate(ruleDescriptor, "%v", c.Err)
		}
		switch {
		case !p.Checking:
		case c.hasWrongType():
			c.violate(ruleStreamType, "stream_type 0x%02X is that of %s, and the stream holds %s", c.Type, c.Stream.Codec, c.track.declared.Codec)
		case c.Stream.Codec == sdk.VC4:
			c.checkVC4()
		case c.Type == descriptor.TypeMPEG4Video:
			c.checkMPEG4Video()
		case c.Type == descriptor.TypeLATM && !c.Set.Has(descriptor.TagMPEG4Audio):
			c.violate(ruleMPEG4Missing, "stream_type 0x11 has no MPEG-4 audio descriptor")
		case c.Type == descriptor.TypeVC4 && len(c.Set.Formats) == 0:
			c.violate(ruleRegistration, "stream_type is 0xEB, with no registration descriptor")
		case c.Type == descriptor.TypeSVC && c.Set.Hierarchy == nil && c.countSVC() > 1:
			c.violate(ruleSVCHierarchy, "one of several SVC layers has no hierarchy descriptor")
		}
	}
}

func (c *entryCheck) violate(rule Rule, format string, args ...any) {
	c.track.p.Violate(rule, c.track, c.offset, "%s: %s", c.Source(), fmt.Sprintf(format, args...))
}

// hasWrongType reports whether the payload has shown another codec than stream_type names.
// The private types name none, as far as the standard goes.
func (c *entryCheck) hasWrongType() bool {
	const privateData, firstUserPrivate = 0x06, 0x80 // Table 2-29
	return c.track.misdeclared != "" && c.track.misdeclared == c.Stream.Codec && c.Type != privateData && c.Type < firstUserPrivate
}

func (c *entryCheck) countSVC() (n int) {
	for i := range c.all {
		if c.all[i].Type == descriptor.TypeSVC {
			n++
		}
	}
	return n
}

func (c *entryCheck) checkMPEG4Video() {
	i := slices.IndexFunc(c.Set.All, func(d descriptor.Descriptor) bool { return d.Tag == descriptor.TagMPEG4Video && len(d.Body) > 0 })
	if i < 0 {
		c.violate(ruleMPEG4Missing, "stream_type 0x10 has no MPEG-4 video descriptor")
		return
	}
	// Only the first map is about the headers by which the stream is described.
	id := c.track.ID()
	if id == sdk.SystemStream || c.track.checks.levelCompared {
		return
	}
	c.track.checks.levelCompared = true
	if signalled, coded := int(c.Set.All[i].Body[0]), c.track.p.streams[id].Profile; coded != 0 && coded != signalled {
		c.violate(ruleMPEG4Level, "profile and level 0x%02X are signalled, and the stream has 0x%02X", signalled, coded)
	}
}

func (c *entryCheck) checkVC4() {
	c.checkHierarchy()
	for _, tag := range foreignDescriptors {
		if c.Set.Has(tag) {
			c.violate(ruleOtherCodec, "descriptor 0x%02X is not for VC-4 streams", tag)
		}
	}
	if c.Set.VBVDelay && c.StreamID == 0 {
		c.violate(ruleLeakMethod, "the STD descriptor has leak_valid_flag 0")
	}
	sub := c.Set.VC4
	if sub == nil {
		c.violate(ruleRegistration, "the stream's own descriptor loop has no VC-4 registration")
		return
	}
	registrations := len(slices.DeleteFunc(slices.Clone(c.Set.Formats), func(f string) bool { return f != descriptor.FormatVC4 }))
	if registrations == 1 && (!slices.IsSorted(sub.Tags) || len(slices.Compact(slices.Clone(sub.Tags))) < len(sub.Tags)) {
		c.violate(ruleSubOrder, "the sub-descriptor tags % X do not rise", sub.Tags)
	}
	alignment := descriptor.AlignmentVC4(sub.Alignment)
	c.track.checks.alignment = alignment
	if sub.HasAlignment && (alignment < descriptor.AlignVC4SliceOrUnit || alignment > descriptor.AlignVC4Field) {
		c.violate(ruleAlignmentType, "alignment_type %d is reserved", alignment)
	}
	const main, stereo = 1, 3 // RP 2058-4 §8.2.5.3.3
	if sub.HasProfileLevel && (sub.Profile < main || sub.Profile > stereo) {
		c.violate(ruleProfile, "profile %d is reserved", sub.Profile)
	}
	if id := c.track.ID(); id != sdk.SystemStream {
		c.checkLevel(sub, c.track.p.streams[id])
	}
	if sub.Scalability != nil {
		c.checkScalability(sub.Scalability)
		c.track.expectFieldModes(sub.Scalability)
	}
}

// checkLevel compares the sub-descriptors with what only the caller can tell of s.
func (c *entryCheck) checkLevel(sub *descriptor.Subdescriptors, s sdk.Stream) {
	if most := s.Buffering.LevelSize; most > 0 && sub.BufferSize > most {
		c.violate(ruleBufferSize, "the buffer size of %d bits is over Bmax, %d", sub.BufferSize, most)
	}
	s.Profile, s.Level = sub.Profile, sub.Level
	coded := []sdk.Stream{s}
	vc4.CompleteLayers(coded, sdk.Options{HeaderParser: c.track.p.opts.HeaderParser})
	if s = coded[0]; sub.HasProfileLevel && (s.Profile != sub.Profile || s.Level != sub.Level) {
		c.violate(ruleProfile, "profile %d and level %d are signalled, and the sequence header has %d and %d", sub.Profile, sub.Level, s.Profile, s.Level)
	}
}

func (c *entryCheck) checkHierarchy() {
	if c.Set.Hierarchy == nil {
		c.violate(ruleHierarchy, "the layer has no hierarchy descriptor")
		return
	}
	c.checkChain()
	for i := range c.all {
		other := &c.all[i]
		if other != c.Entry && other.Set.Hierarchy != nil && other.Set.Hierarchy.Index == c.Set.Hierarchy.Index {
			c.violate(ruleHierarchy, "%s has hierarchy_layer_index %d too", other.Source(), c.Set.Hierarchy.Index)
		}
	}
}

func (c *entryCheck) checkScalability(s *descriptor.Scalability) {
	const lastFieldMode = 4 // Table 8
	if mode := max(s.FieldMode, s.BaseFieldMode); mode > lastFieldMode {
		c.violate(ruleScalability, "frame_field_coding_mode %d is reserved", mode)
	}
	if s.MinQuality > s.MaxQuality {
		c.violate(ruleScalability, "sub_layer_id_min, %d, is above sub_layer_id_max, %d", s.MinQuality, s.MaxQuality)
	}
	if s.RefID >= s.LayerID || s.RefID != c.Stream.Layer.Ref && c.Stream.IsEnhancement() {
		c.violate(ruleScalability, "layer %d names layer %d as embedded, which is not among those below it", s.LayerID, s.RefID)
	}
	if s.GOP == 0 || s.RefGOP == 0 {
		c.violate(ruleGOP, "a max_gop_length is 0")
	} else if s.RefGOP%s.GOP != 0 {
		c.violate(ruleGOP, "the embedded layer's max_gop_length, %d, is no multiple of this layer's, %d", s.RefGOP, s.GOP)
	}
	if !c.Stream.IsEnhancement() {
		return
	}
	if s.LayerID == 1 {
		c.checkBase(s, &c.all[c.Stream.Layer.Base])
	}
	for i := range c.all {
		if o := &c.all[i].Stream; o.Kind == sdk.KindVideo && o.BaseID() == c.Stream.Layer.Base && o.Layer.ID == s.RefID {
			c.checkEmbedded(s, &c.all[i])
		}
	}
}

func (c *entryCheck) checkBase(s *descriptor.Scalability, base *descriptor.Entry) {
	if base.Type != s.BaseType {
		c.violate(ruleScalability, "base_layer_stream_type is 0x%02X, and the base layer has 0x%02X", s.BaseType, base.Type)
	} else if !s.NamesFormat(base.Set.Formats) {
		c.violate(ruleScalability, "base_layer_format_identifier is 0x%02X, and the base layer is registered as %q", s.BaseFormat, base.Set.Formats)
	}
}

// checkEmbedded sees that the layer's descriptors agree with those of the layer
// that it builds on.
func (c *entryCheck) checkEmbedded(s *descriptor.Scalability, ref *descriptor.Entry) {
	if own, other := c.Set.Hierarchy, ref.Set.Hierarchy; own != nil && other != nil && own.Embedded != other.Index {
		c.violate(ruleHierarchy, "hierarchy_embedded_layer_index is %d, and the embedded layer has index %d", own.Embedded, other.Index)
	}
	switch gop := ref.Stream.Layer.GOP; {
	case s.RefGOP == descriptor.UnknownGOP || gop == 0:
	case s.RefID == 0 && c.track.base != nil:
		c.track.base.checks.gop = s.RefGOP
	case s.RefID > 0 && gop != s.RefGOP:
		c.violate(ruleGOP, "the embedded layer's max_gop_length is given as %d, and as %d by that layer", s.RefGOP, gop)
	}
}
