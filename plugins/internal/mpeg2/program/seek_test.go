package program_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ps"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

// repeated returns m several times over, so that a seek need not start at byte 0.
func repeated(m testkit.Media, times int) testkit.Media {
	const length = 2 * 90000
	long := testkit.Media{Streams: m.Streams}
	for i := range int64(times) {
		for _, s := range m.Samples {
			s.DTS, s.PTS = s.DTS+i*length, s.PTS+i*length
			long.Samples = append(long.Samples, s)
		}
	}
	return long
}

// wantWholeAfterSeek checks that a seek gives the end of every stream, however
// little has been read before it.
func wantWholeAfterSeek(t *testing.T, h sdk.Handler, file []byte) {
	t.Helper()
	all := testkit.Demux(t, h, file, sdk.DemuxOptions{})
	for _, before := range []int{0, 1, 2, 40} {
		for _, goal := range []time.Duration{0, 3 * time.Second, time.Hour} {
			d, err := h.NewDemuxer(t.Context(), bytes.NewReader(file), sdk.DemuxOptions{})
			testkit.Must(t, err)
			for range before {
				testkit.Must(t, d.ReadSample(new(sdk.Sample)))
			}
			at, err := d.(sdk.Seeker).SeekTime(goal)
			testkit.Must(t, err)
			rest, err := testkit.Drain(d)
			testkit.Must(t, err)
			point := all.Samples[slices.IndexFunc(all.Samples, func(s sdk.Sample) bool {
				return s.PTS == sdk.Rescale(int64(at), int64(time.Second), 90000)
			})]
			for _, stream := range all.Streams {
				want := slices.DeleteFunc(all.Of(stream.ID), func(s sdk.Sample) bool { return s.DTS < point.DTS })
				same := func(a, b sdk.Sample) bool { return a.PTS == b.PTS && bytes.Equal(a.Data, b.Data) }
				if got := rest.Of(stream.ID); len(want) == 0 || !slices.EqualFunc(got, want, same) {
					t.Errorf("after %d samples and a seek to %v, %v has %d samples, want %d", before, goal, stream, len(got), len(want))
				}
			}
		}
	}
}

func TestSeekKeepsEveryLayer(t *testing.T) {
	for _, name := range []string{"vc4_filler.ts", "svc_spatial3_gpac.ts"} {
		file := testkit.ReadFile(t, testkit.Made(t, name))
		t.Run(name, func(t *testing.T) { wantWholeAfterSeek(t, ts.Handler(), file) })
		long := repeated(testkit.Demux(t, ts.Handler(), file, sdk.DemuxOptions{}), 3)
		for _, h := range []sdk.Handler{ts.Handler(), ps.Handler()} {
			t.Run(fmt.Sprint(name, " repeated in ", h.Name), func(t *testing.T) {
				wantWholeAfterSeek(t, h, testkit.ReadFile(t, testkit.Mux(t, h, long, sdk.MuxOptions{})))
			})
		}
	}
}

func TestSeekKnowsParameterSetsThatComeOnce(t *testing.T) {
	const sps, pps, unspecified = "\x00\x00\x01\x67", "\x00\x00\x01\x68", "\x00\x00\x01\x1e"
	file := testkit.ReadFile(t, testkit.Encode(t, "a.ts", "-f lavfi -i testsrc2=s=176x144:r=25:d=5 -c:v libx264 -preset ultrafast -g 10 -qp 20"))
	first := bytes.Index(file, []byte(pps)) + len(pps)
	for _, header := range []string{sps, pps} {
		copy(file[first:], bytes.ReplaceAll(file[first:], []byte(header), []byte(unspecified)))
	}
	wantWholeAfterSeek(t, ts.Handler(), file)
}

func TestLayersThatStartBetweenAccessPoints(t *testing.T) {
	file := testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts"))
	file = file[len(file)/188/10*188:]
	m := testkit.Demux(t, ts.Handler(), file, sdk.DemuxOptions{})
	for id := range 3 {
		if got := len(m.Of(id)); got != 40 {
			t.Errorf("stream %d has %d samples, want the last 40; warnings: %v", id, got, m.Warnings)
		}
	}
	wantWholeAfterSeek(t, ts.Handler(), file)
}
