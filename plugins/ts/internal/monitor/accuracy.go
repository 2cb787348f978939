package monitor

import (
	"fmt"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/findings"
)

// At a constant rate, a PID's PCRs lie on a straight line over their offsets, and the
// accuracy of each is its distance from that line (TR 101 290 §5.3.2.6). The line is
// fitted to a window of PCRs, so slow drift does not count. Within the window it keeps
// its slope but moves wherever the time base changes or bytes are missing, and PCRs
// that are far off do not pull at it.

const (
	// maxPCRError is 500 ns, in ticks.
	maxPCRError = 0.5 * microsecond
	// When the window is full, all but its last windowOverlap PCRs are judged and dropped.
	windowSize, windowOverlap = 96, 32
	// fewestPCRs is how many it takes to tell a constant rate.
	fewestPCRs = 8
)

// accuracy measures the PCRs of one PID.
type accuracy struct {
	window []pcrSample
	// errors is in nanoseconds. worst is the greatest either way, or -1 if none is measured.
	errors findings.Trace
	worst  int64
}

// pcrSample is one PCR of the window.
type pcrSample struct {
	at moment
	// step is the ticks since the last PCR, or zero if the line may move here.
	step int64
	// nulls counts the stream's null packets so far.
	nulls int64
	// afterLoss says that packets may be missing since the last PCR.
	afterLoss bool

	// The fit fills in these. excess is what step has beyond the typical rate.
	excess float64
	// moves says that the line moves here, and slips that it does so with no excuse.
	moves, slips bool
	// x and y are the bytes and ticks since the line last moved, and off the ticks above it.
	x, y, off float64
	// outlier keeps the sample out of the fit.
	outlier bool
}

func (m *monitor) addAccuracySample(p *pidState, step int64, at moment) {
	s := p.pcr
	if step < 0 || step > maxPCRGap {
		step = 0
	}
	afterLoss := len(s.window) > 0 && s.window[len(s.window)-1].at.offset < m.lossEnd
	s.window = append(s.window, pcrSample{at: at, step: step, nulls: m.nullPackets(), afterLoss: afterLoss})
	if len(s.window) == windowSize {
		m.judgeAccuracy(p, windowSize-windowOverlap)
	}
}

// excuseSlips takes a loss of packets somewhere between two offsets.
func (m *monitor) excuseSlips(from, to int64) {
	m.lossEnd = to
	for _, p := range m.clocks {
		w := p.pcr.window
		for i := len(w) - 1; i >= 0 && w[i].at.offset > from; i-- {
			w[i].afterLoss = true
		}
	}
}

// judgeAccuracy fits the whole window, and then judges and drops its first n PCRs.
func (m *monitor) judgeAccuracy(p *pidState, n int) {
	a := &p.pcr.accuracy
	if findMoves(a.window) {
		fitLine(a.window)
		m.tallies[pcrAccuracy].measured = true
		for i := range n {
			m.judgePCR(p, &a.window[i])
		}
	}
	a.window = append(a.window[:0], a.window[n:]...)
}

func (m *monitor) judgePCR(p *pidState, s *pcrSample) {
	off := s.off
	if s.slips {
		off = s.excess
	}
	a, ns := &p.pcr.accuracy, int64(math.Round(off*1000/microsecond))
	a.errors.Add(s.at.time, ns)
	a.worst = max(a.worst, abs(ns))
	if math.Abs(off) > maxPCRError {
		m.raise(breach{
			indicator: pcrAccuracy, pid: p, at: s.at, amount: int64(math.Ceil(math.Abs(off) - maxPCRError)), unit: ticksUnit,
			text: fmt.Sprintf("a PCR is %+d ns off its place at the constant rate, and may be 500", ns),
		})
	}
}

