package monitor

import (
	"cmp"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

const (
	maxPIDGap = 5 * second
	// maxTransition is how long tables and PIDs may disagree (TR 101 290 Table 5.0c, note 1).
	maxTransition = 500 * millisecond
	// lastReservedPID ends the PIDs that need no reference.
	lastReservedPID = 0x1F
)

// reference is a table's mention of a PID.
type reference struct {
	pid     *pidState
	program int
	content string
	// The PID has a PMT; has a program's PCRs; is video or audio that must not pause.
	isMap, isClock, isRegular bool
}

// role is what the tables in force make of a PID.
type role struct {
	// These count the references: all of them, and those with each flag.
	any, maps, clock, regular int
	// program and content are from the first reference.
	program int
	content string
	// assigned says that the standards give the PID to tables.
	assigned bool
	// graceEnd is when the last reference will have been gone for long enough that a
	// packet is an error, on the clock's timeline.
	graceEnd int64
}

func (m *monitor) referencesOfPMT(s *psi.Section) []reference {
	pmt, _ := psi.ParsePMT(s.Body) // The elements before a fault count.
	var references []reference
	for _, e := range descriptor.Resolve(pmt.Info, pmt.Elements, codecs.Of(m.opts.Options)) {
		r := reference{pid: m.state(e.PID), program: s.ID, content: string(e.Stream.Codec)}
		r.isRegular = !e.Stream.Kind.IsSparse() && !isOccasional(&e.Set)
		references = m.appendCAReferences(append(references, r), &e.Set, "ECM", s.ID)
	}
	info, _ := descriptor.Parse(pmt.Info)
	references = m.appendCAReferences(references, &info, "ECM", s.ID)
	if len(s.Body) >= 2 {
		references = append(references, reference{pid: m.state(pmt.PCRPID), program: s.ID, content: "PCR", isClock: true})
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

// refer replaces the references of a section. The new ones come first, so that the
// watches of a PID that stays run on.
func (m *monitor) refer(section *tableSection, references []reference, offset int64) {
	for _, r := range references {
		m.countReference(r, 1, offset)
	}
	for _, r := range section.references {
		m.countReference(r, -1, offset)
	}
	section.references = references
}

func (m *monitor) countReference(r reference, change int, offset int64) {
	p, role := r.pid, &r.pid.role
	if p.pid == nullPID {
		return
	}
	count := func(n *int, counts bool) {
		if counts {
			*n += change
		}
	}
	role.any += change
	count(&role.maps, r.isMap)
	count(&role.clock, r.isClock)
	count(&role.regular, r.isRegular)
	role.program, role.content = cmp.Or(role.program, r.program), cmp.Or(role.content, r.content)

	switch {
	case role.maps > 0 && p.sections == nil:
		p.leavePlain()
		p.sections = new(psi.Collector)
	case role.maps == 0 && !role.assigned:
		p.sections = nil
	}
	m.keep(&p.presence, role.regular > 0, offset)
	m.keep(&p.pcrWatch, role.clock > 0, offset)
	if p.reference.running && r.program != 0 { // No limit says how late a CAT may be.
		m.events = append(m.events, event{handle: (*monitor).handleReferred, offset: offset, watch: &p.reference})
	} else {
		p.reference.stop()
	}
	if role.any == 0 {
		m.events = append(m.events, event{handle: (*monitor).handleDropped, offset: offset, pid: p})
	}
	if role.regular == 0 {
		p.ptsWatch.stop()
	}
}

func (m *monitor) keep(w *watch, wanted bool, offset int64) {
	if wanted {
		m.begin(w, offset)
	} else {
		w.stop()
	}
}

func (m *monitor) handleReferred(e *event, at moment) {
	m.occur(e.watch, at.now)
	e.watch.stop()
	e.watch.occurrences = 0
}

func (*monitor) handleDropped(e *event, at moment) { e.pid.role.graceEnd = at.now + maxTransition }

// checkPresence takes the times of a PID's first and last packets since the last PCR.
func (m *monitor) checkPresence(p *pidState, first, last int64) {
	m.occur(&p.presence, first)
	p.presence.last = max(p.presence.last, last)
	if p.role.any == 0 && p.pid > lastReservedPID && p.pid != nullPID && last >= p.role.graceEnd {
		// At a capture's start, the wait for a PMT begins when the PAT is due.
		p.reference.wanted = true
		m.run(&p.reference, max(first, maxTableGap))
	}
}
