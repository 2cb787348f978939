package mux

import (
	"bytes"
	"cmp"
	"maps"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/sdk"
)

// The numbers that a stream has unless it keeps the input's.
const (
	transportID   = 1
	programNumber = 1
	// networkID is the first of those that DVB leaves to private use.
	networkID = 0xFF01

	firstPID = 0x0100
	pmtPID   = 0x1000
	pcrPID   = 0x1001

	// lowestPID is the first that ISO/IEC 13818-1 Table 2-3 does not reserve.
	lowestPID = 0x0010

	serviceTelevision, serviceRadio = 1, 2
)

// naming is the numbers and names by which the tables call the program.
type naming struct {
	// keepIDs is MuxOptions.KeepIDs.
	keepIDs bool
	// serviceName is MuxOptions.ServiceName, which overrides the input's.
	serviceName string

	// ids has the output's numbers. Only ids.PIDs is of the input: the PIDs to keep, by
	// Stream.Source.
	ids sdk.TransportIDs
	// provider is the service's provider, coded for the SDT.
	provider []byte
	// name is the service's name, coded for the SDT. With no name and no provider there is no SDT.
	name []byte
	// streamPIDs has the PID of each stream so far.
	streamPIDs []int
	// hasVideo says that one of those streams is video.
	hasVideo bool
}

func newNaming(opts *sdk.MuxOptions) (naming, error) {
	n := naming{
		keepIDs: opts.KeepIDs, serviceName: opts.ServiceName, name: psi.EncodeText(opts.ServiceName),
		ids: sdk.TransportIDs{TransportStreamID: transportID, Program: programNumber, MapPID: pmtPID, ClockPID: pcrPID},
	}
	_, err := psi.Service{Name: n.name}.Append(nil)
	return n, err
}

// NameService implements [multiplex.ServiceNamer].
func (t *transport) NameService(m *sdk.Metadata) (tags []string, tableCells int, err error) {
	n := &t.naming
	if n.ids.ServiceType = m.IDs.ServiceType; n.keepIDs {
		n.keep(&m.IDs)
	}
	tags = n.takeNames(m.Tags)
	if len(n.streamPIDs) == 0 {
		return tags, 0, nil
	}
	changed, err := t.tables.rebuildSDT(n)
	if changed {
		tableCells = t.tables.cells()
	}
	return tags, tableCells, err
}

// takeNames chooses the texts, and returns the names of the tags that they stand for. A
// title names a service that has no other name.
func (n *naming) takeNames(tags []sdk.Tag) (taken []string) {
	from := sdk.TagServiceName
	if sdk.TagValue(tags, from) == "" && n.serviceName == "" {
		from = sdk.TagTitle
	}
	if n.serviceName == "" {
		n.name = psi.TagText(tags, from)
	}
	if taken = []string{from}; len(n.name) > psi.MaxServiceText {
		n.name, taken = nil, nil
	}
	if n.provider = psi.TagText(tags, sdk.TagServiceProvider); len(n.name)+len(n.provider) > psi.MaxServiceText {
		n.provider = nil
		return taken
	}
	return append(taken, sdk.TagServiceProvider)
}

// keep takes the input's numbers. Those of the program no longer change once it has a stream.
// The PCRs keep their PID only if no stream has it: see writeClock.
func (n *naming) keep(input *sdk.TransportIDs) {
	n.ids.PIDs, n.ids.NetworkID = input.PIDs, input.NetworkID
	if len(n.streamPIDs) > 0 {
		return
	}
	if input.Program > 0 {
		n.ids.TransportStreamID, n.ids.Program = input.TransportStreamID, input.Program
	}
	n.ids.MapPID, n.ids.ClockPID = 0, 0
	n.ids.MapPID = n.freePID(input.MapPID, pmtPID)
	n.ids.ClockPID = n.freePID(input.ClockPID, pcrPID)
}

// isUnused reports whether the output can have a PID, and does not yet.
func (n *naming) isUnused(pid int) bool {
	return pid >= lowestPID && pid < nullPID && pid != n.ids.MapPID && pid != n.ids.ClockPID && !slices.Contains(n.streamPIDs, pid)
}

// freePID returns wanted, or else the next PID from the usual one on, that neither the
// output nor a stream of the input has.
func (n *naming) freePID(wanted, usual int) int {
	reserved := slices.Collect(maps.Values(n.ids.PIDs))
	isFree := func(pid int) bool { return n.isUnused(pid) && !slices.Contains(reserved, pid) }
	if isFree(wanted) {
		return wanted
	}
	for !isFree(usual) && usual < nullPID-1 {
		usual++
	}
	return usual
}

// pidFor returns the PID for a new stream.
func (n *naming) pidFor(s *sdk.Stream) int {
	if pid := n.ids.PIDs[s.Source]; n.isUnused(pid) {
		return pid
	}
	return n.freePID(0, firstPID)
}

// rebuildSDT makes the packets of the SDT, and reports whether they have changed. There
// is none if the program itself uses the SDT's PID, as one from ATSC may.
func (t *tables) rebuildSDT(n *naming) (changed bool, err error) {
	var body []byte
	if len(n.name)+len(n.provider) > 0 && n.isUnused(psi.SDTPID) {
		service := psi.Service{
			NetworkID: cmp.Or(n.ids.NetworkID, networkID), Program: n.ids.Program, Type: cmp.Or(n.ids.ServiceType, serviceRadio),
			Provider: n.provider, Name: n.name,
		}
		if n.hasVideo {
			service.Type = cmp.Or(n.ids.ServiceType, serviceTelevision)
		}
		if body, err = service.Append(nil); err != nil {
			return false, err
		}
	}
	sdt := &t.service
	if bytes.Equal(body, sdt.body) {
		return false, nil
	}
	if sdt.sent {
		sdt.version++
	}
	if sdt.body, sdt.packets, sdt.sent, t.next = body, nil, false, 0; body == nil {
		return true, nil
	}
	pointerField := []byte{0}
	section, err := psi.Section{Table: psi.TableSDT, ID: n.ids.TransportStreamID, Version: sdt.version, Current: true, Body: body}.Append(pointerField)
	sdt.packets = appendSection(nil, psi.SDTPID, section, false)
	return true, err
}

// serviceTable is the SDT, which is sent behind each PMT.
type serviceTable struct {
	// body is the section's content, kept to tell whether it changes.
	body []byte
	// packets lack only their counters. There are none without an SDT.
	packets []packet
	// version is the version_number.
	version int
	// sent says that this version has been written.
	sent bool
	// counter has the next continuity_counter in its low four bits.
	counter byte
}
