package passing

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// farFramer counts the calls that a plugin's framer would cost.
type farFramer struct {
	codec.Framer
	written bool
	calls   *int
}

func (*farFramer) InAnotherProcess() {}

func (f *farFramer) Write(p []byte) { f.written = true; f.Framer.Write(p) }

func (f *farFramer) Next(u *codec.Unit) (bool, error) {
	if f.written {
		f.written, *f.calls = false, *f.calls+1
	}
	return f.Framer.Next(u)
}

func TestPluginsFramerIsAskedSeldomInAFile(t *testing.T) {
	const pictures = 1500
	// After 20 s the video pauses for 5 s.
	data := testkit.ReadFile(t, ffmpeg(t, "in.ts", "-f lavfi -i testsrc2=s=32x32:r=50:d=35 -f lavfi -i sine=d=35 "+
		"-vf select=not(between(t\\,20\\,24.99)) -fps_mode passthrough -c:v mpeg2video -bf 0 -c:a mp2"))
	near, calls := codecs.BuiltIn().Find(sdk.MPEG2Video), 0
	far := *near
	far.NewFramer = func(o codec.FramerOptions) codec.Framer { return &farFramer{Framer: near.NewFramer(o), calls: &calls} }
	want := demuxTS(t, data)
	got := testkit.Demux(t, ts.Handler(), data, sdk.DemuxOptions{Options: sdk.Options{Codecs: []sdk.CodecDefinition{&far}}})
	testkit.Equal(t, "the count of pictures", len(want.Of(0)), pictures)
	testkit.Equal(t, "the pictures", got.Of(0), want.Of(0))
	testkit.Equal(t, "the warnings", got.Warnings, want.Warnings)
	// Measuring the duration reads all of so small a file, a call for each packet.
	if calls == 0 || calls > pictures+pictures/5 {
		t.Errorf("%d pictures take %d calls", pictures, calls)
	}
}
