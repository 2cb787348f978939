//go:build unix

package proxy_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/sdktest"
)

// memoryFile is an output that can seek but not be read back.
type memoryFile struct {
	data   []byte
	offset int64
}

func (f *memoryFile) Write(p []byte) (int, error) {
	f.data = append(f.data, make([]byte, max(int(f.offset)+len(p)-len(f.data), 0))...)
	f.offset += int64(copy(f.data[f.offset:], p))
	return len(p), nil
}

func (f *memoryFile) Seek(offset int64, whence int) (int64, error) {
	f.offset = offset + [...]int64{0, f.offset, int64(len(f.data))}[whence]
	return f.offset, nil
}

// bytesAsText spares cmp a step for each byte.
var bytesAsText = cmp.FilterValues(func(a, b []byte) bool { return len(a)+len(b) > 0 }, cmp.Comparer(bytes.Equal))

// sameBothWays does work with a built-in handler, and with the same as a plugin.
func sameBothWays[T any](t *testing.T, registry *host.Registry, name string, work func(sdk.Handler) T) {
	t.Helper()
	want, got := work(handler(t, registry, name)), work(handler(t, registry, "x-"+name))
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty(), bytesAsText); diff != "" {
		t.Errorf("%s differs as a plugin:\n%s", name, diff)
	}
}

func TestReadingIsTheSame(t *testing.T) {
	registry := newRegistry(t, "renamed", host.PluginOptions{})
	type reading struct {
		Media, AfterSeek testkit.Media
		Landed           time.Duration
		Programs         []int
		Notes            []any
	}
	for name, format := range map[string]string{"vc4_filler.ts": "ts", "vc4_filler_extractors.mp4": "mp4", "svc_spatial3.264": "h264"} {
		file := testkit.ReadFile(t, testkit.Made(t, name))
		if format == "ts" {
			file[188*200] = 0 // for a warning
		}
		sameBothWays(t, registry, format, func(h sdk.Handler) (r reading) {
			opts := sdk.DemuxOptions{
				Options: sdk.Options{
					Warn:   func(w sdk.Warning) { r.Notes = append(r.Notes, w) },
					Layers: &sdk.LayerDescription{Layers: []sdk.LayerFacts{{ID: 2, Width: 352, Height: 288}}},
				},
				Observe: func(e *sdk.Event) { r.Notes = append(r.Notes, [...]int64{int64(e.Kind), e.Offset, e.Time}) },
				Violate: func(v sdk.Violation) { r.Notes = append(r.Notes, v) },
			}
			r.Media = testkit.Demux(t, h, file, opts)

			d, err := h.NewDemuxer(t.Context(), struct{ io.ReadSeeker }{bytes.NewReader(file)}, sdk.DemuxOptions{})
			testkit.Must(t, err)
			if lister, ok := d.(sdk.ProgramLister); ok {
				r.Programs, _ = lister.Programs()
			}
			r.Landed, err = d.(sdk.Seeker).SeekTime(time.Hour)
			testkit.Must(t, err)
			r.AfterSeek, err = testkit.Drain(d)
			testkit.Must(t, errors.Join(err, d.Close()))
			return r
		})
	}
}

