package monitor

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
)

// withoutNulls makes the rate variable.
func withoutNulls(b []byte) (out []byte) {
	for packet := range slices.Chunk(b, tspacket.Size) {
		if tspacket.HeaderOf(packet).PID() != tspacket.PIDNull {
			out = append(out, packet...)
		}
	}
	return out
}

func wantCounts(t *testing.T, r sdk.Report, want counts) {
	t.Helper()
	if got := countsOf(r); !maps.Equal(got, want) {
		t.Errorf("got %v, want %v: %+v", got, want, r.Violations)
	}
}

func TestCutsAreNoErrors(t *testing.T) {
	constant := clean(6000).bytes()
	random := rand.New(rand.NewPCG(1, 2))
	for _, whole := range [][]byte{constant, withoutNulls(constant)} {
		for range 300 {
			from := random.IntN(len(whole))
			to := from + random.IntN(len(whole)-from)
			if r := measureDVB(t, whole[from:to]); len(countsOf(r)) > 0 {
				t.Fatalf("bytes %d to %d of %d: %+v", from, to, len(whole), r.Violations)
			}
		}
	}
}

func TestPaddingAtTheEndsIsNoLossOfSync(t *testing.T) {
	b := clean(3000).bytes()
	wantCounts(t, measureDVB(t, slices.Concat(make([]byte, 60_000), b, make([]byte, 60_000))), counts{})
	wantCounts(t, measureDVB(t, slices.Concat(b, make([]byte, 70_000))), counts{"1.1": 1, "1.2": 2})
}

func TestPCRsOfAnotherPIDAreFree(t *testing.T) {
	s := clean(3000)
	s.remove("PMT", 0, 400)
	s.every(200, 17, slot{name: "stray PCR", pid: audioPID, pcr: true})
	wantCounts(t, measureDVB(t, s.bytes()), counts{})
}

func TestFirstPlace(t *testing.T) {
	s := clean(3000)
	s.gap("PAT", 901)
	s[2003].skip, s[2503].skip = 1, 1
	var told []string
	r := measure(t, s.bytes(), 1316, sdk.ModelOptions{Profile: sdk.ProfileDVB, Violate: func(v sdk.Violation) { told = append(told, v.Rule) }})
	testkit.Equal(t, "the result", told, []string{"PAT_error_2", "Continuity_count_error"})
	testkit.Equal(t, "the result", rowOf(r, "1.4"), sdk.Indicator{
		ID: "1.4", Name: "Continuity_count_error", Priority: 1, Count: 2, Time: 2003 * millisecond, Offset: 2003 * tspacket.Size,
		PID: audioPID, Measured: true, Message: "PID 0x101: a packet is lost or out of order",
	})
	// The PAT at 1,005 ms is followed by none until 1,906.
	pat := r.Violations[0]
	testkit.Equal(t, "the result", []int64{pat.Time, (pat.Offset + 1) / tspacket.Size, pat.Amount}, []int64{1505 * millisecond, 1505, 401 * millisecond})
}

func TestPiecesAndPacketSizesChangeNothing(t *testing.T) {
	s := clean(3000)
	s.gap("PMT", 501)
	s[1003].skip, s[2000].pcrOff, s[2517].damage, s[2518].damage = 1, 20, loseSync, loseSync
	for _, extra := range [][2]int{{0, 0}, {4, 0}, {0, 16}} {
		var b []byte
		for packet := range slices.Chunk(s.bytes(), tspacket.Size) {
			b = append(append(append(b, []byte{0x47, 0, 0, 0x10}[:extra[0]]...), packet...), make([]byte, extra[1])...)
		}
		whole := measure(t, b, len(b), sdk.ModelOptions{Profile: sdk.ProfileDVB})
		wantCounts(t, whole, counts{"1.1": 1, "1.2": 2, "1.4": 1, "1.5.a": 1, "2.4": 1})
		for _, piece := range []int{1, 187, 1316} {
			testkit.Equal(t, "the result", measure(t, b, piece, sdk.ModelOptions{Profile: sdk.ProfileDVB}), whole)
		}
	}
}

