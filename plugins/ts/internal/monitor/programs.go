package monitor

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
)

const (
	patPID, catPID = 0x00, 0x01
	tableCAT       = 0x01

	maxTableGap = 500 * millisecond
	// maxCATWait is how long scrambled packets may go without a CAT. No standard sets
	// it; this is the limit of the NIT.
	maxCATWait = 10 * second
	// shortestCapture is how long a whole capture must go without a CAT, or a PID,
	// for that to be an error although its limit has not passed.
	shortestCapture = 2 * second
	// maxPrograms bounds the memory for programs. Further ones are ignored.
	maxPrograms = 1024
)

// programTables is what the PAT, the PMTs and the CAT say.
type programTables struct {
	pat, cat watch
	// patSections and catSections are by section_number.
	patSections, catSections [256]tableSection
	byNumber                 map[int]*program
	// hasCAT says that a CAT has come, and usesCA that something is scrambled.
	hasCAT, usesCA bool
}

// tableSection is the version in force of one section.
type tableSection struct {
	// crc tells a repeat, which need not be read, if known is set.
	crc        uint32
	known      bool
	references []reference
}

// program is an entry of the PAT.
type program struct {
	pmt     watch
	section tableSection
	// patSection is the section_number that lists it.
	patSection int
}

func (m *monitor) startPrograms() {
	t := &m.programs
	t.byNumber = map[int]*program{}
	t.pat = watch{indicator: patError, pid: m.listen(patPID, "PAT"), limit: maxTableGap, what: "PAT"}
	t.cat = watch{indicator: catError, pid: m.listen(catPID, "CAT"), limit: maxCATWait, what: "CAT, though packets are scrambled,"}
	m.begin(&t.pat, 0)
}

// listen reads the sections of a PID that the standards assign.
func (m *monitor) listen(pid int, content string) *pidState {
	p := m.state(pid)
	p.sections, p.role.content, p.role.assigned = new(psi.Collector), content, true
	return p
}

// awaitsCAT reports whether a CAT may yet come and refer to PIDs.
func (m *monitor) awaitsCAT() bool { return m.programs.usesCA && !m.programs.hasCAT }

func (m *monitor) readScrambled(p *pidState, offset int64) {
	t := &m.programs
	switch {
	case p.pid == patPID:
		m.fault(patError, p, offset, "the PAT's packet is scrambled")
	case p.role.maps > 0:
		m.fault(pmtError, p, offset, "a PMT's packet is scrambled")
	}
	if p.ptsWatch.stop(); p.sections != nil {
		p.sections.Reset()
	}
	if t.usesCA = true; !t.hasCAT {
		m.begin(&t.cat, offset)
	}
}

// readSection takes a section that ends in the packet at offset.
func (m *monitor) readSection(p *pidState, b []byte, offset int64) {
	switch table := b[0]; {
	case p.pid == patPID && table != psi.TablePAT:
		m.wrongTable(patError, p, table, offset)
	case p.pid == catPID && table != tableCAT:
		m.wrongTable(catError, p, table, offset)
	case p.pid <= catPID, p.role.maps > 0 && table == psi.TablePMT:
		if section, ok := m.parseSection(p, b, offset); ok {
			m.readProgramTable(p, &section, binary.BigEndian.Uint32(b[len(b)-4:]), offset)
		}
	case p.role.assigned:
		m.readServiceSection(p, b, offset)
	}
}

func (m *monitor) wrongTable(i indicator, p *pidState, table byte, offset int64) {
	m.fault(i, p, offset, fmt.Sprintf("a section has table_id 0x%02X", table))
}

func (m *monitor) parseSection(p *pidState, b []byte, offset int64) (psi.Section, bool) {
	m.tallies[crcError].measured = true
	section, err := psi.ParseSection(b)
	if err != nil {
		m.wrongCRC(p, b[0], offset)
	}
	return section, err == nil
}

func (m *monitor) wrongCRC(p *pidState, table byte, offset int64) {
	m.fault(crcError, p, offset, fmt.Sprintf("a section with table_id 0x%02X has a wrong CRC_32", table))
}

