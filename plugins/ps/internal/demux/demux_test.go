package demux_test

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/vc4kit/vc4kit/internal/testkit"
	st "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/streamtest"
	"github.com/vc4kit/vc4kit/plugins/ps/internal/demux"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

var plainMap = streamMap(entry(2, 0xE0, nil), entry(3, 0xC0, nil))

func TestMaps(t *testing.T) {
	for name, c := range map[string]struct {
		at   int
		data []byte
	}{
		"none":        {0, nil},
		"first":       {0, plainMap},
		"soon":        {5, plainMap},
		"late":        {50, plainMap},
		"wrong types": {0, streamMap(entry(0x1B, 0xE0, nil), entry(0x0F, 0xC0, nil))},
		"no CRC":      {0, append(slices.Clone(plainMap[:len(plainMap)-4]), 0, 0, 0, 0)},
		"padding":     {9, make([]byte, 20)},
	} {
		t.Run(name, func(t *testing.T) {
			packs := show(0, 60, start)
			packs[c.at] = slices.Insert(packs[c.at], len(pack(0)), c.data...)
			data := slices.Concat(packs...)
			if got := demux.Probe(data); got != sdk.Certain {
				t.Errorf("Probe gives %d", got)
			}
			m := read(t, data, sdk.DemuxOptions{})
			whole(t, m, 60, start)
			if len(m.Streams) != 2 || slices.ContainsFunc(m.Warnings, func(w sdk.Warning) bool { return w.Damage }) {
				t.Errorf("streams %v, warnings %v", m.Streams, m.Warnings)
			}
		})
	}
}

func TestPrivateDataIsOneStream(t *testing.T) {
	packs := show(0, 256, start)
	for n := range packs {
		packs[n] = append(packs[n], st.PES(0xBD, st.None, 0, []byte{byte(n), 1, 2, 3, 4, 5})...)
	}
	m := testkit.Demux(t, handler, slices.Concat(packs...), sdk.DemuxOptions{})
	whole(t, m, 256, start)
	if got := slices.DeleteFunc(m.Streams, func(s sdk.Stream) bool { return s.Codec != "private-data" }); len(got) != 1 {
		t.Errorf("got %v", got)
	}
}

func TestMapWithAC3BesideOtherPrivateData(t *testing.T) {
	data := append(pack(start-st.Second/2), streamMap(entry(0x81, 0xBD, nil), entry(0x15, 0xBD, nil))...)
	for n := range 10 {
		at := int64(start + n*ac3Time)
		data = slices.Concat(data, st.PES(0xBD, at, at, append([]byte{0x80, 1, 0, 1}, ac3Frame(n)...)), st.PES(0xBD, at, at, []byte("metadata")))
	}
	m := read(t, data, sdk.DemuxOptions{})
	st.Same(t, m, 0, st.Series(0, 10, ac3Frame))
	if len(m.Streams) != 2 || len(m.Warnings) > 0 {
		t.Errorf("streams %v, warnings %v", m.Streams, m.Warnings)
	}
}

func TestLateMapNamesWhatWasPrivateData(t *testing.T) {
	packs := show(0, 60, start)
	packs[1] = append(packs[1], st.PES(0xBD, st.None, 0, []byte("\x01 the end of a frame"))...)
	packs[50] = append(packs[50], streamMap(entry(2, 0xE0, nil), entry(3, 0xC0, nil), entry(6, 0xBD, []byte{0x6A, 1, 0}))...)
	for n := range 9 {
		at := int64(start + 2*st.Second + n*ac3Time)
		packs[50+n] = append(packs[50+n], st.PES(0xBD, at, at, ac3Frame(n))...)
	}
	st.Same(t, read(t, slices.Concat(packs...), sdk.DemuxOptions{}), 3, st.Series(0, 9, ac3Frame))
}

func TestOtherFormatsAreRefused(t *testing.T) {
	for _, data := range [][]byte{nil, slices.Concat(st.Series(0, 5, picture)...)} {
		if _, err := demux.New(t.Context(), st.Pipe(data), sdk.DemuxOptions{}); !errors.Is(err, sdk.ErrMalformed) || demux.Probe(data) != sdk.NoMatch {
			t.Errorf("got %v and confidence %d", err, demux.Probe(data))
		}
	}
	if got := demux.Probe(testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts"))[:sdk.ProbeSize]); got != sdk.NoMatch {
		t.Errorf("Probe gives %d for a transport stream", got)
	}
}

