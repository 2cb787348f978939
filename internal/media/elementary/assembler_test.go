package elementary_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// packet is a PES packet.
type packet struct {
	elementary.Stamp
	data []byte
}

func stamped(pts, dts int64, data []byte) packet {
	return packet{elementary.Stamp{Timed: true, PTS: pts, DTS: dts}, data}
}

// rig drives an assembler and keeps what comes out.
type rig struct {
	*elementary.Assembler
	t        testing.TB
	samples  []sdk.Sample
	warnings []sdk.Warning
}

func newRig(t testing.TB, c elementary.Config) *rig {
	r := &rig{t: t}
	c.Warn = func(w sdk.Warning) { r.warnings = append(r.warnings, w) }
	var err error
	r.Assembler, err = elementary.NewAssembler(c)
	testkit.Must(t, err)
	return r
}

func (r *rig) drain() error {
	for {
		var o elementary.Output
		if ok, err := r.Next(&o); !ok {
			return err
		}
		if len(o.Sample.Data) > 0 {
			r.samples = append(r.samples, o.Sample.Clone())
		}
	}
}

func (r *rig) write(packets ...packet) *rig {
	for _, p := range packets {
		r.Mark(p.Stamp)
		r.Write(p.data)
		testkit.Must(r.t, r.drain())
	}
	return r
}

func (r *rig) end() *rig {
	r.Cut()
	testkit.Must(r.t, r.drain())
	return r
}

type times struct{ PTS, DTS int64 }

func (r *rig) times() (all []times) {
	for _, s := range r.samples {
		all = append(all, times{s.PTS, s.DTS})
	}
	return all
}

// encode returns a packet for each picture, stamped as FFmpeg's encoder timed it.
func encode(t testing.TB, format, args string) (packets []packet) {
	ts := testkit.Encode(t, "in.ts", "-f lavfi -i testsrc=s=48x32:r=25 -frames:v 50 -g 12 -pix_fmt yuv420p -threads 1 "+args)
	data := testkit.ReadFile(t, testkit.Encode(t, "raw", "-i "+ts+" -c copy -f "+format))
	for _, line := range strings.Fields(string(testkit.Run(t, "ffprobe", "-v", "error", "-show_entries", "packet=pts,dts,size", "-of", "csv=p=0", ts))) {
		var pts, dts, size int64
		_, err := fmt.Sscanf(line, "%d,%d,%d", &pts, &dts, &size)
		testkit.Must(t, err)
		packets, data = append(packets, stamped(pts, dts, data[:size])), data[size:]
	}
	return packets
}

func TestMissingTimestampsAreDerived(t *testing.T) {
	for _, c := range []struct {
		codec        sdk.Codec
		format, args string
	}{
		{sdk.MPEG2Video, "mpeg2video", "-c:v mpeg2video -bf 2"},
		{sdk.MPEG4Video, "m4v", "-c:v mpeg4 -bf 2"},
		{sdk.H264, "h264", "-c:v libx264 -bf 3 -x264-params b-adapt=0"},
	} {
		t.Run(string(c.codec), func(t *testing.T) {
			t.Parallel()
			whole := encode(t, c.format, c.args)
			for name, thin := range map[string]func(i int, s *elementary.Stamp){
				"all":            func(int, *elementary.Stamp) {},
				"first only":     func(i int, s *elementary.Stamp) { s.Timed = i == 0 },
				"every seventh":  func(i int, s *elementary.Stamp) { s.Timed = i%7 == 0 },
				"from the fifth": func(i int, s *elementary.Stamp) { s.Timed = i%5 == 4 },
				"no DTS":         func(_ int, s *elementary.Stamp) { s.DTS = s.PTS },
				"few PTS":        func(i int, s *elementary.Stamp) { s.DTS, s.Timed = s.PTS, i%4 == 0 },
			} {
				var want []times
				packets := slices.Clone(whole)
				for i := range packets {
					want = append(want, times{packets[i].PTS, packets[i].DTS})
					thin(i, &packets[i].Stamp)
				}
				r := newRig(t, elementary.Config{Codec: c.codec}).write(packets...).end()
				if diff := cmp.Diff(want, r.times()); diff != "" {
					t.Errorf("%s: %v\n%s", name, r.warnings, diff)
				}
			}
		})
	}
}

