package monitor

import (
	"encoding/binary"
	"fmt"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
)

// The PIDs and table_ids of DVB's service information (TR 101 290 Table 5.0c).
const (
	nitPID, sdtPID, eitPID, rstPID, tdtPID = 0x10, 0x11, 0x12, 0x13, 0x14

	tableNIT, tableNITOther                     = 0x40, 0x41
	tableSDT, tableSDTOther, tableBAT           = 0x42, 0x46, 0x4A
	tableEIT, tableEITOther                     = 0x4E, 0x4F
	tableSchedule, tableScheduleOther           = 0x50, 0x60
	tableTDT, tableRST, tableStuffing, tableTOT = 0x70, 0x71, 0x72, 0x73
)

const (
	// minSectionGap is the least time between two sections of one sub-table.
	minSectionGap = 25 * millisecond
	// maxSections bounds the memory for sections. Further ones are not timed.
	maxSections = 1 << 16
)

// tableRule is what is asked of one table_id.
type tableRule struct {
	name string
	pid  int
	// limit is the longest interval of each section, in ticks, or zero for any
	// (TR 101 211 §4.4).
	limit int64
	// late is set by an interval that is too long. It is the table's own indicator, or
	// else siRepetition.
	late indicator
	// early is the same for one that is too short.
	early indicator
}

var tableRules = map[byte]tableRule{
	psi.TablePAT:       {"PAT", tspacket.PIDPAT, maxTableGap, patError, siRepetition},
	tableNIT:           {"NIT_actual", nitPID, 10 * second, nitActual, nitActual},
	tableNITOther:      {"NIT_other", nitPID, 10 * second, nitOther, siRepetition},
	tableSDT:           {"SDT_actual", sdtPID, 2 * second, sdtActual, sdtActual},
	tableSDTOther:      {"SDT_other", sdtPID, 10 * second, sdtOther, siRepetition},
	tableBAT:           {"BAT", sdtPID, 10 * second, siRepetition, siRepetition},
	tableEIT:           {"EIT_actual", eitPID, 2 * second, eitActual, eitActual},
	tableEITOther:      {"EIT_other", eitPID, 10 * second, eitOther, siRepetition},
	tableSchedule:      {"EIT schedule", eitPID, 30 * second, siRepetition, siRepetition},
	tableScheduleOther: {"EIT schedule of other streams", eitPID, 30 * second, siRepetition, siRepetition},
	tableRST:           {"RST", rstPID, 0, rstError, rstError},
	tableTDT:           {"TDT", tdtPID, 30 * second, tdtError, tdtError},
	tableTOT:           {"TOT", tdtPID, 30 * second, siRepetition, siRepetition},
}

// wrongTableIndicators is set by a section that does not belong on the PID.
var wrongTableIndicators = map[int]indicator{nitPID: nitActual, sdtPID: sdtActual, eitPID: eitActual, rstPID: rstError, tdtPID: tdtError}

// serviceTables follows the service information.
type serviceTables struct {
	// These await the tables that every DVB stream has. eit is by section_number.
	nit, sdt, tdt watch
	eit           [2]watch
	subTables     map[subTableKey]*subTable
	// sections counts those of all sub-tables.
	sections int
	// terrestrial says that the NIT describes a terrestrial network, whose EITs may
	// be repeated less often.
	terrestrial bool
}

// subTableKey tells one sub-table from another. Its bits are:
//
//	table_id 8 | table_id_extension 16 | the network's and the stream's ids, if it has any 32
type subTableKey int64

func (k subTableKey) table() byte { return byte(k >> 48) }

// subTable has the arrival times of one sub-table's sections.
type subTable struct {
	version int
	// first is when that version was first seen.
	first int64
	// last is when any section was last seen.
	last moment
	// sections has when each section_number was last seen.
	sections map[int]int64
	// halfMissing says that EIT_PF_error has been set for it.
	halfMissing bool
}

