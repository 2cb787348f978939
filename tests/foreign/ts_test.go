package foreign

import (
	"bytes"
	"slices"
)

const (
	mapPID, clockPID, basePID = 0x20, 0x1FF, 0x100

	// The flags of an adaptation field.
	flagDiscontinuity, flagRandomAccess, flagPCR, flagSplicing, flagExtension = 0x80, 0x40, 0x10, 0x04, 0x01
)

// cell is a transport packet.
type cell struct {
	pid, counter int
	start        bool
	flags        int
	pcr          int64 // at 90 kHz
	// fields is what follows the PCR in the adaptation field.
	fields, payload []byte
	// spoil, if set, returns other bytes for the coded packet.
	spoil func([]byte) []byte
}

type transport struct {
	*program
	cells    []*cell
	counters map[int]int
}

// newTransport sends a PCR and the packets that are due in each frame period.
func newTransport(p *program) *transport {
	t := &transport{program: p, counters: map[int]int{}}
	var entries []byte
	for i, e := range p.elements {
		loop := e.descriptors()
		if entry := cat(bytesOf(e.streamType), u16(0xE000|basePID+i), u16(0xF000|len(loop)), loop); p.oneIn(2) {
			entries = cat(entry, entries)
		} else {
			entries = cat(entries, entry)
		}
	}
	for slot := 0; slot <= max(p.frames, p.packets[len(p.packets)-1].slot+1); slot++ {
		t.cells = append(t.cells, &cell{pid: clockPID, flags: flagPCR, pcr: int64(slot) * frameTime})
		if slot%2 == 0 {
			t.send(0, section(0, cat(u16(1), u16(0xE000|mapPID))), 0)
			t.send(mapPID, section(2, cat(u16(0xE000|clockPID), u16(0xF000), entries)), 0)
		}
		for _, q := range p.packets {
			if q.slot == slot {
				t.send(basePID+q.layer, q.bytes(), map[bool]int{true: flagRandomAccess}[q.entry])
			}
		}
	}
	return t
}

// section returns a table's only section, after a pointer_field.
func section(table int, body []byte) []byte {
	return cat(bytesOf(0), withCRC(cat(bytesOf(table), u16(0xB000|len(body)+9), u16(1), bytesOf(0xC1, 0, 0), body)))
}

// send leaves room in each packet for the fields that a fault may add.
func (t *transport) send(pid int, data []byte, flags int) {
	start := true
	for piece := range slices.Chunk(data, 170) {
		t.cells = append(t.cells, &cell{pid: pid, counter: t.counters[pid], start: start, flags: flags, payload: piece})
		t.counters[pid]++
		start, flags = false, 0
	}
}

// on returns the packets of a PID.
func (t *transport) on(pid int) []*cell {
	return slices.DeleteFunc(slices.Clone(t.cells), func(c *cell) bool { return c.pid != pid })
}

func (t *transport) bytes() (file []byte) {
	for _, c := range t.cells {
		head, control, field := c.pid, 0x20, bytesOf(c.flags)
		if c.start {
			head |= 0x4000
		}
		if len(c.payload) > 0 {
			control |= 0x10
		}
		if c.flags&flagPCR != 0 {
			field = cat(field, u32(int(c.pcr>>1)), u16(int(c.pcr&1)<<15|0x7E00))
		}
		field = cat(field, c.fields)
		length := 183 - len(c.payload)
		b := cat(bytesOf(0x47), u16(head), bytesOf(control|c.counter&15, length), field, bytes.Repeat([]byte{0xFF}, length-len(field)), c.payload)
		if c.spoil != nil {
			b = c.spoil(b)
		}
		file = append(file, b...)
	}
	return file
}
