package sdktest_test

import (
	"bytes"
	"context"
	"fmt"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/sdk/sdktest"
)

func ExampleCheck() {
	for _, result := range sdktest.Check(context.Background(), mp4.Handler(), sdktest.Options{})[:3] {
		fmt.Println(result.Name, result.Err)
	}
	// Output:
	// handler/description <nil>
	// muxer/write <nil>
	// muxer/pipe <nil>
}

func TestBuiltInHandlersPass(t *testing.T) {
	const video, audio = "-f lavfi -i testsrc=s=64x48:r=25:d=1 -g 6 -bf 2 ", "-f lavfi -i sine=d=0.5:r=48000 "
	encodes := map[string][2]string{
		"m2v": {"a.m2v", video}, "m4v": {"a.m4v", video + "-c:v mpeg4 -f m4v"}, "mpa": {"a.mp2", audio}, "ac3": {"a.ac3", audio},
		"h265": {"a.265", video + "-pix_fmt yuv420p -c:v libx265 -x265-params log-level=error -f hevc"},
	}
	for _, h := range host.NewRegistry().Handlers() {
		t.Run(h.Name, func(t *testing.T) {
			var opts sdktest.Options
			if encode, ok := encodes[h.Name]; ok {
				opts.Files = append(opts.Files, testkit.ReadFile(t, testkit.Encode(t, encode[0], encode[1])))
			} else if h.Name == "vc1" {
				opts.Files = append(opts.Files, testkit.VC1(3))
			} else if h.Name == "lcevc" {
				var raw bytes.Buffer
				in, out := []host.Input{{Path: testkit.Made(t, "lcevc_filler.mp4")}}, host.Output{Writer: &raw, Format: h.Name}
				testkit.Must(t, host.Remux(t.Context(), in, out, host.Options{}))
				opts.Files = append(opts.Files, raw.Bytes())
			}
			for _, result := range sdktest.Check(t.Context(), h, opts) {
				if result.Err != nil || result.Skipped != "" {
					t.Errorf("%+v", result)
				}
			}
		})
	}
}
