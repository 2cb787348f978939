package mp4_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestFragmentBoxes(t *testing.T) {
	file := pipe(t, withAudio(pictures(6), 480, 1504, 3000), fragmentsOf(100*time.Millisecond))
	wantBoxes(t, file, "mdat", "b000 b001 b002 b003 b004 aabb aabb", "b005 aabb")
	wantBoxes(t, file, "moof/traf/tfdt",
		"01000000 0000000000000000", "01000000 00000000000001e0", "01000000 0000000000004650", "01000000 0000000000000bb8")
	// The moof box has 24 + 124 + 116 bytes, and the video 10; the gap is in the second frame's length.
	wantHex(t, "audio run", bodies(t, file, "moof/traf/trun")[1],
		"00000701 00000002 0000011a 00000400 00000002 02000000 000005d8 00000002 02000000")
	second := bodies(t, file, "mfra/tfra")[0][16+25:]
	wantHex(t, "indexed time", second[:8], "0000000000004650")
	same(t, "indexed fragment", int(binary.BigEndian.Uint64(second[8:])), bytes.LastIndex(file, []byte("moof"))-4)
	same(t, "mfro", string(file[len(file)-int(binary.BigEndian.Uint32(file[len(file)-4:]))+4:][:4]), "mfra")
}

func TestUnfinishedRecordingHoldsItsWholeFragments(t *testing.T) {
	m := load(t, testkit.Made(t, "vc4_filler.ts"))
	var file memoryFile
	muxer := start(t, &file, fragmentsOf(time.Millisecond), m.Streams...)
	for i := range m.Samples[:3*25] {
		testkit.Must(t, muxer.WriteSample(&m.Samples[i]))
	}
	same(t, "FFmpeg's pictures", len(testkit.Pictures(t, testkit.TempFile(t, "cut.mp4", file.data))), 20)
	same(t, "samples", len(readBack(t, file.data).Samples), 3*20)
	wantError(t, muxer.AddStream(audioStream), sdk.ErrUnsupported, "no new stream")
	testkit.Must(t, muxer.Close())
}

func TestRatesArePatchedWhereTheOutputCanSeek(t *testing.T) {
	m := load(t, testkit.Made(t, "vc4_filler.ts"))
	want := bodies(t, write(t, m, sdk.MuxOptions{}), "moov/ltbl")
	same(t, "ltbl", bodies(t, write(t, m, fragmentsOf(time.Millisecond)), "moov/ltbl"), want)
}

func TestFragmentsAreBoundedWithoutRandomAccessPoints(t *testing.T) {
	var file endsOnly
	muxer := start(t, struct{ io.Writer }{&file}, sdk.MuxOptions{}, videoStream)
	s := sdk.Sample{Data: make([]byte, 1<<20)}
	for i := range int64(40) {
		s.DTS, s.PTS = i, i
		testkit.Must(t, muxer.WriteSample(&s))
	}
	if file.at < 32<<20 {
		t.Errorf("only %d bytes of 40 MiB have been written", file.at)
	}
	testkit.Must(t, muxer.Close())
}

// endsOnly is a file that remembers only its last two short writes.
type endsOnly struct {
	at           int64
	last, before []byte
}

func (f *endsOnly) Write(p []byte) (int, error) {
	if f.at += int64(len(p)); len(p) < 1<<20 {
		f.before, f.last = f.last, append(f.before[:0], p...)
	}
	return len(p), nil
}

func (f *endsOnly) Seek(offset int64, whence int) (int64, error) {
	if whence == io.SeekStart {
		f.at = offset
	}
	return f.at, nil
}

