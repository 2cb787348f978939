package es_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/es"
	"github.com/vc4kit/vc4kit/sdk"
)

const pictures = "-f lavfi -i testsrc=s=64x48:r=30000/1001 -frames:v 40 -g 12 -pix_fmt yuv420p -threads 1 "

func handler(name string) sdk.Handler {
	handlers := es.Handlers()
	return handlers[slices.IndexFunc(handlers, func(h sdk.Handler) bool { return h.Name == name })]
}

// claims returns the surest handlers.
func claims(data []byte) string {
	var names []string
	surest := sdk.Possible
	for _, h := range es.Handlers() {
		if c := h.Probe(data[:min(len(data), sdk.ProbeSize)]); c > surest {
			names, surest = []string{h.Name}, c
		} else if c == surest {
			names = append(names, h.Name)
		}
	}
	return strings.Join(names, " ")
}

func checkTimes(t testing.TB, m testkit.Media) {
	t.Helper()
	for _, stream := range m.Streams {
		samples := m.Of(stream.ID)
		for i, s := range samples {
			if s.DTS > s.PTS || i > 0 && s.DTS <= samples[i-1].DTS {
				t.Fatalf("%v: sample %d has DTS %d and PTS %d", stream, i, s.DTS, s.PTS)
			}
		}
	}
}

// TestTimesEqualTheEncoders compares with the times that FFmpeg's encoders gave the
// same pictures.
func TestTimesEqualTheEncoders(t *testing.T) {
	for _, c := range []struct{ name, format, args string }{
		{"h264", "h264", "-c:v libx264 -bf 3 -x264-params b-adapt=0:b-pyramid=normal:open-gop=1"},
		{"h264", "h264", "-c:v libx264 -profile:v baseline"},
		{"m2v", "mpeg2video", "-c:v mpeg2video -bf 2"},
		{"m2v", "mpeg1video", "-c:v mpeg1video -bf 1"},
		{"m4v", "m4v", "-c:v mpeg4 -bf 2"},
	} {
		t.Run(c.args, func(t *testing.T) {
			t.Parallel()
			ts := testkit.Encode(t, "in.ts", pictures+c.args+" -muxdelay 0")
			raw := testkit.Encode(t, "in.raw", "-i "+ts+" -c copy -f "+c.format)
			data := testkit.ReadFile(t, raw)
			if got := claims(data); got != c.name {
				t.Errorf("claimed by %q", got)
			}
			if got := claims(testkit.ReadFile(t, ts)[100:]); got != "" {
				t.Errorf("the transport stream is claimed by %q", got)
			}
			m, err := testkit.TryDemux(t, handler(c.name), iotest.OneByteReader(bytes.NewReader(data)), sdk.DemuxOptions{})
			testkit.Must(t, err)
			var got, want [][2]int64
			for _, s := range m.Samples {
				scale := int64(m.Streams[0].Timescale)
				got = append(got, [2]int64{sdk.Rescale(s.PTS, scale, 90000), sdk.Rescale(s.DTS, scale, 90000)})
			}
			var origin int64
			for _, line := range strings.Fields(string(testkit.Run(t, "ffprobe", "-v", "error", "-show_entries", "packet=pts,dts", "-of", "csv=p=0", ts))) {
				var pts, dts int64
				_, err := fmt.Sscanf(line, "%d,%d", &pts, &dts)
				if testkit.Must(t, err); want == nil {
					origin = pts
				}
				want = append(want, [2]int64{pts - origin, dts - origin})
			}
			if diff := cmp.Diff(want, got); diff != "" || len(m.Warnings) > 0 {
				t.Errorf("warnings %v\n%s", m.Warnings, diff)
			}
			out := testkit.Mux(t, handler(c.name), m, sdk.MuxOptions{})
			if !slices.Equal(testkit.Pictures(t, out), testkit.Pictures(t, ts)) {
				t.Error("what is written decodes to other pictures")
			}
		})
	}
}

