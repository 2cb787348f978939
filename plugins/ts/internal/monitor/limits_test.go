package monitor

import (
	"maps"
	"testing"

	"github.com/vc4kit/vc4kit/sdk"
)

func loseSync(b []byte) { b[0] = 0x46 }

// late leaves a gap between two packets of a kind.
func late(name string) func(stream, int) { return func(s stream, n int) { s.gap(name, n) } }

// twice adds two sections n milliseconds apart.
func twice(packet slot) func(stream, int) {
	return func(s stream, n int) {
		s.put(1017, packet)
		s.put(1017+n, packet)
	}
}

// early repeats a section after n milliseconds.
func early(name string) func(stream, int) {
	return func(s stream, n int) { s.put(s.find(name, 1000)+n, s[s.find(name, 1000)]) }
}

// table adds a section with the table_id n.
func table(pid int) func(stream, int) {
	return func(s stream, n int) { s.put(1517, slot{name: "other", pid: pid, section: section(byte(n), 1, 0)}) }
}

// scramble marks the first n packets of a kind after 1 s, in a stream with a CAT.
func scramble(name string) func(stream, int) {
	return func(s stream, n int) {
		s.put(17, slot{name: "CAT", pid: 1, section: section(0x01, 0xFFFF, 0)})
		s[s.find(name, 1000)].scrambled = n > 0
	}
}

// jump adds n ticks to all PCRs after 1 s.
func jump(s stream, n int) { s.edit("PCR", 1000, len(s), func(p *slot) { p.pcrOff = int64(n) }) }