// median returns the middle one of what value gives for the samples that it accepts.
func median(window []pcrSample, value func(i int) (float64, bool)) (middle float64, n int) {
	var room [windowSize]float64
	values := room[:0]
	for i := range window {
		if v, ok := value(i); ok {
			values = append(values, v)
		}
	}
	if len(values) == 0 {
		return 0, 0
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2, len(values)
}

// findMoves marks where the line moves, and reports whether the rate is constant.
func findMoves(w []pcrSample) (constant bool) {
	joined := func(i int) bool { return i > 0 && w[i].step > 0 }
	bytes := func(i int) float64 { return float64(w[i].at.offset - w[max(i-1, 0)].at.offset) }
	slope, n := median(w, func(i int) (float64, bool) { return float64(w[i].step) / bytes(i), joined(i) })
	if n < fewestPCRs-1 {
		return false
	}
	for i := range w {
		w[i].excess = float64(w[i].step) - bytes(i)*slope
	}
	jitter, _ := median(w, func(i int) (float64, bool) { return math.Abs(w[i].excess), joined(i) })

	// A step that the next ones take back is a PCR that is off. One that stays is a slip.
	threshold, slips := max(4*microsecond, 8*jitter), 0
	for i := 0; i < len(w); i++ {
		w[i].moves, w[i].slips = !joined(i), false
		if w[i].moves || math.Abs(w[i].excess) <= threshold {
			continue
		}
		back := takenBack(w[i:], threshold)
		w[i].moves, w[i].slips = back == 0, back == 0 && !w[i].afterLoss
		if w[i].slips {
			slips++
		}
		for ; back > 0; back-- {
			i++
			w[i].moves, w[i].slips = false, false
		}
	}
	// Stuffing shows that a constant rate is meant, even if it is kept badly: a
	// remultiplexer that corrects no PCR moves each by a packet or two.
	if w[len(w)-1].nulls > w[0].nulls {
		interval, _ := median(w, func(i int) (float64, bool) { return float64(w[i].step), joined(i) })
		return jitter <= interval/50 && slips <= n/8
	}
	return jitter <= 2*microsecond && slips == 0
}

// takenBack returns after how many more PCRs the excess of the first is gone, or zero
// if it stays.
func takenBack(w []pcrSample, threshold float64) int {
	const longest = 3
	sum := w[0].excess
	for i := 1; i < len(w) && i <= longest && w[i].step > 0; i++ {
		if sum += w[i].excess; math.Abs(sum) <= threshold {
			return i
		}
	}
	return 0
}

// fitLine finds how far off each PCR is. It fits by least squares, and again without
// the PCRs that are further off than most.
func fitLine(w []pcrSample) {
	for i := range w {
		s := &w[i]
		if s.x, s.y, s.outlier = 0, 0, false; !s.moves {
			s.x, s.y = w[i-1].x+float64(s.at.offset-w[i-1].at.offset), w[i-1].y+float64(s.step)
		}
	}
	const rounds = 4
	for range rounds {
		leastSquares(w)
		typical, _ := median(w, func(i int) (float64, bool) { return math.Abs(w[i].off), true })
		changed := false
		for i := range w {
			outlier := math.Abs(w[i].off) > max(4*typical, maxPCRError/4)
			changed, w[i].outlier = changed || outlier != w[i].outlier, outlier
		}
		if !changed {
			return
		}
	}
}

// leastSquares fits one slope to the window, and a height to each piece of it.
func leastSquares(w []pcrSample) {
	var xx, xy float64
	eachPiece(w, func(piece []pcrSample, meanX, meanY float64) {
		for i := range piece {
			if s := &piece[i]; !s.outlier {
				xx, xy = xx+(s.x-meanX)*(s.x-meanX), xy+(s.x-meanX)*(s.y-meanY)
			}
		}
	})
	if xx == 0 {
		return
	}
	eachPiece(w, func(piece []pcrSample, meanX, meanY float64) {
		for i := range piece {
			piece[i].off = piece[i].y - meanY - (piece[i].x-meanX)*xy/xx
		}
	})
}

// eachPiece visits the stretches between the line's moves, with the means of the
// samples that are no outliers, or else the first sample.
func eachPiece(w []pcrSample, visit func(piece []pcrSample, meanX, meanY float64)) {
	for len(w) > 0 {
		var x, y, n float64
		end := 0
		for ; end < len(w) && (end == 0 || !w[end].moves); end++ {
			if !w[end].outlier {
				x, y, n = x+w[end].x, y+w[end].y, n+1
			}
		}
		visit(w[:end], x/max(n, 1), y/max(n, 1))
		w = w[end:]
	}
}
