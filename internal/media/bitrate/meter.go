// Package bitrate measures the bit rate of a run of samples.
package bitrate

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// Meter gives the average rate, and the exact maximum over any one second. It
// remembers one second of samples, however long the run.
type Meter struct {
	// timescale is the ticks a second of all times.
	timescale int64
	// window has the samples of the last second, oldest first.
	window queue.Ring[instant]
	// windowBytes is the size of those.
	windowBytes int64
	// maxWindowBytes is the highest that windowBytes has been.
	maxWindowBytes int64
	// bytes is the size of all samples.
	bytes int64
	// count is the number of samples.
	count int64
	// firstDTS and lastDTS are the decoding times of the first and the last sample.
	firstDTS, lastDTS int64
	// end is lastDTS plus that sample's duration.
	end int64
}

// instant is the bytes of one decoding time.
type instant struct{ dts, size int64 }

// NewMeter returns a meter for times in ticks of timescale.
func NewMeter(timescale uint32) *Meter { return &Meter{timescale: int64(timescale)} }

// Add counts size bytes that are decoded at dts. Calls with the same dts, such
// as the layers of an access unit, make one sample; so does an earlier dts. A
// duration of zero is taken to be the distance from the sample before.
func (m *Meter) Add(dts, duration int64, size int) {
	if m.count == 0 {
		m.firstDTS, m.lastDTS, m.end = dts, dts, dts
	}
	if m.count == 0 || dts > m.lastDTS {
		m.end = dts + (dts - m.lastDTS)
		m.lastDTS = dts
		m.count++
		for m.window.Len() > 0 && dts-m.window.At(0).dts >= m.timescale {
			m.windowBytes -= m.window.Pop().size
		}
		m.window.Push(instant{dts: dts})
	}
	if duration > 0 {
		m.end = m.lastDTS + duration
	}
	m.window.At(m.window.Len() - 1).size += int64(size)
	m.windowBytes += int64(size)
	m.bytes += int64(size)
	m.maxWindowBytes = max(m.maxWindowBytes, m.windowBytes)
}

// Average returns the bits a second from the first sample's start to the last
// one's end, or zero if that span is empty.
func (m *Meter) Average() int64 { return sdk.Rescale(m.bytes*8, m.Span(), m.timescale) }

// Peak returns the most bits that are decoded within one second.
func (m *Meter) Peak() int64 { return m.maxWindowBytes * 8 }

// Max returns Peak, or the average where that is more, as it is for a run that
// is shorter than a second.
func (m *Meter) Max() int64 { return max(m.Peak(), m.Average()) }

// Span returns the ticks from the first sample's start to the last one's end.
func (m *Meter) Span() int64 { return m.end - m.firstDTS }

// Bytes returns the size of all samples.
func (m *Meter) Bytes() int64 { return m.bytes }

// Count returns the number of samples.
func (m *Meter) Count() int64 { return m.count }

// Clone returns a meter that goes on from the same state, apart from m.
func (m *Meter) Clone() *Meter {
	clone := *m
	clone.window = queue.Ring[instant]{}
	for i := range m.window.Len() {
		clone.window.Push(*m.window.At(i))
	}
	return &clone
}