func (m *monitor) startServiceTables() {
	t := &m.si
	t.subTables = map[subTableKey]*subTable{}
	for pid, name := range map[int]string{nitPID: "NIT", sdtPID: "SDT", eitPID: "EIT", rstPID: "RST", tdtPID: "TDT"} {
		m.collectFixedTables(pid, name)
	}
	await := func(w *watch, table byte, suffix string) {
		rule := tableRules[table]
		*w = watch{indicator: rule.late, pid: m.pids[rule.pid], limit: rule.limit, what: rule.name + suffix}
		m.startWatch(w, 0)
	}
	await(&t.nit, tableNIT, "")
	await(&t.sdt, tableSDT, "")
	await(&t.eit[0], tableEIT, " section 0 (present)")
	await(&t.eit[1], tableEIT, " section 1 (following)")
	await(&t.tdt, tableTDT, "")
}

func (t *serviceTables) rule(table byte) (rule tableRule, known bool) {
	kind := table
	if table >= tableSchedule && table < tableTDT {
		kind &= 0xF0
	}
	rule, known = tableRules[kind]
	switch {
	case t.terrestrial && kind == tableEITOther:
		rule.limit = 20 * second
	case t.terrestrial && kind == tableScheduleOther:
		rule.limit = 300 * second
	}
	return rule, known
}

func (m *monitor) readServiceSection(p *pidState, b []byte, offset int64) {
	t, table := &m.si, b[0]
	rule, known := t.rule(table)
	section := psi.Section{Table: table, Current: true}
	switch {
	case table == tableStuffing:
		return
	case !known || rule.pid != p.pid:
		m.wrongTable(wrongTableIndicators[p.pid], p, table, offset)
		return
	case table == tableTOT && psi.CRC(b) != 0:
		m.wrongCRC(p, table, offset)
		return
	case table < tableTDT: // The others are in the short form.
		var ok bool
		if section, ok = m.parseSection(p, b, offset); !ok {
			return
		}
	}
	var w *watch
	switch {
	case table == tableNIT:
		w, t.terrestrial = &t.nit, t.terrestrial || isTerrestrial(section.Body)
	case table == tableSDT:
		w = &t.sdt
	case table == tableEIT && section.Number < len(t.eit):
		w = &t.eit[section.Number]
	case table == tableTDT:
		w = &t.tdt
	}
	m.queueSection(p, &section, w, offset)
}

// isTerrestrial looks for the delivery system descriptor of DVB-T or DVB-T2 in a NIT:
//
//	length 16 | descriptors | length 16 | each stream: ids 32 | length 16 | descriptors
func isTerrestrial(b []byte) bool {
	const tagTerrestrial, tagExtension, extensionT2 = 0x5A, 0x7F, 0x04
	_, b = cutLoop(b, 0)
	for b, _ = cutLoop(b, 0); len(b) > 0; {
		var loop []byte
		loop, b = cutLoop(b, 4)
		set, _ := descriptor.Parse(loop)
		for _, d := range set.All {
			if d.Tag == tagTerrestrial || d.Tag == tagExtension && len(d.Body) > 0 && d.Body[0] == extensionT2 {
				return true
			}
		}
	}
	return false
}

// cutLoop splits off the bytes that the 12-bit length after skip bytes counts.
func cutLoop(b []byte, skip int) (loop, rest []byte) {
	if len(b) < skip+2 {
		return nil, nil
	}
	b, size := b[skip+2:], int(binary.BigEndian.Uint16(b[skip:])&0x0FFF)
	return b[:min(size, len(b))], b[min(size, len(b)):]
}

