package mpeg4v

import (
	"cmp"

	"github.com/vc4kit/vc4kit/sdk"
)

const vbvClause = "ISO/IEC 14496-2 §D.2"

var (
	underflowRule = rule{"VBV", "VBV", "underflow", vbvClause, "bits", "a VOP is not whole at its decoding time"}
	vopSizeRule   = rule{"VBV", "VBV", "vop-size", vbvClause, "bits", "the size of a VOP"}
	sceneRateRule = rule{"level", "", "scene-bit-rate", levelClause, "bits", "the layers together cannot arrive at the level's bit rate"}
)

// bucket is a VBV: a buffer that fills at a constant rate until it is full.
type bucket struct {
	// rate is in bits a second.
	rate int64
	// size is in bits.
	size int64
	// fullness is in bits times ClockRate, so that each tick adds a whole number.
	fullness int64
	// time is when the buffer had that fullness, in ticks since the checker's origin.
	time int64
}

func (b *bucket) fill(now int64) {
	if now > b.time {
		b.fullness += scaledAmount(now-b.time, b.rate)
		b.time = now
	}
	b.fullness = min(b.fullness, b.size*sdk.ClockRate)
}

// take removes bits, and returns how many of them were not there.
func (b *bucket) take(bits int64) int64 {
	b.fullness -= bits * sdk.ClockRate
	missing := unscale(max(-b.fullness, 0))
	b.fullness = max(b.fullness, 0)
	return missing
}

// maxScaled is where amounts that are multiplied by ClockRate saturate.
const maxScaled = 1 << 61

// scaledAmount returns the bits or macroblocks that pass in some ticks at a rate a second,
// times ClockRate.
func scaledAmount(ticks, rate int64) int64 {
	if rate > 0 && max(ticks, -ticks) > maxScaled/rate {
		return int64(cmp.Compare(ticks, 0)) * maxScaled
	}
	return ticks * rate
}

// unscale divides by ClockRate, rounding up.
func unscale(amount int64) int64 { return (amount + sdk.ClockRate - 1) / sdk.ClockRate }

// configure takes a layer's parameters, or the level's where it has none. Only a
// layer that enters the scene starts at its initial occupancy.
func (c *checker) configure(l *layerState, v *timedVOP) {
	// The default vbv_occupancy is 170 units of 64 bits for each 16384 of the size.
	const defaultShare, sizeUnit = 170 * 64, 16384
	own, limits := v.layer.VBV, &c.level.Video
	l.Layer = v.layer
	l.vbv.fill(c.now)
	l.vbv.rate, l.vbv.size = cmp.Or(own.BitRate, limits.Bitrate), cmp.Or(own.BufferSize, limits.LayerVBV)
	l.gauge.Resize(l.vbv.size)
	if !l.present {
		l.vbv.fullness = cmp.Or(own.Occupancy, l.vbv.size*defaultShare/sizeUnit) * sdk.ClockRate
	}
	if c.sceneVBV.size == 0 {
		c.sceneVBV = bucket{rate: limits.Bitrate, size: limits.TotalVBV, fullness: limits.TotalVBV * sdk.ClockRate}
	}
}

// removeBits takes a VOP out of its layer's VBV. Where layers share the level's bit
// rate, a buffer of the total size that fills at that rate must not run dry either.
func (c *checker) removeBits(l *layerState, v *timedVOP) {
	l.vbv.fill(c.now)
	l.gauge.Set(c.now, -1, l.vbv.fullness/sdk.ClockRate)
	c.checkLimit(&vopSizeRule, l.ID, v.Bits, l.vbv.size-1)
	c.checkLimit(&underflowRule, l.ID, l.vbv.take(v.Bits), 0)
	l.gauge.Plot(c.now, l.vbv.fullness/sdk.ClockRate)

	if c.countsInBitrate(l) {
		c.sceneVBV.fill(c.now)
		if missing := c.sceneVBV.take(v.Bits); len(c.layers) > 1 {
			c.checkLimit(&sceneRateRule, c.layers[0].ID, missing, 0)
		}
	}
}

// countsInBitrate is false for an FGS layer, which the level's bit rate leaves out.
func (c *checker) countsInBitrate(l *layerState) bool {
	return !l.Enhancement || c.level.Video.BitPlanes == 0
}