// mpeg2 makes the headers of a 30000/1001 Hz H.262 stream from words such as "I2"
// and "B0r": the picture type, the temporal reference, and r for a repeated field.
func mpeg2(words string) (pictures [][]byte) {
	data := testkit.Hex("000001b3 01001014 ffffe018  000001b5 148200010000  000001b8 00080040")
	for _, word := range strings.Fields(words) {
		kind, reference, flags := byte(strings.Index(" IPB", word[:1])), word[1]-'0', byte(0x40)
		if strings.HasSuffix(word, "r") {
			flags |= 2
		}
		data = append(data, 0, 0, 1, 0, reference>>2, reference<<6|kind<<3|7, 0xFF, 0xFB, 0xB8)
		data = append(data, 0, 0, 1, 0xB5, 0x8F, 0xFF, 0xF3, flags, 0x80, 0, 0, 1, 1, 0x55)
		pictures, data = append(pictures, data), nil
	}
	return pictures
}

func TestPulldown(t *testing.T) {
	data := bytes.Join(mpeg2("I0r P3 B1 B2r P6r B4r B5"), nil)
	r := newRig(t, elementary.Config{Codec: sdk.MPEG2Video}).write(stamped(3003, 0, data)).end()
	// In fields of 1501.5 ticks, presentation is at 2 5 7 10 12 15 17. A B-picture is
	// decoded when presented, any other when the anchor before it is.
	var want []times
	for _, f := range []times{{2, 0}, {10, 2}, {5, 5}, {7, 7}, {17, 10}, {12, 12}, {15, 15}} {
		want = append(want, times{(f.PTS*3003 + 1) / 2, (f.DTS*3003 + 1) / 2})
	}
	if diff := cmp.Diff(want, r.times()); diff != "" {
		t.Error(diff)
	}
}

func TestOpenGOPAtTheStart(t *testing.T) {
	data := bytes.Join(mpeg2("I2 B0 B1 P5 B3 B4"), nil)
	want := []times{{9009, 0}, {3003, 3003}, {6006, 6006}, {18018, 9009}, {12012, 12012}, {15015, 15015}}
	for _, dts := range []int64{0, 9009} {
		r := newRig(t, elementary.Config{Codec: sdk.MPEG2Video}).write(stamped(9009, dts, data)).end()
		if diff := cmp.Diff(want, r.times()); diff != "" {
			t.Errorf("stamped with DTS %d:\n%s", dts, diff)
		}
	}
}

func TestStampGoesByThePictureStartCode(t *testing.T) {
	pictures := mpeg2("I0 P1 P2")
	data := bytes.Join(pictures, nil)
	for cut := len(pictures[0]) - 4; cut <= len(pictures[0])+4; cut++ {
		r := newRig(t, elementary.Config{Codec: sdk.MPEG2Video}).write(stamped(3003, 0, data[:cut]), stamped(13003, 10000, data[cut:])).end()
		want := 1
		if cut > len(pictures[0]) {
			want = 2
		}
		if got := slices.Index(r.times(), times{13003, 10000}); got != want {
			t.Errorf("cut at %d: picture %d has the stamp, want %d", cut, got, want)
		}
	}
}

func TestTimesOutOfOrderAreRepaired(t *testing.T) {
	p := mpeg2("I0 P1 P2")
	r := newRig(t, elementary.Config{Codec: sdk.MPEG2Video}).write(stamped(3003, 0, p[0]), stamped(6006, 0, p[1]), stamped(9009, 9999, p[2])).end()
	if want := []times{{3003, 0}, {6006, 1}, {9009, 9009}}; !slices.Equal(r.times(), want) || len(r.warnings) != 2 {
		t.Errorf("times %v, warnings %v", r.times(), r.warnings)
	}
}

func TestCorruptPTSIsReplaced(t *testing.T) {
	const start = 900_000
	p := mpeg2("I0 P1 P2")
	r := newRig(t, elementary.Config{Codec: sdk.MPEG2Video})
	r.write(stamped(start+3003, start, p[0]), stamped(5, start+3003, p[1]), stamped(start+9009, start+6006, p[2])).end()
	if got := r.times()[1]; got != (times{start + 6006, start + 3003}) || len(r.warnings) != 1 || !r.warnings[0].Damage {
		t.Errorf("times %v, warnings %v", got, r.warnings)
	}
}