func TestWritingIsTheSame(t *testing.T) {
	registry := newRegistry(t, "renamed", host.PluginOptions{})
	media := testkit.Demux(t, handler(t, registry, "ts"), testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts")), sdk.DemuxOptions{})
	for _, format := range []string{"mp4", "ts"} {
		sameBothWays(t, registry, format, func(h sdk.Handler) [][]byte {
			var pipe bytes.Buffer
			var file memoryFile
			testkit.Must(t, testkit.TryMux(t, h, &pipe, media, sdk.MuxOptions{Fragment: time.Second}))
			testkit.Must(t, testkit.TryMux(t, h, &file, media, sdk.MuxOptions{Tracks: sdk.TracksExtractors}))
			return [][]byte{pipe.Bytes(), file.data, testkit.ReadFile(t, testkit.Mux(t, h, media, sdk.MuxOptions{FastStart: true}))}
		})
	}
}

func TestJobsAreTheSame(t *testing.T) {
	registry := newRegistry(t, "renamed", host.PluginOptions{})
	sameBothWays(t, registry, "layers", func(h sdk.Handler) []byte {
		var out bytes.Buffer
		testkit.Must(t, host.Extract(t.Context(), []host.Input{{Path: testkit.Made(t, "svc_spatial3.264")}},
			host.Output{Writer: &out, Format: "ts"}, sdk.Target{Layer: sdk.UpTo(1), Temporal: sdk.UpTo(1)},
			host.Options{Registry: registry, Use: []string{h.Name}}))
		return out.Bytes()
	})
	sameBothWays(t, registry, "ts", func(h sdk.Handler) sdk.Report {
		result, err := host.Verify(t.Context(), host.Input{Path: testkit.Made(t, "svc_spatial3_gpac.ts"), Format: h.Name},
			host.Options{Registry: registry, TracePoints: 50})
		if err != nil || len(result.Report.Buffers) == 0 {
			t.Fatalf("no buffer is reported: %v", err)
		}
		result.Report.PIDs = nil // They are not the handler's: the host measures them for the format "ts".
		return result.Report
	})
}

// A header parser works on either side of the boundary, for a demuxer on either.
func TestHeaderParser(t *testing.T) {
	registry := newRegistry(t, "renamed", host.PluginOptions{})
	filler := testkit.Filler{Layer: 1, Frames: 4, GOP: 2, Size: 200, Slices: 2, Qualities: 2}
	file := testkit.Media{Samples: filler.Samples()}.Bytes(0)
	for _, parser := range []sdk.HeaderParser{testkit.FillerParser{}, handler(t, registry, "x-parser").HeaderParser} {
		sameBothWays(t, registry, "vc4", func(h sdk.Handler) testkit.Media {
			m := testkit.Demux(t, h, file, sdk.DemuxOptions{Options: sdk.Options{HeaderParser: parser}, FrameRate: sdk.NewRatio(25, 1)})
			if parts := m.Samples[1].Parts; len(parts) == 0 || parts[len(parts)-1].Quality != 1 {
				t.Errorf("%s with %T labels the parts %+v", h.Name, parser, parts)
			}
			return m
		})
	}
}

func TestProxiesPassTheKit(t *testing.T) {
	registry := newRegistry(t, "renamed", host.PluginOptions{})
	for _, name := range []string{"x-ts", "x-mp4", "x-layers", "x-parser"} {
		sdktest.Test(t, handler(t, registry, name), sdktest.Options{})
	}
}

func TestRefusedSeekLosesNothing(t *testing.T) {
	for role, c := range map[string]struct{ sample, file int }{"plain": {100, 700_000}, "bulk": {300_000, 12 << 20}} {
		file := testkit.Noise(c.file)
		d, err := handler(t, newRegistry(t, role, host.PluginOptions{}), "fake").NewDemuxer(t.Context(), bytes.NewReader(file), sdk.DemuxOptions{})
		testkit.Must(t, err)
		for range 2 {
			testkit.Must(t, d.ReadSample(new(sdk.Sample)))
			if _, err := d.(sdk.Seeker).SeekTime(0); !errors.Is(err, sdk.ErrUnsupported) {
				t.Fatalf("got %v", err)
			}
		}
		rest, err := testkit.Drain(d)
		if testkit.Must(t, errors.Join(err, d.Close())); !bytes.Equal(rest.Bytes(0), file[2*c.sample:]) {
			t.Errorf("%s: %d other bytes follow", role, len(rest.Bytes(0)))
		}
	}
}

// The plugin has read on as far as the damage, but the caller has not.
func TestSeekDropsWarningsThatRanAhead(t *testing.T) {
	file := testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts"))
	file[len(file)/188*3/4*188] = 0
	registry := newRegistry(t, "renamed", host.PluginOptions{})
	sameBothWays(t, registry, "ts", func(h sdk.Handler) (s sdk.Sample) {
		source, err := host.Open(t.Context(), host.Input{Reader: bytes.NewReader(file), Format: h.Name},
			host.Options{Registry: registry, Strict: true, Limits: sdk.Limits{MaxSampleSize: math.MaxInt}})
		testkit.Must(t, err)
		testkit.Must(t, source.ReadSample(&s))
		_, err = source.SeekTime(0)
		testkit.Must(t, errors.Join(err, source.ReadSample(&s)))
		s.Data, s.Config, s.Parts = nil, nil, nil
		testkit.Must(t, source.Close())
		return s
	})
}

func TestStreamMayBecomeReadable(t *testing.T) {
	h := handler(t, newRegistry(t, "late-readable", host.PluginOptions{}), "fake")
	d, err := h.NewDemuxer(t.Context(), strings.NewReader(fakeMagic), sdk.DemuxOptions{})
	testkit.Must(t, err)
	testkit.Must(t, d.ReadSample(new(sdk.Sample)))
	testkit.Equal(t, "streams", d.Streams(), fakeStreams)
	testkit.Must(t, d.Close())
}

// live is a source that has one piece at a time, and a sink. Neither may be used
// between the caller's calls.
type live struct {
	t              *testing.T
	inCall         atomic.Bool
	ready, written string
}

func (l *live) Read(p []byte) (int, error) {
	if !l.inCall.Load() || l.ready == "" {
		l.t.Error("the input is read before a sample needs it")
		return 0, io.EOF
	}
	n := copy(p, l.ready)
	l.ready = ""
	return n, nil
}

func (l *live) Write(p []byte) (int, error) {
	if !l.inCall.Load() {
		l.t.Error("the output is written between calls")
	}
	l.written = string(p)
	return len(p), nil
}

func TestLiveSamplesAreNotHeldUp(t *testing.T) {
	h, l := handler(t, newRegistry(t, "plain", host.PluginOptions{}), "fake"), &live{t: t}
	d, err := h.NewDemuxer(t.Context(), l, sdk.DemuxOptions{})
	testkit.Must(t, err)
	m, err := h.NewMuxer(t.Context(), l, sdk.MuxOptions{})
	testkit.Must(t, err)
	for _, piece := range []string{"one", "two", "three"} {
		var s sdk.Sample
		l.ready = piece
		l.inCall.Store(true)
		testkit.Must(t, errors.Join(d.ReadSample(&s), m.WriteSample(&s)))
		l.inCall.Store(false)
		if time.Sleep(2 * time.Millisecond); l.written != piece {
			t.Errorf("%q has come in, and %q has gone out", piece, l.written)
		}
	}
	testkit.Must(t, errors.Join(d.Close(), m.Close()))
}
