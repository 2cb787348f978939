package captures

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// datagrams is a pipe that gives seven packets at a time.
type datagrams struct{ io.Reader }

func (d datagrams) Read(p []byte) (int, error) { return d.Reader.Read(p[:min(len(p), 7*packetSize)]) }

func TestEveryProgramIsJudgedInAFileAndInAPipe(t *testing.T) {
	data := load(t, "program2_lost_packet.ts")
	file := verify(t, data, host.Options{})
	testkit.Equal(t, "violations", broken(file), "2 continuity, 2 damage")
	testkit.Equal(t, "programs", file.Programs, []report.Program{{Number: 1, Streams: []int{0, 1}}, {Number: 2, Streams: []int{2, 3}}})
	testkit.Equal(t, "the stream", file.Streams[file.Report.Violations[0].Stream].Source, "PID 0x102")

	var told []sdk.Violation
	pipe, err := host.Verify(t.Context(), host.Input{Reader: datagrams{bytes.NewReader(data)}},
		host.Options{Violate: func(v sdk.Violation) { told = append(told, v) }})
	testkit.Must(t, err)
	testkit.Equal(t, "the pipe's report", pipe.Report, file.Report)
	testkit.Equal(t, "the violations as they are found", told, file.Report.Violations)
}

func TestAProgramAloneHasTheSameBuffers(t *testing.T) {
	data := load(t, "program2_lost_packet.ts")
	wantConforming(t, "program 1", verify(t, data, host.Options{Program: 1}))
	want := slices.DeleteFunc(verify(t, data, host.Options{}).Report.Buffers, func(b sdk.BufferUse) bool { return b.Program != 2 })
	got := verify(t, data, host.Options{Program: 2}).Report.Buffers
	for i := range got {
		if got[i].Stream != sdk.SystemStream {
			got[i].Stream += 2
		}
	}
	testkit.Equal(t, "buffers", got, want)
}

func TestDamageToThePATIsOneFinding(t *testing.T) {
	data := load(t, "two_programs.ts")
	at := len(data) / 2 / packetSize * packetSize
	for pidOf(data[at:]) != 0 {
		at += packetSize
	}
	data[at+9]++
	warnings := 0
	r := verify(t, data, host.Options{Warn: func(sdk.Warning) { warnings++ }})
	testkit.Equal(t, "violations", broken(r), "0 damage, 0 crc")
	testkit.Equal(t, "warnings", warnings, 1)
}

func TestAReadErrorEndsAllPrograms(t *testing.T) {
	failure := errors.New("the tuner is gone")
	in := io.MultiReader(bytes.NewReader(load(t, "two_programs.ts")), iotest.ErrReader(failure))
	if _, err := host.Verify(t.Context(), host.Input{Reader: in}, host.Options{}); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
}

func TestReportsNameTheProgram(t *testing.T) {
	r := verify(t, load(t, "pcr_stops.ts"), host.Options{TracePoints: report.TracePoints})
	var text, page, object bytes.Buffer
	testkit.Must(t, errors.Join(report.Text(&text, r), report.HTML(&page, r), report.JSON(&object, r)))
	for _, name := range []string{"program 1, system", "program 2, system", "program 2, stream 2 (h264, PID 0x102)"} {
		if !bytes.Contains(text.Bytes(), []byte(name)) || !bytes.Contains(page.Bytes(), []byte(name)) {
			t.Errorf("the text or the page lacks %q", name)
		}
	}
	type inProgram struct{ Program int }
	type keys struct {
		Programs            []int
		Violations, Streams []inProgram
	}
	var got keys
	testkit.Must(t, json.Unmarshal(object.Bytes(), &got))
	testkit.Equal(t, "JSON", got, keys{[]int{1, 2}, []inProgram{{1}}, []inProgram{{1}, {1}, {2}, {2}}})
}

func TestBroadcastMultiplex(t *testing.T) {
	r := verify(t, testkit.ReadFile(t, testkit.Public(t, "ts/dvb_multiprogram_8.ts")), host.Options{})
	// One sound track of program 3403 is on another program's clock.
	testkit.Equal(t, "violations", broken(r), "3403 B overflow, 3403 delay")
	testkit.Equal(t, "programs", len(r.Programs), 8)
}
