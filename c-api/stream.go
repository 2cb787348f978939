package main

// #include "bridge.h"
import "C"

import (
	"bytes"
	"math"

	"github.com/vc4kit/vc4kit/sdk"
)

// Each structure goes out to C through a method of pool, and comes in through
// the method of intake that has the same name.

func (p *pool) stream(s sdk.Stream) C.vc4_stream {
	v, l, b := &s.Video, &s.Layer, &s.Buffering
	c := C.vc4_stream{
		id: C.int32_t(s.ID), kind: C.int32_t(s.Kind), timescale: C.uint32_t(s.Timescale),
		flags: flagIf[C.uint32_t](l.SVC, C.VC4_STREAM_SVC) |
			flagIf[C.uint32_t](l.QualityRefinement, C.VC4_STREAM_QUALITY_REFINEMENT) |
			flagIf[C.uint32_t](v.Color.Known, C.VC4_STREAM_COLOR_KNOWN) |
			flagIf[C.uint32_t](v.Color.FullRange, C.VC4_STREAM_FULL_RANGE) |
			flagIf[C.uint32_t](s.Disabled, C.VC4_STREAM_DISABLED) |
			flagIf[C.uint32_t](s.Audio.LATM, C.VC4_STREAM_LATM) |
			flagIf[C.uint32_t](b.ConstantRate, C.VC4_STREAM_CONSTANT_RATE) |
			flagIf[C.uint32_t](b.VariableDelay, C.VC4_STREAM_VARIABLE_DELAY),
		codec: p.text(string(s.Codec)), source: p.text(s.Source),
		unreadable: p.text(s.Unreadable), language: p.text(s.Language),
		start: C.int64_t(s.Start), duration: C.int64_t(s.Duration),
		profile: C.int32_t(s.Profile), level: C.int32_t(s.Level),
		avg_bitrate: C.int64_t(s.AvgBitrate), max_bitrate: C.int64_t(s.MaxBitrate),
		level_rate: C.int64_t(b.LevelRate), level_size: C.int64_t(b.LevelSize),
		hrd_rate: C.int64_t(b.Rate), hrd_size: C.int64_t(b.Size),

		width: C.int32_t(v.Width), height: C.int32_t(v.Height),
		frame_rate: ratioOut(v.FrameRate), pixel_aspect: ratioOut(v.PixelAspect), fields: C.int32_t(v.Fields),
		color_primaries: C.int32_t(v.Color.Primaries), color_transfer: C.int32_t(v.Color.Transfer),
		color_matrix: C.int32_t(v.Color.Matrix),

		layer: C.int32_t(l.ID), scalability: C.int32_t(l.Scalability),
		base_stream: C.int32_t(l.Base), ref_layer: C.int32_t(l.Ref), gop: C.int32_t(l.GOP),
		min_quality: C.int32_t(l.MinQuality), max_quality: C.int32_t(l.MaxQuality),
		min_temporal: C.int32_t(l.MinTemporal), max_temporal: C.int32_t(l.MaxTemporal),

		sample_rate: C.int32_t(s.Audio.SampleRate), channels: C.int32_t(s.Audio.Channels),

		name: p.text(s.Name), roles: C.uint32_t(s.Roles), alternate_group: C.int32_t(s.AlternateGroup),
		crop_width: C.int32_t(v.CropWidth), crop_height: C.int32_t(v.CropHeight),
	}
	for i, m := range v.Matrix {
		c.matrix[i] = C.int32_t(m)
	}
	c.config, c.config_size = p.bytes(s.Config)
	c.tiers, c.tier_count = keepSized(p, each(l.Tiers, p.tier))
	c.edits, c.edit_count = keepSized(p, each(s.Edits, p.edit))
	c.describes, c.describes_count = p.ids(s.Describes)
	c.tags, c.tag_count = keepSized(p, each(s.Tags, p.tag))
	c.references, c.reference_count = keepSized(p, each(s.References, p.reference))
	c.extensions, c.extension_count = keepSized(p, each(s.Extensions, p.extension))
	return c
}

