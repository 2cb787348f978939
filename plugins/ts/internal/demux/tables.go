package demux

import (
	"bytes"
	"errors"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// tables is what the PAT and the PMT of the chosen program say.
type tables struct {
	programs []psi.Program
	current  psi.Program
	pcrPID   int
	pids     []int // those that the map in force names
	// pmtVersions are the maps so far. The first also holds before it appears.
	pmtVersions program.MapHistory[pmtVersion]
	// lastPAT and lastPMT are sections that need not be read again.
	lastPAT, lastPMT []byte
	// mapOverdue says that the program has had no map for longer than a capture's
	// start can explain.
	mapOverdue bool
	// onSection is readSection, made once.
	onSection func([]byte)
	service   service
}

// pmtVersion is one version of the program's map.
type pmtVersion struct {
	program psi.Program
	pcrPID  int
	entries []descriptor.Entry
}

func newPMTVersion(program psi.Program, pmt psi.PMT, table codec.Table) pmtVersion {
	return pmtVersion{program, pmt.PCRPID, descriptor.Resolve(pmt.Info, pmt.Elements, table)}
}

// restartTables puts the map in force that holds where the input stands.
func (s *source) restartTables() error {
	t := &s.tables
	t.lastPAT, t.lastPMT, t.pids, t.onSection = nil, nil, nil, s.readSection
	e, _ := t.pmtVersions.At(s.in.Offset())
	t.current = e.program
	s.listenForService()
	s.listen(patPID)
	s.listen(catPID) // Its packets pass TBsys too (ISO/IEC 13818-1 §2.4.2.3).
	s.listen(t.current.PID)
	_, err := s.apply(&e)
	return err
}

// listen starts to read sections on a PID.
func (s *source) listen(pid int) {
	if state := s.pids[pid]; state == nil || state.sections == nil {
		s.pids[pid], s.known[pid] = &pidState{name: pidName(pid), sections: new(psi.Collector)}, true
	}
}

// apply gives each PID of a map its track, and returns the tracks.
func (s *source) apply(e *pmtVersion) ([]*program.Track, error) {
	tracks, err := s.program.Declare(e.entries)
	if err != nil {
		return nil, err
	}
	var pids []int
	bind := func(pid int, track *program.Track) {
		state := s.pids[pid]
		if pid == nullPID || state != nil && state.sections != nil || slices.Contains(pids, pid) {
			return
		}
		if state == nil || state.isService || state.track != track {
			s.pids[pid], s.known[pid] = &pidState{name: pidName(pid), track: track}, true
		}
		pids = append(pids, pid)
	}
	for i := range e.entries {
		bind(e.entries[i].PID, tracks[i])
	}
	bind(e.pcrPID, nil)
	for _, pid := range s.tables.pids {
		if state := s.pids[pid]; state != nil && state.sections == nil && !slices.Contains(pids, pid) {
			s.pids[pid] = nil
		}
	}
	s.tables.pids, s.tables.pcrPID = pids, e.pcrPID
	s.tables.service.noteIDs(e)
	return tracks, nil
}

func (s *source) readSections(state *pidState, p *packet) {
	if !state.sections.Feed(p.payload, p.has(flagStart), s.tables.onSection) {
		s.program.Violate(ruleSection, nil, p.offset, "%s: a section is cut short", state.name)
	}
}

// readSection takes a section that ends in the packet being read.
func (s *source) readSection(b []byte) {
	t, pid := &s.tables, s.packet.pid()
	isPAT := pid == patPID && b[0] == psi.TablePAT
	isPMT := pid == t.current.PID && b[0] == psi.TablePMT
	if !isPAT && !isPMT || bytes.Equal(b, t.lastPAT) || bytes.Equal(b, t.lastPMT) {
		return
	}
	section, err := psi.ParseSection(b)
	switch {
	case err != nil:
		s.reportTable(err)
	case !section.Current:
	case isPAT:
		t.lastPAT = append(t.lastPAT[:0], b...)
		s.readPAT(section)
	case section.ID == t.current.Number:
		t.lastPMT = append(t.lastPMT[:0], b...)
		s.readPMT(section)
	}
}

func (s *source) reportTable(err error) {
	p, rule := &s.packet, ruleSection
	if errors.Is(err, psi.ErrCRC) {
		rule = ruleCRC
	}
	s.program.Warn.Damagef(sdk.At(p.offset, pidName(p.pid())), "a table is damaged: %v", err)
	s.program.Violate(rule, nil, p.offset, "%s: %v", pidName(p.pid()), err)
}

func (s *source) readPAT(section psi.Section) {
	t := &s.tables
	t.service.metadata.IDs.TransportStream = section.ID
	programs, err := psi.ParsePAT(section.Body)
	if err != nil {
		s.reportTable(err)
	}
	i := slices.IndexFunc(programs, func(p psi.Program) bool { return p.Number == t.current.Number })
	if i < 0 && section.Last == 0 && len(programs) == 1 && len(t.programs) == 1 {
		// Files of one program each have been joined.
		s.program.Warn.Notef(sdk.At(s.packet.offset, ""), "program %d takes the place of program %d", programs[0].Number, t.current.Number)
		i = 0
	}
	if section.Last == 0 && len(programs) > 0 {
		t.programs = programs
	}
	if i < 0 || programs[i] == t.current {
		return
	}
	if t.current.PID != patPID {
		s.pids[t.current.PID] = nil
	}
	t.current, t.lastPMT = programs[i], nil
	s.listen(t.current.PID)
}

func (s *source) readPMT(section psi.Section) {
	t := &s.tables
	pmt, err := psi.ParsePMT(section.Body)
	if err != nil {
		s.reportTable(err)
	}
	// An empty map only clears the way for a new version (RP 2058-3 §6.2.7).
	if len(pmt.Elements) == 0 {
		return
	}
	e := newPMTVersion(t.current, pmt, s.program.Codecs)
	t.mapOverdue = false
	t.pmtVersions.Add(s.packet.offset, e)
	var tracks []*program.Track
	if tracks, s.err = s.apply(&e); s.err == nil {
		s.program.CheckMap(s.packet.offset, e.entries, tracks)
	}
}