func TestDamage(t *testing.T) {
	packs := show(0, 30, start)
	packs[7] = append(packs[7], "junk\x00\x00\x01\xe0\x00\x09junk"...)
	packs[20] = packs[20][:2500]
	packs[29] = packs[29][:len(packs[29])-10]
	m := read(t, slices.Concat(packs...)[100:], sdk.DemuxOptions{})
	want := st.Series(10, 30, picture)
	want[10] = want[10][:2500-16-19-9]
	st.Same(t, m, 0, want)
	if !m.Of(0)[10].Flags.Has(sdk.Damaged) {
		t.Error("the picture that is cut short is not marked")
	}
	st.Warned(t, m, false, "before its first whole packet")
	st.Warned(t, m, true, "skipped 14 bytes")
	st.Warned(t, m, true, "lacks its last 10 bytes")
}

func TestTime(t *testing.T) {
	whole(t, read(t, slices.Concat(show(0, 30, 1<<33-30002)...), sdk.DemuxOptions{}), 30, 1<<33-30002)
	for _, seconds := range []int64{30, -1, -30} {
		for _, end := range [][]byte{nil, {0, 0, 1, 0xB9}} {
			data := slices.Concat(slices.Concat(show(0, 60, start)...), end, slices.Concat(show(60, 120, start+seconds*st.Second)...))
			var rules []string
			m := read(t, data, sdk.DemuxOptions{Violate: func(v sdk.Violation) { rules = append(rules, v.Rule) }})
			whole(t, m, 120, start)
			st.Warned(t, m, false, fmt.Sprint("time jumps by ", time.Duration(seconds)*time.Second))
			if slices.Equal(rules, []string{"scr-spacing"}) != (end == nil) || !m.Of(0)[60].Flags.Has(sdk.Discontinuity) {
				t.Errorf("end code %x: violations %v, flags %b", end, rules, m.Of(0)[60].Flags)
			}
		}
	}
}

func TestEvents(t *testing.T) {
	system := testkit.Hex("000001bb 0009 800001 00e17f b9e02e")
	var tally st.Tally
	data := slices.Concat([]byte("junk"), pack(1000), system, st.PES(0xE0, 9000, 9000, st.Picture(0, 20)))
	testkit.Demux(t, handler, data, sdk.DemuxOptions{Observe: tally.Observe})
	want := []sdk.Event{
		{Kind: sdk.EventClock, Stream: sdk.SystemStream, Offset: 12, Position: 8, Time: 300_000, Rate: 10_000_000},
		{Kind: sdk.EventPackets, Offset: 35, Position: 31, Count: 1, Size: 85, Header: 14, Payload: 71, BufferSize: 46 << 10},
		{Kind: sdk.EventUnit, Offset: 35, Size: 71, Time: 9000 * 300},
		{Kind: sdk.EventEnd, Stream: sdk.SystemStream, Offset: 120},
	}
	if diff := cmp.Diff(want, tally.Events); diff != "" {
		t.Error(diff)
	}
}

// firstPacket opens a VC-4 unit as our muxer does: it is aligned, and at a random
// access point has PES_priority and a buffer size.
func firstPacket(dts int64, payload []byte, randomAccess bool) []byte {
	flags, extension := byte(0x84), testkit.Hex("0f 8160")
	if randomAccess {
		flags, extension = 0x8C, testkit.Hex("1f 607e 8160")
	}
	fields := append(st.Timestamp(2, dts), extension...)
	return append(testkit.Hex("000001fd"), counted(slices.Concat([]byte{flags, 0x81, byte(len(fields))}, fields, payload))...)
}