func TestAudio(t *testing.T) {
	for _, c := range []struct {
		name, file string
		codec      sdk.Codec
		length     int64
	}{
		{"aac", "a.aac", sdk.AAC, 1024}, {"mpa", "a.mp2", sdk.MPEGAudio, 1152}, {"ac3", "a.ac3", sdk.AC3, 1536}, {"ac3", "a.eac3", sdk.EAC3, 1536},
	} {
		data := testkit.ReadFile(t, testkit.Encode(t, c.file, "-f lavfi -i sine=r=44100:d=0.4"))
		m := testkit.Demux(t, handler(c.name), data, sdk.DemuxOptions{})
		if s := m.Streams[0]; claims(data) != c.name || s.Codec != c.codec || s.Timescale != 44100 {
			t.Errorf("%s: claimed by %q, read as %v at %d Hz", c.file, claims(data), s, s.Timescale)
		}
		for i, s := range m.Samples {
			if s.PTS != int64(i)*c.length || s.Duration != c.length {
				t.Fatalf("%s: frame %d is at %d for %d", c.file, i, s.PTS, s.Duration)
			}
		}
		if !bytes.Equal(testkit.ReadFile(t, testkit.Mux(t, handler(c.name), m, sdk.MuxOptions{})), data) {
			t.Errorf("%s is not written back as it was", c.file)
		}
	}
}

func TestSVC(t *testing.T) {
	for name, counts := range map[string][]int{
		"svc_spatial3.264": {48, 48, 48}, "svc_spatial2_quality3.264": {48, 48}, "svc_dual_rate_slices.264": {24, 48},
	} {
		data := testkit.ReadFile(t, testkit.Made(t, name))
		m := testkit.Demux(t, handler("h264"), data, sdk.DemuxOptions{FrameRate: sdk.NewRatio(25, 1)})
		checkTimes(t, m)
		if len(m.Streams) != len(counts) || len(m.Warnings) > 0 {
			t.Fatalf("%s: streams %v, warnings %v", name, m.Streams, m.Warnings)
		}
		for id, count := range counts {
			var times []int64
			for _, s := range m.Of(id) {
				times = append(times, s.PTS)
			}
			slices.Sort(times)
			step := int64(3600 * 48 / count)
			if s := m.Streams[id]; len(times) != count || times[0] != 0 || times[count-1] != int64(count-1)*step ||
				s.Video.FrameRate != sdk.NewRatio(90000, step) || s.IsEnhancement() != (id > 0) {
				t.Errorf("%s: %v at %v has times %v", name, s, s.Video.FrameRate, times)
			}
		}
		_, want := testkit.SliceDigest(data)
		if _, got := testkit.SliceDigest(testkit.ReadFile(t, testkit.Mux(t, handler("h264"), m, sdk.MuxOptions{}))); got != want {
			t.Errorf("%s: the slices changed", name)
		}
	}
}

func TestLateLayerIsAppended(t *testing.T) {
	plain := testkit.ReadFile(t, testkit.Encode(t, "a.264", "-f lavfi -i testsrc=s=32x32 -frames:v 100 -pix_fmt yuv420p"))
	d, err := handler("h264").NewDemuxer(t.Context(),
		bytes.NewReader(append(plain, testkit.ReadFile(t, testkit.Made(t, "svc_spatial3.264"))...)), sdk.DemuxOptions{})
	testkit.Must(t, err)
	before := len(d.Streams())
	m, err := testkit.Drain(d)
	testkit.Must(t, err)
	checkTimes(t, m)
	if before != 1 || len(m.Streams) != 3 || len(m.Of(2)) != 48 || m.Of(0)[100].Config == nil {
		t.Errorf("%d streams at first, then %v", before, m.Streams)
	}
}

