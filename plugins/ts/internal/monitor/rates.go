package monitor

import (
	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// minRateWindow is the least time over which a rate is measured. A window ends at a PCR.
	minRateWindow = 100 * millisecond
	// maxRateTraces bounds the memory for traces. Further PIDs get only their figures.
	maxRateTraces = 256
)

// rateMeter measures the bit rate of one PID.
type rateMeter struct {
	// started says that trace has been made.
	started bool
	// counted is the number of the PID's packets before the present window.
	counted int64
	// timed is how many of them were in a window, which is all since the first PCR.
	timed int64
	// trace has each window's rate, in bits a second.
	trace findings.Trace
}

func bitRate(packets, ticks int64) int64 {
	return int64(float64(packets)*8*tspacket.Size*sdk.ClockRate/float64(max(ticks, 1)) + 0.5)
}

// startRates leaves out the packets before the first PCR, whose time is not known.
func (m *monitor) startRates() {
	for _, p := range m.occurred {
		p.rate.counted = p.packets
	}
}

// measureRates ends the window, if it is long enough.
func (m *monitor) measureRates() {
	length := m.arrival.time - m.rateWindow
	if length < minRateWindow {
		return
	}
	for i, p := range m.occurred {
		r := &p.rate
		if !r.started && i < maxRateTraces {
			r.started, r.trace = true, m.newTrace()
			if m.rateWindow > 0 { // Until now the rate was zero.
				r.trace.Add(m.arrival.origin+minRateWindow/2, 0)
				r.trace.Add(m.arrival.origin+m.rateWindow-minRateWindow/2, 0)
			}
		}
		packets := p.packets - r.counted
		r.trace.Add(m.arrival.origin+m.rateWindow+length/2, bitRate(packets, length))
		r.counted, r.timed = p.packets, r.timed+packets
	}
	m.rateWindow = m.arrival.time
}