// layered has two VC-4 layers, each unit in two packets. order gives the layers
// that are sent for a picture; a negative one as an empty packet.
func layered(count int, order func(n int) []int) (data []byte, want [3][][]byte) {
	data = append(pack(start-st.Second/2), streamMap(
		entry(0xEB, 0xFD, st.VC4Descriptors(2)), entry(2, 0xE0, testkit.Hex("0404ffc0ffc0")), entry(0xEB, 0xFD, st.VC4Descriptors(1)))...)
	var samples [3][]sdk.Sample
	for layer := 1; layer <= 2; layer++ {
		samples[layer] = testkit.Filler{Seed: 1, Layer: layer, Frames: count, GOP: st.GOP, Size: 300}.Samples()
	}
	for n := range count {
		dts := int64(start + n*st.PictureTime)
		data = append(append(data, pack(dts-st.Second/2+1)...), st.PES(0xE0, dts, dts, picture(n))...)
		want[0] = append(want[0], picture(n))
		for _, layer := range order(n) {
			if layer < 0 {
				data = append(data, firstPacket(dts, nil, false)...)
				continue
			}
			unit := samples[layer][n].Data
			data = append(append(data, firstPacket(dts, unit[:len(unit)-2], n%st.GOP == 0)...), st.PES(0xFD60, st.None, 0, unit[len(unit)-2:])...)
			want[layer] = append(want[layer], unit)
		}
	}
	return data, want
}

func both(int) []int { return []int{1, 2} }

func TestVC4Layers(t *testing.T) {
	odd := func(layers ...int) func(int) []int {
		return func(n int) []int { return [][]int{both(n), layers}[n%2] }
	}
	for name, c := range map[string]struct {
		order  func(int) []int
		parser sdk.HeaderParser
	}{
		"by order":                      {both, nil},
		"upper layer at half rate":      {odd(1), nil},
		"lower layer has empty packets": {odd(-1, 2), nil},
		"parser, reversed":              {func(int) []int { return []int{2, 1} }, testkit.FillerParser{}},
		"parser, lower at half rate":    {odd(2), testkit.FillerParser{}},
	} {
		t.Run(name, func(t *testing.T) {
			data, want := layered(30, c.order)
			m := read(t, data, sdk.DemuxOptions{Options: sdk.Options{HeaderParser: c.parser}, Violate: func(v sdk.Violation) { t.Error(v) }})
			for layer := range want {
				st.Same(t, m, layer, want[layer])
			}
		})
	}
}

func TestSVCLayers(t *testing.T) {
	source := testkit.Demux(t, ts.Handler(), testkit.ReadFile(t, testkit.Made(t, "svc_spatial3_gpac.ts")), sdk.DemuxOptions{})
	data := append(pack(0), streamMap(entry(0x1F, 0xE1, testkit.Hex("0404 d1c2c1c2")),
		entry(0x1F, 0xE2, testkit.Hex("0404 d1c1c0c1")), entry(0x1B, 0xE0, testkit.Hex("0404 ffc0ffc0")))...)
	var want [3][][]byte
	for _, layer := range []int{2, 0, 1} {
		w := avc.NewWriter(source.Streams[layer], sdk.Options{})
		for _, s := range source.Of(layer) {
			unit, err := w.AppendSample(nil, &s)
			testkit.Must(t, err)
			data = append(data, st.PES([]int{0xE0, 0xE2, 0xE1}[layer], s.PTS, s.DTS, unit)...)
			want[layer] = append(want[layer], s.Data)
		}
	}
	// A layer that turns up on a second stream must not be delivered twice.
	first := source.Of(0)[0]
	stray, err := avc.NewWriter(source.Streams[0], sdk.Options{}).AppendSample(nil, &first)
	testkit.Must(t, err)
	m := read(t, append(data, st.PES(0xE2, first.PTS+2*st.Second, first.DTS+2*st.Second, stray)...), sdk.DemuxOptions{})
	st.Warned(t, m, true, "which is read from stream id 0xE0")
	for layer := range want {
		st.Same(t, m, layer, want[layer])
	}
}