func TestWhatIsNotMeasuredSaysSo(t *testing.T) {
	unmeasured := func(b []byte) string {
		var ids []string
		for _, i := range measureDVB(t, b).Indicators {
			if !i.Measured && i.Message != "" && i.Count == 0 {
				ids = append(ids, i.ID)
			}
		}
		return strings.Join(ids, " ")
	}
	clockless := clean(3000)
	clockless.remove("PCR", 0, 3000)
	testkit.Equal(t, "the result", unmeasured(clean(3000).bytes()), "3.1.b 3.3 3.5.b 3.6.b 3.7 3.9 3.10")
	testkit.Equal(t, "the result", unmeasured(withoutNulls(clean(3000).bytes())), "2.4 3.1.b 3.3 3.5.b 3.6.b 3.7 3.9 3.10")
	testkit.Equal(t, "the result", unmeasured(clean(900).bytes()), "3.1.a 3.1.b 3.2 3.3 3.5.a 3.5.b 3.6.a 3.6.b 3.7 3.8 3.9 3.10")
	testkit.Equal(t, "the result", unmeasured(clockless.bytes()),
		"1.3.a 1.5.a 1.6 2.3a 2.3b 2.4 2.5 3.1.a 3.1.b 3.2 3.3 3.4.a 3.5.a 3.5.b 3.6.a 3.6.b 3.7 3.8 3.9 3.10")
	testkit.Equal(t, "the result", len(strings.Fields(unmeasured(make([]byte, 5000)))), int(indicatorCount))
}

func TestVariableRateIsTimedByItsPCRs(t *testing.T) {
	for n, want := range map[int]counts{400: {}, 600: {"1.3.a": 1}} {
		s := clean(3000)
		s.gap("PAT", n)
		wantCounts(t, measureDVB(t, withoutNulls(s.bytes())), want)
	}
}

func TestVariableRateTellsAPauseFromAJump(t *testing.T) {
	paused, jumped := clean(6000), clean(6000)
	paused.gap("PCR", 4000)
	paused.remove("video", 1002, 5000)
	jump(jumped, 4*second)
	wantCounts(t, measureDVB(t, withoutNulls(paused.bytes())), counts{"2.3a": 1, "2.3b": 1, "2.5": 1})
	wantCounts(t, measureDVB(t, withoutNulls(jumped.bytes())), counts{"2.3b": 1})
}

func TestLostPacketIsNoInaccuracy(t *testing.T) {
	b := clean(3000).bytes()
	wantCounts(t, measureDVB(t, slices.Delete(b, 1003*tspacket.Size, 1004*tspacket.Size)), counts{"1.4": 1})
}

func TestAnotherProgramTakesOverTheClock(t *testing.T) {
	s := clean(5000)
	s.edit("PAT", 0, len(s), func(p *slot) { p.section = section(0x00, 1, 0, 0, 1, 0xE0, mapPID, 0, 2, 0xE0, mapPID) })
	s.every(100, 19, slot{name: "PMT 2", pid: mapPID, section: section(0x02, 2, 0, 0xE2, 0x00, 0xF0, 0)})
	s.every(20, 2, slot{name: "PCR 2", pid: 0x200, pcr: true, pcrOff: 1 << 33})
	s.remove("PCR", 1000, len(s))
	s.remove("PMT 2", 3000, 4000)
	r := measureDVB(t, withoutNulls(s.bytes()))
	wantCounts(t, r, counts{"2.3a": 1, "1.5.a": 1})
	if got := rowOf(r, "1.5.a").Time; abs(got-3419*millisecond) > 40*millisecond {
		t.Errorf("the PMT is overdue at %v, want about 3.419 s", duration(got))
	}
}

func TestAbsentServiceTablesLeaveTheVerdict(t *testing.T) {
	s := clean(3000)
	s.remove("SDT", 0, len(s))
	r := measureDVB(t, s.bytes())
	wantCounts(t, r, counts{"3.2": 1, "3.5.a": 1})
	if r.Verdict() != sdk.Conforms || len(r.Notes) != 1 || !strings.Contains(r.Notes[0], "without any SDT") {
		t.Errorf("the report is %+v", r)
	}
}

