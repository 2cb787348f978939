package monitor

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
)

const videoPID, audioPID, mapPID = 0x100, 0x101, 0x20

// slot is one packet of a test stream. The zero value is a null packet.
type slot struct {
	// name is how a test finds the packets of one kind.
	name string
	pid  int
	// The payload is a section, or the start of a PES packet, or else filler.
	section     []byte
	pes, noPTS  bool
	pcr, signal bool
	// pcrOff is added to the PCR, in ticks.
	pcrOff    int64
	scrambled bool
	// skip is added to the continuity counter. repeat sends the PID's last packet again.
	skip   int
	repeat bool
	// damage changes the finished packet.
	damage func([]byte)
}

// stream has one slot for each millisecond, which is 1.504 Mbit/s.
type stream []slot

func section(table byte, id, number int, body ...byte) []byte {
	size := 5 + len(body) + 4
	return withCRC(append([]byte{table, 0xB0 | byte(size>>8), byte(size), byte(id >> 8), byte(id), 0xC1, byte(number), 1}, body...))
}

func withCRC(b []byte) []byte { return binary.BigEndian.AppendUint32(b, psi.CRC(b)) }

// pmt has H.264 with the PCR, MPEG audio with the given descriptors, and further elements.
func pmt(audioDescriptors []byte, more ...byte) slot {
	body := slices.Concat([]byte{0xE1, 0x00, 0xF0, 0, 0x1B, 0xE1, 0x00, 0xF0, 0, 0x03, 0xE1, 0x01, 0xF0, byte(len(audioDescriptors))}, audioDescriptors, more)
	return slot{name: "PMT", pid: mapPID, section: section(0x02, 1, 0, body...)}
}

func eit(name string, table byte, service, number int) slot {
	return slot{name: name, pid: 0x12, section: section(table, service, number, 0, 1, 0, 1, 1, table)}
}

// clean returns a stream that sets no indicator.
func clean(milliseconds int) stream {
	s := make(stream, milliseconds)
	s.every(20, 0, slot{name: "PCR", pid: videoPID, pcr: true})
	s.every(40, 1, slot{name: "video", pid: videoPID, pes: true})
	s.every(20, 3, slot{name: "audio", pid: audioPID, pes: true})
	s.every(100, 5, slot{name: "PAT", section: section(0x00, 1, 0, 0, 1, 0xE0, mapPID)})
	s.every(100, 7, pmt(nil))
	s.every(1000, 9, slot{name: "SDT", pid: 0x11, section: section(0x42, 1, 0, 0, 1, 0xFF)})
	s.every(1000, 11, eit("EIT present", 0x4E, 1, 0))
	s.every(1000, 111, eit("EIT following", 0x4E, 1, 1))
	s.every(1000, 13, slot{name: "NIT", pid: 0x10, section: section(0x40, 1, 0, 0xF0, 0, 0xF0, 0)})
	s.every(1000, 15, slot{name: "TDT", pid: 0x14, section: []byte{0x70, 0x70, 5, 0xE0, 0, 0x12, 0, 0}})
	return s
}

func (s stream) every(period, first int, packet slot) {
	for at := first; at < len(s); at += period {
		s.put(at, packet)
	}
}

func (s stream) put(at int, packet slot) {
	if s[at].name != "" {
		panic("the slot holds " + s[at].name)
	}
	s[at] = packet
}

func (s stream) find(name string, from int) int {
	return from + slices.IndexFunc(s[from:], func(p slot) bool { return p.name == name })
}

// edit changes the packets of a kind from one millisecond up to another.
func (s stream) edit(name string, from, to int, change func(*slot)) {
	for at := from; at < min(to, len(s)); at++ {
		if s[at].name == name {
			change(&s[at])
		}
	}
}

func (s stream) remove(name string, from, to int) {
	s.edit(name, from, to, func(p *slot) { *p = slot{} })
}

// gap leaves length milliseconds between the first packet of a kind after 1 s and the next.
func (s stream) gap(name string, length int) {
	at := s.find(name, 1000)
	s.remove(name, at+1, at+length+1)
	s.put(at+length, s[at])
}

func (s stream) bytes() []byte {
	var out []byte
	counters, last := map[int]int{}, map[int][]byte{}
	for at, p := range s {
		if p.name == "" {
			p.pid = tspacket.PIDNull
		}
		if !p.repeat {
			counters[p.pid] += 1 + p.skip
			last[p.pid] = p.bytes(at, counters[p.pid])
		}
		out = append(out, last[p.pid]...)
	}
	return out
}

func (p slot) bytes(at, counter int) []byte {
	b := append(make([]byte, 0, tspacket.Size), 0x47, byte(p.pid>>8), byte(p.pid), 0x10|byte(counter&15))
	if p.scrambled {
		b[3] |= 0x80
	}
	// The clock wraps two seconds in.
	const start = 300<<33 - 2*27_000_000
	if p.pcr {
		pcr := (start + int64(at)*27_000 + p.pcrOff) % (300 << 33)
		b[3] |= 0x20
		b = binary.BigEndian.AppendUint64(b, uint64(7<<56|0x10<<48|pcr/300<<15|0x3F<<9|pcr%300))
		if p.signal {
			b[5] |= 0x80
		}
	}
	switch pts := start/300 + int64(at)*90; {
	case p.section != nil:
		b[1] |= 0x40
		b = append(append(b, 0), p.section...)
	case p.pes && p.noPTS:
		b[1] |= 0x40
		b = append(b, 0, 0, 1, 0xE0, 0, 0, 0x80, 0, 0)
	case p.pes:
		b[1] |= 0x40
		b = append(b, 0, 0, 1, 0xE0, 0, 0, 0x80, 0x80, 5, 0x21|byte(pts>>29)&0x0E, byte(pts>>22), byte(pts>>14)|1, byte(pts>>7), byte(pts<<1)|1)
	}
	b = append(b, bytes.Repeat([]byte{0xFF}, tspacket.Size-len(b))...)
	if p.section == nil {
		binary.BigEndian.PutUint32(b[tspacket.Size-4:], uint32(at))
	}
	if p.damage != nil {
		p.damage(b)
	}
	return b
}

// measure feeds a monitor in pieces of the given size.
func measure(t testing.TB, b []byte, piece int, opts sdk.ModelOptions) sdk.Report {
	t.Helper()
	m, err := New(t.Context(), nil, opts)
	testkit.Must(t, err)
	for part := range slices.Chunk(b, piece) {
		testkit.Must(t, m.Feed(&sdk.Event{Kind: sdk.EventSample, Sample: &sdk.Sample{Data: part}}))
	}
	report, err := m.Finish()
	testkit.Must(t, err)
	return report
}

func measureDVB(t testing.TB, b []byte) sdk.Report {
	t.Helper()
	return measure(t, b, 1<<16, sdk.ModelOptions{Profile: sdk.ProfileDVB, TracePoints: 100})
}

// counts maps the ID of each indicator that is set to its count.
type counts map[string]int

func countsOf(r sdk.Report) counts {
	found := counts{}
	for _, i := range r.Indicators {
		if i.Count > 0 {
			found[i.ID] = i.Count
		}
	}
	return found
}

func rowOf(r sdk.Report, id string) sdk.Indicator {
	return r.Indicators[slices.IndexFunc(r.Indicators, func(i sdk.Indicator) bool { return i.ID == id })]
}