// queueSection queues the events of a section. w awaits its table, or is nil.
func (m *monitor) queueSection(p *pidState, s *psi.Section, w *watch, offset int64) {
	if w != nil {
		m.events = append(m.events, event{handle: (*monitor).handleOccurrence, offset: offset, watch: w})
	}
	if !s.Current {
		return
	}
	key := subTableKey(s.Table)<<48 | subTableKey(s.ID)<<32
	switch {
	case p.pid == eitPID && len(s.Body) >= 4:
		key |= subTableKey(binary.BigEndian.Uint32(s.Body))
	case (s.Table == tableSDT || s.Table == tableSDTOther) && len(s.Body) >= 2:
		key |= subTableKey(binary.BigEndian.Uint16(s.Body))
	}
	m.events = append(m.events, event{
		handle: (*monitor).checkSection, offset: offset, pid: p, watch: w,
		value: int64(key), version: uint8(s.Version), number: uint8(s.Number),
	})
}

// checkSection measures the intervals of a section. Those of a table that is optional,
// or of one section among several, are known only when it comes again.
func (m *monitor) checkSection(e *event, at moment) {
	t, key, number := &m.si, subTableKey(e.value), int(e.number)
	rule, _ := t.rule(key.table())
	sub := t.subTables[key]
	if sub == nil {
		if t.sections >= maxSections || len(t.subTables) >= maxSections/8 {
			return
		}
		sub = &subTable{version: int(e.version), first: at.now, sections: map[int]int64{}}
		t.subTables[key] = sub
	}
	if gap := at.now - sub.last.now; at.exact && sub.last.exact && gap < minSectionGap-interpolationError && e.pid.pid != tspacket.PIDPAT {
		m.raiseRepetition(breach{
			indicator: rule.early, pid: e.pid, at: at, amount: minSectionGap - gap, unit: ticksUnit,
			text: fmt.Sprintf("two sections of one %s are %v apart, and must be 25ms", rule.name, duration(gap)),
		})
	}
	sub.last = at
	last, seen := sub.sections[number]
	if seen && m.arrival.started {
		m.checkSectionInterval(e, &rule, last, at)
	}
	if sub.version != int(e.version) { // The other sections may be gone.
		t.sections -= len(sub.sections)
		clear(sub.sections)
		sub.version, sub.first, seen = int(e.version), at.now, false
	}
	if !seen && t.sections >= maxSections {
		return
	}
	if sub.sections[number] = at.now; !seen {
		t.sections++
	}
	if key.table() == tableEIT || key.table() == tableEITOther {
		m.checkPresentFollowing(e, sub, &rule, at)
	}
}

func (m *monitor) checkSectionInterval(e *event, rule *tableRule, last int64, at moment) {
	if m.tallies[rule.late].measured = true; e.pid.pid != tspacket.PIDPAT {
		m.tallies[siRepetition].measured = true
	}
	gap := at.now - last
	if rule.limit == 0 || gap <= rule.limit+interpolationError || e.watch != nil && e.watch.lastOverdue > last {
		return // The watch has counted an interval in which no section came.
	}
	m.raiseRepetition(breach{
		indicator: rule.late, pid: e.pid, at: at, amount: gap - rule.limit, unit: ticksUnit,
		text: fmt.Sprintf("section %d of one %s comes again after %v, and must within %v", e.number, rule.name, duration(gap), duration(rule.limit)),
	})
}

// checkPresentFollowing checks that an EIT has both its sections, once both were due.
func (m *monitor) checkPresentFollowing(e *event, sub *subTable, rule *tableRule, at moment) {
	_, present := sub.sections[0]
	_, following := sub.sections[1]
	switch {
	case present && following:
		m.tallies[eitPF].measured = true
	case present != following && !sub.halfMissing && at.now-sub.first > rule.limit+interpolationError:
		sub.halfMissing = true
		m.raise(breach{
			indicator: eitPF, pid: e.pid, at: at,
			text: fmt.Sprintf("the %s of service %d has only one of its sections 0 and 1", rule.name, uint16(e.value>>32)),
		})
	}
}

// raiseRepetition sets a table's indicator, and SI_repetition_error beside it.
func (m *monitor) raiseRepetition(b breach) {
	if m.raise(b); b.indicator.isServiceTable() {
		b.indicator = siRepetition
		m.raise(b)
	}
}
