package main

// #include "bridge.h"
import "C"

import (
	"math"

	"github.com/vc4kit/vc4kit/sdk"
)

// sdkFlags are the flags of a sample that have the same bits in C and in Go.
const sdkFlags = C.VC4_SAMPLE_SPLICE_AFTER<<1 - 1

// sampleMemory is what the pointers of a sample lead to.
type sampleMemory struct {
	data, config, extension loan
	parts                   list[C.vc4_part]
	retimings               list[C.vc4_retiming]
}

// convert sets c, whose lists are empty, from s. Any earlier sample has been recalled.
func (m *sampleMemory) convert(s *sdk.Sample, c *C.vc4_sample) {
	c.stream, c.offset, c.picture = C.int32_t(s.Stream), C.int64_t(s.Offset), C.int32_t(s.Picture)
	c.flags = C.uint32_t(s.Flags&sdkFlags) | flagIf[C.uint32_t](s.Splice.Seamless, C.VC4_SAMPLE_SEAMLESS_SPLICE)
	c.dts, c.pts, c.duration = C.int64_t(s.DTS), C.int64_t(s.PTS), C.int64_t(s.Duration)
	c.splice_type, c.splice_next_dts = C.int32_t(s.Splice.Type), C.int64_t(s.Splice.NextDTS)
	c.data, c.data_size = m.data.lend(s.Data)
	if len(s.Config) > 0 {
		c.config, c.config_size = m.config.lend(s.Config)
	}
	if len(s.Extension) > 0 {
		c.extension, c.extension_size = m.extension.lend(s.Extension)
	}
	if len(s.Parts)+len(s.Retiming) > 0 {
		c.parts, c.part_count = refill(&m.parts, s.Parts, partOut)
		c.retimings, c.retiming_count = refill(&m.retimings, s.Retiming, retimingOut)
	}
}

// lends reports whether the sample points to the demuxer's own memory.
func (m *sampleMemory) lends() bool { return m.data.pinned || m.config.pinned || m.extension.pinned }

func (m *sampleMemory) recall() {
	m.data.recall()
	m.config.recall()
	m.extension.recall()
}

func (m *sampleMemory) free() {
	m.data.free()
	m.config.free()
	m.extension.free()
	m.parts.free()
	m.retimings.free()
}

// sample overwrites s, using its lists again. Its bytes stay the caller's.
func (in *intake) sample(p *C.vc4_sample, s *sdk.Sample) {
	c := take(in, "vc4_sample", p)
	if c.flags&C.VC4_SAMPLE_BYTE_STREAM != 0 {
		in.fail(invalidf("the sample is framed for a decoder: read it without VC4_OPTION_BYTE_STREAM"))
	}
	knownFlags(in, "vc4_sample.flags", c.flags, sdkFlags|C.VC4_SAMPLE_SEAMLESS_SPLICE)
	*s = sdk.Sample{
		Stream: int(c.stream), Offset: int64(c.offset), Flags: sdk.Flags(c.flags & sdkFlags),
		DTS: int64(c.dts), PTS: int64(c.pts), Duration: int64(c.duration),
		Picture:   sdk.PictureType(inRange(in, "vc4_sample.picture", c.picture, C.VC4_PICTURE_B)),
		Data:      in.bytes("vc4_sample.data", c.data, c.data_size),
		Config:    in.bytes("vc4_sample.config", c.config, c.config_size),
		Extension: in.bytes("vc4_sample.extension", c.extension, c.extension_size),
		Splice: sdk.Splice{
			Seamless: c.flags&C.VC4_SAMPLE_SEAMLESS_SPLICE != 0, NextDTS: int64(c.splice_next_dts),
			Type: uint8(inRange(in, "vc4_sample.splice_type", c.splice_type, math.MaxUint8)),
		},
		Parts: s.Parts[:0], Retiming: s.Retiming[:0],
	}
	unlabelled := len(s.Data)
	for _, part := range borrow(in, "vc4_sample.parts", c.parts, c.part_count) {
		s.Parts = append(s.Parts, in.part(part))
		unlabelled = max(unlabelled-s.Parts[len(s.Parts)-1].Size, -1)
	}
	if len(s.Parts) > 0 && unlabelled != 0 {
		in.fail(invalidf("the lengths of the parts do not add up to the sample's %d bytes", len(s.Data)))
	}
	for _, r := range borrow(in, "vc4_sample.retimings", c.retimings, c.retiming_count) {
		s.Retiming = append(s.Retiming, in.retiming(r))
	}
}

func partOut(p sdk.Part) C.vc4_part {
	return C.vc4_part{
		length: C.size_t(p.Size), kind: C.uint8_t(p.Kind), tier: C.uint16_t(p.Tier),
		temporal: C.uint8_t(p.Temporal), quality: C.uint8_t(p.Quality), priority: C.uint8_t(p.Priority),
		flags: flagIf[C.uint32_t](p.Discardable, C.VC4_PART_DISCARDABLE) |
			flagIf[C.uint32_t](p.HasTier, C.VC4_PART_HAS_TIER) |
			flagIf[C.uint32_t](p.Switching, C.VC4_PART_SWITCHING) |
			flagIf[C.uint32_t](p.HasPriorityLayer, C.VC4_PART_HAS_PRIORITY_LAYER) |
			flagIf[C.uint32_t](p.PriorityOverridden, C.VC4_PART_PRIORITY_OVERRIDDEN),
		switching_distance: C.uint8_t(p.SwitchingDistance), priority_layer: C.uint64_t(p.PriorityLayer),
	}
}

func (in *intake) part(p *C.vc4_part) sdk.Part {
	c := take(in, "vc4_part", p)
	knownFlags(in, "vc4_part.flags", c.flags, C.VC4_PART_PRIORITY_OVERRIDDEN<<1-1)
	return sdk.Part{
		Size: saturate(c.length), Kind: sdk.PartKind(inRange(in, "vc4_part.kind", c.kind, C.VC4_PART_KIND_USER_DATA)),
		Temporal: uint8(c.temporal), Quality: uint8(c.quality), Priority: uint8(c.priority),
		Discardable: c.flags&C.VC4_PART_DISCARDABLE != 0,
		HasTier:     c.flags&C.VC4_PART_HAS_TIER != 0, Tier: uint16(c.tier),
		Switching: c.flags&C.VC4_PART_SWITCHING != 0, SwitchingDistance: uint8(c.switching_distance),
		HasPriorityLayer: c.flags&C.VC4_PART_HAS_PRIORITY_LAYER != 0, PriorityLayer: uint8(min(c.priority_layer, 255)),
		PriorityOverridden: c.flags&C.VC4_PART_PRIORITY_OVERRIDDEN != 0,
	}
}

func retimingOut(r sdk.Retiming) C.vc4_retiming {
	return C.vc4_retiming{tier: C.int32_t(r.Tier), delta: C.int64_t(r.Delta)}
}

func (in *intake) retiming(p *C.vc4_retiming) sdk.Retiming {
	c := take(in, "vc4_retiming", p)
	return sdk.Retiming{Tier: int(c.tier), Delta: int64(c.delta)}
}

// forget drops the caller's bytes from s once they may be freed.
func forget(s *sdk.Sample) { s.Data, s.Config, s.Extension = nil, nil, nil }
