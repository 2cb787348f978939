package monitor

import (
	"slices"
	"testing"
)

func TestProgramsComeAndGo(t *testing.T) {
	s := clean(9000)
	// From 1 s on, program 2 takes the place of program 1, on other PIDs.
	s.edit("PAT", 1000, len(s), func(p *slot) { p.section = section(0x00, 1, 0, 0, 2, 0xE0, mapPID+1) })
	s.edit("PMT", 1000, len(s), func(p *slot) {
		p.pid, p.section = mapPID+1, section(0x02, 2, 0, 0xE2, 0x00, 0xF0, 0, 0x1B, 0xE2, 0x00, 0xF0, 0)
	})
	for _, name := range []string{"PCR", "video"} {
		s.edit(name, 1000, len(s), func(p *slot) { p.pid = 0x200 })
	}
	s.remove("audio", 1400, len(s))
	wantCounts(t, measureDVB(t, s.bytes()), counts{})
}

func TestEachSectionOfAPATIsTimed(t *testing.T) {
	for n, want := range map[int]counts{500: {}, 501: {"1.3.a": 1}} {
		s := clean(3000)
		s.every(100, 17, slot{name: "second", section: section(0x00, 1, 1)})
		s.gap("second", n)
		wantCounts(t, measureDVB(t, s.bytes()), want)
	}
}

// FuzzTables gives its sections a right CRC, which FuzzMonitor seldom finds.
func FuzzTables(f *testing.F) {
	f.Add([]byte{0, 0x00, 1, 0, 0, 1, 0xE0, 0x01, 0, 0, 0xE0, 0x10, 0, 2, 0xFF, 0xFF})
	f.Add([]byte{mapPID, 0x02, 1, 0, 0xE0, mapPID, 0xF0, 6, 0x09, 4, 0, 1, 0xE0, 0, 0x02, 0xE0, 0x11, 0xF0, 3, 0x02, 1, 1})
	f.Add([]byte{0x10, 0x40, 1, 0, 0xF0, 0, 0xF0, 9, 0, 1, 0, 1, 0xF0, 3, 0x7F, 1, 4})
	f.Fuzz(func(t *testing.T, b []byte) {
		// Each piece is a PID, a table_id, its extension, a section_number and a body.
		const pieceSize = 48
		s, at := clean(700), 17
		for piece := range slices.Chunk(b, pieceSize) {
			if len(piece) >= 4 && at < len(s) {
				s.put(at, slot{name: "fuzzed", pid: int(piece[0]), section: section(piece[1], int(piece[2]), int(piece[3]), piece[4:]...)})
				at += 40
			}
		}
		if r := measureDVB(t, s.bytes()); len(r.Indicators) != int(indicatorCount) {
			t.Errorf("there are %d indicators", len(r.Indicators))
		}
	})
}
