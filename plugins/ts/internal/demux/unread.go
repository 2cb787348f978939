package demux

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
)

// This file names what the demuxer passes over: see [unkept.Unread]. A PID outside the
// program is looked at until it is named, and after that costs one bit test for
// each packet. Only the maps of other programs are read on, to learn which PIDs are theirs.

// The nouns under which things are named.
const (
	nounTable   = "table"
	nounPID     = "unlisted PID"
	nounProgram = "other program"
	nounField   = "adaptation field"
)

// tablesByPID names the PIDs that are set aside for tables: by ISO/IEC 13818-1 Table 2-3,
// and by DVB (TR 101 290 Table 5.0c, TR 101 211 §6.5). No text at hand confirms the last two,
// which are those of DVB's SIT and of ATSC. Outside those systems, any PID from 0x10 on may
// carry a stream or a map instead.
var tablesByPID = map[int]string{
	tspacket.PIDTSDT: "TSDT", 0x10: "NIT", 0x12: "EIT", 0x13: "RST", 0x14: "TDT or TOT",
	0x1E: "DIT", 0x1F: "SIT", 0x1FFB: "PSIP",
}

// tableStuffing is the table_id of DVB's stuffing, which may take the place of any of its
// tables (TR 101 290 Table 5.0c).
const tableStuffing = 0x72

// tablesByID names the tables that come on a PID which is read for another.
var tablesByID = map[byte]string{0x01: "CAT", 0x46: "SDT of other streams", 0x4A: "BAT"}

// outsidePIDs follows the PIDs that are not the program's. Restart leaves it as it is.
type outsidePIDs struct {
	// done has the PIDs that are accounted for.
	done pidSet
	// mapSections gathers the maps of the other programs, by PID.
	mapSections map[int]*psi.Collector
	// mapCRCs has the CRC_32 of each other program's last map, by program_number.
	mapCRCs map[uint16]uint32
	// namedTables marks the table_ids that are accounted for.
	namedTables [256]bool
	// programChosen says that the caller asked for this program, and so knows of the others.
	programChosen bool
}

// readOutside takes the packet that starts b, whose PID is not the program's.
func (s *source) readOutside(b []byte) {
	var p tspacket.Packet
	o, pid := &s.outside, tspacket.HeaderOf(b).PID()
	if s.program.Quiet() || o.done.has(pid) || !p.Parse(b) || p.Has(tspacket.Error) || isStuffing(p.Payload) {
		return
	}
	sections := o.mapSections[pid]
	if sections == nil && slices.ContainsFunc(s.tables.programs, func(other psi.Program) bool { return other.PID == pid }) {
		if o.mapSections == nil {
			o.mapSections = map[int]*psi.Collector{}
		}
		sections = new(psi.Collector)
		o.mapSections[pid] = sections
	}
	switch table := tablesByPID[pid]; {
	case sections != nil:
		sections.Feed(p.Payload, p.Has(tspacket.UnitStart), s.readOtherMap)
	case table == "" || startsPES(&p):
		s.noteUnlisted(pid)
	case startsTable(&p):
		o.done.add(pid)
		s.program.Unread.Add(nounTable, table)
	}
}

// startsPES reports whether a PES packet starts in p. No section looks like one.
func startsPES(p *tspacket.Packet) bool {
	return p.Has(tspacket.UnitStart) && bytes.HasPrefix(p.Payload, []byte{0, 0, 1})
}

// startsTable reports whether a section other than stuffing starts in p, which has payload.
func startsTable(p *tspacket.Packet) bool {
	const prefixSize, lengthMask = 3, 0xFFF // table_id 8 | flags 4 | section_length 12
	if !p.Has(tspacket.UnitStart) {
		return false
	}
	b := p.Payload
	at := 1 + int(b[0]) // past the pointer_field
	for at+prefixSize <= len(b) && b[at] == tableStuffing {
		at += prefixSize + int(binary.BigEndian.Uint16(b[at+1:])&lengthMask)
	}
	return at < len(b) && b[at] != tableStuffing && !isStuffing(b[at:])
}

// noteUnlisted names a PID that has payload, and that no map has listed as a stream so far.
func (s *source) noteUnlisted(pid int) {
	if !s.program.Quiet() && !s.outside.done.has(pid) {
		s.outside.done.add(pid)
		s.program.Unread.Add(nounPID, unlistedName(pid))
	}
}

func unlistedName(pid int) string { return fmt.Sprintf("0x%X", pid) }

// readOtherMap takes a section that may be the map of another program. That program then
// stands for its PIDs, also for those that have sent before their map.
func (s *source) readOtherMap(b []byte) {
	const minSize = 12 // the long header and the CRC_32
	if b[0] != psi.TablePMT || len(b) < minSize || s.program.Quiet() {
		return
	}
	o, number, crc := &s.outside, binary.BigEndian.Uint16(b[3:]), binary.BigEndian.Uint32(b[len(b)-4:])
	if last, ok := o.mapCRCs[number]; ok && last == crc || int(number) == s.tables.current.Number {
		return
	}
	section, err := psi.ParseSection(b)
	if err != nil {
		return
	}
	if o.mapCRCs == nil {
		o.mapCRCs = map[uint16]uint32{}
	}
	o.mapCRCs[number] = crc
	pmt, _ := psi.ParsePMT(section.Body) // The elements before a fault count.
	for _, e := range pmt.Elements {
		o.done.add(e.PID)
		s.program.Unread.Remove(nounPID, unlistedName(e.PID))
		s.program.Unread.Remove(nounTable, tablesByPID[e.PID])
	}
	if !o.programChosen && len(pmt.Elements) > 0 {
		s.program.Unread.Add(nounProgram, strconv.Itoa(section.ID))
	}
}

// noteUnreadTable names the table of a section that shares a PID with the PAT, the map or
// the SDT, or is on that of the CAT.
func (s *source) noteUnreadTable(b []byte) {
	const firstPrivate, longForm = 0x40, 0x80
	id := b[0]
	if id == psi.TablePMT { // Another program may have its map on the SDT's PID.
		s.readOtherMap(b)
		return
	}
	if s.outside.namedTables[id] || id == tableStuffing || s.program.Quiet() {
		return
	}
	// Damage can make up any table_id, but only a private section may lack a CRC_32.
	if section, err := psi.ParseSection(b); (err != nil || len(section.Body) == 0) && (id < firstPrivate || b[1]&longForm != 0) {
		return
	}
	s.outside.namedTables[id] = true
	s.program.Unread.Add(nounTable, cmp.Or(tablesByID[id], fmt.Sprintf("0x%02X", id)))
}

// noteUnreadFields names the content of an adaptation field that no sample carries. Hints
// for the old multiplex, such as its legal time window, are not worth naming.
func (s *source) noteUnreadFields(p *packet) {
	if len(p.PrivateData) > 0 && !s.program.Quiet() {
		s.program.Unread.Add(nounField, "transport_private_data")
	}
	if p.Signals(tspacket.FlagOPCR) && !s.program.Quiet() {
		s.program.Unread.Add(nounField, "OPCR")
	}
}