func TestVC4(t *testing.T) {
	data := testkit.ReadFile(t, testkit.Made(t, "vc4_filler_layer2.vc4"))
	opts := sdk.DemuxOptions{Options: sdk.Options{
		Params: map[string]string{"vc4-layer": "2"},
		Layers: &sdk.LayerDescription{Layers: []sdk.LayerFacts{{ID: 2, Scalability: sdk.ScalabilitySpatial, Width: 352, Height: 288}}},
	}}
	m := testkit.Demux(t, handler("vc4"), data, opts)
	if s := m.Streams[0]; len(m.Samples) != 50 || !bytes.Equal(m.Bytes(0), data) || !strings.Contains(claims(data), "vc4") ||
		s.Layer.ID != 2 || s.Layer.Ref != 1 || s.Video.Width != 352 || len(m.Warnings) > 0 {
		t.Errorf("%d samples of %v, claimed by %q, warnings %v", len(m.Samples), s, claims(data), m.Warnings)
	}
	for i, s := range m.Samples {
		if s.Flags.Has(sdk.RandomAccess) != (i%10 == 0) {
			t.Errorf("sample %d has flags %b", i, s.Flags)
		}
	}

	opts.HeaderParser = testkit.FillerParser{}
	fifth := testkit.Media{Samples: testkit.Filler{Layer: 5}.Samples()}.Bytes(0)
	if s := testkit.Demux(t, handler("vc4"), fifth, opts).Streams[0]; s.Layer.ID != 5 {
		t.Errorf("with a parser it is %v", s)
	}
	foreign := testkit.Media{Samples: testkit.Filler{Codes: testkit.FillerCodes{Sequence: 0x41, Frame: 0x42}}.Samples()}.Bytes(0)
	_, err := testkit.TryDemux(t, handler("vc4"), bytes.NewReader(foreign), sdk.DemuxOptions{})
	if !errors.Is(err, sdk.ErrMalformed) || !strings.Contains(err.Error(), "--layers") {
		t.Errorf("with other suffixes: %v", err)
	}
}

func TestVC4MuxerWritesTheHighestLayer(t *testing.T) {
	var m testkit.Media
	for id := 1; id <= 2; id++ {
		m.Streams = append(m.Streams, sdk.Stream{ID: id, Kind: sdk.KindVideo, Codec: sdk.VC4, Layer: sdk.Layer{ID: id, Scalability: sdk.ScalabilitySNR}})
		s := testkit.Filler{Layer: id}.Samples()[0]
		s.Stream = id
		m.Samples = append(m.Samples, s)
	}
	var out bytes.Buffer
	var warnings []sdk.Warning
	opts := sdk.MuxOptions{Options: sdk.Options{Warn: func(w sdk.Warning) { warnings = append(warnings, w) }}}
	testkit.Must(t, testkit.TryMux(t, handler("vc4"), &out, m, opts))
	if !bytes.Equal(out.Bytes(), m.Bytes(2)) || len(warnings) != 1 {
		t.Errorf("wrote %d bytes, warnings %v", out.Len(), warnings)
	}
	if err := testkit.TryMux(t, handler("vc1"), io.Discard, m, opts); !errors.Is(err, sdk.ErrUnsupported) {
		t.Errorf("VC-4 as VC-1: %v", err)
	}
}

func TestSeek(t *testing.T) {
	data := testkit.ReadFile(t, testkit.Made(t, "vc4_filler_layer1.vc4"))
	all := testkit.Demux(t, handler("vc4"), data, sdk.DemuxOptions{}).Samples
	d, err := handler("vc4").NewDemuxer(t.Context(), bytes.NewReader(data), sdk.DemuxOptions{})
	testkit.Must(t, err)
	for _, c := range []struct {
		to     time.Duration
		sample int
	}{{time.Second, 20}, {time.Hour, 40}, {400 * time.Millisecond, 10}, {-time.Second, 0}} {
		at, err := d.(sdk.Seeker).SeekTime(c.to)
		testkit.Must(t, err)
		var s sdk.Sample
		testkit.Must(t, d.ReadSample(&s))
		if want := all[c.sample]; at != time.Duration(c.sample)*40*time.Millisecond || s.PTS != want.PTS ||
			!bytes.Equal(s.Data, want.Data) || !s.Flags.Has(sdk.Discontinuity) {
			t.Errorf("seeking to %v gave %v and PTS %d", c.to, at, s.PTS)
		}
	}
}

// pipe has a Seek method that fails, as an *os.File may.
type pipe struct{ io.Reader }

func (pipe) Seek(int64, int) (int64, error) { return 0, errors.New("illegal seek") }

func TestPipeRefusesToSeekAndReadsOn(t *testing.T) {
	data := testkit.Media{Samples: testkit.Filler{Frames: 400, Size: 5000}.Samples()}.Bytes(0)
	d, err := handler("vc4").NewDemuxer(t.Context(), pipe{bytes.NewReader(data)}, sdk.DemuxOptions{})
	testkit.Must(t, err)
	if _, err := d.(sdk.Seeker).SeekTime(time.Hour); !errors.Is(err, sdk.ErrUnsupported) {
		t.Errorf("seeking gave %v", err)
	}
	m, err := testkit.Drain(d)
	if testkit.Must(t, err); !bytes.Equal(m.Bytes(0), data) {
		t.Errorf("%d of %d bytes came after it", len(m.Bytes(0)), len(data))
	}
}