func (m *monitor) readProgramTable(p *pidState, s *psi.Section, crc uint32, offset int64) {
	t := &m.programs
	switch s.Table {
	case psi.TablePAT:
		m.queueSection(p, s, &t.pat, offset)
		if t.patSections[s.Number].changes(s, crc) {
			m.readPAT(s, offset)
		}
	case tableCAT:
		t.hasCAT = true
		if t.cat.stop(); t.catSections[s.Number].changes(s, crc) {
			set, _ := descriptor.Parse(s.Body) // Those before a fault count.
			m.refer(&t.catSections[s.Number], m.appendCAReferences(nil, &set, "EMM", 0), offset)
			m.dropSections(t.catSections[:], s, offset)
		}
	default:
		if program := t.byNumber[s.ID]; program != nil && program.pmt.pid == p {
			m.events = append(m.events, event{handle: (*monitor).handleOccurrence, offset: offset, watch: &program.pmt})
			if program.section.changes(s, crc) {
				m.refer(&program.section, m.referencesOfPMT(s), offset)
			}
		}
	}
}

func (m *monitor) handleOccurrence(e *event, at moment) { m.occur(e.watch, at.now) }

// changes reports whether s puts a new version in force.
func (t *tableSection) changes(s *psi.Section, crc uint32) bool {
	if !s.Current || t.known && t.crc == crc {
		return false
	}
	t.known, t.crc = true, crc
	return true
}

// dropSections ends the sections that the table of s no longer has.
func (m *monitor) dropSections(sections []tableSection, s *psi.Section, offset int64) {
	for i := max(s.Last, s.Number) + 1; i < len(sections); i++ {
		m.refer(&sections[i], nil, offset)
		sections[i].known = false
	}
}

func (m *monitor) readPAT(s *psi.Section, offset int64) {
	t := &m.programs
	listed, _ := psi.ParsePAT(s.Body) // The whole entries count.
	var references []reference
	for entry := range slices.Chunk(s.Body, 4) {
		if len(entry) == 4 && binary.BigEndian.Uint16(entry) == 0 {
			references = append(references, reference{pid: m.state(pidAt(entry[2:])), content: "NIT"})
		}
	}
	for number, old := range t.byNumber {
		replaced := old.patSection == s.Number || old.patSection > s.Last
		if replaced && !slices.Contains(listed, psi.Program{Number: number, PID: old.pmt.pid.pid}) {
			old.pmt.stop()
			m.refer(&old.section, nil, offset)
			delete(t.byNumber, number)
		}
	}
	for _, entry := range listed {
		p := m.state(entry.PID)
		references = append(references, reference{pid: p, program: entry.Number, content: "PMT", isMap: true})
		if t.byNumber[entry.Number] == nil && len(t.byNumber) < maxPrograms {
			added := &program{pmt: watch{indicator: pmtError, pid: p, limit: maxTableGap, what: fmt.Sprint("PMT of program ", entry.Number)}}
			t.byNumber[entry.Number] = added
			m.begin(&added.pmt, offset)
		}
		if known := t.byNumber[entry.Number]; known != nil {
			known.patSection = s.Number
		}
	}
	m.refer(&t.patSections[s.Number], references, offset)
	m.dropSections(t.patSections[:], s, offset)
}

func pidAt(b []byte) int { return int(binary.BigEndian.Uint16(b)) & nullPID }

// endPrograms judges what the whole capture has lacked.
func (m *monitor) endPrograms() {
	for _, w := range m.watches {
		never := w == &m.programs.cat || w.indicator == pidError && w.pid.packets == 0
		if waited := m.clock.time - w.last; never && w.running && !w.overdue && waited > shortestCapture {
			w.overdue = true
			m.raise(breach{
				indicator: w.indicator, pid: w.pid, at: moment{offset: m.framer.offset, time: m.clock.origin + m.clock.time},
				text: fmt.Sprintf("no %s in all the %v up to the end", w.what, duration(waited/millisecond*millisecond)),
			})
		}
	}
}