func TestSeekKeepsLayersApart(t *testing.T) {
	data, want := layered(1000, both)
	d, err := demux.New(t.Context(), bytes.NewReader(data), sdk.DemuxOptions{Options: sdk.Options{Warn: func(w sdk.Warning) { t.Error(w) }}})
	testkit.Must(t, err)
	if got := d.Streams()[2].Duration; got != 1000*st.PictureTime {
		t.Errorf("the duration is %d", got)
	}
	if got, err := d.(sdk.Seeker).SeekTime(130100 * time.Millisecond); got != 130*time.Second || err != nil {
		t.Fatalf("got %v, %v", got, err)
	}
	m, err := testkit.Drain(d)
	testkit.Must(t, err)
	for layer := range want {
		st.Same(t, m, layer, want[layer][750:])
		if s := m.Of(layer)[0]; !s.Flags.Has(sdk.Discontinuity|sdk.RandomAccess) || len(s.Config) > 0 && !bytes.HasPrefix(s.Data, s.Config) {
			t.Errorf("layer %d goes on with flags %b and configuration %x", layer, s.Flags, s.Config)
		}
	}
}

func TestFFmpegsStreams(t *testing.T) {
	for name, c := range map[string]struct {
		args   string
		codecs []sdk.Codec
	}{
		"MPEG-1": {"-c:v mpeg1video -bf 2 -c:a mp2 -f mpeg", []sdk.Codec{sdk.MPEGAudio, sdk.MPEG1Video}},
		"DVD":    {"-map 1 -c:v mpeg2video -bf 2 -c:a:0 ac3 -c:a:1 pcm_s16be -f dvd", []sdk.Codec{sdk.AC3, "lpcm", sdk.MPEG2Video}},
		"H.264":  {"-c:v libx264 -c:a mp2 -f vob", []sdk.Codec{sdk.H264, sdk.MPEGAudio}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := testkit.Encode(t, "out.mpg", "-f lavfi -i testsrc=s=64x48:r=25:d=1 -f lavfi -i sine=r=48000:d=1 -map 0 -map 1 -pix_fmt yuv420p "+c.args)
			m := read(t, testkit.ReadFile(t, path), sdk.DemuxOptions{})
			var codecs []sdk.Codec
			for _, s := range m.Streams {
				if codecs = append(codecs, s.Codec); s.Kind == sdk.KindVideo && len(m.Of(s.ID)) != 25 {
					t.Errorf("%v has %d pictures", s, len(m.Of(s.ID)))
				}
			}
			navigation := name == "DVD" && len(m.Warnings) == 1 && strings.Contains(m.Warnings[0].Message, "navigation")
			if slices.Sort(codecs); !slices.Equal(codecs, c.codecs) || (name == "DVD") != navigation || !navigation && len(m.Warnings) > 0 {
				t.Errorf("codecs %v, warnings %v", codecs, m.Warnings)
			}
			st.AgreesWithFFprobe(t, path, m, 0)
		})
	}
}

func TestPublicSamples(t *testing.T) {
	paths := testkit.Glob(t, testkit.Public(t, "ps/*.[mv][po][gb]"))
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			data := testkit.ReadFile(t, path)
			if got := demux.Probe(data[:min(len(data), sdk.ProbeSize)]); got < sdk.Likely {
				t.Errorf("Probe gives %d", got)
			}
			st.AgreesWithFFprobe(t, path, read(t, data, sdk.DemuxOptions{}), 1)
		})
	}
}

func TestNoAllocationForEachSample(t *testing.T) {
	d, err := demux.New(t.Context(), bytes.NewReader(slices.Concat(show(0, 600, start)...)), sdk.DemuxOptions{})
	testkit.Must(t, err)
	st.AllocatesLittle(t, d)
}

func FuzzDemux(f *testing.F) {
	data, _ := layered(2, both)
	f.Add(data)
	f.Add(slices.Concat(pack(0), st.PES(0xE0, 9, 9, st.Picture(0, 8)), st.PES(0xC0, 9, 9, st.Frame(0)), st.PES(0xBD, 9, 9, []byte{0x80, 1, 0, 1, 0x0B, 0x77})))
	f.Add(append(testkit.Hex("000001ba 2100010001 800001  000001bb 0009 800001 00e17f b9e02e  000001c0 00c1 0f"), st.Frame(0)...))
	f.Fuzz(func(t *testing.T, data []byte) { st.Survives(t, handler, data) })
}
