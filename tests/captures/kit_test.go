package captures

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

const packetSize = 188

func load(t *testing.T, name string) []byte {
	return testkit.ReadFile(t, testkit.Made(t, "verify/"+name))
}

func tryVerify(t *testing.T, data []byte, opts host.Options) (report.Result, error) {
	return host.Verify(t.Context(), host.Input{Reader: bytes.NewReader(data)}, opts)
}

func verify(t *testing.T, data []byte, opts host.Options) report.Result {
	t.Helper()
	result, err := tryVerify(t, data, opts)
	testkit.Must(t, err)
	return result
}

func remux(t *testing.T, data []byte, format string, opts host.Options) []byte {
	t.Helper()
	var out bytes.Buffer
	testkit.Must(t, host.Remux(t.Context(), []host.Input{{Reader: bytes.NewReader(data)}}, host.Output{Writer: &out, Format: format}, opts))
	return out.Bytes()
}

// broken lists the violations, each with its program: "2 continuity, 1 MB overflow".
func broken(r report.Result) string {
	var list []string
	for _, v := range r.Report.Violations {
		list = append(list, strings.Join(strings.Fields(fmt.Sprint(v.Program, " ", v.Buffer, " ", v.Rule)), " "))
	}
	return strings.Join(list, ", ")
}

func hasNote(r report.Result, text string) bool {
	return slices.ContainsFunc(r.Report.Notes, func(note string) bool { return strings.Contains(note, text) })
}

func wantConforming(t *testing.T, what string, r report.Result) {
	t.Helper()
	if r.Report.Verdict() != sdk.Conforms || len(r.Report.Buffers) == 0 {
		t.Errorf("%s: %d buffers, violations %+v, unchecked %+v", what, len(r.Report.Buffers), r.Report.Violations, r.Report.Unchecked)
	}
}

func pidOf(packet []byte) int { return int(packet[1]&0x1F)<<8 | int(packet[2]) }

func hasPCR(packet []byte) bool { return packet[3]&0x20 != 0 && packet[4] > 0 && packet[5]&0x10 != 0 }

// isMedia reports whether a packet of the test inputs has video or audio.
func isMedia(packet []byte) bool { return pidOf(packet)>>8 == 1 && packet[3]&0x10 != 0 }