// limits has, for each way to set an indicator, the last value that does not and the
// first that does. 3.3, 3.9 and 3.10 come from the T-STD, and are tested with the host.
var limits = []struct {
	name            string
	length          int
	change          func(s stream, n int)
	inside, outside int
	// wantInside is what the stream inside the limit sets all the same.
	want, wantInside counts
}{
	{"sync loss", 3000, func(s stream, n int) {
		for i := range n {
			s[1017+i].damage = loseSync
		}
	}, 1, 2, counts{"1.1": 1, "1.2": 2}, counts{"1.2": 1}},
	{"sync byte", 3000, func(s stream, n int) { s[1003].damage = func(b []byte) { b[0] = byte(n) } }, 0x47, 0x46, counts{"1.2": 1}, nil},
	{"PAT late", 3000, late("PAT"), 500, 501, counts{"1.3.a": 1}, nil},
	{"PAT first late", 3000, func(s stream, n int) {
		s.put(n, s[5])
		s.remove("PAT", 0, n)
		s.put(n+2, s[7])
	}, 497, 502, counts{"1.3.a": 1}, nil},
	{"PAT stops", 3000, func(s stream, n int) { s.remove("PAT", n, len(s)) }, 2600, 2500, counts{"1.3.a": 1}, nil},
	{"PAT's table_id", 3000, table(0), 0xFF, 0x02, counts{"1.3.a": 1}, nil},
	{"PAT scrambled", 3000, scramble("PAT"), 0, 1, counts{"1.3.a": 1}, nil},
	{"packet lost", 3000, func(s stream, n int) { s[1003].skip = n }, 0, 1, counts{"1.4": 1}, nil},
	{"fifteen packets lost", 3000, func(s stream, n int) { s[1003].skip = n }, 0, 15, counts{"1.4": 1}, nil},
	{"packet lost unsignalled", 3000, func(s stream, n int) { s[1000].skip, s[1000].signal = 3, n == 0 }, 0, 1, counts{"1.4": 1}, nil},
	{"packet repeated", 3000, func(s stream, n int) {
		s.put(1016, slot{name: "more", pid: audioPID})
		for i := range n {
			s.put(1017+i, slot{name: "again", pid: audioPID, repeat: true})
		}
	}, 1, 2, counts{"1.4": 1}, nil},
	{"PMT late", 3000, late("PMT"), 500, 501, counts{"1.5.a": 1}, nil},
	{"PMT scrambled", 3000, scramble("PMT"), 0, 1, counts{"1.5.a": 1}, nil},
	{"PID late", 7000, late("audio"), 5000, 5001, counts{"1.6": 1, "2.5": 1}, counts{"2.5": 1}},
	{"PID of a commentary", 7000, func(s stream, n int) {
		s.edit("PMT", 0, len(s), func(p *slot) { *p = pmt([]byte{0x0A, 4, 'e', 'n', 'g', byte(n)}) })
		s.remove("audio", 1000, len(s))
	}, 3, 0, counts{"1.6": 1}, nil},
	{"PID of subtitles", 3000, func(s stream, n int) {
		// A private stream that sends nothing is subtitles, or AC-3, by its descriptor.
		s.edit("PMT", 0, len(s), func(p *slot) { *p = pmt(nil, 0x06, 0xE1, 0x02, 0xF0, 10, byte(n), 8, 0, 'n', 'g', 0x10, 0, 1, 0, 1) })
	}, 0x59, 0x6A, counts{"1.6": 1}, nil},
	{"PID never", 2100, func(s stream, n int) { s.remove("audio", n, len(s)) }, 4, 0, counts{"1.6": 1}, nil},
	{"transport error", 3000, func(s stream, n int) { s[1003].damage = func(b []byte) { b[1] |= byte(n) } }, 0x20, 0x80, counts{"2.1": 1}, nil},
	{"CRC of a PMT", 3000, func(s stream, n int) { s[1007].damage = func(b []byte) { b[n] ^= 1 } }, 32, 30, counts{"2.2": 1}, nil},
	{"CRC of an SDT", 3000, func(s stream, n int) { s[1009].damage = func(b []byte) { b[n] ^= 1 } }, 21, 19, counts{"2.2": 1}, nil},
	{"CRC of a TOT", 3000, func(s stream, n int) {
		tot := withCRC([]byte{0x73, 0x70, 11, 0xE0, 0, 0x12, 0, 0, 0xF0, 0})
		tot[4] ^= byte(n)
		s.put(1017, slot{name: "TOT", pid: 0x14, section: tot})
	}, 0, 1, counts{"2.2": 1}, nil},
	{"PCR late", 3000, late("PCR"), 100, 101, counts{"2.3a": 1, "2.3b": 1}, nil},
	{"PCR late and signalled", 3000, func(s stream, n int) {
		s.gap("PCR", n)
		s[1000+n].signal = true
	}, 100, 101, counts{"2.3a": 1}, nil},
	{"PCR stops", 3000, func(s stream, n int) { s.remove("PCR", n, len(s)) }, 2901, 2881, counts{"2.3a": 1}, nil},
	{"PCR jumps on", 3000, jump, 80 * 27_000, 80*27_000 + 1, counts{"2.3b": 1}, counts{"2.4": 1}},
	{"PCR jumps back", 3000, jump, -20*27_000 + 1, -20*27_000 - 1, counts{"2.3b": 1}, counts{"2.4": 1}},
	{"PCR jumps unsignalled", 3000, func(s stream, n int) {
		jump(s, 3600*27_000_000)
		s[1000].signal = n == 0
	}, 0, 1, counts{"2.3b": 1}, nil},
	{"PCR ahead", 3000, func(s stream, n int) { s[1000].pcrOff = int64(n) }, 13, 14, counts{"2.4": 1}, nil},
	{"PCR behind", 3000, func(s stream, n int) { s[2980].pcrOff = int64(n) }, -13, -14, counts{"2.4": 1}, nil},
	{"PCR 5 ms off", 3000, func(s stream, n int) { s[1000].pcrOff = int64(n) }, 0, 5 * 27_000, counts{"2.4": 1}, nil},
	{"PCRs jitter", 3000, func(s stream, n int) {
		s.edit("PCR", 0, len(s), func(p *slot) { p.pcrOff, n = int64(n), -n })
	}, 12, 15, counts{"2.4": 149}, nil},
	{"PTS late", 3000, func(s stream, n int) {
		s.edit("audio", 1004, 1004+n, func(p *slot) { p.noPTS = true })
		s[1003+n] = s[1003]
	}, 700, 701, counts{"2.5": 1}, nil},
	{"PTS stops", 3000, func(s stream, n int) { s.edit("audio", n, len(s), func(p *slot) { p.noPTS = true }) }, 2400, 1000, counts{"2.5": 1}, nil},
	{"no CAT", 3100, func(s stream, n int) {
		s.edit("audio", 0, len(s), func(p *slot) { p.scrambled = true })
		s.put(3017, slot{name: "CAT", pid: 1, section: section(byte(n), 0xFFFF, 0)})
	}, 0x01, 0xFF, counts{"2.6": 1}, nil},
	{"CAT's table_id", 3000, table(1), 0x01, 0x02, counts{"2.6": 1}, nil},
	{"NIT late", 12000, late("NIT"), 10000, 10001, counts{"3.1.a": 1, "3.2": 1}, nil},
	{"NIT early", 3000, early("NIT"), 25, 24, counts{"3.1.a": 1, "3.2": 1}, nil},
	{"NIT's table_id", 3000, table(0x10), 0x72, 0x42, counts{"3.1.a": 1}, nil},
	{"other NIT", 12000, twice(slot{name: "other", pid: 0x10, section: section(0x41, 2, 0)}), 10000, 10001, counts{"3.1.b": 1, "3.2": 1}, nil},
	{"BAT", 12000, twice(slot{name: "other", pid: 0x11, section: section(0x4A, 2, 0)}), 10000, 10001, counts{"3.2": 1}, nil},
	{"EIT schedule", 32000, twice(eit("other", 0x53, 1, 0)), 30000, 30001, counts{"3.2": 1}, nil},
	{"unreferenced", 3000, func(s stream, n int) {
		s.every(200, 1017, slot{name: "stray", pid: 0x102})
		s.put(1017+n, pmt(nil, 0x06, 0xE1, 0x02, 0xF0, 0))
		s.edit("PMT", 1017+n, len(s), func(p *slot) { *p = s[1017+n] })
	}, 500, 501, counts{"3.4.a": 1}, nil},
	{"unreferenced but reserved", 3000, func(s stream, n int) { s.put(1017, slot{name: "stray", pid: n}) }, 0x1F, 0x21, counts{"3.4.a": 1}, nil},
	{"unreferenced but an EMM", 3000, func(s stream, n int) {
		s.put(17, slot{name: "CAT", pid: 1, section: section(0x01, 0xFFFF, 0, 0x09, 4, 0, 1, 0xE0, 0x30)})
		s.put(1017, slot{name: "stray", pid: n})
	}, 0x30, 0x31, counts{"3.4.a": 1}, nil},
	{"unreferenced any more", 3000, func(s stream, n int) {
		s.edit("PMT", 0, 1000, func(p *slot) { *p = pmt(nil, 0x06, 0xE1, 0x02, 0xF0, 0) })
		s.put(1007+n, slot{name: "stray", pid: 0x102})
	}, 499, 501, counts{"3.4.a": 1}, nil},
	{"SDT late", 4000, late("SDT"), 2000, 2001, counts{"3.5.a": 1, "3.2": 1}, nil},
	{"SDT early", 3000, early("SDT"), 25, 24, counts{"3.5.a": 1, "3.2": 1}, nil},
	{"SDT's table_id", 3000, table(0x11), 0x4A, 0x4B, counts{"3.5.a": 1}, nil},
	{"other SDT", 12000, twice(slot{name: "other", pid: 0x11, section: section(0x46, 2, 0)}), 10000, 10001, counts{"3.5.b": 1, "3.2": 1}, nil},
	{"EIT present late", 4000, late("EIT present"), 2000, 2001, counts{"3.6.a": 1, "3.2": 1}, nil},
	{"EIT following late", 4000, late("EIT following"), 2000, 2001, counts{"3.6.a": 1, "3.2": 1}, nil},
	{"EIT of one service late", 4000, func(s stream, n int) {
		twice(eit("other", 0x4E, 2, 0))(s, n)
		s.put(2017, eit("other", 0x4E, 2, 1))
	}, 2000, 2001, counts{"3.6.a": 1, "3.2": 1}, nil},
	{"EIT early", 3000, early("EIT present"), 25, 24, counts{"3.6.a": 1, "3.2": 1}, nil},
	{"EIT's table_id", 3000, table(0x12), 0x6F, 0x70, counts{"3.6.a": 1}, nil},
	{"other EIT", 12000, func(s stream, n int) {
		twice(eit("other", 0x4F, 2, 0))(s, n)
		s.put(2017, eit("other", 0x4F, 2, 1))
	}, 10000, 10001, counts{"3.6.b": 1, "3.2": 1}, nil},
	{"other EIT, terrestrial", 22000, func(s stream, n int) {
		s[13].section = section(0x40, 1, 0, 0xF0, 0, 0xF0, 8, 0, 1, 0, 1, 0xF0, 2, 0x5A, 0)
		twice(eit("other", 0x4F, 2, 0))(s, n)
		s.put(2017, eit("other", 0x4F, 2, 1))
	}, 20000, 20001, counts{"3.6.b": 1, "3.2": 1}, nil},
	{"EIT lacks a section", 4000, func(s stream, n int) {
		twice(eit("other", 0x4E, 2, 0))(s, n)
		s.put(2017, eit("other", 0x4E, 2, 0))
	}, 2000, 2001, counts{"3.6.c": 1}, nil},
	{"RST early", 3000, twice(slot{name: "RST", pid: 0x13, section: []byte{0x71, 0x70, 0}}), 25, 22, counts{"3.7": 1, "3.2": 1}, nil},
	{"RST's table_id", 3000, table(0x13), 0x72, 0x73, counts{"3.7": 1}, nil},
	{"TDT late", 32000, late("TDT"), 30000, 30001, counts{"3.8": 1, "3.2": 1}, nil},
	{"TDT early", 3000, early("TDT"), 27, 24, counts{"3.8": 1, "3.2": 1}, nil},
	{"TDT's table_id", 3000, table(0x14), 0x72, 0x71, counts{"3.8": 1}, nil},
}

func TestLimits(t *testing.T) {
	for _, c := range limits {
		t.Run(c.name, func(t *testing.T) {
			for n, want := range map[int]counts{c.inside: c.wantInside, c.outside: c.want} {
				s := clean(c.length)
				c.change(s, n)
				report := measureDVB(t, s.bytes())
				if got := countsOf(report); !maps.Equal(got, want) {
					t.Errorf("with %d: got %v, want %v: %+v", n, got, want, report.Violations)
				}
				if got := report.Verdict(); (got == sdk.Violates) != (len(want) > 0) {
					t.Errorf("with %d the verdict is %s", n, got)
				}
			}
		})
	}
}

func TestEveryIndicatorHasALimitTested(t *testing.T) {
	tested := counts{}
	for _, c := range limits {
		maps.Copy(tested, c.want)
	}
	for _, i := range indicators {
		if tested[i.id] == 0 && i.unmeasured != needsBufferModel {
			t.Errorf("no stream sets %s", i.id)
		}
	}
}
