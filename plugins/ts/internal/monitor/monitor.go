// Package monitor measures the indicators of ETSI TR 101 290 §5.2 on the bytes of
// a transport stream: over all PIDs, in one pass, and in bounded memory. It reads
// packet headers and tables, and of a PES packet only the PTS.
//
// Most indicators limit a time, and a file has no clock but its PCRs. The time of a
// packet is therefore known only when the next PCR has come. So reading has two
// halves. The first parses each packet as it arrives, and queues an event for
// whatever needs a time. The second runs at each PCR of one reference PID: it gives
// the queued events their times by interpolation, handles them in order, and then
// looks for what is overdue.
//
//	bytes --> framer --> readPacket --> events --(at a PCR)--> handlers --> tallies
//	         (sync.go)  (packet.go)    (arrival.go)           (watch.go)   (indicators.go)
//
// Functions named read belong to the first half, and have offsets but no times. Those
// that take an event belong to the second. What must occur again and again, such as a
// table, is awaited by a watch.
//
// A capture is cut at both ends, and that is no error. Nothing is due before the
// first PCR, and after the last one time passes only if the rate is constant.
//
// # Times
//
// All are in ticks of 27 MHz. An arrival time counts from the first PCR, with the time
// bases laid end to end. A report's time counts from the input's first byte.
//
// # Invariants
//
//   - Events are handled in the order in which they were queued, and arrival time never
//     runs backwards.
//   - An interval that is too long sets its indicator once, however long it lasts.
//   - Nothing further is derived from a damaged packet, or across a loss of sync.
//   - The result does not depend on how the bytes are divided among calls, as long as
//     PCRs come at least every maxUntimedBytes.
package monitor

import (
	"context"

	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	microsecond = sdk.ClockRate / 1_000_000
	millisecond = sdk.ClockRate / 1000
	second      = sdk.ClockRate
)

// monitor is an [sdk.BufferModel].
type monitor struct {
	ctx  context.Context
	opts sdk.ModelOptions

	framer framer
	// pids has the state of each PID that has occurred or been referred to.
	pids [tspacket.PIDCount]*pidState
	// occurred lists the PIDs that have had a packet.
	occurred []*pidState
	// recent lists those that have had one since the events were last handled.
	recent []*pidState
	// pcrPIDs lists those whose PCRs are followed.
	pcrPIDs []*pidState

	arrival arrivalClock
	// events wait for the PCR that gives them their times.
	events []event
	// watches are those that can fall due with no event of their own.
	watches []*watch

	programs programTables
	si       serviceTables
	// lossEnd is the offset by which the last loss of packets had happened.
	lossEnd int64
	// rateWindow is the arrival time at which the present window of the PIDs' rates began.
	rateWindow int64

	tallies [indicatorCount]tally
	// finished says that Finish has been called.
	finished bool
}

// New returns a monitor. It takes the stream's bytes, in pieces of any size, as the
// Data of each [sdk.EventSample].
//
// With [sdk.ProfileDVB] its report has the indicators, and a violation for each
// that is set. With another profile, it has a note of those of priority 1 and 2.
func New(ctx context.Context, _ []sdk.Stream, opts sdk.ModelOptions) (sdk.BufferModel, error) {
	m := &monitor{ctx: ctx, opts: opts}
	m.startPrograms()
	m.startServiceTables()
	return m, nil
}

var errFinished = sdk.Errorf(sdk.ErrInvalid, "the monitor has finished")

// Feed implements [sdk.BufferModel].
func (m *monitor) Feed(e *sdk.Event) error {
	if m.finished {
		return errFinished
	}
	if e.Kind == sdk.EventSample && e.Sample != nil {
		m.write(e.Sample.Data)
	}
	return m.ctx.Err()
}

// Finish implements [sdk.BufferModel].
func (m *monitor) Finish() (sdk.Report, error) {
	if m.finished {
		return sdk.Report{}, errFinished
	}
	m.finished = true
	m.endArrival(m.endPackets())
	for _, p := range m.pcrPIDs {
		m.judgeAccuracy(p, len(p.pcr.window))
	}
	m.endPrograms()
	return m.report(), m.ctx.Err()
}