func (in *intake) stream(p *C.vc4_stream) sdk.Stream {
	c := take(in, "vc4_stream", p)
	knownFlags(in, "vc4_stream.flags", c.flags, C.VC4_STREAM_DISABLED<<1-1)
	return sdk.Stream{
		ID:    int(inRange(in, "vc4_stream.id", c.id, math.MaxInt32)),
		Kind:  sdk.Kind(inRange(in, "vc4_stream.kind", c.kind, C.VC4_KIND_SUBTITLE)),
		Codec: sdk.Codec(C.GoString(c.codec)), Source: C.GoString(c.source),
		Unreadable: C.GoString(c.unreadable), Language: C.GoString(c.language),
		Timescale: uint32(c.timescale), Start: int64(c.start), Duration: int64(c.duration),
		Profile: int(c.profile), Level: int(c.level),
		AvgBitrate: int64(c.avg_bitrate), MaxBitrate: int64(c.max_bitrate),
		Buffering: sdk.Buffering{
			LevelRate: int64(c.level_rate), LevelSize: int64(c.level_size),
			Rate: int64(c.hrd_rate), Size: int64(c.hrd_size),
			ConstantRate:  c.flags&C.VC4_STREAM_CONSTANT_RATE != 0,
			VariableDelay: c.flags&C.VC4_STREAM_VARIABLE_DELAY != 0,
		},
		Video: in.video(&c), Layer: in.layer(&c),
		Audio: sdk.Audio{SampleRate: int(c.sample_rate), Channels: int(c.channels), LATM: c.flags&C.VC4_STREAM_LATM != 0},

		Name: C.GoString(c.name), Roles: sdk.Roles(c.roles),
		AlternateGroup: int(c.alternate_group), Disabled: c.flags&C.VC4_STREAM_DISABLED != 0,
		Tags: each(borrow(in, "vc4_stream.tags", c.tags, c.tag_count), in.tag),

		Config:     bytes.Clone(in.bytes("vc4_stream.config", c.config, c.config_size)),
		Edits:      each(borrow(in, "vc4_stream.edits", c.edits, c.edit_count), in.edit),
		References: each(borrow(in, "vc4_stream.references", c.references, c.reference_count), in.reference),
		Describes:  in.ids("vc4_stream.describes", c.describes, c.describes_count),
		Extensions: each(borrow(in, "vc4_stream.extensions", c.extensions, c.extension_count), in.extension),
	}
}

func (in *intake) video(c *C.vc4_stream) sdk.Video {
	v := sdk.Video{
		Width: int(c.width), Height: int(c.height), CropWidth: int(c.crop_width), CropHeight: int(c.crop_height),
		FrameRate: ratioIn(c.frame_rate), PixelAspect: ratioIn(c.pixel_aspect),
		Fields: sdk.FieldMode(inRange(in, "vc4_stream.fields", c.fields, C.VC4_FIELDS_MIXED)),
		Color: sdk.Color{
			Known: c.flags&C.VC4_STREAM_COLOR_KNOWN != 0, FullRange: c.flags&C.VC4_STREAM_FULL_RANGE != 0,
			Primaries: uint16(inRange(in, "vc4_stream.color_primaries", c.color_primaries, math.MaxUint16)),
			Transfer:  uint16(inRange(in, "vc4_stream.color_transfer", c.color_transfer, math.MaxUint16)),
			Matrix:    uint16(inRange(in, "vc4_stream.color_matrix", c.color_matrix, math.MaxUint16)),
		},
	}
	for i, m := range c.matrix {
		v.Matrix[i] = int32(m)
	}
	return v
}

func (in *intake) layer(c *C.vc4_stream) sdk.Layer {
	return sdk.Layer{
		ID: int(c.layer), Base: int(c.base_stream), Ref: int(c.ref_layer),
		Scalability: sdk.Scalability(inRange(in, "vc4_stream.scalability", c.scalability, C.VC4_SCALABILITY_VIEW)),
		SVC:         c.flags&C.VC4_STREAM_SVC != 0, GOP: int(c.gop),
		MinQuality: int(c.min_quality), MaxQuality: int(c.max_quality),
		MinTemporal: int(c.min_temporal), MaxTemporal: int(c.max_temporal),
		QualityRefinement: c.flags&C.VC4_STREAM_QUALITY_REFINEMENT != 0,
		Tiers:             each(borrow(in, "vc4_stream.tiers", c.tiers, c.tier_count), in.tier),
	}
}

func (p *pool) tier(t sdk.Tier) C.vc4_tier {
	c := C.vc4_tier{
		id: C.int32_t(t.ID), flags: flagIf[C.uint32_t](t.Protected, C.VC4_TIER_PROTECTED),
		layer: C.int32_t(t.Layer), temporal: C.int32_t(t.Temporal), quality: C.int32_t(t.Quality),
		min_layer: C.int32_t(t.MinLayer), min_temporal: C.int32_t(t.MinTemporal), min_quality: C.int32_t(t.MinQuality),
		min_priority: C.int32_t(t.MinPriority), max_priority: C.int32_t(t.MaxPriority),
		profile: C.int32_t(t.Profile), level: C.int32_t(t.Level),
		width: C.int32_t(t.Width), height: C.int32_t(t.Height), frame_rate: ratioOut(t.FrameRate),
		avg_bitrate: C.int64_t(t.AvgBitrate), max_bitrate: C.int64_t(t.MaxBitrate),
	}
	c.depends_on, c.depends_on_count = p.ids(t.DependsOn)
	c.extensions, c.extension_count = keepSized(p, each(t.Extensions, p.extension))
	return c
}