func TestMaxReorder(t *testing.T) {
	r := newRig(t, elementary.Config{Codec: sdk.MPEG2Video, Raw: true, Options: sdk.Options{Limits: sdk.Limits{MaxReorder: 4}}})
	r.Write(bytes.Join(mpeg2("I0 P9"+strings.Repeat(" B1", 60)), nil))
	if err := r.drain(); !errors.Is(err, sdk.ErrLimit) {
		t.Errorf("got %v, want ErrLimit", err)
	}
}

func TestFlagsAndReset(t *testing.T) {
	r := newRig(t, elementary.Config{Codec: sdk.VC4, Layer: 1})
	filler := testkit.Filler{Frames: 10}.Samples()
	for i, s := range filler {
		p := stamped(int64(i)*3600, int64(i)*3600, s.Data)
		if p.Offset = int64(i) * 1000; i == 5 {
			p.Flags = sdk.Discontinuity
		}
		switch r.write(p); i {
		case 2:
			r.Damage()
		case 4:
			r.Splice(sdk.Splice{Seamless: true, NextDTS: 77})
		}
	}
	r.end().write(stamped(99999, 99999, filler[1].Data)).Reset()
	r.write(stamped(0, 0, filler[0].Data)).end()
	want := []sdk.Flags{0, 0, sdk.Damaged, 0, sdk.SpliceAfter, sdk.Discontinuity, 0, 0, 0, 0, sdk.Discontinuity}
	if len(r.samples) != len(want) || r.samples[4].Splice.NextDTS != 77 {
		t.Fatalf("%d samples", len(r.samples))
	}
	for i, s := range r.samples {
		if s.Flags&^sdk.RandomAccess != want[i] || s.Offset != int64(i%10)*1000 || s.DTS != int64(i%10)*3600 || len(s.Config) > 0 {
			t.Errorf("sample %d: flags %b, offset %d, DTS %d, %d bytes of Config", i, s.Flags, s.Offset, s.DTS, len(s.Config))
		}
	}
}

func TestConfigOnlyAtAChange(t *testing.T) {
	first, second := testkit.Filler{Seed: 1, Frames: 10}.Samples(), testkit.Filler{Seed: 2, Frames: 10}.Samples()
	r := newRig(t, elementary.Config{Codec: sdk.VC4, Raw: true}).write(packet{data: testkit.Media{Samples: append(first, second...)}.Bytes(0)}).end()
	var s sdk.Stream
	if !r.Describe(0, &s) || !bytes.HasPrefix(first[0].Data, s.Config) {
		t.Error("Describe does not give the first configuration")
	}
	for i, s := range r.samples {
		if (len(s.Config) > 0) != (i == 10) {
			t.Errorf("sample %d has %d bytes of Config", i, len(s.Config))
		}
	}
}

// mp2 returns n frames of MPEG-1 layer II, 1152 samples each at 44.1 kHz.
func mp2(n int) []byte {
	return bytes.Repeat(append(testkit.Hex("fffd 10c0"), make([]byte, 100)...), n)
}

func TestAudio(t *testing.T) {
	at := func(samples int64) int64 { return 1_000_003 + sdk.Rescale(samples, 44100, 90000) }
	r := newRig(t, elementary.Config{Codec: sdk.MPEGAudio}).write(packet{data: mp2(2)})
	const origin = 490_001 // 1,000,003 ticks, in samples
	want := []int64{origin - 2304, origin - 1152}
	for i := range int64(200) {
		r.write(stamped(at(i*3456), at(i*3456), mp2(3)))
		want = append(want, origin+i*3456, origin+i*3456+1152, origin+i*3456+2304)
	}
	// A gap, then a slow clock, then a step back.
	const gap = 20 * 44100
	r.write(stamped(20*90000, 20*90000, mp2(0)), stamped(40*90000, 40*90000, mp2(2)), stamped(40*90000+4800, 40*90000+4800, mp2(1)))
	r.write(stamped(40*90000+4000, 40*90000+4000, mp2(2))).end()
	want = append(want, 2*gap, 2*gap+1152, 2*gap+2352, 2*gap+2353, 2*gap+1960+1152)
	var got []int64
	for _, s := range r.samples {
		got = append(got, s.PTS)
	}
	if diff := cmp.Diff(want, got); diff != "" || len(r.warnings) != 1 {
		t.Errorf("%v\n%s", r.warnings, diff)
	}
}

