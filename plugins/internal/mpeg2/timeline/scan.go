package timeline

import (
	"math"
	"slices"
)

const (
	// Each stamp that is placed earns scans budgetPerStamp stamps of reading ahead,
	// up to maxBudget. A scan may read minBudget in any case.
	budgetPerStamp = 16
	minBudget      = 64
	maxBudget      = 1 << 16

	// shortScan is the elapsed time that is read to judge a jump of up to maxJitter.
	shortScan = maxGap
	// shortScanLive takes its place on live input, and once half the budget is spent.
	shortScanLive = Second / 4
	// longScanLive bounds any scan of live input.
	longScanLive = 5 * Second
)

// lookAhead calls visit with the stamps after s, for as long as it reports true and the
// budget lasts. It leaves out those that are sparse, duplicated or to be ignored.
// References of the system clock come with that clock's Stream.
func (t *Timeline) lookAhead(s Stamp, visit func(Stamp) bool) {
	t.scanBudget = max(t.scanBudget, minBudget)
	previous := s
	t.config.Ahead(func(next Stamp) bool {
		if next.Offset <= s.Offset || next.Stream == nil && next.Offset <= t.systemClock.offset {
			return true // It has been placed already.
		}
		t.scanBudget--
		previous.Offset = next.Offset // A duplicate differs in nothing else.
		switch {
		case next.Stream == nil:
			next.Stream = t.systemClock.stream
		case next == previous:
			return t.scanBudget > 0 // The packet is sent twice.
		default:
			previous = next
		}
		stream := next.Stream
		return (stream.kind == Sparse || next.Offset < stream.decided.ignoreBefore || visit(next)) && t.scanBudget > 0
	})
}

// scanLimits returns how much elapsed time may be read ahead: short to judge a jump of up
// to maxJitter, and long for any purpose.
func (t *Timeline) scanLimits() (short, long int64) {
	if t.config.Live {
		return shortScanLive, longScanLive
	}
	if t.scanBudget < maxBudget/2 {
		return shortScanLive, math.MaxInt64
	}
	return shortScan, math.MaxInt64
}

// scan is what all streams do after one of them, the subject, has jumped.
type scan struct {
	// traces are in the order of Timeline.streams, with nil for one not yet seen.
	traces []*trace
	// subject is the trace of the stream whose jump is being judged.
	subject *trace
	// unexplained is the part of that jump which no pause explains.
	unexplained int64
	// elapsed is how much of the program's time the scan has read. It starts at zero.
	elapsed int64
	// endOffset is just past the last stamp that it has read.
	endOffset int64
	// live is Config.Live.
	live bool
}

// scan traces all streams from the stamp s on, until it is clear what the subject's jump was.
func (t *Timeline) scan(subject *trace, unexplained int64, s Stamp) *scan {
	sc := &scan{traces: make([]*trace, len(t.streams)), subject: subject, unexplained: unexplained, endOffset: s.Offset, live: t.config.Live}
	for i, stream := range t.streams {
		if stream == subject.stream {
			sc.traces[i] = subject
		} else if stream.seen {
			sc.traces[i] = t.newTrace(stream, subject.jump)
		}
	}
	// Streams without a trace still show that time passes.
	var newcomers elapsedMeter
	short, long := t.scanLimits()
	visit := func(s Stamp) bool {
		sc.endOffset = s.Offset + 1
		if tr := sc.traces[s.Stream.index]; tr != nil {
			tr.add(s, sc.elapsed)
			sc.elapsed = max(sc.elapsed, tr.covered)
		} else {
			sc.elapsed = max(sc.elapsed, newcomers.add(s))
		}
		return sc.elapsed < long && !sc.settled(short)
	}
	// If the subject is the system clock, s is the first stamp of the scan.
	if s.Stream == subject.stream || s.Offset < s.Stream.decided.ignoreBefore || visit(s) {
		t.lookAhead(s, visit)
	}
	if sc.returnIsLate() && (sc.returnWasBrief() || subject.jump > 0 && sc.anotherRanBack()) {
		// It was no return from wrong stamps, so the jump stands.
		subject.comeback.offset, subject.new = 0, subject.comeback.abandoned
	}
	return sc
}

