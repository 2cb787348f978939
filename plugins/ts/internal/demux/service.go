package demux

import (
	"bytes"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/sdk"
)

// service is what the tables say of the program as a whole. The SDT is no part of
// ISO/IEC 13818-1, so its packets reach no buffer model and its faults are not reported.
type service struct {
	metadata sdk.Metadata
	sections psi.Collector
	packet   packet
	// last is the section that last named the program.
	last []byte
}

// Metadata implements [sdk.MetadataReporter].
func (d demuxer) Metadata() sdk.Metadata { return d.tables.service.metadata }

// listenForService starts to read the SDT. A map may still give its PID to a stream.
func (s *source) listenForService() {
	s.tables.service.sections.Reset()
	s.pids[psi.SDTPID] = &pidState{name: pidName(psi.SDTPID), isService: true}
}

// readService takes a packet of the SDT's PID.
func (s *source) readService(b []byte) {
	v := &s.tables.service
	if p := &v.packet; p.parse(b) && !p.has(flagError) {
		v.sections.Feed(p.payload, p.has(flagStart), s.readServiceSection)
	}
}

func (s *source) readServiceSection(b []byte) {
	v := &s.tables.service
	if b[0] != psi.TableSDT || bytes.Equal(b, v.last) {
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
	v.last = append(v.last[:0], b...)
	m := &v.metadata
	m.Tags, m.IDs.Network, m.IDs.ServiceType = nil, found.Network, found.Type
	if len(found.Name) > 0 {
		m.Tags = append(m.Tags, psi.TextTag(sdk.TagServiceName, found.Name))
	}
	if len(found.Provider) > 0 {
		m.Tags = append(m.Tags, psi.TextTag(sdk.TagServiceProvider, found.Provider))
	}
}

// noteIDs records the numbers of the map in force.
func (v *service) noteIDs(e *pmtVersion) {
	ids := &v.metadata.IDs
	ids.Program, ids.MapPID, ids.ClockPID, ids.PIDs = e.program.Number, e.program.PID, e.pcrPID, map[string]int{}
	for i := range e.entries {
		ids.PIDs[e.entries[i].Stream.Source] = e.entries[i].PID
	}
}
