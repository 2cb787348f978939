package stdsize

import (
	"testing"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

func coded(codec sdk.Codec, profile int, levelRate, levelSize, rate, size int64) sdk.Stream {
	return sdk.Stream{Codec: codec, Profile: profile, Buffering: sdk.Buffering{LevelRate: levelRate, LevelSize: levelSize, Rate: rate, Size: size}}
}

func TestTSTD(t *testing.T) {
	type figures struct {
		rx, mb, rbx, eb, seconds int64
		missing                  string
	}
	for name, c := range map[string]struct {
		stream sdk.Stream
		want   figures
	}{
		// BSmux is 7500 bytes and BSoh 2500, and the stream leaves 114688 of the VBV.
		"H.262 Main level":   {coded(sdk.MPEG2Video, 4, 15e6, 1835008, 6e6, 917504), figures{18e6, 124688, 15e6, 114688, 1, ""}},
		"H.262 High level":   {coded(sdk.MPEG2Video, 4, 80e6, 9781248, 20e6, 7995392), figures{96e6, 53333, 21e6, 999424, 1, ""}},
		"MPEG-4 Simple@L1":   {coded(sdk.MPEG4Video, 1, 64e3, 163840, 0, 0), figures{76800, 0, 0, 1333 + 20480, 10, ""}},
		"MPEG-1":             {coded(sdk.MPEG1Video, 0, 1856e3, 327680, 0, 327680), figures{2227200, 1237, 2227200, 40960, 1, ""}},
		"H.264 Main 3":       {coded(sdk.H264, 77, 12e6, 12e6, 0, 0), figures{14.4e6, 8000, 12e6, 1.5e6, 10, ""}},
		"H.264 High 4":       {coded(sdk.H264, 100, 30e6, 37.5e6, 0, 0), figures{36e6, 16000, 24e6, 3.75e6, 10, ""}},
		"H.264 High 4, HRD":  {coded(sdk.H264, 100, 30e6, 37.5e6, 10e6, 14e6), figures{12e6, 2016000, 24e6, 1.75e6, 10, ""}},
		"H.264 High 4, full": {coded(sdk.H264, 100, 30e6, 37.5e6, 30e6, 37.5e6), figures{36e6, 20000, 30e6, 4687500, 10, ""}},
		"VC-4":               {coded(sdk.VC4, 0, 3e6, 2048000, 0, 1024000), figures{3.6e6, 130000, 3e6, 128000, 1, ""}},
		"VC-4 without Bmax":  {coded(sdk.VC4, 0, 3e6, 0, 0, 1024000), figures{3.6e6, 0, 3e6, 128000, 1, "Bmax"}},
		"VC-4 without level": {coded(sdk.VC4, 0, 0, 0, 0, 0), figures{seconds: 1, missing: "Rmax and Bmax"}},
		"MPEG audio":         {sdk.Stream{Codec: sdk.MPEGAudio}, figures{rx: 2e6, eb: 3584, seconds: 1}},
		"AAC 5.1 in LATM":    {sdk.Stream{Codec: sdk.AAC, Audio: sdk.Audio{Channels: 6, LATM: true}}, figures{rx: 5529600, eb: 8976, seconds: 10}},
	} {
		f := TSTD(&c.stream, codecs.BuiltIn().Find(c.stream.Codec))
		if got := (figures{f.Rx, f.MB, f.Rbx, f.EB, f.MaxDelay / sdk.ClockRate, f.Missing}); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestPSTD(t *testing.T) {
	// 224 KiB of VBV and 6 more, and 128000 + 500 and 256000 + 500 bytes rounded up.
	mpeg2, vc4 := coded(sdk.MPEG2Video, 4, 15e6, 1835008, 0, 0), coded(sdk.VC4, 0, 3e6, 2048000, 0, 1024000)
	if p := PSTD(&mpeg2, codecs.BuiltIn().Find(mpeg2.Codec)); p.B != 230*1024 || p.MaxB != 0 {
		t.Errorf("H.262: %+v", p)
	}
	if p := PSTD(&vc4, codecs.BuiltIn().Find(vc4.Codec)); p.B != 126*1024 || p.MaxB != 251*1024 {
		t.Errorf("VC-4: %+v", p)
	}
}
