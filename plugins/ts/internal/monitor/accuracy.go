package monitor

import (
	"fmt"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/findings"
)

// At a constant rate, a PID's PCRs lie on a straight line over their offsets, and the
// accuracy of each is its distance from that line (TR 101 290 §5.3.2.6). The line is
// fitted to a window of PCRs, so slow drift does not count. Outliers are left out of the
// fit. Within the window the line keeps its slope, but shifts up or down wherever the time
// base changes or bytes are missing. A shift that neither a signalled time base nor a
// known loss explains counts as one inaccurate PCR.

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
	// errors has each PCR's distance from the line, in nanoseconds.
	errors findings.Trace
	// worst is the greatest of them either way, or -1 if none is measured.
	worst int64
}

// pcrSample is one PCR of the window.
type pcrSample struct {
	at moment
	// step is the ticks since the last PCR, or zero if the two cannot be compared.
	step int64
	// nulls counts the stream's null packets so far.
	nulls int64
	// afterLoss says that packets may be missing since the last PCR.
	afterLoss bool

	// findShifts and fitLine fill in the fields below.

	// excess is by how many ticks step is longer than its bytes take at the median rate.
	excess float64
	// shifts says that the line shifts here.
	shifts bool
	// unexplained says that nothing known accounts for that.
	unexplained bool
	// x is the bytes since the line last shifted.
	x float64
	// y is the ticks since then.
	y float64
	// off is the ticks by which the PCR is above the line.
	off float64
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

// markLoss notes that packets are lost somewhere between two offsets, so that the lines of
// all PIDs may shift there.
func (m *monitor) markLoss(from, to int64) {
	m.lossEnd = to
	for _, p := range m.pcrPIDs {
		w := p.pcr.window
		for i := len(w) - 1; i >= 0 && w[i].at.offset > from; i-- {
			w[i].afterLoss = true
		}
	}
}

// judgeAccuracy fits the whole window, and then judges and drops its first n PCRs.
func (m *monitor) judgeAccuracy(p *pidState, n int) {
	a := &p.pcr.accuracy
	if findShifts(a.window) {
		fitLine(a.window)
		m.tallies[pcrAccuracy].measured = true
		for i := range n {
			m.judgePCR(p, &a.window[i])
		}
	}
	a.window = append(a.window[:0], a.window[n:]...)
}

// judgePCR records the error of a PCR that has been fitted, and sets the indicator if it is too large.
func (m *monitor) judgePCR(p *pidState, s *pcrSample) {
	off := s.off
	if s.unexplained {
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

// findShifts marks where the line shifts, and reports whether the rate is constant.
func findShifts(w []pcrSample) (constant bool) {
	hasStep := func(i int) bool { return i > 0 && w[i].step > 0 }
	bytes := func(i int) float64 { return float64(w[i].at.offset - w[max(i-1, 0)].at.offset) }
	slope, n := median(w, func(i int) (float64, bool) { return float64(w[i].step) / bytes(i), hasStep(i) })
	if n < fewestPCRs-1 {
		return false
	}
	for i := range w {
		w[i].excess = float64(w[i].step) - bytes(i)*slope
	}
	jitter, _ := median(w, func(i int) (float64, bool) { return math.Abs(w[i].excess), hasStep(i) })

	// An excess that the next steps undo is a PCR that is off. One that stays shifts the line.
	threshold, unexplained := max(4*microsecond, 8*jitter), 0
	for i := 0; i < len(w); i++ {
		w[i].shifts, w[i].unexplained = !hasStep(i), false
		if w[i].shifts || math.Abs(w[i].excess) <= threshold {
			continue
		}
		back := stepsUntilUndone(w[i:], threshold)
		w[i].shifts, w[i].unexplained = back == 0, back == 0 && !w[i].afterLoss
		if w[i].unexplained {
			unexplained++
		}
		for ; back > 0; back-- {
			i++
			w[i].shifts, w[i].unexplained = false, false
		}
	}
	// Stuffing shows that a constant rate is meant, even if it is kept badly: a
	// remultiplexer that corrects no PCR moves each by a packet or two.
	if w[len(w)-1].nulls > w[0].nulls {
		interval, _ := median(w, func(i int) (float64, bool) { return float64(w[i].step), hasStep(i) })
		return jitter <= interval/50 && unexplained <= n/8
	}
	return jitter <= 2*microsecond && unexplained == 0
}

// stepsUntilUndone returns after how many more PCRs the excess of the first is gone, or zero
// if it stays.
func stepsUntilUndone(w []pcrSample, threshold float64) int {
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
		if s.x, s.y, s.outlier = 0, 0, false; !s.shifts {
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

// eachPiece visits the stretches between the line's shifts, with the means of the
// samples that are no outliers, or else the first sample.
func eachPiece(w []pcrSample, visit func(piece []pcrSample, meanX, meanY float64)) {
	for len(w) > 0 {
		var x, y, n float64
		end := 0
		for ; end < len(w) && (end == 0 || !w[end].shifts); end++ {
			if !w[end].outlier {
				x, y, n = x+w[end].x, y+w[end].y, n+1
			}
		}
		visit(w[:end], x/max(n, 1), y/max(n, 1))
		w = w[end:]
	}
}
