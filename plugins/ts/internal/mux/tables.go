package mux

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/multiplex"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/schedule"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	patPID = 0x0000

	tablePeriod = 66 * schedule.Millisecond
	maxTableGap = 99 * schedule.Millisecond
	// tableBudget is the bytes that leave Bsys in a tablePeriod (ISO/IEC 13818-1 §2.4.2.3).
	tableBudget = stdsize.SystemMinRate / 8 * tablePeriod / sdk.ClockRate
)

// tables is the PAT, PMT and SDT, which are always sent together and in that order.
type tables struct {
	// packets has one packet of the PAT and then those of the PMT. They lack only their counters.
	packets []packet
	// size is the bytes of those two sections, with their pointer_fields.
	size int
	// next is the index of the next packet to write. Those of the SDT count on after packets.
	next int
	// version is the PMT's version_number.
	version int
	// sent says that this version has been written.
	sent bool
	// Each counter has its PID's next continuity_counter in the low four bits.
	patCounter, pmtCounter byte
	service                serviceTable
}

func (t *tables) cells() int { return len(t.packets) + len(t.service.packets) }

// Admit implements [multiplex.Container].
func (t *transport) Admit(streams []sdk.Stream) (multiplex.Admission, error) {
	if err := t.dropProgramStreamAddress(&streams[len(streams)-1]); err != nil {
		return multiplex.Admission{}, err
	}
	elements, err := descriptor.Describe(streams, t.codecs, true)
	if err != nil {
		return multiplex.Admission{}, err
	}
	last, names := len(streams)-1, t.naming
	names.streamPIDs = append(slices.Clip(names.streamPIDs), names.pidFor(&streams[last]))
	names.hasVideo = names.hasVideo || streams[last].Kind == sdk.KindVideo
	for i := range elements {
		elements[i].PID = names.streamPIDs[i]
	}
	id, err := multiplex.StreamID(streams, t.codecs, false)
	if err != nil {
		return multiplex.Admission{}, err
	}
	before := t.tables.size
	info := append(descriptor.ProgramLoop(streams, t.codecs), descriptor.OperationPoints(streams, elements)...)
	if err := t.tables.rebuild(&names.ids, psi.PMT{PCRPID: names.ids.ClockPID, Info: info, Elements: elements}); err != nil {
		return multiplex.Admission{}, err
	}
	t.naming = names
	if _, err := t.tables.rebuildSDT(&names); err != nil {
		return multiplex.Admission{}, err
	}
	if before <= tableBudget && t.tables.size > tableBudget {
		t.warn.Notef(sdk.In(streams[last].String()), "the tables grow to %d bytes, and the system buffer takes only %d each time they repeat", t.tables.size, tableBudget)
	}
	t.pids = append(t.pids, pid{head: header(names.streamPIDs[last]), id: id})
	return multiplex.Admission{TableCells: t.tables.cells(), QueueOwner: last}, nil
}

// rebuild makes the packets of the PAT and PMT.
func (t *tables) rebuild(ids *sdk.TransportIDs, program psi.PMT) error {
	version := t.version
	if t.sent {
		version++
	}
	pointerField := []byte{0}
	pmt, err := psi.Section{Table: psi.TablePMT, ID: ids.Program, Version: version, Current: true, Body: program.Append(nil)}.Append(pointerField)
	if err != nil {
		return err
	}
	pat, err := psi.Section{
		Table: psi.TablePAT, ID: ids.TransportStreamID, Current: true,
		Body: psi.AppendPAT(nil, psi.Program{Number: ids.Program, PID: ids.MapPID}),
	}.Append(pointerField)
	if err != nil {
		return err
	}
	// The usual stuffing after a section enters Bsys. That in an adaptation field does not.
	stuffInAdaptation := payloadSize+len(pmt) > tableBudget/payloadSize*payloadSize
	t.packets = appendSection(appendSection(nil, patPID, pat, stuffInAdaptation), ids.MapPID, pmt, stuffInAdaptation)
	t.size, t.next, t.version, t.sent = len(pat)+len(pmt), 0, version, false
	return nil
}

// appendSection appends the transport packets of a section, which starts with its pointer_field.
func appendSection(packets []packet, pid int, section []byte, stuffInAdaptation bool) []packet {
	for head := header(pid) | flagStart; len(section) > 0; head &^= flagStart {
		p, size := stuffing, payloadSize
		if stuffInAdaptation {
			size = min(size, len(section))
		}
		section = section[copy(fill(&p, head, nil, size), section):]
		packets = append(packets, p)
	}
	return packets
}

// writeTables writes the next n packets of the tables.
func (t *transport) writeTables(out *blockio.Writer, n int) {
	tables := &t.tables
	for range n {
		p, counter := t.nextPacket(out), &tables.pmtCounter
		switch sdt := &tables.service; {
		case tables.next == 0:
			*p, counter = tables.packets[0], &tables.patCounter
		case tables.next < len(tables.packets):
			*p = tables.packets[tables.next]
		default:
			*p, counter, sdt.sent = sdt.packets[tables.next-len(tables.packets)], &sdt.counter, true
		}
		p[headerSize-1] |= *counter & byte(counterMask)
		*counter++
		tables.next, tables.sent = (tables.next+1)%tables.cells(), true
	}
}
