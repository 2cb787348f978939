package demux_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/vc4kit/vc4kit/internal/testkit"
	st "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/streamtest"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/demux"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestPacketSizes(t *testing.T) {
	for name, wrap := range map[string]func(p []byte) []byte{
		"188":                    func(p []byte) []byte { return p },
		"192":                    func(p []byte) []byte { return append([]byte{1, 2, 3, 4}, p...) },
		"192, time like sync":    func(p []byte) []byte { return append([]byte{0x47, 0x01, 0x00, 0x10}, p...) },
		"204":                    func(p []byte) []byte { return append(slices.Clip(p), make([]byte, 16)...) },
		"each packet sent twice": func(p []byte) []byte { return slices.Concat(p, p) },
	} {
		t.Run(name, func(t *testing.T) {
			var data []byte
			for _, p := range packets(plain(30)) {
				data = append(data, wrap(p)...)
			}
			if got := demux.Probe(data); got != sdk.Certain {
				t.Errorf("Probe gives %d", got)
			}
			m := read(t, data, sdk.DemuxOptions{})
			whole(t, m, 30, start)
			quiet(t, m)
			if s := m.Streams[0]; s.Start != start+st.PictureTime || s.Duration != 30*st.PictureTime || s.Video.Width != 176 {
				t.Errorf("the video is described as %+v", s)
			}
		})
	}
}

func TestProbeRefusesOtherFormats(t *testing.T) {
	for _, data := range [][]byte{nil, {0x47}, []byte("GIF89a"), testkit.ReadFile(t, testkit.Made(t, "svc_spatial3.264"))} {
		if got := demux.Probe(data[:min(len(data), sdk.ProbeSize)]); got != sdk.NoMatch {
			t.Errorf("Probe gives %d for %d bytes", got, len(data))
		}
	}
}

func TestReadsByteByByte(t *testing.T) {
	m, err := testkit.TryDemux(t, handler, iotest.OneByteReader(bytes.NewReader(plain(30))), sdk.DemuxOptions{})
	testkit.Must(t, err)
	whole(t, m, 30, start)
}

func TestJunkCostsNoPacket(t *testing.T) {
	for _, every := range []int{1, 3, 7} {
		random := rand.NewChaCha8([32]byte{byte(every)})
		var data []byte
		for i, p := range packets(plain(30)) {
			if i%every == 0 {
				junk := make([]byte, 1+random.Uint64()%400)
				_, _ = random.Read(junk)
				data = append(data, junk...)
			}
			data = append(data, p...)
		}
		m := read(t, data, sdk.DemuxOptions{})
		whole(t, m, 30, start)
		st.Warned(t, m, true, "no whole transport packet")
		if len(m.Warnings) > 15 {
			t.Errorf("%d warnings are not folded", len(m.Warnings))
		}
	}
}

func TestDamagedPacketCostsOnePicture(t *testing.T) {
	for name, damage := range map[string]func(p []byte) []byte{
		"lost":            func([]byte) []byte { return nil },
		"cut short":       func(p []byte) []byte { return p[:100] },
		"error indicator": func(p []byte) []byte { p[1] |= 0x80; return p },
		"scrambled":       func(p []byte) []byte { p[3] |= 0x80; return p },
		"long field":      func(p []byte) []byte { p[3] |= 0x20; p[4] = 200; return p },
	} {
		t.Run(name, func(t *testing.T) {
			all := packets(plain(30))
			at := find(all, videoPID, 12) + 1
			all[at] = damage(all[at])
			m := read(t, slices.Concat(all...), sdk.DemuxOptions{})
			want := st.Series(0, 30, picture)
			want[12] = want[12][:len(want[12])-184]
			st.Same(t, m, 0, want)
			st.Same(t, m, 1, st.Series(0, 50, st.Frame))
			if got := flagged(m.Of(0), sdk.Damaged); !slices.Equal(got, []int{12}) {
				t.Errorf("pictures %v are marked as damaged", got)
			}
			st.Warned(t, m, true, fmt.Sprint("byte ", at*188))
		})
	}
}

func TestLostAudioPacketCostsOneFrame(t *testing.T) {
	all := packets(plain(30))
	at := find(all, audioPID, 20) + 1
	m := read(t, slices.Concat(slices.Delete(all, at, at+1)...), sdk.DemuxOptions{})
	st.Same(t, m, 1, slices.Delete(st.Series(0, 50, st.Frame), 20, 21))
	if s := m.Of(1)[20]; s.PTS != start/90*48+21*1152 || !s.Flags.Has(sdk.Discontinuity) {
		t.Errorf("the frame after the loss has PTS %d and flags %b", s.PTS, s.Flags)
	}
}

func TestCutLastPacket(t *testing.T) {
	data := plain(30)
	m := read(t, data[:len(data)-50], sdk.DemuxOptions{})
	st.Same(t, m, 0, st.Series(0, 30, picture))
	st.Same(t, m, 1, st.Series(0, 49, st.Frame))
	st.Warned(t, m, true, "last 138 bytes")
}

func TestPESPacketsAreNotUnits(t *testing.T) {
	pictures, sound := slices.Concat(st.Series(0, 20, picture)...), slices.Concat(st.Series(0, st.Frames(20), st.Frame)...)
	for _, size := range []int{1, 7, 533, 3000} {
		b := new(builder).tables(video, audio)
		for at := 0; at < len(pictures); at += size {
			vPTS, aPTS := int64(st.None), int64(st.None)
			if at == 0 {
				vPTS, aPTS = start+st.PictureTime, start
			}
			b.send(videoPID, nil, st.PES(0xE0, vPTS, start, pictures[at:min(at+size, len(pictures))]))
			if at < len(sound) {
				b.send(audioPID, nil, st.PES(0xC0, aPTS, aPTS, sound[at:min(at+size, len(sound))]))
			}
		}
		whole(t, read(t, b.data, sdk.DemuxOptions{}), 20, start)
	}
}

