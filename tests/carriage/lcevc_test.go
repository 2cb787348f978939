package carriage

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// lcevcPicture has real headers for 1920x1080, and filler for coded data.
func lcevcPicture(n int, idr bool) []byte {
	head := "79 ff"
	if idr {
		head = "7b ff 40 02 40 81 34 40 80 00"
	}
	return avc.AppendNAL(nil, append(testkit.Hex(head+"62 00 00 03 01 43"), byte(n/200+1), byte(n%200+1), 0x80))
}

// videoOf returns the first video of a file, alone and as stream 0.
func videoOf(t *testing.T, name string) (m testkit.Media) {
	all := blob(testkit.ReadFile(t, testkit.Made(t, name))).media(t, host.Options{})
	s := all.Streams[slices.IndexFunc(all.Streams, func(s sdk.Stream) bool { return s.Kind == sdk.KindVideo })]
	for _, sample := range all.Of(s.ID) {
		sample.Stream = 0
		m.Samples = append(m.Samples, sample)
	}
	s.ID = 0
	m.Streams = []sdk.Stream{s}
	return m
}

// loneLCEVC returns a layer for base, as a file of its own has it: in another timescale.
// Its times are stretched by the given factor.
func loneLCEVC(base testkit.Media, stretch int64) (m testkit.Media) {
	const timescale = 12800
	ticks := func(time int64) int64 {
		return stretch * sdk.Rescale(time, int64(base.Streams[0].Timescale), timescale)
	}
	m.Streams = []sdk.Stream{{
		Kind: sdk.KindVideo, Codec: sdk.LCEVC, Timescale: timescale, Start: ticks(base.Streams[0].Start),
		Config: avc.AppendNAL(nil, testkit.Hex("7b ff 40 02 40 81 34 40 80 00 80")),
		Video:  sdk.Video{Width: 1920, Height: 1080}, Layer: sdk.Layer{ID: 1, Scalability: sdk.ScalabilityUnknown},
	}}
	for i, s := range base.Samples {
		m.Samples = append(m.Samples, sdk.Sample{
			DTS: ticks(s.DTS), PTS: ticks(s.PTS), Duration: ticks(s.Duration), Flags: s.Flags & sdk.RandomAccess,
			Data: lcevcPicture(i, isRandomAccess(s)),
		})
	}
	return m
}

func remuxed(t *testing.T, to form, files ...file) file {
	t.Helper()
	return to.write(t, host.Options{}, func(out host.Output, opts host.Options) error {
		var inputs []host.Input
		for _, f := range files {
			inputs = append(inputs, f.input(t))
		}
		return host.Remux(t.Context(), inputs, out, opts)
	})
}

func blobOf(t *testing.T, f file) blob { return testkit.ReadFile(t, f.path) }

// wantLCEVC requires b to be one video, whose layer has the given bytes and the base's times.
func wantLCEVC(t *testing.T, what string, b blob, layer []byte) {
	t.Helper()
	m := b.media(t, host.Options{Strict: true})
	if len(m.Streams) != 2 {
		t.Fatalf("%s has the streams %v", what, m.Streams)
	}
	s := m.Streams[1]
	same(t, what+": layer", s.Layer, sdk.Layer{ID: 1, Scalability: sdk.ScalabilitySpatial})
	same(t, what+": facts", []any{s.Codec, s.Level, s.Video.Width, s.Video.Height}, []any{sdk.LCEVC, 2, 1920, 1080})
	if !bytes.Equal(m.Bytes(1), layer) {
		t.Errorf("%s: the layer's NAL units have changed", what)
	}
	times := func(stream int) (list [][2]int64) {
		for _, s := range m.Of(stream) {
			list = append(list, [2]int64{s.DTS, s.PTS})
		}
		return list
	}
	same(t, what+": times", times(1), times(0))
}

