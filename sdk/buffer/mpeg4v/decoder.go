package mpeg4v

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4"
)

const vcvClause, vmvClause = "ISO/IEC 14496-2 §D.4", "ISO/IEC 14496-2 §D.5"

var lateRule = rule{"VCV", "VCV", "late", vcvClause, "ticks", "a VOP is not decoded by its composition time plus the VCV latency"}

// decoder is the VCV, its boundary buffer and the VMV, which all layers share. What
// drains from the VCV enters the VMV.
type decoder struct {
	// queued and boundary are the fullness of the VCV buffers at time, in macroblocks
	// times ClockRate.
	queued, boundary, time int64
	// added and released count the macroblocks that have entered the VCV and left the VMV.
	added, released int64
	releases        []release // by rising time
	shaped          bool

	vcv, bvcv, vmv findings.Gauge
}

// release frees memory one VCV latency after a composition time.
type release struct {
	time, macroblocks, offset int64
	// after is how many macroblocks have to be decoded first. That holds it up only
	// if the VCV is violated.
	after int64
}

func (d *decoder) overflowed() bool {
	return d.vcv.Overflowed() || d.bvcv.Overflowed() || d.vmv.Overflowed()
}

func (c *checker) startDecoder(stream int) {
	d, limits, unit := &c.decoder, &c.level.Video, "macroblocks"
	if limits.InSamples {
		unit = "samples"
	}
	d.vcv = c.gauge("VCV", "VCV", vcvClause, unit, stream, limits.VCV)
	d.bvcv = c.gauge("VCV", "B-VCV", vcvClause, unit, stream, limits.VCV)
	d.vmv = c.gauge("VMV", "VMV", vmvClause, unit, stream, limits.VMV)
}

// latency returns the time to decode a full VCV, rounded up to a tick.
func (c *checker) latency() int64 {
	limits := &c.level.Video
	return (limits.VCV*sdk.ClockRate + limits.VCVRate - 1) / limits.VCVRate
}

func (c *checker) decode(l *layerState, v *timedVOP) {
	d, limits := &c.decoder, &c.level.Video
	now, composed := max(c.now, d.time), v.Time-c.origin
	for len(d.releases) > patience || len(d.releases) > 0 && d.releases[0].time+c.latency() <= now {
		c.releaseNext()
	}
	d.queued = max(d.queued-work(now-d.time, limits.VCVRate), 0)
	d.boundary = max(d.boundary-work(now-d.time, limits.BoundaryRate), 0)
	d.time = now
	if v.Macroblocks > 0 {
		c.enqueue(l, v)
		c.checkDeadline(l, composed-now)
		// A B-VOP is freed once composed; any other VOP then frees the one before it.
		freed := v.Macroblocks
		if v.Type != mpeg4.BVOP {
			freed, l.reference = l.reference, v.Macroblocks
		}
		d.schedule(release{composed, freed, v.Offset, d.added})
	}
	if v.Last {
		d.schedule(release{max(composed, l.composed-c.origin), l.reference, v.Offset, d.added})
		l.reference = 0
	}
}

func (c *checker) enqueue(l *layerState, v *timedVOP) {
	d := &c.decoder
	add := func(g *findings.Gauge, fullness *int64, macroblocks int64) {
		g.Plot(d.time, whole(*fullness))
		*fullness = min(*fullness+macroblocks*sdk.ClockRate, mostWork)
		g.Set(d.time, v.Offset, whole(*fullness))
	}
	d.added += v.Macroblocks
	add(&d.vcv, &d.queued, v.Macroblocks)
	if !l.Shaped || c.level.Video.BoundaryRate == 0 {
		return
	}
	if v.HasDecoded {
		d.shaped = true
		add(&d.bvcv, &d.boundary, v.Decoded.Boundary)
	} else {
		c.lack("VCV", "boundary macroblocks", l.ID)
	}
}

// checkDeadline sees that both VCV buffers, as they are now, drain by one latency
// after the composition time, which is slack ticks from now.
func (c *checker) checkDeadline(l *layerState, slack int64) {
	d, limits := &c.decoder, &c.level.Video
	// Times are compared as work at the VCV's rate, in which the latency is its size.
	needed := d.queued
	if rate := limits.BoundaryRate; d.boundary > 0 {
		needed = max(needed, work(d.boundary/rate, limits.VCVRate)+(d.boundary%rate*limits.VCVRate+rate-1)/rate)
	}
	excess := needed - work(slack, limits.VCVRate) - limits.VCV*sdk.ClockRate
	c.limit(&lateRule, l.ID, (excess+limits.VCVRate-1)/limits.VCVRate, 0)
}

func (d *decoder) schedule(r release) {
	i := len(d.releases)
	for i > 0 && d.releases[i-1].time > r.time {
		i--
	}
	d.releases = slices.Insert(d.releases, i, r)
}

// releaseNext samples the VMV around the next release, before which it peaks.
func (c *checker) releaseNext() {
	d, limits, r := &c.decoder, &c.level.Video, c.decoder.releases[0]
	d.releases = slices.Delete(d.releases, 0, 1)
	drained := max(work(r.time-d.time, limits.VCVRate)+limits.VCV*sdk.ClockRate, 0)
	decoded := max(d.added-max(d.queued-drained, 0)/sdk.ClockRate, r.after)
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
	if d.shaped {
		d.bvcv.Report(r)
	}
	d.vmv.Report(r)
}
