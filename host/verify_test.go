package host_test

import (
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestUnscheduledFormatNeedsNoModel(t *testing.T) {
	in, opts := altered(t, testkit.Made(t, "vc4_filler.ts"), func(streams []sdk.Stream, _ int) []sdk.Stream { return streams })
	for in, want := range map[host.Input]sdk.Verdict{in: sdk.Conforms, made(t, "svc_spatial3.264")[0]: sdk.Incomplete} {
		result, err := host.Verify(t.Context(), in, opts)
		if got := result.Report.Verdict(); err != nil || got != want {
			t.Errorf("%s: got %v and %v, want %v", in.Path, got, err, want)
		}
	}
}

func TestLateMPEG4VideoIsVerified(t *testing.T) {
	path := testkit.Encode(t, "in.ts", "-f lavfi -i testsrc2=s=64x48:r=25 -t 2 -c:v mpeg4")
	in, opts := altered(t, path, func(streams []sdk.Stream, read int) []sdk.Stream { return streams[:min(read, 1)] })
	result, err := host.Verify(t.Context(), in, opts)
	testkit.Must(t, err)
	if !slices.ContainsFunc(result.Report.Buffers, func(b sdk.BufferUse) bool { return b.Model == "VBV" }) {
		t.Errorf("the report is %+v", result.Report)
	}
}
