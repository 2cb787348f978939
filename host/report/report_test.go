package report_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"log"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

const second = sdk.ClockRate

func sample() report.Result {
	return report.Result{
		Name: "news.ts",
		Streams: []sdk.Stream{
			{ID: 0, Kind: sdk.KindAudio, Codec: sdk.MPEGAudio, Source: "PID 0x101"},
			{ID: 1, Kind: sdk.KindVideo, Codec: sdk.VC4, Source: "PID 0x102", Layer: sdk.Layer{ID: 1, Scalability: sdk.ScalabilitySNR}},
		},
		Report: sdk.Report{
			Violations: []sdk.Violation{{
				Model: "T-STD", Rule: "overflow", Clause: "ISO/IEC 13818-1 §2.4.2", Buffer: "TB", Time: second / 2, Offset: 37600,
				Amount: 2200, Unit: "bytes", Count: 12, LastTime: 90 * second, Message: "TB holds more than its 512 bytes",
			}, {
				Model: "carriage", Rule: "pcr-spacing", Stream: sdk.SystemStream, Time: -1, Offset: 188,
				Amount: second / 50, Unit: "ticks", Count: 1, LastTime: -1, Message: "PCRs are too far apart",
			}},
			Unchecked: []sdk.Unchecked{{Model: "T-STD", Stream: 1, Check: "TB, MB and EB", Reason: "it needs Rmax", Remedy: "use --layers"}},
			Buffers: []sdk.BufferUse{
				{Model: "T-STD", Buffer: "TB", Size: 512, Peak: 2712, Unit: "bytes", PeakTime: second},
				{Model: "T-STD", Buffer: "EB", Stream: 1, Peak: 40000, Unit: "bytes", PeakTime: 2 * second},
			},
			Requirements: []sdk.Requirement{{Stream: 1, Rate: 640000, BufferSize: 320000}},
		},
		Rates: []report.Rate{{Stream: 1, Average: 500000, Max: 600000}},
	}
}

func Example() {
	result := report.Result{Name: "clip.mpg", Report: sdk.Report{
		Buffers: []sdk.BufferUse{{Model: "P-STD", Buffer: "B", Size: 4096, Peak: 3072, Unit: "bytes", PeakTime: sdk.ClockRate}},
	}}
	if err := report.Text(os.Stdout, result); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Buffers
	//   stream 0
	//     P-STD B  peak 3,072 of 4,096 bytes  75%  at 1.000 s
	//
	// clip.mpg: conforms (no violations)
}

func written(t *testing.T, write func(io.Writer, report.Result) error, r report.Result) string {
	t.Helper()
	var out bytes.Buffer
	testkit.Must(t, write(&out, r))
	return out.String()
}

func TestText(t *testing.T) {
	want := `Buffers
  stream 0 (mpeg-audio, PID 0x101)
    T-STD TB  peak 2,712 of 512 bytes  529%  at 1.000 s
  stream 1 (vc4 layer 1, PID 0x102)
    T-STD EB  peak 40,000 bytes, size not known    at 2.000 s

Layers
  stream 1 (vc4 layer 1, PID 0x102) needs, as delivered, at least 640,000 bit/s and 320,000 bits of buffer

Not checked
  T-STD TB, MB and EB, stream 1 (vc4 layer 1, PID 0x102): it needs Rmax
      to check it, use --layers

Violations
  T-STD TB overflow, stream 0 (mpeg-audio, PID 0x101): TB holds more than its 512 bytes
      by up to 2,200 bytes; first at 0.500 s, byte 37600; 12 times until 0:01:30.000; ISO/IEC 13818-1 §2.4.2
  carriage pcr-spacing, system: PCRs are too far apart
      by 20.000 ms; at byte 188

news.ts: violates (2 violations, 1 check not made)
`
	if diff := cmp.Diff(want, written(t, report.Text, sample())); diff != "" {
		t.Error(diff)
	}
	r := sample()
	r.Name, r.Streams[0].Source = "a\x1b[2Jb", "c\nd"
	if text := written(t, report.Text, r); strings.Contains(text, "\x1b") || strings.Contains(text, "c\nd") {
		t.Errorf("control characters get through: %q", text)
	}
}

func TestJSON(t *testing.T) {
	for want, r := range map[string]report.Result{
		`{"name":"","verdict":"conforms","violations":[],"unchecked":[],"buffers":[],"requirements":[],"notes":[],"streams":[],"programs":[],
		"indicators":[],"pids":[]}`: {},
		`{"name":"news.ts","verdict":"violates","violations":[
		{"model":"T-STD","rule":"overflow","clause":"ISO/IEC 13818-1 §2.4.2","buffer":"TB","stream":0,"time":0.5,"offset":37600,
		 "amount":2200,"unit":"bytes","count":12,"last_time":90,"message":"TB holds more than its 512 bytes","program":null},
		{"model":"carriage","rule":"pcr-spacing","clause":"","buffer":"","stream":null,"time":null,"offset":188,
		 "amount":0.02,"unit":"seconds","count":1,"last_time":null,"message":"PCRs are too far apart","program":null}],
		"unchecked":[{"model":"T-STD","stream":1,"check":"TB, MB and EB","reason":"it needs Rmax","remedy":"use --layers","program":null}],
		"buffers":[{"model":"T-STD","buffer":"TB","stream":0,"size":512,"peak":2712,"unit":"bytes","peak_time":1,"program":null},
		 {"model":"T-STD","buffer":"EB","stream":1,"size":null,"peak":40000,"unit":"bytes","peak_time":2,"program":null}],
		"requirements":[{"stream":1,"rate":640000,"buffer_size":320000,"program":null}],"programs":[],"indicators":[],"pids":[],"notes":[],
		"streams":[{"id":0,"codec":"mpeg-audio","source":"PID 0x101","layer":null,"avg_bitrate":null,"max_bitrate":null,"program":null},
		 {"id":1,"codec":"vc4","source":"PID 0x102","layer":1,"avg_bitrate":500000,"max_bitrate":600000,"program":null}]}`: sample(),
	} {
		var wanted, got any
		testkit.Must(t, errors.Join(json.Unmarshal([]byte(want), &wanted), json.Unmarshal([]byte(written(t, report.JSON, r)), &got)))
		if diff := cmp.Diff(wanted, got); diff != "" {
			t.Error(diff)
		}
	}
}

func TestWriteErrorsArePassedOn(t *testing.T) {
	_, closed := io.Pipe()
	testkit.Must(t, closed.Close())
	for i, write := range []func(io.Writer, report.Result) error{report.Text, report.JSON, report.HTML} {
		if err := write(closed, sample()); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("writer %d: %v", i, err)
		}
	}
}
