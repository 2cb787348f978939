package std

import (
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/sdk"
)

// pool is the buffer within which those of several layers lie. Its peaks come just
// before some layer decodes, so every layer reports its fullness at all those times.
type pool struct {
	layers []*stream
	probes queue.Ring[probe] // by rising time
	gauge  findings.Gauge
	// checked says that the pool has a size of its own. Otherwise it is the sum of
	// the layers' sizes.
	checked bool
}

// probe is a decoding time, the fullness just before it, and the bytes decoded then.
type probe struct{ time, offset, level, leaving int64 }

func (p *pool) index(time int64) int {
	return int(search(0, int64(p.probes.Len()), func(i int64) bool { return p.probes.At(int(i)).time >= time }))
}

// expect asks the layers for their fullness when u is decoded.
func (p *pool) expect(u *unit) {
	i := p.index(u.time)
	if i == p.probes.Len() || p.probes.At(i).time != u.time {
		p.probes.Push(probe{})
		for j := p.probes.Len() - 1; j > i; j-- {
			*p.probes.At(j) = *p.probes.At(j - 1)
		}
		*p.probes.At(i) = probe{time: u.time, offset: u.offset}
	}
	p.probes.At(i).leaving += u.end - u.start
}

// after returns the first time after the given one at which a layer is to report.
func (p *pool) after(time int64) int64 {
	if i := p.index(time + 1); i < p.probes.Len() {
		return p.probes.At(i).time
	}
	return math.MaxInt64
}

func (p *pool) add(time, level int64) {
	if i := p.index(time); i < p.probes.Len() && p.probes.At(i).time == time {
		p.probes.At(i).level += level
	}
}

// horizon returns the time up to which all decoding times are known.
func (p *pool) horizon() int64 {
	horizon := int64(farthest)
	for _, s := range p.layers {
		if s.seen {
			horizon = min(horizon, s.lastTime)
		}
	}
	return horizon
}

// flush records the probes that all layers have passed.
func (p *pool) flush() {
	passed := int64(math.MaxInt64)
	for _, s := range p.layers {
		if s.seen {
			passed = min(passed, s.decoder.probed)
		}
	}
	for p.probes.Len() > maxListed || p.probes.Len() > 0 && p.probes.At(0).time <= passed {
		at := p.probes.Pop()
		p.gauge.Set(max(at.time, 0), at.offset, at.level)
		p.gauge.Plot(max(at.time, 0), max(at.level-at.leaving, 0))
	}
}

// regroup finds the layers that share a buffer with s, now that it is described.
func (m *Model) regroup(s *stream) {
	top := &s.description
	for _, other := range m.order {
		if d := &other.description; other.described && d.Kind == sdk.KindVideo && d.BaseID() == top.BaseID() && d.Layer.ID > top.Layer.ID {
			top = d
		}
	}
	for _, layer := range m.order {
		if !layer.described || layer.decoder.pool != nil || !stdsize.Pooled(&layer.description, top, m.codecOf(top)) {
			continue
		}
		p := m.poolOf(top)
		p.layers = append(p.layers, layer)
		layer.decoder.pool, layer.decoder.probed = p, math.MinInt64
		m.resizePool(p)
	}
}

// poolOf returns the pool of a video, which is reported with its highest layer.
func (m *Model) poolOf(top *sdk.Stream) *pool {
	i := slices.IndexFunc(m.pools, func(p *pool) bool { return p.layers[0].description.BaseID() == top.BaseID() })
	if i < 0 {
		i, m.pools = len(m.pools), append(m.pools, &pool{checked: m.codecOf(top).IsEmbeddedLayer() && !m.program})
	}
	p, name := m.pools[i], "EB total"
	if m.program {
		name = "B total"
	}
	if p.gauge.Peak() == 0 {
		p.gauge = findings.NewGauge(sdk.Violation{
			Model: m.name(), Buffer: name, Stream: top.ID, Clause: m.figuresOf(top).Clause, Unit: "bytes",
		}, &m.opts)
	}
	return p
}

func (m *Model) resizePool(p *pool) {
	if p == nil {
		return
	}
	var size int64
	for _, s := range p.layers {
		switch {
		case s.figures.EB == 0:
			p.gauge.Resize(0)
			return
		case p.checked:
			size = max(size, s.figures.EB)
		default:
			size += s.figures.EB
		}
	}
	p.gauge.Resize(size)
}
