package mpeg4v

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4"
)

const levelClause = "ISO/IEC 14496-2 Annex N"

func levelRule(name, unit, what string) rule { return rule{"level", "", name, levelClause, unit, what} }

var (
	objectTypeRule = levelRule("object-type", "", "the profile has no objects of this kind")
	objectsRule    = levelRule("objects", "objects", "the number of video objects")
	layersRule     = levelRule("layers", "layers", "an object's count of layers")
	bitRateRule    = levelRule("bit-rate", "bit/s", "the sum of the layers' bit_rate")
	vbvSizeRule    = levelRule("vbv-size", "bits", "the size of the layer's VBV")
	occupancyRule  = levelRule("vbv-occupancy", "bits", "the initial occupancy of the layer's VBV")
	zeroVBVRule    = rule{"VBV", "", "vbv-parameters", vbvClause, "", "bit_rate or vbv_buffer_size has the forbidden value 0"}
	totalSizeRule  = levelRule("total-vbv-size", "bits", "the sum of the VBV sizes")
	shapeRule      = levelRule("shape", "", "the profile has only rectangular objects")
	interlaceRule  = levelRule("interlace", "", "the level has no interlaced coding")
	reorderRule    = levelRule("b-vop", "", "a layer of low delay has a B-VOP")
	widthRule      = levelRule("width", "samples", "the width")
	heightRule     = levelRule("height", "samples", "the height")
	frameRateRule  = levelRule("frame-rate", "ticks", "a VOP follows the last too soon")
	fCodeRule      = levelRule("f-code", "steps", "an f_code")
	thresholdRule  = levelRule("intra-dc-vlc-thr", "", "intra_dc_vlc_thr is not 0")
	quantRule      = levelRule("quantizer", "", "the quantizer changes where AC prediction is used")
	packetRule     = levelRule("packet-length", "bits", "the length of a video packet")
	acRule         = levelRule("ac-prediction", "macroblocks", "the number of macroblocks with AC prediction")
	planesRule     = levelRule("bit-planes", "planes", "the number of bit planes")
)

// checkScene applies the limits on layers, when l enters the scene or changes.
func (c *checker) checkScene(l *layerState) {
	limits := &c.level.Video
	var objects, layers, rate, size int64
	for i, other := range c.layers {
		if !other.present && other != l {
			continue
		}
		if !slices.ContainsFunc(c.layers[:i], func(o *layerState) bool { return (o.present || o == l) && o.Object == other.Object }) {
			objects++
		}
		if other.Object == l.Object {
			layers++
		}
		if c.countsInBitrate(other) {
			rate += other.VBV.BitRate
			size += other.vbv.size
		}
	}
	c.checkLimit(&objectsRule, l.ID, objects, int64(limits.Objects))
	c.checkLimit(&layersRule, l.ID, layers, 1+int64(limits.EnhancementLayers))
	c.checkLimit(&bitRateRule, l.ID, rate, limits.Bitrate)
	c.checkLimit(&vbvSizeRule, l.ID, l.vbv.size, limits.LayerVBV)
	c.checkLimit(&occupancyRule, l.ID, l.VBV.Occupancy, l.vbv.size)
	if size > l.vbv.size {
		c.checkLimit(&totalSizeRule, l.ID, size, limits.TotalVBV)
	}
	c.forbid(&zeroVBVRule, l.ID, l.HasVBV && (l.VBV.BitRate == 0 || l.VBV.BufferSize == 0))
	c.forbid(&shapeRule, l.ID, l.Shaped && limits.BoundaryRate == 0)
	c.forbid(&interlaceRule, l.ID, l.Interlaced && limits.Progressive)
	if limits.Width > 0 {
		c.checkLimit(&widthRule, l.ID, int64(l.Width), int64(limits.Width))
		c.checkLimit(&heightRule, l.ID, int64(l.Height), int64(limits.Height))
	}
}

// checkVOP applies the limits on each VOP.
func (c *checker) checkVOP(l *layerState, v *timedVOP) {
	limits := &c.level.Video
	c.forbid(&reorderRule, l.ID, v.Type == mpeg4.BVOP && !l.Reordered && !l.Enhancement)
	if limits.FrameRate > 0 && l.present {
		c.checkLimit(&frameRateRule, l.ID, sdk.ClockRate/int64(limits.FrameRate)-(v.Time-l.lastComposition), 0)
	}
	if limits.FCode > 0 {
		c.checkLimit(&fCodeRule, l.ID, int64(v.FCode), int64(limits.FCode))
	}
	c.forbid(&thresholdRule, l.ID, limits.ZeroDCThreshold && v.IntraDCThreshold != 0)

	known := func(applies bool, check string) bool {
		if applies && !v.HasDecoded && v.Macroblocks > 0 {
			c.noteUnchecked("level", check, l.ID)
		}
		return applies && v.HasDecoded
	}
	if known(limits.SteadyQuant, "quantizer changes with AC prediction") {
		c.forbid(&quantRule, l.ID, v.Decoded.QuantVaries)
	}
	if known(l.DataPartitioned && limits.PacketLength > 0, "video packet length") {
		c.checkLimit(&packetRule, l.ID, v.Decoded.LongestPacket, limits.PacketLength)
	}
	most := limits.VCV * int64(limits.ACPredictedPercent) / 100
	if known(most > 0 && most < limits.VCV && v.Macroblocks > most, "macroblocks with AC prediction") {
		c.checkLimit(&acRule, l.ID, v.Decoded.ACPredicted, most)
	}
	if known(l.Enhancement && limits.BitPlanes > 0, "bit planes") {
		c.checkLimit(&planesRule, l.ID, int64(v.Decoded.BitPlanes), int64(limits.BitPlanes))
	}
}
