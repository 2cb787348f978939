package demux

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"runtime"
	"slices"
	"testing"
	"testing/iotest"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestFragmentTimes(t *testing.T) {
	two := aacTrack(2).samples
	tfxd := bx("uuid", testkit.Hex("6d1d9b05 42d544e6 80e2141d aff757b2"), 1<<24, int64(1000), int64(80))
	for name, c := range map[string]struct {
		file    []byte
		dts     []int64
		warning string
	}{
		"after the table": {be(fragmented(aacTrack(1)), fragment(1, nil, two...)), []int64{0, 40, 80}, ""},
		"tfxd":            {be(fragmented(aacTrack(0)), fragment(1, tfxd, two...)), []int64{1000, 1040}, ""},
		"a gap":           {be(fragmented(aacTrack(1)), fragment(1, tfdt(500), two...)), []int64{0, 500, 540}, ""},
		"an overlap":      {be(fragmented(aacTrack(3)), fragment(1, tfdt(60), two...)), []int64{0, 40, 80, 81, 100}, "overlap"},
		"a restart": {
			be(fragmented(aacTrack(0)), fragment(1, tfdt(900), two...), fragment(1, tfdt(0), two...), fragment(1, tfdt(80), two...)),
			[]int64{900, 940, 980, 1020, 1060, 1100}, "start again",
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := read(t, c.file)
			dts, _ := times(m.Samples)
			testkit.Equal(t, "times", dts, c.dts)
			if c.warning == "" {
				testkit.Equal(t, "warnings", m.Warnings, nil)
			} else {
				warned(t, m, false, c.warning)
			}
		})
	}
}

func TestJoinedRecordingsStayInSync(t *testing.T) {
	head := fragmented(aacTrack(0), aacTrack(0))
	recording := be(head, fragment(1, tfdt(0), aacTrack(3).samples...), fragment(2, tfdt(10), aacTrack(2).samples...))
	m := testkit.Demux(t, handler, be(recording, recording), sdk.DemuxOptions{})
	first, _ := times(m.Of(0))
	second, _ := times(m.Of(1))
	testkit.Equal(t, "times", [][]int64{first, second}, [][]int64{{0, 40, 80, 120, 160, 200}, {10, 50, 130, 170}})
	testkit.Equal(t, "warnings: the second moov box, and the times of each track", len(m.Warnings), 3)
}

func TestFragmentsCutAnywhere(t *testing.T) {
	head, one := fragmented(aacTrack(0)), fragment(1, nil, aacTrack(2).samples...)
	file := be(head, one, one, one)
	for n := len(head); n <= len(file); n++ {
		m := read(t, file[:n])
		testkit.Equal(t, "samples", len(m.Samples), (n-len(head))/len(one)*2)
		if (n-len(head))%len(one) != 0 {
			warned(t, m, true, "the file ends inside")
		}
	}
}

func TestDamagedFragmentIsSkipped(t *testing.T) {
	at := func(time int) []byte { return fragment(1, tfdt(time), aacTrack(2).samples...) }
	for _, damaged := range [][]byte{
		bytes.Repeat([]byte{0xFF}, 70000),
		bytes.Replace(at(80), []byte("tfhd"), []byte("junk"), 1),
		be(0x7FFFFFFF, at(80)[4:]),
	} {
		m := read(t, be(fragmented(aacTrack(0)), at(0), damaged, at(160)))
		dts, _ := times(m.Samples)
		testkit.Equal(t, "times", dts, []int64{0, 40, 160, 200})
		testkit.Equal(t, "flags", m.Samples[2].Flags, sdk.RandomAccess|sdk.Discontinuity)
		warned(t, m, true, "up to the next fragment")
	}
}

func TestTracksComeInDecodingOrder(t *testing.T) {
	file := fragmented(aacTrack(0), aacTrack(0))
	for track := range 2 {
		for range 50 {
			file = append(file, fragment(track+1, nil, aacTrack(2).samples...)...)
		}
	}
	dts, _ := times(testkit.Demux(t, handler, file, sdk.DemuxOptions{}).Samples)
	testkit.Equal(t, "sorted", slices.IsSorted(dts) && len(dts) == 200, true)
	// A pipe gives up the order rather than hold the whole of the first track.
	m, err := testkit.TryDemux(t, handler, iotest.OneByteReader(bytes.NewReader(file)), sdk.DemuxOptions{})
	testkit.Must(t, err)
	testkit.Equal(t, "samples", []int{len(m.Of(0)), len(m.Of(1))}, []int{100, 100})
}

// endless repeats a fragment, as a live source would.
type endless struct{ fragment, rest []byte }

func (e *endless) Read(p []byte) (int, error) {
	if len(e.rest) == 0 {
		e.rest = e.fragment
	}
	n := copy(p, e.rest)
	e.rest = e.rest[n:]
	return n, nil
}