func TestContainersAreNotClaimed(t *testing.T) {
	for _, path := range []string{
		testkit.Made(t, "vc4_filler.ts"), testkit.Made(t, "svc_spatial3_gpac.ts"), testkit.Made(t, "vc4_filler_extractors.mp4"),
		testkit.Encode(t, "a.vob", pictures),
	} {
		if got := claims(testkit.ReadFile(t, path)); got != "" {
			t.Errorf("%s is claimed by %q", path, got)
		}
	}
}

func TestPublicSamples(t *testing.T) {
	paths := testkit.Glob(t, testkit.Public(t, "*/*.*"))
	for _, path := range paths {
		data := testkit.ReadFile(t, path)
		name := map[string]string{".264": "h264", ".m2v": "m2v", ".m4v": "m4v", ".vc1": "vc1"}[filepath.Ext(path)]
		if got := claims(data); got != name {
			t.Errorf("%s is claimed by %q", path, got)
		}
		if name == "" {
			continue
		}
		m, err := testkit.TryDemux(t, handler(name), bytes.NewReader(data), sdk.DemuxOptions{})
		if strings.Contains(path, "prestandard") && errors.Is(err, sdk.ErrUnsupported) {
			continue
		}
		testkit.Must(t, err)
		checkTimes(t, m)
		if name == "h264" {
			_, want := testkit.SliceDigest(data)
			if _, got := testkit.SliceDigest(testkit.ReadFile(t, testkit.Mux(t, handler(name), m, sdk.MuxOptions{}))); got != want {
				t.Errorf("%s: the slices changed", path)
			}
		} else if !bytes.Equal(m.Bytes(0), data) {
			t.Errorf("%s: %d bytes became %d", path, len(data), len(m.Bytes(0)))
		}
		// FFmpeg decodes nothing from the first, and repeats pictures of the others.
		if !regexp.MustCompile("openh264|packed|jcodec").MatchString(path) && len(data) < 400<<10 {
			checkOrder(t, path, m.Of(0))
		}
	}
}

// checkOrder compares the order of presentation with that of FFmpeg's decoder.
func checkOrder(t *testing.T, path string, samples []sdk.Sample) {
	t.Helper()
	slices.SortFunc(samples, func(a, b sdk.Sample) int { return int(a.PTS - b.PTS) })
	var got, want string
	for _, s := range samples {
		got += s.Picture.String()
	}
	for _, line := range strings.Fields(string(testkit.Run(t, "ffprobe", "-v", "quiet", "-show_entries", "frame=pict_type", "-of", "csv=p=0", path))) {
		want += line[:1]
	}
	if got != want {
		t.Errorf("%s is presented as\n%s, by FFmpeg as\n%s", path, got, want)
	}
}

func FuzzDemux(f *testing.F) {
	f.Add(testkit.ReadFile(f, testkit.Made(f, "svc_dual_rate_slices.264"))[:3000], uint8(0))
	for format, args := range map[uint8]string{1: "-f mpeg2video", 2: "-f m4v"} {
		f.Add(testkit.ReadFile(f, testkit.Encode(f, "raw", "-f lavfi -i color=s=16x16 -frames:v 12 -bf 2 "+args)), format)
	}
	f.Add(testkit.Media{Samples: testkit.Filler{Size: 3}.Samples()}.Bytes(0), uint8(4))
	f.Add(testkit.ReadFile(f, testkit.Encode(f, "a.aac", "-f lavfi -i anullsrc=d=0.1")), uint8(5))
	handlers := es.Handlers()
	f.Fuzz(func(t *testing.T, data []byte, format uint8) {
		h := handlers[int(format)%len(handlers)]
		h.Probe(data)
		if m, err := testkit.TryDemux(t, h, bytes.NewReader(data), sdk.DemuxOptions{}); err == nil {
			checkTimes(t, m)
			_ = testkit.TryMux(t, h, io.Discard, m, sdk.MuxOptions{})
		}
	})
}