func (in *intake) tier(p *C.vc4_tier) sdk.Tier {
	c := take(in, "vc4_tier", p)
	knownFlags(in, "vc4_tier.flags", c.flags, C.VC4_TIER_PROTECTED)
	return sdk.Tier{
		ID: int(c.id), Protected: c.flags&C.VC4_TIER_PROTECTED != 0,
		OperatingPoint: sdk.OperatingPoint{
			Layer: int(c.layer), Temporal: int(c.temporal), Quality: int(c.quality),
			Width: int(c.width), Height: int(c.height), FrameRate: ratioIn(c.frame_rate),
			AvgBitrate: int64(c.avg_bitrate), MaxBitrate: int64(c.max_bitrate),
		},
		MinLayer: int(c.min_layer), MinTemporal: int(c.min_temporal), MinQuality: int(c.min_quality),
		MinPriority: int(c.min_priority), MaxPriority: int(c.max_priority),
		Profile: int(c.profile), Level: int(c.level),
		DependsOn:  in.ids("vc4_tier.depends_on", c.depends_on, c.depends_on_count),
		Extensions: each(borrow(in, "vc4_tier.extensions", c.extensions, c.extension_count), in.extension),
	}
}

func (*pool) edit(e sdk.Edit) C.vc4_edit {
	return C.vc4_edit{
		start: C.int64_t(e.Start), duration: C.int64_t(e.Duration), speed: ratioOut(e.Speed),
		flags: flagIf[C.uint32_t](e.Empty, C.VC4_EDIT_EMPTY),
	}
}

func (in *intake) edit(p *C.vc4_edit) sdk.Edit {
	c := take(in, "vc4_edit", p)
	knownFlags(in, "vc4_edit.flags", c.flags, C.VC4_EDIT_EMPTY)
	return sdk.Edit{
		Start: int64(c.start), Duration: int64(c.duration), Speed: ratioIn(c.speed),
		Empty: c.flags&C.VC4_EDIT_EMPTY != 0,
	}
}

func (p *pool) reference(r sdk.Reference) C.vc4_reference {
	c := C.vc4_reference{_type: (*C.char)(p.keep(r.Type))}
	c.streams, c.stream_count = p.ids(r.Streams)
	return c
}

func (in *intake) reference(p *C.vc4_reference) sdk.Reference {
	c := take(in, "vc4_reference", p)
	return sdk.Reference{Type: C.GoString(c._type), Streams: in.ids("vc4_reference.streams", c.streams, c.stream_count)}
}

func (p *pool) extension(e sdk.Extension) C.vc4_extension {
	// A box type may hold bytes that are no UTF-8, such as the 0xA9 of "©nam".
	c := C.vc4_extension{family: p.text(e.Family), _type: (*C.char)(p.keep(e.Type)), summary: p.text(e.Summary)}
	c.data, c.data_size = p.bytes(e.Data)
	return c
}

func (in *intake) extension(p *C.vc4_extension) sdk.Extension {
	c := take(in, "vc4_extension", p)
	return sdk.Extension{
		Family: C.GoString(c.family), Type: C.GoString(c._type), Summary: C.GoString(c.summary),
		Data: bytes.Clone(in.bytes("vc4_extension.data", c.data, c.data_size)),
	}
}

// ids keeps an empty list apart from none, as [sdk.Tier.DependsOn] does.
func (p *pool) ids(list []int) (*C.int32_t, C.size_t) {
	if list != nil && len(list) == 0 {
		return (*C.int32_t)(p.keep("")), 0
	}
	return keepArray(p, each(list, func(id int) C.int32_t { return C.int32_t(id) }))
}

func (in *intake) ids(name string, first *C.int32_t, count C.size_t) []int {
	if first != nil && count == 0 {
		return []int{}
	}
	return each(borrow(in, name, first, count), func(id C.int32_t) int { return int(id) })
}

// bytes borrows the caller's memory.
func (in *intake) bytes(name string, first *C.uint8_t, size C.size_t) []byte {
	return borrow(in, name, (*byte)(first), size)
}

func ratioOut(r sdk.Ratio) C.vc4_ratio {
	return C.vc4_ratio{num: C.int64_t(r.Num), den: C.int64_t(r.Den)}
}

func ratioIn(c C.vc4_ratio) sdk.Ratio { return sdk.Ratio{Num: int64(c.num), Den: int64(c.den)} }
