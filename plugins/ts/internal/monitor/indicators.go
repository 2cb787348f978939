package monitor

import (
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// indicator is a row of TR 101 290's tables 5.0a to 5.0c. Those that the standard
// has replaced (1.3, 1.5, 2.3, 3.1, 3.4, 3.5, 3.6) are left out.
type indicator uint8

const (
	syncLoss indicator = iota
	syncByteError
	patError
	continuityError
	pmtError
	pidError
	transportError
	crcError
	pcrRepetition
	pcrDiscontinuity
	pcrAccuracy
	ptsError
	catError
	nitActual
	nitOther
	siRepetition
	bufferError
	unreferencedPID
	sdtActual
	sdtOther
	eitActual
	eitOther
	eitPF
	rstError
	tdtError
	emptyBuffer
	dataDelay
	indicatorCount
)

const needsBufferModel = "it needs the T-STD"

var indicators = [indicatorCount]struct {
	id, name string
	// unmeasured says why the indicator was not measured, in a stream that has PCRs.
	unmeasured string
}{
	syncLoss:         {"1.1", "TS_sync_loss", ""},
	syncByteError:    {"1.2", "Sync_byte_error", ""},
	patError:         {"1.3.a", "PAT_error_2", "the capture is shorter than 0.5 s"},
	continuityError:  {"1.4", "Continuity_count_error", ""},
	pmtError:         {"1.5.a", "PMT_error_2", "no PMT was due"},
	pidError:         {"1.6", "PID_error", "no video or audio PID was due"},
	transportError:   {"2.1", "Transport_error", ""},
	crcError:         {"2.2", "CRC_error", "no whole section occurs"},
	pcrRepetition:    {"2.3a", "PCR_repetition_error", "no program has two PCRs"},
	pcrDiscontinuity: {"2.3b", "PCR_discontinuity_indicator_error", "no program has two PCRs"},
	pcrAccuracy:      {"2.4", "PCR_accuracy_error", "the rate is not constant over 8 PCRs or more"},
	ptsError:         {"2.5", "PTS_error", "no video or audio has two PTSs in the clear"},
	catError:         {"2.6", "CAT_error", "the capture is too short to wait for a CAT"},
	nitActual:        {"3.1.a", "NIT_actual_error", "the capture is shorter than 10 s"},
	nitOther:         {"3.1.b", "NIT_other_error", "no such section occurs twice"},
	siRepetition:     {"3.2", "SI_repetition_error", "no SI section occurs twice"},
	bufferError:      {"3.3", "Buffer_error", needsBufferModel},
	unreferencedPID:  {"3.4.a", "Unreferenced_PID", "the capture is too short to wait for a PMT or CAT"},
	sdtActual:        {"3.5.a", "SDT_actual_error", "the capture is shorter than 2 s"},
	sdtOther:         {"3.5.b", "SDT_other_error", "no such section occurs twice"},
	eitActual:        {"3.6.a", "EIT_actual_error", "the capture is shorter than 2 s"},
	eitOther:         {"3.6.b", "EIT_other_error", "no such section occurs twice"},
	eitPF:            {"3.6.c", "EIT_PF_error", "no present/following EIT was due"},
	rstError:         {"3.7", "RST_error", "no such section occurs twice"},
	tdtError:         {"3.8", "TDT_error", "the capture is shorter than 30 s"},
	emptyBuffer:      {"3.9", "Empty_buffer_error", needsBufferModel},
	dataDelay:        {"3.10", "Data_delay_error", needsBufferModel},
}

func (i indicator) priority() int { return int(indicators[i].id[0] - '0') }

// isServiceTable reports whether i is about the repetition of one of DVB's tables.
func (i indicator) isServiceTable() bool {
	return i == nitActual || i == nitOther || i >= sdtActual && i <= tdtError
}

const (
	modelName = "TR 101 290"
	ticksUnit = "ticks"
	// maxViolations is how many PIDs get a violation of their own for one indicator.
	// The last takes those of all further PIDs.
	maxViolations = 16
)

// breach is one setting of an indicator.
type breach struct {
	indicator indicator
	// pid is nil if the breach is about no one PID.
	pid  *pidState
	at   moment
	text string
	// amount is by how much a limit is passed, in unit.
	amount int64
	// unit is empty for a breach without an amount.
	unit string
	// advisory counts the breach, but makes no violation of it.
	advisory bool
}

func (b *breach) message() string {
	if b.pid == nil {
		return b.text
	}
	return fmt.Sprintf("PID 0x%X: %s", b.pid.pid, b.text)
}

// tally is what one indicator has found.
type tally struct {
	// measured says that something was tested which could have set the indicator.
	measured bool
	// count is how often it has been set.
	count int
	// first is the breach with the lowest offset.
	first breach
	// pids are those that have a violation.
	pids []*pidState
	// violations has one for each of pids.
	violations []sdk.Violation
}

// fault sets an indicator at the packet being read, as soon as its time is known.
func (m *monitor) fault(i indicator, p *pidState, offset int64, text string) {
	m.events = append(m.events, event{handle: (*monitor).handleFault, offset: offset, pid: p, value: int64(i), text: text})
}

func (m *monitor) handleFault(e *event, at moment) {
	m.raise(breach{indicator: indicator(e.value), pid: e.pid, at: at, text: e.text})
}

// raise sets an indicator.
func (m *monitor) raise(b breach) {
	t := &m.tallies[b.indicator]
	if t.count++; t.count == 1 || b.at.offset < t.first.at.offset {
		t.first = b
	}
	if b.advisory || m.opts.Profile != sdk.ProfileDVB {
		return
	}
	if v := t.violationOf(b.pid); v != nil {
		v.Count, v.Amount, v.LastTime = v.Count+1, max(v.Amount, b.amount), max(v.LastTime, b.at.time)
		if v.Unit == "" {
			v.Unit = b.unit
		}
		return
	}
	v := sdk.Violation{
		Model: modelName, Rule: indicators[b.indicator].name, Stream: sdk.SystemStream,
		Clause: fmt.Sprintf("ETSI TR 101 290 §5.2.%d, %s", b.indicator.priority(), indicators[b.indicator].id),
		Time:   b.at.time, LastTime: b.at.time, Offset: b.at.offset, Amount: b.amount, Unit: b.unit, Count: 1, Message: b.message(),
	}
	t.violations, t.pids = append(t.violations, v), append(t.pids, b.pid)
	if m.opts.Violate != nil {
		m.opts.Violate(v)
	}
}

// worsen raises the amount of a breach that has been counted and goes on.
func (m *monitor) worsen(b breach) {
	if v := m.tallies[b.indicator].violationOf(b.pid); v != nil && !b.advisory {
		v.Amount, v.Unit = max(v.Amount, b.amount), b.unit
	}
}

func (t *tally) violationOf(p *pidState) *sdk.Violation {
	if i := slices.Index(t.pids, p); i >= 0 {
		return &t.violations[i]
	}
	if len(t.violations) == maxViolations {
		return &t.violations[maxViolations-1]
	}
	return nil
}
