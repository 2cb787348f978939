package sdktest_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
	"github.com/vc4kit/vc4kit/sdk/sdktest"
)

func TestBuiltInCodecsPass(t *testing.T) {
	h := sdk.Handler{Name: "built-in"}
	for d := range codecs.BuiltIn().All() {
		h.Codecs = append(h.Codecs, d)
	}
	sdktest.Test(t, h, sdktest.Options{Files: [][]byte{testkit.VC1(3)}})
}

// forgetful loses what it was given before the last Write.
type forgetful struct {
	codec.Framer
	renew func() codec.Framer
}

func (f *forgetful) Write(p []byte) {
	f.Framer = f.renew()
	f.Framer.Write(p)
}

type silentWriter struct{}

func (silentWriter) AppendSample(dst []byte, _ *sdk.Sample) ([]byte, error) { return dst, nil }

func TestBrokenCodecsFail(t *testing.T) {
	whole := codecs.BuiltIn().Find(sdk.VC1)
	for _, c := range []struct {
		check string
		spoil func(*codec.Definition)
	}{
		{"codec/definition", func(d *codec.Definition) { d.MP4.ConfigBox = "box" }},
		{"codec/vc1/definition", func(d *codec.Definition) { d.MP4.Entries = []string{"ac-3"} }},
		{"codec/vc1/noise", func(d *codec.Definition) { d.Sniff = func([]byte) sdk.Confidence { return sdk.Certain } }},
		{"codec/vc1/noise", func(d *codec.Definition) { d.Describe = func(*sdk.Stream) error { return errors.New("no class") } }},
		{"codec/vc1/noise", func(d *codec.Definition) { d.TrimConfig = func(config []byte) []byte { return config[:4] } }},
		{"codec/vc1/framer", func(d *codec.Definition) {
			d.NewFramer = func(o codec.FramerOptions) codec.Framer {
				return &forgetful{renew: func() codec.Framer { return whole.NewFramer(o) }}
			}
		}},
		{"codec/vc1/writer", func(d *codec.Definition) {
			d.NewWriter = func(sdk.Stream, sdk.Options) codec.Writer { return silentWriter{} }
		}},
		{"codec/vc1/signalling", func(d *codec.Definition) { d.WriteBox = func(*sdk.Stream) []byte { return nil } }},
	} {
		d := *whole
		c.spoil(&d)
		results := sdktest.Check(t.Context(), sdk.Handler{Name: "broken", Codecs: []sdk.CodecDefinition{&d}}, sdktest.Options{Files: [][]byte{testkit.VC1(3)}})
		if !slices.ContainsFunc(results, func(r sdktest.Result) bool { return r.Name == c.check && r.Err != nil }) {
			t.Errorf("%s does not fail: %+v", c.check, results)
		}
	}
}