// wantLCEVCEverywhere merges two files, and follows the video through each container.
func wantLCEVCEverywhere(t *testing.T, base, enhancement file) {
	layer := blobOf(t, enhancement).media(t, host.Options{}).Bytes(0)
	pictures := testkit.Pictures(t, base.path)
	merged := remuxed(t, mp4, base, enhancement)
	wantLCEVC(t, "merged", blobOf(t, merged), layer)
	for _, to := range []form{ts, ps, {ending: ".mp4", fragment: fragmentLength}} {
		wantLCEVC(t, to.String(), blobOf(t, remuxed(t, to, merged)), layer)
	}
	transport := remuxed(t, ts, merged)
	wantLCEVC(t, "back from TS", blobOf(t, remuxed(t, mp4, transport)), layer)
	wantLCEVC(t, "with a raw layer", blobOf(t, remuxed(t, mp4, base, remuxed(t, form{ending: ".lvc"}, enhancement))), layer)

	plain, _ := blobOf(t, transport).convert(t, ts, sdk.Target{Layer: sdk.UpTo(0)}, host.Options{})
	if m := plain.media(t, host.Options{}); len(m.Streams) != 1 || bytes.Contains(plain, linkage) {
		t.Errorf("layer 0 has the streams %v, or still names a layer", m.Streams)
	}
	for _, path := range []string{merged.path, transport.path, testkit.TempFile(t, "plain.ts", plain)} {
		same(t, "FFmpeg's pictures of "+path, testkit.Pictures(t, path), pictures)
	}
	// The elements of the PMT, by H.222.0 §2.6.137 and §2.6.139.
	for _, want := range [][]byte{linkage, testkit.Hex("36 e1 01 f0 07 3f 05 17 01 02 47 c0")} {
		if !bytes.Contains(blobOf(t, transport), want) {
			t.Errorf("the TS lacks % x", want)
		}
	}
	for _, want := range []string{"lvc1", "lvcC", "sbas\x00\x00\x00\x01"} {
		if !bytes.Contains(blobOf(t, merged), []byte(want)) {
			t.Errorf("the MP4 file lacks %q", want)
		}
	}
}

var linkage = testkit.Hex("3f 03 18 01 01")

func TestLCEVCOverAnyBase(t *testing.T) {
	for _, name := range []string{"recordings/open.ts", "recordings/h262.m2ts"} {
		t.Run(name, func(t *testing.T) {
			base := videoOf(t, name)
			wantLCEVCEverywhere(t, mp4.mux(t, base, host.Options{}), mp4.mux(t, loneLCEVC(base, 1), host.Options{}))
		})
	}
}

func TestLCEVCOverHEVCAndAnOpaqueBase(t *testing.T) {
	for codec, to := range map[string]form{"libx265 -preset ultrafast": ts, "libvpx-vp9 -deadline realtime": mp4} {
		base := file{path: testkit.Encode(t, "base.mp4", "-f lavfi -i testsrc2=s=176x144:r=25:d=0.4 -c:v "+codec)}
		layer := loneLCEVC(blobOf(t, base).media(t, host.Options{}), 1)
		wantLCEVC(t, codec, blobOf(t, remuxed(t, to, base, mp4.mux(t, layer, host.Options{}))), layer.Bytes(0))
	}
}

func TestPublicLCEVC(t *testing.T) {
	wantLCEVCEverywhere(t, file{path: testkit.Public(t, "../public_more/lcevc/base.mp4")},
		file{path: testkit.Public(t, "../public_more/lcevc/enhancement.mp4")})
}

func TestLCEVCOfAnotherBaseIsRefused(t *testing.T) {
	base := videoOf(t, "recordings/open.ts")
	inputs := []host.Input{mp4.mux(t, base, host.Options{}).input(t), mp4.mux(t, loneLCEVC(base, 2), host.Options{}).input(t)}
	err := host.Remux(t.Context(), inputs, host.Output{Path: "out.ts", Writer: new(bytes.Buffer)}, host.Options{})
	if !errors.Is(err, sdk.ErrInvalid) || !strings.Contains(err.Error(), "its base has none there") {
		t.Error(err)
	}
}

func TestLCEVCInSEIIsKeptAndReported(t *testing.T) {
	m := videoOf(t, "recordings/open.ts")
	inBand := func(f file) []sdk.Codec {
		summary, err := host.Probe(t.Context(), f.input(t), host.Options{})
		testkit.Must(t, err)
		return summary.Streams[0].InBand
	}
	same(t, "without SEI", inBand(mp4.mux(t, m, host.Options{})), nil)
	sei := avc.AppendNAL(nil, testkit.Hex("06 04 0a b4 00 50 00 79 ff 43 01 02 80 80"))
	for i := range m.Samples {
		m.Samples[i].Data, m.Samples[i].Parts = slices.Concat(sei, m.Samples[i].Data), nil
	}
	f := mp4.mux(t, m, host.Options{})
	for _, to := range []form{ts, annexB, mp4} {
		f = remuxed(t, to, f)
		same(t, to.String(), inBand(f), []sdk.Codec{sdk.LCEVC})
	}
	same(t, "messages", bytes.Count(blobOf(t, f), sei), len(m.Samples))
}
