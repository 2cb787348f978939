package demux

import (
	"bytes"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func (t testTrack) repeated(n int) testTrack {
	t.samples = slices.Repeat(t.samples, n)
	return t
}

func TestNoAllocationForEachSample(t *testing.T) {
	const n = 200
	svc, vc4 := loadSVC(t), makeVC4(t, testkit.Filler{Slices: 2})
	base := svc.track("avc1", 4, 0, 0).repeated(n)
	maps := be(sgpd("scif", tier(0), tier(1), tier(2)), sgpd("scnm", []byte{0, 3, 20, 21, 22}), bx("sbgp", 0, "scnm", 1, 4*n, 1))
	vc4.base = base
	// Each fragment has boxes that are left out, which only the first names.
	leftOut := be(bx("emsg", 0), fragment(1, be(bx("acme"), bx("sbgp", 0, "acme", 0)), testSample{data: []byte("a")}))
	for name, file := range map[string][]byte{
		"plain":          file(base, aacTrack(4*n)),
		"fragments":      be(fragmented(aacTrack(0)), bytes.Repeat(leftOut, 9*n)),
		"tiers":          file(svc.track("avc1", 2, 0, 2).repeated(n).with(nil, maps)),
		"SVC extractors": file(base, svc.over(4, svc.base(4, 4, 0)).repeated(n)),
		"VC-4":           vc4.file(nil, nil, vc4.track(false, nil, 1).repeated(n), vc4.track(false, vc4.extract(1), 1, 2).repeated(n)),
	} {
		d, err := New(t.Context(), bytes.NewReader(file), sdk.DemuxOptions{})
		testkit.Must(t, err)
		var s sdk.Sample
		// The average of several runs is rounded down, past any of the runtime's own.
		testkit.Equal(t, name, testing.AllocsPerRun(7, func() {
			for range n {
				testkit.Must(t, d.ReadSample(&s))
			}
		}), 0)
	}
}

// countingReader counts the calls and bytes of ReadAt.
type countingReader struct {
	*bytes.Reader
	calls, bytes int
}

func (r *countingReader) ReadAt(p []byte, offset int64) (int, error) {
	r.calls, r.bytes = r.calls+1, r.bytes+len(p)
	return r.Reader.ReadAt(p, offset)
}

func TestTracksFarApartAreReadInLargeBlocks(t *testing.T) {
	track := aacTrack(2000).rewrite(func(int) []byte { return zeros(1000) })
	r := &countingReader{Reader: bytes.NewReader(file(track, track))}
	_, err := testkit.TryDemux(t, handler, r, sdk.DemuxOptions{})
	testkit.Must(t, err)
	if r.calls > 25 || r.bytes > int(r.Size())*11/10 {
		t.Errorf("%d reads fetch %d bytes of %d", r.calls, r.bytes, r.Size())
	}
}

func BenchmarkDemux(b *testing.B) {
	svc := loadSVC(b)
	base := svc.track("avc1", 4, 0, 0)
	large := base.rewrite(func(i int) []byte {
		return framed(4, be(svc.units[i][0][1], bytes.Repeat([]byte{0x55}, 10000<<i)))
	})
	for name, file := range map[string][]byte{"large": file(large.repeated(200), aacTrack(800)), "small": file(base.repeated(5000), aacTrack(20000))} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(file)))
			b.ReportAllocs()
			for b.Loop() {
				d, err := New(b.Context(), bytes.NewReader(file), sdk.DemuxOptions{})
				testkit.Must(b, err)
				for s := new(sdk.Sample); err == nil; {
					err = d.ReadSample(s)
				}
			}
		})
	}
}
