package monitor

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
)

const (
	tableCAT = 0x01

	// maxTableGap is the longest interval of the PAT and of each PMT.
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
	// pat awaits the PAT.
	pat watch
	// cat awaits a CAT, once a packet is scrambled.
	cat watch
	// patSections is by section_number.
	patSections [256]tableSection
	// catSections is by section_number.
	catSections [256]tableSection
	// byNumber has the PAT's programs, by program_number.
	byNumber map[int]*program
	// hasCAT says that a CAT has come.
	hasCAT bool
	// usesCA says that a scrambled packet or a CA descriptor has.
	usesCA bool
}

// tableSection is the version in force of one section.
type tableSection struct {
	// known says that there is such a section.
	known bool
	// crc is its CRC_32, by which a repeat is told.
	crc uint32
	// references are the PIDs that it names.
	references []reference
}

// program is an entry of the PAT.
type program struct {
	// pmt awaits the program's map.
	pmt watch
	// section is that map.
	section tableSection
	// patSection is the section_number that lists it.
	patSection int
}

func (m *monitor) startPrograms() {
	t := &m.programs
	t.byNumber = map[int]*program{}
	t.pat = watch{indicator: patError, pid: m.collectFixedTables(tspacket.PIDPAT, "PAT"), limit: maxTableGap, what: "PAT"}
	t.cat = watch{indicator: catError, pid: m.collectFixedTables(tspacket.PIDCAT, "CAT"), limit: maxCATWait, what: "CAT, though packets are scrambled,"}
	m.startWatch(&t.pat, 0)
}

// collectFixedTables reads the sections of a PID that the standards assign.
func (m *monitor) collectFixedTables(pid int, content string) *pidState {
	p := m.state(pid)
	p.sections, p.role.content, p.role.fixedTables = new(psi.Collector), content, true
	return p
}

// awaitsCAT reports whether a CAT may yet come and refer to PIDs.
func (m *monitor) awaitsCAT() bool { return m.programs.usesCA && !m.programs.hasCAT }

func (m *monitor) readScrambled(p *pidState, offset int64) {
	t := &m.programs
	switch {
	case p.pid == tspacket.PIDPAT:
		m.fault(patError, p, offset, "the PAT's packet is scrambled")
	case p.role.maps > 0:
		m.fault(pmtError, p, offset, "a PMT's packet is scrambled")
	}
	if p.ptsWatch.stop(); p.sections != nil {
		p.sections.Reset()
	}
	if t.usesCA = true; !t.hasCAT {
		m.startWatch(&t.cat, offset)
	}
}

// readSection takes a section that ends in the packet at offset.
func (m *monitor) readSection(p *pidState, b []byte, offset int64) {
	switch table := b[0]; {
	case p.pid == tspacket.PIDPAT && table != psi.TablePAT:
		m.wrongTable(patError, p, table, offset)
	case p.pid == tspacket.PIDCAT && table != tableCAT:
		m.wrongTable(catError, p, table, offset)
	case p.pid <= tspacket.PIDCAT, p.role.maps > 0 && table == psi.TablePMT:
		if section, ok := m.parseSection(p, b, offset); ok {
			m.readProgramTable(p, &section, binary.BigEndian.Uint32(b[len(b)-4:]), offset)
		}
	case p.role.fixedTables:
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
		if t.patSections[s.Number].update(s, crc) {
			m.readPAT(s, offset)
		}
	case tableCAT:
		t.hasCAT = true
		if t.cat.stop(); t.catSections[s.Number].update(s, crc) {
			set, _ := descriptor.Parse(s.Body) // Those before a fault count.
			m.replaceReferences(&t.catSections[s.Number], m.appendCAReferences(nil, &set, "EMM", 0), offset)
			m.dropSections(t.catSections[:], s, offset)
		}
	default:
		if program := t.byNumber[s.ID]; program != nil && program.pmt.pid == p {
			m.events = append(m.events, event{handle: (*monitor).handleOccurrence, offset: offset, watch: &program.pmt})
			if program.section.update(s, crc) {
				m.replaceReferences(&program.section, m.referencesOfPMT(s), offset)
			}
		}
	}
}

func (m *monitor) handleOccurrence(e *event, at moment) { m.occur(e.watch, at.now) }

// update takes a section, and reports whether it puts a new version in force.
func (t *tableSection) update(s *psi.Section, crc uint32) bool {
	if !s.Current || t.known && t.crc == crc {
		return false
	}
	t.known, t.crc = true, crc
	return true
}

// dropSections ends the sections that the table of s no longer has.
func (m *monitor) dropSections(sections []tableSection, s *psi.Section, offset int64) {
	for i := max(s.Last, s.Number) + 1; i < len(sections); i++ {
		m.replaceReferences(&sections[i], nil, offset)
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
			m.replaceReferences(&old.section, nil, offset)
			delete(t.byNumber, number)
		}
	}
	for _, entry := range listed {
		p := m.state(entry.PID)
		references = append(references, reference{pid: p, program: entry.Number, content: "PMT", isMap: true})
		if t.byNumber[entry.Number] == nil && len(t.byNumber) < maxPrograms {
			added := &program{pmt: watch{indicator: pmtError, pid: p, limit: maxTableGap, what: fmt.Sprint("PMT of program ", entry.Number)}}
			t.byNumber[entry.Number] = added
			m.startWatch(&added.pmt, offset)
		}
		if known := t.byNumber[entry.Number]; known != nil {
			known.patSection = s.Number
		}
	}
	m.replaceReferences(&t.patSections[s.Number], references, offset)
	m.dropSections(t.patSections[:], s, offset)
}

func pidAt(b []byte) int { return int(binary.BigEndian.Uint16(b)) & tspacket.PIDNull }

// endPrograms judges what the whole capture has lacked.
func (m *monitor) endPrograms() {
	for _, w := range m.watches {
		never := w == &m.programs.cat || w.indicator == pidError && w.pid.packets == 0
		if waited := m.arrival.time - w.last; never && w.running && !w.overdue && waited > shortestCapture {
			w.overdue = true
			m.raise(breach{
				indicator: w.indicator, pid: w.pid, at: moment{offset: m.framer.offset, time: m.arrival.origin + m.arrival.time},
				text: fmt.Sprintf("no %s in all the %v up to the end", w.what, duration(waited/millisecond*millisecond)),
			})
		}
	}
}