func TestPESHeaderOverPackets(t *testing.T) {
	b := new(builder).tables(video)
	for n := range 20 {
		dts := int64(start + n*st.PictureTime)
		pes := st.PES(0xE0, dts, dts, picture(n))
		b.packet(videoPID, true, nil, pes[:n+1])
		for rest := pes[n+1:]; len(rest) > 0; {
			rest = b.packet(videoPID, false, nil, rest)
		}
	}
	m := read(t, b.data, sdk.DemuxOptions{})
	st.Same(t, m, 0, st.Series(0, 20, picture))
	quiet(t, m)
}

func TestWrongPESLength(t *testing.T) {
	for _, length := range []int{2, 100, 178} {
		b := new(builder).tables(video)
		for n := range 5 {
			pes := st.PES(0xE0, int64(start+n*st.PictureTime), int64(start+n*st.PictureTime), picture(n))
			pes[4], pes[5] = 0, byte(length)
			b.send(videoPID, nil, pes)
		}
		m := read(t, b.data, sdk.DemuxOptions{})
		st.Same(t, m, 0, st.Series(0, 5, picture))
		st.Warned(t, m, false, "past their PES_packet_length")
	}
}

func TestWrongPESLengthWithoutTables(t *testing.T) {
	var b builder
	for n := range 5 {
		pes := st.PES(0xE0, int64(start+n*st.PictureTime), int64(start+n*st.PictureTime), picture(n))
		pes[4], pes[5] = 0, 2
		b.send(videoPID, nil, pes)
	}
	st.Same(t, read(t, b.data, sdk.DemuxOptions{}), 0, st.Series(0, 5, picture))
}

func TestHugePicture(t *testing.T) {
	const size = 9 << 20
	b := new(builder).tables(video, audio).play(show{to: 1}).play(show{from: 1, to: 2, size: size}).play(show{from: 2, to: 3})
	st.Same(t, testkit.Demux(t, handler, b.data, sdk.DemuxOptions{}), 0, [][]byte{picture(0), st.Picture(1, size), picture(2)})
	_, err := testkit.TryDemux(t, handler, st.Pipe(b.data), sdk.DemuxOptions{Options: sdk.Options{Limits: sdk.Limits{MaxSampleSize: 1 << 20}}})
	if !errors.Is(err, sdk.ErrLimit) || !strings.Contains(err.Error(), "PID 0x100") {
		t.Errorf("over MaxSampleSize: %v", err)
	}
}

func TestStartsMidGOP(t *testing.T) {
	all := packets(plain(30))
	m := read(t, slices.Concat(slices.Delete(all, 2, find(all, videoPID, 4)+1)...), sdk.DemuxOptions{})
	st.Same(t, m, 0, st.Series(10, 30, picture))
	st.Warned(t, m, false, "before the first")
	if i := slices.IndexFunc(m.Warnings, func(w sdk.Warning) bool { return w.Damage }); i >= 0 {
		t.Errorf("a normal capture is called damaged: %v", m.Warnings[i])
	}
}

func TestSpliceAndDiscontinuitySignals(t *testing.T) {
	b := new(builder).tables(audio, video)
	for n := range 20 {
		dts := int64(start + n*st.PictureTime)
		var field []byte
		switch n {
		case 9:
			field = append([]byte{0x05, 0, 6, 0x3F}, st.Timestamp(3, dts+st.PictureTime)...)
		case 10:
			field = []byte{0x80}
			b.counters[videoPID] += 5
		}
		b.send(videoPID, field, st.PES(0xE0, dts, dts, st.Picture(n, 20)))
	}
	m := read(t, b.data, sdk.DemuxOptions{})
	quiet(t, m)
	got := m.Of(1)
	if want := (sdk.Splice{Seamless: true, Type: 3, NextDTS: start + 10*st.PictureTime}); got[9].Splice != want {
		t.Errorf("the splice point is %+v", got[9].Splice)
	}
	if s, d := flagged(got, sdk.SpliceAfter), flagged(got, sdk.Discontinuity); !slices.Equal(s, []int{9}) || !slices.Equal(d, []int{10}) {
		t.Errorf("splices after %v, discontinuities at %v", s, d)
	}
}

func TestNoAllocationForEachSample(t *testing.T) {
	for _, data := range [][]byte{plain(600), layered(600, nil).data} {
		d, err := demux.New(t.Context(), bytes.NewReader(data), sdk.DemuxOptions{Observe: func(*sdk.Event) {}, Violate: func(sdk.Violation) {}})
		testkit.Must(t, err)
		st.AllocatesLittle(t, d)
	}
}

func BenchmarkDemux(b *testing.B) {
	data := new(builder).tables(video, audio).play(show{to: 1000, size: 60_000}).data
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		d, err := demux.New(b.Context(), bytes.NewReader(data), sdk.DemuxOptions{})
		var s sdk.Sample
		for err == nil {
			err = d.ReadSample(&s)
		}
	}
}

func FuzzDemux(f *testing.F) {
	f.Add(plain(3))
	f.Add(layered(3, nil).data)
	f.Add(new(builder).tables(video, audio).play(show{to: 2, size: 10}).play(show{to: 2, size: 10, origin: 1}).data)
	f.Add(testkit.ReadFile(f, testkit.Made(f, "svc_spatial3_gpac.ts"))[:20*188])
	f.Fuzz(func(t *testing.T, data []byte) {
		st.Survives(t, sdk.Handler{Probe: demux.Probe, NewDemuxer: demux.New}, data)
	})
}
