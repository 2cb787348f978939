// Package bitrate measures the bit rate of a run of samples.
package bitrate

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// Meter gives the average rate, and the exact maximum over any one second. It
// remembers one second of samples, however long the run.
type Meter struct {
	timescale int64
	window    queue.Ring[instant]
	// inWindow, most and bytes count bytes.
	inWindow, most, bytes int64
	count                 int64
	first, last, end      int64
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
		m.first, m.last, m.end = dts, dts, dts
	}
	if m.count == 0 || dts > m.last {
		m.end = dts + (dts - m.last)
		m.last = dts
		m.count++
		for m.window.Len() > 0 && dts-m.window.At(0).dts >= m.timescale {
			m.inWindow -= m.window.Pop().size
		}
		m.window.Push(instant{dts: dts})
	}
	if duration > 0 {
		m.end = m.last + duration
	}
	m.window.At(m.window.Len() - 1).size += int64(size)
	m.inWindow += int64(size)
	m.bytes += int64(size)
	m.most = max(m.most, m.inWindow)
}

// Average returns the bits a second from the first sample's start to the last
// one's end, or zero if that span is empty.
func (m *Meter) Average() int64 { return sdk.Rescale(m.bytes*8, m.Span(), m.timescale) }

// Peak returns the most bits that are decoded within one second.
func (m *Meter) Peak() int64 { return m.most * 8 }

// Max returns Peak, or the average where that is more, as it is for a run that
// is shorter than a second.
func (m *Meter) Max() int64 { return max(m.Peak(), m.Average()) }

// Span returns the ticks from the first sample's start to the last one's end.
func (m *Meter) Span() int64 { return m.end - m.first }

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