// returnIsLate reports whether the subject stream has come back after so long that
// its two jumps may have nothing to do with each other.
func (sc *scan) returnIsLate() bool {
	tr := sc.subject
	return tr.comeback.offset > 0 && tr.comeback.wrongStamps > stampsToConfirm && tr.stream.kind != clockKind
}

// returnWasBrief reports whether the subject stream was back for a stamp or two only. Those
// are then more likely wrong than the many around them.
func (sc *scan) returnWasBrief() bool {
	tr := sc.subject
	return tr.old.count <= 2 && tr.new.count >= stampsToConfirm
}

// anotherRanBack reports whether a stream that had not jumped forwards has jumped back
// when the subject did, and gone on from there. The subject's return is then a join.
func (sc *scan) anotherRanBack() bool {
	return slices.ContainsFunc(sc.traces[1:], func(tr *trace) bool {
		return tr != nil && tr != sc.subject && tr.away.steppedBack && tr.away.count > 1 && abs(tr.away.leftAt-sc.subject.comeback.at) <= maxSkew
	})
}

// settled reports whether reading on would not change the decision. short is from scanLimits.
func (sc *scan) settled(short int64) bool {
	tr, counts := sc.subject, sc.count()
	switch {
	case tr.comeback.offset > 0: // It has come back. If that was late, see what follows.
		return !sc.returnIsLate() || sc.elapsed >= tr.comeback.at+maxSkew
	case abs(sc.unexplained) <= maxJitter && (tr.jump > 0 || !counts.severalRanBack()): // A small jump gets a short scan.
		return sc.elapsed >= short && tr.away.count > 1 || sc.elapsed >= short+Second
	case counts.jumped == 0:
		return sc.elapsed >= maxSkew // Only the system clock has jumped.
	case counts.stayed == 0 && !counts.clockStayed: // It may be a join, which each stream should confirm.
		return counts.unconfirmed == 0 || sc.elapsed >= maxSkew && tr.new.count > 1
	}
	return sc.sentAhead()
}

// sentAhead reports whether the subject stream, after a jump forwards, has kept silent
// while the others go on towards its time.
func (sc *scan) sentAhead() bool {
	tr := sc.subject
	silence := sc.elapsed - tr.latestAt - tr.stream.usualStep()
	return tr.jump > 0 && (silence > Second && sc.caughtUp() || silence > maxSkew && (sc.live || sc.unexplained <= maxLoneGap))
}

// caughtUp reports whether another stream has gone on along its old run for as long as
// the subject has jumped.
func (sc *scan) caughtUp() bool {
	for _, tr := range sc.traces {
		if tr != nil && tr != sc.subject && !tr.jumped() && tr.old.lastAt >= sc.unexplained-Second && tr.old.count > 0 {
			return true
		}
	}
	return false
}

// scanCounts sums up the traces of a scan. Its numbers leave out the system clock.
type scanCounts struct {
	// jumped counts the streams that have made the jump, and not come back.
	jumped int
	// stayed counts those that go on along their old run.
	stayed int
	// unconfirmed counts those with fewer than stampsToConfirm stamps in a new run.
	unconfirmed int
	// ranBack counts those whose new run starts before the old one's last stamp.
	ranBack int
	// clockRanBack says that the system clock's does.
	clockRanBack bool
	// clockJumped says that it has made the jump.
	clockJumped bool
	// clockStayed says that it goes on along its old run.
	clockStayed bool
}

// severalRanBack reports whether two streams have run back, or one and the system clock.
func (c scanCounts) severalRanBack() bool { return c.ranBack > 1 || c.ranBack == 1 && c.clockRanBack }

func (sc *scan) count() (counts scanCounts) {
	for _, tr := range sc.traces {
		if tr == nil {
			continue
		}
		if tr.stream.kind == clockKind {
			counts.clockJumped, counts.clockStayed, counts.clockRanBack = tr.jumped(), tr.stays(sc.elapsed), tr.new.ranBack
			continue
		}
		if tr.new.ranBack {
			counts.ranBack++
		}
		if tr.jumped() {
			counts.jumped++
		} else if tr.stays(sc.elapsed) {
			counts.stayed++
		}
		if tr.new.count < stampsToConfirm {
			counts.unconfirmed++
		}
	}
	return counts
}
