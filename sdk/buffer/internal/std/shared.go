package std

import (
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/sdk"
)

// sharedBuffer is the buffer within which the EBs of a video's layers lie: "EB total"
// in a report. Its level is the sum of theirs, and peaks just before any layer decodes
// an access unit. Each such time is a checkpoint. The layers are simulated one after
// the other, so each adds its own level to a checkpoint as it passes it, and the sum is
// recorded once all have.
type sharedBuffer struct {
	layers []*stream
	// checkpoints holds those that some layer has yet to pass, by rising time.
	checkpoints queue.Ring[checkpoint]
	gauge       findings.Gauge
	// sizeIsLargest says that the layers must together fit in the largest of their EBs, as
	// in SVC. Otherwise the size is the sum of theirs, as in VC-4 (RP 2058-3 §6.3.5).
	sizeIsLargest bool
}

// checkpoint is a time at which at least one layer decodes an access unit.
type checkpoint struct {
	time int64
	// offset is where the first such unit starts in the file.
	offset int64
	// level is the bytes that the layers which have passed held just before time.
	level int64
	// leaving is the bytes that are decoded at time.
	leaving int64
}

// slotOf returns the place in checkpoints of the first that is not before a time.
func (b *sharedBuffer) slotOf(time int64) int {
	return int(search(0, int64(b.checkpoints.Len()), func(i int64) bool { return b.checkpoints.At(int(i)).time >= time }))
}

// addCheckpoint makes the decoding time of u a checkpoint, if it is none yet.
func (b *sharedBuffer) addCheckpoint(u *accessUnit) {
	i := b.slotOf(u.time)
	if i == b.checkpoints.Len() || b.checkpoints.At(i).time != u.time {
		b.checkpoints.Push(checkpoint{})
		for j := b.checkpoints.Len() - 1; j > i; j-- {
			*b.checkpoints.At(j) = *b.checkpoints.At(j - 1)
		}
		*b.checkpoints.At(i) = checkpoint{time: u.time, offset: u.offset}
	}
	b.checkpoints.At(i).leaving += u.end - u.start
}

// checkpointAfter returns the time of the first checkpoint after a time, or
// math.MaxInt64 if there is none.
func (b *sharedBuffer) checkpointAfter(time int64) int64 {
	if i := b.slotOf(time + 1); i < b.checkpoints.Len() {
		return b.checkpoints.At(i).time
	}
	return math.MaxInt64
}

// addLevel adds one layer's level to the checkpoint at a time.
func (b *sharedBuffer) addLevel(time, level int64) {
	if i := b.slotOf(time); i < b.checkpoints.Len() && b.checkpoints.At(i).time == time {
		b.checkpoints.At(i).level += level
	}
}

// knownUntil returns the time up to which the decoding times of all layers are known.
func (b *sharedBuffer) knownUntil() int64 {
	horizon := int64(maxTicks)
	for _, s := range b.layers {
		if s.hasPackets {
			horizon = min(horizon, s.lastDecodingTime)
		}
	}
	return horizon
}

// flush records and forgets the checkpoints that all layers have passed.
func (b *sharedBuffer) flush() {
	passed := int64(math.MaxInt64)
	for _, s := range b.layers {
		if s.hasPackets {
			passed = min(passed, s.decoder.lastCheckpoint)
		}
	}
	for b.checkpoints.Len() > maxListLength || b.checkpoints.Len() > 0 && b.checkpoints.At(0).time <= passed {
		at := b.checkpoints.Pop()
		b.gauge.Set(max(at.time, 0), at.offset, at.level)
		b.gauge.Plot(max(at.time, 0), max(at.level-at.leaving, 0))
	}
}

// joinSharedBuffer puts those layers of the video of s that share a buffer into it. It
// is called when s has been described.
func (m *Model) joinSharedBuffer(s *stream) {
	top := &s.description
	for _, other := range m.streams {
		if d := &other.description; other.described && d.Kind == sdk.KindVideo && d.BaseID() == top.BaseID() && d.Layer.ID > top.Layer.ID {
			top = d
		}
	}
	for _, layer := range m.streams {
		if !layer.described || layer.decoder.shared != nil || !stdsize.Pooled(&layer.description, top, m.codecOf(top)) {
			continue
		}
		b := m.sharedBufferOf(top)
		b.layers = append(b.layers, layer)
		layer.decoder.shared, layer.decoder.lastCheckpoint = b, math.MinInt64
		m.resizeSharedBuffer(b)
	}
}

// sharedBufferOf returns the shared buffer of the video whose highest layer is top, and
// creates it if need be. Reports list it under that layer.
func (m *Model) sharedBufferOf(top *sdk.Stream) *sharedBuffer {
	i := slices.IndexFunc(m.sharedBuffers, func(b *sharedBuffer) bool { return b.layers[0].description.BaseID() == top.BaseID() })
	if i < 0 {
		i, m.sharedBuffers = len(m.sharedBuffers), append(m.sharedBuffers, &sharedBuffer{sizeIsLargest: m.codecOf(top).IsEmbeddedLayer() && !m.isPSTD})
	}
	b, name := m.sharedBuffers[i], "EB total"
	if m.isPSTD {
		name = "B total"
	}
	if b.gauge.Peak() == 0 {
		b.gauge = findings.NewGauge(sdk.Violation{
			Model: m.name(), Buffer: name, Stream: top.ID, Clause: m.parametersOf(top).Clause, Unit: "bytes",
		}, &m.opts)
	}
	return b
}

// resizeSharedBuffer works out the size of b, which may be nil, from its layers' sizes.
// If one of those is not known, neither is that of b.
func (m *Model) resizeSharedBuffer(b *sharedBuffer) {
	if b == nil {
		return
	}
	var size int64
	for _, s := range b.layers {
		switch {
		case s.params.EB == 0:
			b.gauge.Resize(0)
			return
		case b.sizeIsLargest:
			size = max(size, s.params.EB)
		default:
			size += s.params.EB
		}
	}
	b.gauge.Resize(size)
}
