package mpeg4v

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4"
)

const vcvClause, vmvClause = "ISO/IEC 14496-2 §D.4", "ISO/IEC 14496-2 §D.5"

var lateRule = rule{"VCV", "VCV", "late", vcvClause, "ticks", "a VOP is not decoded by its composition time plus the VCV latency"}

// decoder is the VCV, its boundary buffer and the VMV, which all layers share. What drains
// from the VCV enters the VMV. Times are in ticks since the checker's origin.
type decoder struct {
	// queued is the fullness of the VCV at time, in macroblocks times ClockRate.
	queued int64
	// boundary is the same for the boundary VCV, which takes the macroblocks on a shape's edge.
	boundary int64
	// time is the decoding time of the last VOP.
	time int64
	// added counts the macroblocks that have entered the VCV.
	added int64
	// released counts those that have left the VMV.
	released int64
	// releases holds those still to come, by rising time.
	releases []release
	// hasBoundary says that the boundary VCV has been used, and so is reported.
	hasBoundary bool

	vcv, bvcv, vmv findings.Gauge
}

// release is the freeing of a picture in the VMV.
type release struct {
	// time is a composition time. The memory is freed one VCV latency later.
	time int64
	// macroblocks is how many are freed.
	macroblocks int64
	// offset is where the VOP that causes the release is in the input.
	offset int64
	// decodedFirst is the value of decoder.added up to which macroblocks must be decoded
	// before the release. In a stream that meets the VCV they are by then.
	decodedFirst int64
}

func (d *decoder) overflowed() bool {
	return d.vcv.Overflowed() || d.bvcv.Overflowed() || d.vmv.Overflowed()
}

func (c *checker) startDecoder(stream int) {
	d, limits, unit := &c.decoder, &c.level.Video, "macroblocks"
	if limits.InSamples {
		unit = "samples"
	}
	d.vcv = c.newGauge("VCV", "VCV", vcvClause, unit, stream, limits.VCV)
	d.bvcv = c.newGauge("VCV", "B-VCV", vcvClause, unit, stream, limits.VCV)
	d.vmv = c.newGauge("VMV", "VMV", vmvClause, unit, stream, limits.VMV)
}

// latency returns the time to decode a full VCV, rounded up to a tick.
func (c *checker) latency() int64 {
	limits := &c.level.Video
	return (limits.VCV*sdk.ClockRate + limits.VCVRate - 1) / limits.VCVRate
}

// decode drains the VCV up to the decoding time of v, adds v to it, and schedules the release
// of the memory that v makes unnecessary.
func (c *checker) decode(l *layerState, v *timedVOP) {
	d, limits := &c.decoder, &c.level.Video
	now, composed := max(c.now, d.time), v.Time-c.origin
	for len(d.releases) > maxQueued || len(d.releases) > 0 && d.releases[0].time+c.latency() <= now {
		c.releaseNext()
	}
	d.queued = max(d.queued-scaledAmount(now-d.time, limits.VCVRate), 0)
	d.boundary = max(d.boundary-scaledAmount(now-d.time, limits.BoundaryRate), 0)
	d.time = now
	if v.Macroblocks > 0 {
		c.enqueue(l, v)
		c.checkDeadline(l, composed-now)
		// A B-VOP is freed once composed; any other VOP then frees the one before it.
		freed := v.Macroblocks
		if v.Type != mpeg4.BVOP {
			freed, l.referenceMacroblocks = l.referenceMacroblocks, v.Macroblocks
		}
		d.schedule(release{composed, freed, v.Offset, d.added})
	}
	if v.Last {
		d.schedule(release{max(composed, l.lastComposition-c.origin), l.referenceMacroblocks, v.Offset, d.added})
		l.referenceMacroblocks = 0
	}
}

// enqueue adds the macroblocks of v to the VCV, and those on its boundary to the boundary VCV.
func (c *checker) enqueue(l *layerState, v *timedVOP) {
	d := &c.decoder
	add := func(g *findings.Gauge, fullness *int64, macroblocks int64) {
		g.Plot(d.time, unscale(*fullness))
		*fullness = min(*fullness+macroblocks*sdk.ClockRate, maxScaled)
		g.Set(d.time, v.Offset, unscale(*fullness))
	}
	d.added += v.Macroblocks
	add(&d.vcv, &d.queued, v.Macroblocks)
	if !l.Shaped || c.level.Video.BoundaryRate == 0 {
		return
	}
	if v.HasDecoded {
		d.hasBoundary = true
		add(&d.bvcv, &d.boundary, v.Decoded.Boundary)
	} else {
		c.noteUnchecked("VCV", "boundary macroblocks", l.ID)
	}
}

// checkDeadline checks that both VCV buffers, as they are now, drain by one latency after the
// composition time, which is slack ticks from now.
func (c *checker) checkDeadline(l *layerState, slack int64) {
	d, limits := &c.decoder, &c.level.Video
	// Times are compared as the scaled macroblocks that the VCV decodes in them. In that
	// measure the latency is exactly the VCV's size.
	needed := d.queued
	if rate := limits.BoundaryRate; d.boundary > 0 {
		needed = max(needed, scaledAmount(d.boundary/rate, limits.VCVRate)+(d.boundary%rate*limits.VCVRate+rate-1)/rate)
	}
	excess := needed - scaledAmount(slack, limits.VCVRate) - limits.VCV*sdk.ClockRate
	c.checkLimit(&lateRule, l.ID, (excess+limits.VCVRate-1)/limits.VCVRate, 0)
}

func (d *decoder) schedule(r release) {
	i := len(d.releases)
	for i > 0 && d.releases[i-1].time > r.time {
		i--
	}
	d.releases = slices.Insert(d.releases, i, r)
}

// releaseNext carries out the next release. It records the fullness of the VMV just before,
// which is a peak, and just after.
func (c *checker) releaseNext() {
	d, limits, r := &c.decoder, &c.level.Video, c.decoder.releases[0]
	d.releases = slices.Delete(d.releases, 0, 1)
	drained := max(scaledAmount(r.time-d.time, limits.VCVRate)+limits.VCV*sdk.ClockRate, 0)
	decoded := max(d.added-max(d.queued-drained, 0)/sdk.ClockRate, r.decodedFirst)
	time := max(r.time+c.latency(), 0)
	d.vmv.Set(time, r.offset, decoded-d.released)
	d.released += r.macroblocks
	d.vmv.Plot(time, decoded-d.released)
}

func (c *checker) finishDecoder(r *sdk.Report) {
	d := &c.decoder
	for len(d.releases) > 0 {
		c.releaseNext()
	}
	d.vcv.Report(r)
	if d.hasBoundary {
		d.bvcv.Report(r)
	}
	d.vmv.Report(r)
}