func TestOtherProfilesGiveNotes(t *testing.T) {
	s := clean(4000)
	s.gap("PAT", 501)
	s.gap("SDT", 2001)
	for _, profile := range []sdk.Profile{sdk.ProfileNone, sdk.ProfileATSC} {
		r := measure(t, s.bytes(), 1<<16, sdk.ModelOptions{Profile: profile})
		if r.Verdict() != sdk.Conforms || r.Indicators != nil || len(r.Notes) != 1 || !strings.Contains(r.Notes[0], "PAT_error_2") {
			t.Errorf("%v: the report is %+v", profile, r)
		}
	}
}

func TestPIDs(t *testing.T) {
	s := clean(3001)
	s[1000].pcrOff = -10
	r := measureDVB(t, s.bytes())
	use := func(pid int) sdk.PIDUse {
		return r.PIDs[slices.IndexFunc(r.PIDs, func(u sdk.PIDUse) bool { return u.PID == pid })]
	}
	audio, video := use(audioPID), use(videoPID)
	testkit.Equal(t, "the result", []int64{audio.Packets, audio.AvgBitrate, audio.MaxBitrate, audio.PCRs, audio.MaxPCRError}, []int64{150, 50 * 1504, 50 * 1504, 0, -1})
	testkit.Equal(t, "the result", []int64{video.PCRs, video.MaxPCRInterval, video.MaxPCRError}, []int64{151, 20*millisecond + 10, 370})
	testkit.Equal(t, "the result", []any{video.Program, video.Content, use(mapPID).Content, use(tspacket.PIDNull).Content}, []any{1, "h264", "PMT", "null"})
	if len(audio.BitrateTrace) == 0 || !slices.ContainsFunc(video.PCRErrorTrace, func(p sdk.TracePoint) bool { return p.Min == -370 }) {
		t.Errorf("the traces are %v and %v", audio.BitrateTrace, video.PCRErrorTrace)
	}
}

func TestLongStreamAllocatesNothing(t *testing.T) {
	s := clean(16000) // Every counter comes round.
	s[0].signal = true
	m, err := New(t.Context(), nil, sdk.ModelOptions{Profile: sdk.ProfileDVB, TracePoints: 16})
	testkit.Must(t, err)
	event := &sdk.Event{Kind: sdk.EventSample, Sample: &sdk.Sample{Data: s.bytes()}}
	// Each NIT is searched for its descriptors; nothing else may allocate.
	if n := testing.AllocsPerRun(3, func() { testkit.Must(t, m.Feed(event)) }); n > 16 {
		t.Errorf("16,000 packets took %v allocations", n)
	}
}

func TestEventsAreBoundedWithoutAClock(t *testing.T) {
	s := make(stream, 2*maxEvents)
	s.every(1, 0, slot{name: "audio", pid: audioPID, skip: 1})
	model, err := New(t.Context(), nil, sdk.ModelOptions{})
	testkit.Must(t, err)
	m := model.(*monitor)
	if m.write(s.bytes()); cap(m.events) > 3*maxEvents/2 {
		t.Errorf("%d events are held", cap(m.events))
	}
}

func FuzzMonitor(f *testing.F) {
	s := clean(400)
	s[13].section = section(0x40, 1, 0, 0xF0, 0, 0xF0, 8, 0, 1, 0, 1, 0xF0, 2, 0x5A, 0)
	s.put(17, slot{name: "CAT", pid: 1, section: section(0x01, 0xFFFF, 0, 0x09, 4, 0, 1, 0xE0, 0x30)})
	f.Add(withoutNulls(s.bytes()), uint16(1316))
	f.Add(s[:30].bytes(), uint16(7))
	f.Fuzz(func(t *testing.T, b []byte, piece uint16) {
		opts := sdk.ModelOptions{Profile: sdk.ProfileDVB, TracePoints: 8}
		testkit.Equal(t, "the result", measure(t, b, int(piece)+1, opts), measure(t, b, len(b)+1, opts))
	})
}

func BenchmarkMonitor(b *testing.B) {
	s := clean(16000)
	for at := range s {
		if s[at].name == "" {
			s[at] = slot{name: "filler", pid: videoPID + at%2}
		}
	}
	data := s.bytes()
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		measureDVB(b, data)
	}
}