func TestFileOver4GiB(t *testing.T) {
	const size, count = 1 << 20, 4097
	var file endsOnly
	muxer := start(t, &file, sdk.MuxOptions{}, videoStream, audioStream)
	s := sdk.Sample{Data: make([]byte, size)}
	for i := range int64(count) {
		s.DTS, s.PTS = i*tick, i*tick
		testkit.Must(t, muxer.WriteSample(&s))
	}
	testkit.Must(t, muxer.WriteSample(&sdk.Sample{Stream: audioStream.ID, Data: []byte{1, 2}}))
	testkit.Must(t, muxer.Close())
	head, moov := file.last, file.before[bytes.Index(file.before, []byte("moov"))-4:]
	wantHex(t, "mdat header", head[len(head)-16:], "00000001 6d646174 0000000100100012")
	wantBoxes(t, moov, "stbl/stco", "00000000 00000001 0000003c")
	wantBoxes(t, moov, "stbl/co64", "00000000 00000001 000000010010003c")
}

type fullDisk struct{ memoryFile }

var errFull = errors.New("no space left")

func (*fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestFailuresAreReported(t *testing.T) {
	for _, opts := range []sdk.MuxOptions{{}, {FastStart: true}, fragmentsOf(1)} {
		wantError(t, testkit.TryMux(t, mp4.Handler(), &fullDisk{}, pictures(20), opts), errFull, "")
	}
	few := sdk.MuxOptions{Options: sdk.Options{Limits: sdk.Limits{MaxTableEntries: 3}}}
	wantError(t, testkit.TryMux(t, mp4.Handler(), &memoryFile{}, pictures(4), few), sdk.ErrLimit, "MaxTableEntries")

	ctx, cancel := context.WithCancel(t.Context())
	var file memoryFile
	muxer, err := mp4.Handler().NewMuxer(ctx, &file, sdk.MuxOptions{})
	testkit.Must(t, err)
	cancel()
	wantError(t, muxer.Close(), context.Canceled, "")
	same(t, "bytes written", len(file.data), 0)
}

func TestStreamWithoutSamplesIsNamed(t *testing.T) {
	for _, opts := range []sdk.MuxOptions{{}, fragmentsOf(time.Second)} {
		said := warnings(&opts)
		same(t, "tracks", len(bodies(t, write(t, withAudio(pictures(2)), opts), "moov/trak")), 1)
		same(t, "warning", strings.Contains(said.String(), "aac"), true)
	}
}

// replay returns a function that writes all of m, later in time at each call.
func replay(t testing.TB, m testkit.Media, opts sdk.MuxOptions) func() {
	muxer := start(t, &endsOnly{}, opts, m.Streams...)
	t.Cleanup(func() { _ = muxer.Close() }) // The test's context is done by then.
	length := int64(len(m.Of(m.Streams[0].ID))) * tick
	return func() {
		for i := range m.Samples {
			s := &m.Samples[i]
			if err := muxer.WriteSample(s); err != nil {
				t.Fatal(err)
			}
			s.DTS, s.PTS = s.DTS+length, s.PTS+length
		}
	}
}

func TestNoAllocationForEachSample(t *testing.T) {
	for _, name := range []string{"vc4_filler.ts", "svc_spatial3_gpac.ts"} {
		for _, layout := range layouts {
			for _, fragment := range []time.Duration{0, time.Second} {
				run := replay(t, load(t, testkit.Made(t, name)), sdk.MuxOptions{Tracks: layout, Aggregate: true, Fragment: fragment})
				// Tables still double now and then; a run has about 150 samples.
				if n := testing.AllocsPerRun(50, run); n > 4 {
					t.Errorf("%s, %s, fragments of %s: %v allocations a run", name, layout, fragment, n)
				}
			}
		}
	}
}

func BenchmarkMux(b *testing.B) {
	layered := load(b, testkit.Made(b, "vc4_filler.ts"))
	for name, m := range map[string]testkit.Media{
		"plain": {Streams: layered.Streams[:1], Samples: layered.Of(layered.Streams[0].ID)},
		"vc4":   layered,
		"svc":   load(b, testkit.Made(b, "svc_spatial3_gpac.ts")),
	} {
		b.Run(name, func(b *testing.B) {
			run := replay(b, m, sdk.MuxOptions{})
			for b.Loop() {
				run()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(m.Samples)), "ns/sample")
		})
	}
}