func TestSkippedBytesAreReported(t *testing.T) {
	junk := bytes.Repeat([]byte{0x55}, 30)
	r := newRig(t, elementary.Config{Codec: sdk.MPEGAudio, Raw: true}).write(packet{data: slices.Concat(junk, mp2(5), junk, mp2(5))}).end()
	if w := r.warnings; len(w) != 2 || w[0].Damage || !w[1].Damage || w[1].Place.Offset != 550 || len(r.samples) != 10 {
		t.Errorf("%d samples, warnings %v", len(r.samples), w)
	}
}

// steady returns a function that passes the packets through one assembler again.
func steady(t testing.TB, c elementary.Config, packets []packet) func() {
	a, err := elementary.NewAssembler(c)
	testkit.Must(t, err)
	var o elementary.Output
	var shift int64
	return func() {
		for _, p := range packets {
			p.PTS, p.DTS, p.Timed = p.PTS+shift, p.DTS+shift, !c.Raw
			a.Mark(p.Stamp)
			a.Write(p.data)
			for ok := true; ok; {
				ok, _ = a.Next(&o)
			}
		}
		shift += int64(len(packets)) * 3600
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	packets := encode(t, "h264", "-c:v libx264 -bf 2")
	for _, raw := range []bool{false, true} {
		pass := steady(t, elementary.Config{Codec: sdk.H264, Raw: raw}, packets)
		for range 50 {
			pass()
		}
		if n := testing.AllocsPerRun(20, pass); n > 0 {
			t.Errorf("raw %v: %v allocations for 50 pictures", raw, n)
		}
	}
}

func BenchmarkStampedH264(b *testing.B) {
	pass := steady(b, elementary.Config{Codec: sdk.H264}, encode(b, "h264", "-c:v libx264 -bf 2"))
	for b.Loop() {
		pass()
	}
}

// FuzzStamps takes each four bytes as a picture and its stamp.
func FuzzStamps(f *testing.F) {
	f.Add([]byte{0, 0, 1, 0, 4, 3, 4, 1, 8, 1, 2, 2, 9, 2, 3, 3})
	f.Fuzz(func(t *testing.T, script []byte) {
		r := newRig(t, elementary.Config{Codec: sdk.MPEG2Video})
		n := 0
		for step := range slices.Chunk(script[:min(len(script), 800)&^3], 4) {
			word := fmt.Sprintf("%c%d", "IPB"[step[0]>>2&3%3], step[1]%10)
			p := stamped(int64(step[2])*3003, int64(step[3])*3003, mpeg2("I0 " + word)[min(n, 1)])
			p.Timed = step[0]&1 == 0
			if r.write(p); step[0]&0xF0 == 0xF0 {
				r.end()
			}
			n++
		}
		got := r.end().times()
		for i, s := range got {
			if s.DTS > s.PTS || i > 0 && s.DTS <= got[i-1].DTS {
				t.Fatalf("sample %d of %v", i, got)
			}
		}
		if len(got) != n {
			t.Fatalf("%d samples from %d pictures", len(got), n)
		}
	})
}

func TestPicturesBeforeARateChangeKeepTheirRate(t *testing.T) {
	// sequence returns four pictures with a frame_rate_code: 3 is 25 a second, and 6 is 50.
	sequence := func(code byte) []byte {
		data := bytes.Join(mpeg2("I0 P3 B1 B2"), nil)
		data[7] = 0x10 | code
		return data
	}
	type shown struct{ PTS, Duration int64 }
	for _, raw := range []bool{true, false} {
		// The first change comes during the wait at the start, or after it.
		for _, codes := range [][]byte{{3, 6, 3}, {3, 3, 3, 3, 6, 6, 3}} {
			var data []byte
			var want, got []shown
			var start int64
			for _, code := range codes {
				frame := map[byte]int64{3: 3600, 6: 1800}[code]
				for _, rank := range []int64{0, 3, 1, 2} {
					want = append(want, shown{start + rank*frame, frame})
				}
				data, start = append(data, sequence(code)...), start+4*frame
			}
			p := stamped(0, -3600, data)
			p.Timed = !raw
			r := newRig(t, elementary.Config{Codec: sdk.MPEG2Video, Raw: raw}).write(p).end()
			for _, s := range r.samples {
				got = append(got, shown{s.PTS, s.Duration})
			}
			if diff := cmp.Diff(want, got); diff != "" || len(r.warnings) > 0 {
				t.Errorf("raw %v, codes %v: %v\n%s", raw, codes, r.warnings, diff)
			}
		}
	}
}
