package monitor

import "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"

const (
	maxPTSGap = 700 * millisecond
	// noPTS is the value of an event for a PES packet without a PTS.
	noPTS = -1
)

// readPESHeader takes the start of a PES packet of video or audio.
func (m *monitor) readPESHeader(p *pidState, b []byte, offset int64) {
	// start code 24 | stream id 8 | length 16 | flags 8 | has PTS 1 | flags 7 | length 8 | PTS 40
	const flagsAt, ptsAt, flagPTS = 7, 9, 0x80
	e := event{handle: (*monitor).checkPTS, offset: offset, pid: p, value: noPTS}
	switch {
	case len(b) < ptsAt+pes.TimestampSize || b[0] != 0 || b[1] != 0 || b[2] != 1:
		p.ptsWatch.stop() // There may be a PTS that cannot be seen.
		return
	case b[flagsAt]&flagPTS != 0:
		e.value = pes.ReadTimestamp(b[ptsAt:])
	}
	p.ptsWatch.wanted = true
	m.events = append(m.events, e)
}

// checkPTS sets the indicator for two PTSs that are over 700 ms apart both as they
// arrive and in value (ISO/IEC 13818-1 §2.7.4). By arrival alone, one large picture
// at a low rate would set it.
func (m *monitor) checkPTS(e *event, at moment) {
	p, w := e.pid, &e.pid.ptsWatch
	if !w.wanted {
		return
	}
	if !w.running {
		w.running, w.last, p.lastPTS = true, at.now, noPTS
	}
	gap := at.now - w.last
	if e.value == noPTS {
		if gap > 2*maxPTSGap { // The PTSs have stopped.
			m.expire(w, gap)
		}
		return
	}
	step := abs(unwrapStep((e.value - p.lastPTS) * pes.ClockTicks))
	if p.lastPTS != noPTS && step > 0 && step <= maxPTSGap {
		w.last = at.now
	}
	p.lastPTS = e.value
	m.occur(w, at.now)
}
