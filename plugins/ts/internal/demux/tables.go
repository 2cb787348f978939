package demux

import (
	"bytes"
	"errors"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// tables is what the PAT and the PMT of the chosen program say.
type tables struct {
	// programs are those that the PAT lists.
	programs []psi.Program
	// current is the one being read.
	current psi.Program
	// pcrPID is the PCR_PID of the map in force.
	pcrPID int
	// pids are those to which that map gives a stream or the PCRs.
	pids []int
	// pmtVersions are the maps so far, by offset. The first also holds before it appears.
	pmtVersions program.MapHistory[pmtVersion]
	// lastPAT is the last PAT section that was read. A repeat of it is not parsed.
	lastPAT []byte
	// lastPMT is the same for the current program's map.
	lastPMT []byte
	// mapOverdue says that the program has had no map for longer than a capture's
	// start can explain.
	mapOverdue bool
	// onSection is source.readSection, bound once so that no packet allocates a closure.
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
	version, _ := t.pmtVersions.At(s.in.Offset())
	t.current = version.program
	s.collectSDT()
	s.collectSections(tspacket.PIDPAT)
	s.collectSections(tspacket.PIDCAT) // Its packets pass TBsys too (ISO/IEC 13818-1 §2.4.2.3).
	s.collectSections(t.current.PID)
	_, err := s.applyMap(&version)
	return err
}

// collectSections starts to read sections on a PID.
func (s *source) collectSections(pid int) {
	if state := s.pids.get(pid); state == nil || state.sections == nil {
		s.pids.set(pid, &pidState{name: pidName(pid), sections: new(psi.Collector)})
		s.knownPIDs.add(pid)
	}
}

// applyMap puts a map in force. It gives each of its PIDs a track, forgets the PIDs that
// only the last map had, and returns the track of each entry.
func (s *source) applyMap(version *pmtVersion) ([]*program.Track, error) {
	tracks, err := s.program.Declare(version.entries)
	if err != nil {
		return nil, err
	}
	var pids []int
	bind := func(pid int, track *program.Track) {
		state := s.pids.get(pid)
		if pid == tspacket.PIDNull || state != nil && state.sections != nil || slices.Contains(pids, pid) {
			return
		}
		if state == nil || state.isSDT || state.track != track {
			s.pids.set(pid, &pidState{name: pidName(pid), track: track})
			s.knownPIDs.add(pid)
		}
		pids = append(pids, pid)
	}
	for i := range version.entries {
		bind(version.entries[i].PID, tracks[i])
	}
	bind(version.pcrPID, nil)
	for _, pid := range s.tables.pids {
		if state := s.pids.get(pid); state != nil && state.sections == nil && !slices.Contains(pids, pid) {
			s.pids.set(pid, nil)
		}
	}
	s.tables.pids, s.tables.pcrPID = pids, version.pcrPID
	s.tables.service.noteIDs(version)
	return tracks, nil
}

func (s *source) readSections(state *pidState, p *packet) {
	if !state.sections.Feed(p.Payload, p.Has(tspacket.UnitStart), s.tables.onSection) {
		s.program.Violate(ruleSection, nil, p.offset, "%s: a section is cut short", state.name)
	}
}

// readSection takes a section that ends in the packet being read.
func (s *source) readSection(b []byte) {
	t, pid := &s.tables, s.packet.PID()
	isPAT := pid == tspacket.PIDPAT && b[0] == psi.TablePAT
	isPMT := pid == t.current.PID && b[0] == psi.TablePMT
	if !isPAT && !isPMT {
		s.noteUnreadTable(b)
		return
	}
	if bytes.Equal(b, t.lastPAT) || bytes.Equal(b, t.lastPMT) {
		return
	}
	section, err := psi.ParseSection(b)
	switch {
	case err != nil:
		s.reportDamagedTable(err)
	case !section.Current:
	case isPAT:
		t.lastPAT = append(t.lastPAT[:0], b...)
		s.readPAT(section)
	case section.ID == t.current.Number:
		t.lastPMT = append(t.lastPMT[:0], b...)
		s.readPMT(section)
	default:
		s.readOtherMap(b) // Programs may share the PID of their maps.
	}
}

func (s *source) reportDamagedTable(err error) {
	p, rule := &s.packet, ruleSection
	if errors.Is(err, psi.ErrCRC) {
		rule = ruleCRC
	}
	s.program.Warn.Damagef(sdk.At(p.offset, pidName(p.PID())), "a table is damaged: %v", err)
	s.program.Violate(rule, nil, p.offset, "%s: %v", pidName(p.PID()), err)
}

// readPAT follows the current program to the PID that now has its map.
func (s *source) readPAT(section psi.Section) {
	t := &s.tables
	t.service.metadata.IDs.TransportStreamID = section.ID
	programs, err := psi.ParsePAT(section.Body)
	if err != nil {
		s.reportDamagedTable(err)
	}
	i := slices.IndexFunc(programs, func(p psi.Program) bool { return p.Number == t.current.Number })
	if i < 0 && section.Last == 0 && len(programs) == 1 && len(t.programs) == 1 {
		// Files of one program each have been joined, so the new program is the old one's sequel.
		s.program.Warn.Notef(sdk.At(s.packet.offset, ""), "program %d takes the place of program %d", programs[0].Number, t.current.Number)
		i = 0
	}
	if section.Last == 0 && len(programs) > 0 {
		t.programs = programs
	}
	if i < 0 || programs[i] == t.current {
		return
	}
	if t.current.PID != tspacket.PIDPAT {
		s.pids.set(t.current.PID, nil)
	}
	t.current, t.lastPMT = programs[i], nil
	s.collectSections(t.current.PID)
}

// readPMT takes a new version of the current program's map.
func (s *source) readPMT(section psi.Section) {
	t := &s.tables
	pmt, err := psi.ParsePMT(section.Body)
	if err != nil {
		s.reportDamagedTable(err)
	}
	// An empty map only clears the way for a new version (RP 2058-3 §6.2.7).
	if len(pmt.Elements) == 0 {
		return
	}
	version := newPMTVersion(t.current, pmt, s.program.Codecs)
	t.mapOverdue = false
	t.pmtVersions.Add(s.packet.offset, version)
	var tracks []*program.Track
	if tracks, s.mapErr = s.applyMap(&version); s.mapErr == nil {
		s.program.CheckMap(s.packet.offset, version.entries, tracks)
	}
}
