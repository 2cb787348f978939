package demux

import (
	"bytes"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
)

// service is what the tables say of the program as a whole. The SDT is no part of
// ISO/IEC 13818-1, so its packets reach no buffer model and its faults are not reported.
type service struct {
	metadata sdk.Metadata
	// sections gathers those of the SDT's PID.
	sections psi.Collector
	// lastSDT is the section that last named the program. A repeat of it is not parsed.
	lastSDT []byte
}

// Metadata implements [sdk.MetadataReporter].
func (d demuxer) Metadata() sdk.Metadata {
	m := d.tables.service.metadata
	m.Extensions = d.unread.Extensions()
	return m
}

// collectSDT starts to read the SDT. A map may still give its PID to a stream.
func (s *source) collectSDT() {
	s.tables.service.sections.Reset()
	s.pids.set(psi.SDTPID, &pidState{name: pidName(psi.SDTPID), isSDT: true})
}

// readService takes a packet of the SDT's PID.
func (s *source) readService(b []byte) {
	var p tspacket.Packet
	switch {
	case !p.Parse(b) || p.Has(tspacket.Error):
	case startsPES(&p):
		s.noteUnlisted(psi.SDTPID)
	default:
		s.tables.service.sections.Feed(p.Payload, p.Has(tspacket.UnitStart), s.readServiceSection)
	}
}

// readServiceSection takes the service's name and provider from a section of the SDT's PID.
func (s *source) readServiceSection(b []byte) {
	v := &s.tables.service
	if b[0] != psi.TableSDT {
		s.noteUnreadTable(b)
		return
	}
	if bytes.Equal(b, v.lastSDT) {
		return
	}
	section, err := psi.ParseSection(b)
	if err != nil || !section.Current {
		return
	}
	found, ok := psi.FindService(section.Body, s.tables.current.Number)
	if !ok {
		return
	}
	v.lastSDT = append(v.lastSDT[:0], b...)
	m := &v.metadata
	m.Tags, m.IDs.NetworkID, m.IDs.ServiceType = nil, found.NetworkID, found.Type
	if len(found.Name) > 0 {
		m.Tags = append(m.Tags, psi.TextTag(sdk.TagServiceName, found.Name))
	}
	if len(found.Provider) > 0 {
		m.Tags = append(m.Tags, psi.TextTag(sdk.TagServiceProvider, found.Provider))
	}
}

// noteIDs records the numbers of the map in force.
func (v *service) noteIDs(version *pmtVersion) {
	ids := &v.metadata.IDs
	ids.Program, ids.MapPID, ids.ClockPID, ids.PIDs = version.program.Number, version.program.PID, version.pcrPID, map[string]int{}
	for i := range version.entries {
		ids.PIDs[version.entries[i].Stream.Source] = version.entries[i].PID
	}
}
