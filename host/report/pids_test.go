package report

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

var monitored = Result{Report: sdk.Report{
	Indicators: []sdk.Indicator{
		{ID: "1.1", Name: "TS_sync_loss", Priority: 1, Measured: true, Time: -1, Offset: -1, PID: -1},
		{ID: "1.3.a", Name: "PAT_error_2", Priority: 1, Measured: true, Count: 1200, Time: 3 * sdk.ClockRate, Offset: 188, Message: "<late>"},
		{ID: "2.4", Name: "PCR_accuracy_error", Priority: 2, Message: "the rate is not constant"},
	},
	PIDs: []sdk.PIDUse{{
		PID: 0x100, Program: 7, Content: "h264", Packets: 9, AvgBitrate: 1000, MaxBitrate: 2000, BitrateTrace: []sdk.TracePoint{{Min: 1, Max: 2000}},
		PCRs: 2, MaxPCRInterval: sdk.ClockRate / 25, PCRIntervalTrace: []sdk.TracePoint{{Min: sdk.ClockRate / 25, Max: sdk.ClockRate / 25}},
		MaxPCRError: 500, PCRErrorTrace: []sdk.TracePoint{{Min: -500, Max: 0}},
	}},
}}

func wantAll(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is not in:\n%s", part, got)
		}
	}
}

func TestIndicatorsAndPIDsAreShown(t *testing.T) {
	var text, page, object, compact bytes.Buffer
	testkit.Must(t, Text(&text, monitored))
	wantAll(t, text.String(), `TR 101 290
  Priority 1
    1.1    TS_sync_loss                                 0
    1.3.a  PAT_error_2                              1,200  first at 3.000 s, byte 188: <late>
  Priority 2
    2.4    PCR_accuracy_error                not measured  the rate is not constant
`)
	testkit.Must(t, JSON(&object, monitored))
	testkit.Must(t, json.Compact(&compact, object.Bytes()))
	wantAll(t, compact.String(),
		`"measured":true,"count":0,"time":null,"offset":null,"pid":null`,
		`{"id":"1.3.a","name":"PAT_error_2","priority":1,"measured":true,"count":1200,"time":3,"offset":188,"pid":0,"message":"<late>"}`,
		`"measured":false,"count":null`,
		`{"pid":256,"program":7,"content":"h264","packets":9,"avg_bitrate":1000,"max_bitrate":2000,"pcrs":2,"max_pcr_interval":0.04,"max_pcr_error":5e-7}`)
	testkit.Must(t, HTML(&page, monitored))
	wantAll(t, page.String(), "byte 188: &lt;late&gt;", "<td>not measured", "PID 0x100 interval", "h264, program 7",
		// Zero is in the middle, and -500 ns on the lower limit.
		`points=" 0,100 0,179"`, `y1="179"`, `y1="22"`)
}

func TestTimestampsFarOffLeaveTheAxis(t *testing.T) {
	r := Result{
		Rates:  []Rate{{Trace: []sdk.TracePoint{{Time: 3600 * sdk.ClockRate}}}},
		Report: sdk.Report{PIDs: []sdk.PIDUse{{BitrateTrace: []sdk.TracePoint{{Time: 2 * sdk.ClockRate}}}}},
	}
	testkit.Equal(t, "the axis's end", r.axis().end, 2*sdk.ClockRate)
}

func TestPageOfEveryPIDIsSmall(t *testing.T) {
	trace := make([]sdk.TracePoint, TracePoints)
	for i := range trace {
		trace[i] = sdk.TracePoint{Time: int64(i) * sdk.ClockRate, Min: int64(i % 7 * 100), Max: int64(1000 + i%5*1000)}
	}
	r := monitored
	r.Report.PIDs = nil
	for pid := range 8192 {
		r.Report.PIDs = append(r.Report.PIDs, sdk.PIDUse{PID: pid, MaxBitrate: 9000, BitrateTrace: trace, PCRIntervalTrace: trace, PCRErrorTrace: trace})
	}
	for id := range 256 {
		r.Rates = append(r.Rates, Rate{Stream: id, Max: 9000, Trace: trace})
		for _, name := range []string{"TB", "MB", "EB"} {
			r.Report.Buffers = append(r.Report.Buffers, sdk.BufferUse{Model: "T-STD", Buffer: name, Stream: id, Size: 9000, Trace: trace})
		}
	}
	var page bytes.Buffer
	testkit.Must(t, HTML(&page, r))
	if page.Len() >= 2_000_000 || !strings.Contains(page.String(), "256 of the 8192 PIDs") {
		t.Errorf("the page has %d bytes", page.Len())
	}
}
