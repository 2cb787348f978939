package mux

import (
	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/multiplex"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/schedule"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	transportID   = 1
	programNumber = 1

	patPID   = 0x0000
	firstPID = 0x0100
	pmtPID   = 0x1000
	pcrPID   = 0x1001

	tablePeriod = 66 * schedule.Millisecond
	tableGap    = 99 * schedule.Millisecond
	// tableBudget is the bytes that leave Bsys in a period (ISO/IEC 13818-1 §2.4.2.3).
	tableBudget = stdsize.SystemMinRate / 8 * tablePeriod / sdk.ClockRate
)

// tables is the PAT and PMT, as packets that lack only their counters.
type tables struct {
	packets []packet
	size    int // of the sections
	next    int
	// version is that of the PMT, and sent says that it has been written.
	version                int
	sent                   bool
	patCounter, pmtCounter byte
}

// Admit implements [multiplex.Container].
func (t *transport) Admit(streams []sdk.Stream) (multiplex.Admission, error) {
	if err := t.leaveProgramStream(&streams[len(streams)-1]); err != nil {
		return multiplex.Admission{}, err
	}
	elements, err := descriptor.Describe(streams, t.codecs, true)
	if err != nil {
		return multiplex.Admission{}, err
	}
	for i := range elements {
		elements[i].PID = firstPID + i
	}
	last := len(streams) - 1
	id, err := multiplex.StreamID(streams, t.codecs, false)
	if err != nil {
		return multiplex.Admission{}, err
	}
	before := t.tables.size
	info := append(descriptor.ProgramLoop(streams, t.codecs), descriptor.OperationPoints(streams, elements)...)
	if err := t.tables.renew(psi.PMT{PCRPID: pcrPID, Info: info, Elements: elements}); err != nil {
		return multiplex.Admission{}, err
	}
	if before <= tableBudget && t.tables.size > tableBudget {
		t.warn.Notef(sdk.In(streams[last].String()), "the tables grow to %d bytes, and the system buffer takes only %d each time they repeat", t.tables.size, tableBudget)
	}
	t.pids = append(t.pids, pid{head: header(firstPID + last), id: id})
	return multiplex.Admission{TableCells: len(t.tables.packets), Queue: last}, nil
}

func (t *tables) renew(program psi.PMT) error {
	version := t.version
	if t.sent {
		version++
	}
	pointerField := []byte{0}
	pmt, err := psi.Section{Table: psi.TablePMT, ID: programNumber, Version: version, Current: true, Body: program.Append(nil)}.Append(pointerField)
	if err != nil {
		return err
	}
	pat, err := psi.Section{
		Table: psi.TablePAT, ID: transportID, Current: true,
		Body: psi.AppendPAT(nil, psi.Program{Number: programNumber, PID: pmtPID}),
	}.Append(pointerField)
	if err != nil {
		return err
	}
	// The usual stuffing after a section enters Bsys. That in an adaptation field does not.
	tight := payloadSize+len(pmt) > tableBudget/payloadSize*payloadSize
	t.packets = appendSection(appendSection(nil, patPID, pat, tight), pmtPID, pmt, tight)
	t.size, t.next, t.version, t.sent = len(pat)+len(pmt), 0, version, false
	return nil
}

func appendSection(packets []packet, pid int, section []byte, tight bool) []packet {
	for head := header(pid) | flagStart; len(section) > 0; head &^= flagStart {
		p, size := stuffing, payloadSize
		if tight {
			size = min(size, len(section))
		}
		section = section[copy(fill(&p, head, nil, size), section):]
		packets = append(packets, p)
	}
	return packets
}

func (t *transport) writeTables(out *blockio.Writer, n int) {
	tables := &t.tables
	for range n {
		counter := &tables.pmtCounter
		if tables.next == 0 {
			counter = &tables.patCounter
		}
		p := t.next(out)
		*p = tables.packets[tables.next]
		p[headerSize-1] |= *counter & counterMask
		*counter++
		tables.next, tables.sent = (tables.next+1)%len(tables.packets), true
	}
}