func TestEndlessPipeNeedsNoMoreMemory(t *testing.T) {
	t.Setenv("TMPDIR", "/nonexistent") // It must not spool either.
	sample := testSample{data: zeros(20000)}
	// The second track never has a sample.
	d, err := New(t.Context(), &endless{rest: fragmented(aacTrack(0), aacTrack(0)), fragment: fragment(1, nil, sample, sample)}, sdk.DemuxOptions{})
	testkit.Must(t, err)
	var s sdk.Sample
	read := func() {
		for range 2000 {
			testkit.Must(t, d.ReadSample(&s))
		}
	}
	read() // The buffers reach their sizes.
	// The runtime allocates now and then for itself, so a little passes: less than
	// it takes to make or keep something for each of the 2000 fragments.
	const mostObjects, mostBytes = 20, 8 << 10
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	read()
	read()
	runtime.ReadMemStats(&after)
	if objects, size := after.Mallocs-before.Mallocs, after.TotalAlloc-before.TotalAlloc; objects > mostObjects || size > mostBytes {
		t.Errorf("reading 80 MB allocated %d objects of %d bytes in all", objects, size)
	}
	testkit.Must(t, d.Close())
}

func TestLateMoovOnAPipeIsSpooled(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	track := aacTrack(48)
	for i := range track.samples {
		track.samples[i].data = bytes.Repeat([]byte{byte(i)}, 1<<20+i)
	}
	file := testFile{tracks: []testTrack{track}, moovLast: true}.bytes()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	d, err := New(t.Context(), struct{ io.Reader }{bytes.NewReader(file)}, sdk.DemuxOptions{})
	testkit.Must(t, err)
	for i, want := range track.samples {
		var s sdk.Sample
		if err := d.ReadSample(&s); err != nil || !bytes.Equal(s.Data, want.data) {
			t.Fatalf("sample %d differs: %v", i, err)
		}
	}
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > 24<<20 {
		t.Errorf("%d bytes were allocated", used)
	}
	testkit.Must(t, d.Close())
	left, err := os.ReadDir(dir)
	testkit.Must(t, err)
	testkit.Equal(t, "files left", len(left), 0)
}

func TestInputErrorsArePassedOn(t *testing.T) {
	file, failure := file(aacTrack(3)), errors.New("cable pulled")
	for _, n := range []int{4, 100, len(file) - 2} {
		_, err := testkit.TryDemux(t, handler, io.MultiReader(bytes.NewReader(file[:n]), iotest.ErrReader(failure)), sdk.DemuxOptions{})
		testkit.Equal(t, "the reader's error", errors.Is(err, failure), true)
	}
	ctx, cancel := context.WithCancel(t.Context())
	d, err := New(ctx, bytes.NewReader(file), sdk.DemuxOptions{})
	testkit.Must(t, err)
	cancel()
	testkit.Equal(t, "the context's error", errors.Is(d.ReadSample(new(sdk.Sample)), context.Canceled), true)
}

func TestSeek(t *testing.T) {
	const source = "-f lavfi -i testsrc=s=64x48:r=25:d=2 -f lavfi -i sine=r=48000:d=2 -pix_fmt yuv420p -c:v libx264 -g 10 -sc_threshold 0 -c:a aac"
	for _, args := range []string{"", " -movflags frag_keyframe+delay_moov"} {
		file := testkit.ReadFile(t, testkit.Encode(t, "a.mp4", source+args))
		all := read(t, file)
		d, err := New(t.Context(), bytes.NewReader(file), sdk.DemuxOptions{})
		testkit.Must(t, err)
		for _, c := range [][2]time.Duration{{1000, 800}, {9000, 1600}, {400, 400}, {399, 0}, {-5, 0}} {
			at, err := d.(sdk.Seeker).SeekTime(c[0] * time.Millisecond)
			testkit.Must(t, err)
			testkit.Equal(t, "time", at, c[1]*time.Millisecond)
			var rest testkit.Media
			for s := (sdk.Sample{}); d.ReadSample(&s) == nil; {
				rest.Samples = append(rest.Samples, s.Clone())
			}
			want := all.Of(0)[c[1]/40:]
			want[0].Flags |= sdk.Discontinuity
			testkit.Equal(t, "video", rest.Of(0), want)
			if sound, ticks := rest.Of(1)[0], int64(c[1])*48; sound.PTS > ticks || sound.PTS+1024 <= ticks || !sound.Flags.Has(sdk.Discontinuity) {
				t.Errorf("after a seek to %v the audio starts at %d with flags %b", at, sound.PTS, sound.Flags)
			}
		}
	}
	d, err := New(t.Context(), struct{ io.Reader }{bytes.NewReader(file(aacTrack(2)))}, sdk.DemuxOptions{})
	testkit.Must(t, err)
	_, err = d.(sdk.Seeker).SeekTime(0)
	testkit.Equal(t, "a pipe refuses, and reads on", errors.Is(err, sdk.ErrUnsupported) && d.ReadSample(new(sdk.Sample)) == nil, true)
}
