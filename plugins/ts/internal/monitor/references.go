package monitor

import (
	"cmp"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

const (
	maxPIDGap = 5 * second
	// maxTransition is how long tables and PIDs may disagree (TR 101 290 Table 5.0c, note 1).
	maxTransition = 500 * millisecond
	// lastReservedPID is the highest of the low PIDs that need no reference.
	lastReservedPID = 0x1F
)

// reference is a table's mention of a PID.
type reference struct {
	pid *pidState
	// program is the program_number that it is for, or zero.
	program int
	// content says for the report what the PID carries: "PMT", "h264".
	content string
	// isMap says that the PID has a PMT.
	isMap bool
	// isPCR says that it is a program's PCR_PID.
	isPCR bool
	// isContinuous says that it is video or audio that must not pause.
	isContinuous bool
}

// role is what the tables in force make of a PID.
type role struct {
	// references counts all references to it.
	references int
	// maps counts those with isMap.
	maps int
	// pcr counts those with isPCR.
	pcr int
	// continuous counts those with isContinuous.
	continuous int
	// program is that of the first reference to have one.
	program int
	// content is that of the first reference.
	content string
	// fixedTables says that a standard sets the PID aside for tables.
	fixedTables bool
	// graceEnd is the arrival time by which the last reference will have been gone for so
	// long that a packet is an error.
	graceEnd int64
}

// referencesOfPMT returns the PIDs that a PMT names: its streams, their ECMs and the PCR_PID.
func (m *monitor) referencesOfPMT(s *psi.Section) []reference {
	pmt, _ := psi.ParsePMT(s.Body) // The elements before a fault count.
	var references []reference
	for _, e := range descriptor.Resolve(pmt.Info, pmt.Elements, codecs.Of(m.opts.Options)) {
		r := reference{pid: m.state(e.PID), program: s.ID, content: string(e.Stream.Codec)}
		r.isContinuous = !e.Stream.Kind.IsSparse() && !isOccasional(&e.Set)
		references = m.appendCAReferences(append(references, r), &e.Set, "ECM", s.ID)
	}
	info, _ := descriptor.Parse(pmt.Info)
	references = m.appendCAReferences(references, &info, "ECM", s.ID)
	if len(s.Body) >= 2 {
		references = append(references, reference{pid: m.state(pmt.PCRPID), program: s.ID, content: "PCR", isPCR: true})
	}
	return references
}

// isOccasional reports whether a stream may pause: video of still pictures, and audio
// of a type other than 0, such as a commentary (TR 101 290 §5.2.1, §5.2.2).
func isOccasional(set *descriptor.Set) bool {
	for _, d := range set.All {
		switch b := d.Body; {
		case d.Tag == descriptor.TagVideo && len(b) >= 1 && b[0]&0x01 != 0, // still_picture_flag
			d.Tag == descriptor.TagAVCVideo && len(b) >= 4 && b[3]&0x80 != 0, // AVC_still_present
			d.Tag == descriptor.TagLanguage && len(b) >= 4 && b[3] != 0:      // audio_type
			return true
		}
	}
	return false
}

// appendCAReferences reads CA descriptors: system 16 | reserved 3 | PID 13.
func (m *monitor) appendCAReferences(references []reference, set *descriptor.Set, content string, program int) []reference {
	for _, d := range set.All {
		if d.Tag == descriptor.TagCA && len(d.Body) >= 4 {
			m.programs.usesCA = true
			references = append(references, reference{pid: m.state(pidAt(d.Body[2:])), program: program, content: content})
		}
	}
	return references
}

// replaceReferences gives a section new references. Those are counted before the old ones
// are taken off, so that the watches of a PID that has both run on.
func (m *monitor) replaceReferences(section *tableSection, references []reference, offset int64) {
	for _, r := range references {
		m.countReference(r, 1, offset)
	}
	for _, r := range section.references {
		m.countReference(r, -1, offset)
	}
	section.references = references
}

// countReference adds a reference to its PID's role, or with a change of -1 takes it off,
// and starts or stops the watches that follow from the role.
func (m *monitor) countReference(r reference, change int, offset int64) {
	p, role := r.pid, &r.pid.role
	if p.pid == tspacket.PIDNull {
		return
	}
	count := func(n *int, counts bool) {
		if counts {
			*n += change
		}
	}
	role.references += change
	count(&role.maps, r.isMap)
	count(&role.pcr, r.isPCR)
	count(&role.continuous, r.isContinuous)
	role.program, role.content = cmp.Or(role.program, r.program), cmp.Or(role.content, r.content)

	switch {
	case role.maps > 0 && p.sections == nil:
		p.leavePlain()
		p.sections = new(psi.Collector)
	case role.maps == 0 && !role.fixedTables:
		p.sections = nil
	}
	m.setWatch(&p.packetWatch, role.continuous > 0, offset)
	m.setWatch(&p.pcrWatch, role.pcr > 0, offset)
	if p.referenceWatch.running && r.program != 0 { // No limit says how late a CAT may be.
		m.events = append(m.events, event{handle: (*monitor).handleReferred, offset: offset, watch: &p.referenceWatch})
	} else {
		p.referenceWatch.stop()
	}
	if role.references == 0 {
		m.events = append(m.events, event{handle: (*monitor).handleDropped, offset: offset, pid: p})
	}
	if role.continuous == 0 {
		p.ptsWatch.stop()
	}
}

func (m *monitor) setWatch(w *watch, wanted bool, offset int64) {
	if wanted {
		m.startWatch(w, offset)
	} else {
		w.stop()
	}
}

// handleReferred ends the wait for a table that refers to a PID.
func (m *monitor) handleReferred(e *event, at moment) {
	m.occur(e.watch, at.now)
	e.watch.stop()
	e.watch.occurrences = 0
}

// handleDropped notes when a PID has lost its last reference.
func (*monitor) handleDropped(e *event, at moment) { e.pid.role.graceEnd = at.now + maxTransition }

// checkPresence takes the times of a PID's first and last packets since the last PCR.
func (m *monitor) checkPresence(p *pidState, first, last int64) {
	m.occur(&p.packetWatch, first)
	p.packetWatch.last = max(p.packetWatch.last, last)
	if p.role.references == 0 && p.pid > lastReservedPID && p.pid != tspacket.PIDNull && last >= p.role.graceEnd {
		// At a capture's start, the wait for a PMT begins when the PAT is due.
		p.referenceWatch.wanted = true
		m.runWatch(&p.referenceWatch, max(first, maxTableGap))
	}
}
