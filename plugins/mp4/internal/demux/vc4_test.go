package demux

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// vc4Video is two layers of filler over an H.264 base.
type vc4Video struct {
	base   testTrack
	layers [2][]sdk.Sample
}

func makeVC4(t testing.TB, f testkit.Filler) vc4Video {
	t.Helper()
	v := vc4Video{base: loadSVC(t).track("avc1", 4, 0, 0)}
	for i := range v.layers {
		f.Layer, f.Frames, f.GOP, f.Size = i+1, 4, 2, 40
		v.layers[i] = f.Samples()
	}
	return v
}

// pieces divides a sample into its sequence header, with the user data after
// it, and the rest.
func pieces(s sdk.Sample) (header, rest []byte, parts []sdk.Part) {
	at, parts := 0, s.Parts
	for ; parts[0].Kind != sdk.PartPicture; parts = parts[1:] {
		at += parts[0].Size
	}
	return s.Data[:at], s.Data[at:], parts
}

func (v vc4Video) entry(ids ...int) []byte {
	var layers []byte
	for _, id := range ids {
		first := v.layers[id-1][0]
		layers = be(layers, uint8(id), uint8(1<<5|2<<1), framed(2, first.Data[:first.Parts[0].Size]))
	}
	scale := uint16(ids[len(ids)-1])
	return visualEntry("vc-4", 176*scale, 144*scale, bx("vsbx", uint8(len(ids)), layers))
}

// track holds the given layers. If lowest is not nil, it stands for the pictures
// of layer 1.
func (v vc4Video) track(withSubs bool, lowest func(i int) []byte, ids ...int) testTrack {
	const userData, picture = 1 << 30, 2 << 30
	t := testTrack{entries: [][]byte{v.entry(ids...)}, inTrak: tref(bx("vbas", 1), bx("vext", 2), bx("vdep", 2))}
	var entries []byte
	for i, first := range v.layers[0] {
		var headers, pictures []byte
		var subs [][]byte
		for _, id := range ids {
			header, rest, parts := pieces(v.layers[id-1][i])
			if id == 1 && lowest != nil {
				rest = lowest(i)
				parts = []sdk.Part{{Size: len(rest)}}
			}
			headers, pictures = be(headers, header), be(pictures, rest)
			for _, p := range parts {
				word := picture | id<<22 | int(p.Quality)<<14
				if p.Kind == sdk.PartUserData {
					word = userData
				}
				subs = append(subs, be(uint16(p.Size), uint8(0), p.Discardable, word))
			}
		}
		if len(headers) > 0 {
			subs = slices.Insert(subs, 0, be(uint16(len(headers)), zeros(6)))
		}
		entries = be(entries, 1, uint16(len(subs)), subs)
		t.samples = append(t.samples, testSample{data: be(headers, pictures), nonSync: !first.Flags.Has(sdk.RandomAccess)})
	}
	if withSubs {
		t.inStbl = bx("subs", 0, len(t.samples), entries)
	}
	return t
}

func vc4Extractor(sampleOffset int8, offset, length int) []byte {
	return be(0x120, uint8(1), sampleOffset, offset, length)
}

// extract stands for the pictures of layer 1 in a track that starts with them.
func (v vc4Video) extract(headers int) func(i int) []byte {
	return func(i int) []byte {
		offset := 0
		for _, layer := range v.layers[:headers] {
			header, _, _ := pieces(layer[i])
			offset += len(header)
		}
		_, rest, _ := pieces(v.layers[0][i])
		return vc4Extractor(0, offset, len(rest))
	}
}

func lyri(id, ref int8, kind string, tracks ...uint32) []byte {
	scale := uint16(max(id, 1))
	return bx("lyri", 0, id, ref, uint8(len(tracks)), tracks, uint8(min(id, 1))*0x12, kind, 176*scale, 144*scale, 25, 0, 0)
}

// file stores the base and the tracks, and lists layers 1 and 2 in the given ones.
func (v vc4Video) file(in1, in2 []uint32, tracks ...testTrack) []byte {
	return testFile{
		tracks: slices.Insert(tracks, 0, v.base),
		inMoov: bx("ltbl", uint8(3), lyri(0, -1, "base", 1), lyri(1, 0, "snrs", in1...), lyri(2, 1, "spls", in2...)),
	}.bytes()
}

func (v vc4Video) layouts(subs bool) map[string][]byte {
	one, both := v.track(subs, nil, 1), v.track(subs, nil, 1, 2)
	return map[string][]byte{
		"per layer":  v.file([]uint32{2}, []uint32{3}, one, v.track(subs, nil, 2)),
		"single":     v.file([]uint32{2}, []uint32{2}, both),
		"copies":     v.file([]uint32{2, 3}, []uint32{3}, one, both),
		"extractors": v.file([]uint32{2, 3}, []uint32{3}, one, v.track(subs, v.extract(1), 1, 2)),
		// Layer 1 is read from the track that has it only by reference.
		"downwards": v.file([]uint32{2, 3}, []uint32{2}, both, v.track(false, v.extract(2), 1)),
	}
}

func TestVC4Layouts(t *testing.T) {
	for kind, f := range map[string]testkit.Filler{
		"frames":         {},
		"qualities":      {Qualities: 3},
		"fields":         {Fields: sdk.PairedFields, Slices: 2},
		"user data":      {UserData: true},
		"other suffixes": {Codes: testkit.FillerCodes{Sequence: 0x41, Frame: 0x42, Field: 0x43, Slice: 0x44, UserData: 0x45}, Slices: 2},
	} {
		v := makeVC4(t, f)
		for _, subs := range []bool{false, true} {
			for layout, file := range v.layouts(subs) {
				t.Run(fmt.Sprintf("%s/%s/subs=%v", kind, layout, subs), func(t *testing.T) {
					m := read(t, file)
					testkit.Equal(t, "warnings", m.Warnings, nil)
					testkit.Equal(t, "count", len(m.Samples), 12)
					for i, s := range m.Samples {
						testkit.Equal(t, "stream and time", []int64{int64(s.Stream), s.DTS}, []int64{int64(i % 3), int64(i / 3 * 40)})
						if s.Stream == 0 {
							continue
						}
						want := v.layers[s.Stream-1][i/3]
						testkit.Equal(t, "sample", []any{s.Data, s.Flags, len(s.Config)}, []any{want.Data, want.Flags, 0})
						if subs && layout != "downwards" {
							testkit.Equal(t, "parts", s.Parts, want.Parts)
						}
					}
					if !f.UserData { // Its extractors take user data along.
						testkit.Equal(t, "violations", violations(t, file), nil)
					}
				})
			}
		}
	}
}

// A layer whose times the base's timescale cannot express gives the video a finer one.
func TestSeekInAVideoOfTwoTimescales(t *testing.T) {
	v := makeVC4(t, testkit.Filler{})
	layer := v.track(false, nil, 1)
	layer.timescale = 3000
	for i := range layer.samples {
		layer.samples[i].duration = 121
	}
	for i := range v.base.samples {
		v.base.samples[i].nonSync = i%2 == 1
	}
	d, err := New(t.Context(), bytes.NewReader(v.file([]uint32{2}, nil, layer)), sdk.DemuxOptions{})
	testkit.Must(t, err)
	testkit.Equal(t, "timescale", d.Streams()[0].Timescale, 3000)
	for _, c := range [][2]time.Duration{{100, 80}, {79, 0}} {
		at, err := d.(sdk.Seeker).SeekTime(c[0] * time.Millisecond)
		testkit.Must(t, err)
		var s sdk.Sample
		testkit.Must(t, d.ReadSample(&s))
		testkit.Equal(t, "where it lands, and the next PTS", []int64{at.Milliseconds(), s.PTS}, []int64{int64(c[1]), 3 * int64(c[1])})
	}
}

func TestVC4Facts(t *testing.T) {
	v := makeVC4(t, testkit.Filler{})
	opts := sdk.DemuxOptions{Options: sdk.Options{Layers: &sdk.LayerDescription{Layers: []sdk.LayerFacts{{ID: 2, GOP: 2}}}}}
	file := bytes.ReplaceAll(v.layouts(false)["single"], be(uint16(288), 25, 0, 0), be(uint16(288), 25, 2000, 1000))
	s := testkit.Demux(t, handler, file, opts).Streams[2]
	header, _, _ := pieces(v.layers[1][0])
	testkit.Equal(t, "layer 2", s, sdk.Stream{
		ID: 2, Source: "track 2", Kind: sdk.KindVideo, Codec: sdk.VC4, Timescale: 1000, Duration: 160, Config: header,
		Profile: 1, Level: 2, AvgBitrate: 1000, MaxBitrate: 2000,
		Video: sdk.Video{Width: 352, Height: 288, FrameRate: sdk.Ratio{Num: 25, Den: 1}},
		Layer: sdk.Layer{ID: 2, Ref: 1, Scalability: sdk.ScalabilitySpatial, MaxQuality: 2, GOP: 2},
	})
}

// The bytes of layer 1 lie in the other track, one sample on and at byte 256,
// which reads as a start code inside the extractor.
func TestVC4ExtractorOffsets(t *testing.T) {
	v := makeVC4(t, testkit.Filler{})
	_, moved, _ := pieces(v.layers[0][0])
	_, own, _ := pieces(v.layers[0][1])
	_, upper, _ := pieces(v.layers[1][1])
	store := v.track(false, nil, 1, 2)
	store.samples[1].data = be(own, bytes.Repeat([]byte{0x55}, 256-len(own)), 0x10B, moved[4:], upper)
	user := v.track(false, nil, 1)
	header, _, _ := pieces(v.layers[0][0])
	user.samples[0].data = be(header, moved[:6], vc4Extractor(1, 256, len(moved)))
	m := read(t, v.file([]uint32{2, 3}, []uint32{2}, store, user))
	testkit.Equal(t, "first sample", m.Of(1)[0].Data, be(header, moved[:6], 0x10B, moved[4:]))
}

func TestBadVC4Extractors(t *testing.T) {
	v := makeVC4(t, testkit.Filler{})
	one, good := v.track(false, nil, 1), v.track(false, v.extract(1), 1, 2)
	with := func(extractor []byte) testTrack { return v.track(false, func(int) []byte { return extractor }, 1, 2) }
	headers := bytes.Index(good.samples[0].data, be(0x120))
	for words, tracks := range map[string][]testTrack{
		"outside its sample":   {one, with(vc4Extractor(0, 20, 0xFFFFFFF0))},
		"at a sequence header": {one, with(vc4Extractor(0, 0, 8))},
		"names no sample":      {one, with(vc4Extractor(100, 0, 8))},
		"track_ref_index 0":    {one, with(be(0x120, zeros(10)))},
		"at another extractor": {one, good, with(vc4Extractor(0, headers, 14)).with(tref(bx("vbas", 1), bx("vext", 3)), nil)},
	} {
		refused(t, v.file(nil, nil, tracks...), sdk.Limits{}, sdk.ErrMalformed, words)
	}
	refused(t, v.file(nil, nil, one, good), sdk.Limits{MaxExpansion: 4}, sdk.ErrLimit, "MaxExpansion")
}

func TestVC4Violations(t *testing.T) {
	v := makeVC4(t, testkit.Filler{})
	one, two := v.track(false, nil, 1), v.track(false, nil, 2)
	with := func(upper testTrack) []byte { return v.file([]uint32{2}, []uint32{3}, one, upper) }
	patched := func(from, to any) []byte { return bytes.Replace(with(two), be(from), be(to), 1) }
	preview, twice := two, two
	preview.preview, twice.entries = true, [][]byte{v.entry(2), v.entry(2)}
	data := makeVC4(t, testkit.Filler{UserData: true})
	entry := func(boxes ...any) []byte {
		changed := two
		changed.entries = [][]byte{bx("vc-4", v.entry(2)[8:], be(boxes...))}
		return with(changed)
	}
	figures := func(frames, peak, average int) []byte {
		return patched(be(uint16(288), 25, 0, 0), be(uint16(288), frames, peak, average))
	}
	var rate int
	for _, s := range v.layers[1] {
		rate += len(s.Data) * 8 * 1000 / (4 * 40)
	}
	testkit.Equal(t, "figures that are nearly right", violations(t, figures(24, rate, rate*109/100)), nil)
	headerless := two
	headerless.entries = [][]byte{visualEntry("vc-4", 352, 288, bx("vsbx", uint8(1), uint8(2), uint8(1<<5), uint16(0)))}
	table := func(layers ...[]byte) []byte {
		return testFile{tracks: []testTrack{v.base, one}, inMoov: bx("ltbl", uint8(len(layers)), layers)}.bytes()
	}
	base, first := lyri(0, -1, "base", 1), lyri(1, 0, "snrs", 2)
	both, labelled := v.track(false, nil, 1, 2), v.track(true, nil, 1)
	both.samples[1] = one.samples[1]
	single := func(t testTrack) []byte { return v.file([]uint32{2}, []uint32{2}, t) }
	sub := func(layer int) []byte { return be(uint16(len(v.layers[layer-1][1].Data)), zeros(2), 2<<30|layer<<22) }
	swapped := v.track(false, nil, 1, 2).with(one.inTrak, bx("subs", 0, 1, 2, uint16(2), sub(2), sub(1)))
	swapped.samples[1].data = be(two.samples[1].data, one.samples[1].data)
	halfOpen := v.track(false, nil, 1, 2)
	header, rest, _ := pieces(v.layers[0][0])
	halfOpen.samples[1].data = be(header, rest, two.samples[1].data)
	halfOpen.inStbl = bx("subs", 0, 1, 2, uint16(3), uint16(len(header)), zeros(6), uint16(len(rest)), zeros(2), 2<<30|1<<22, sub(2))
	partly := v.track(false, func(i int) []byte {
		header, rest, _ := pieces(v.layers[0][i])
		return vc4Extractor(0, len(header), len(rest)-1)
	}, 1, 2)
	for _, c := range []struct {
		file  []byte
		rules []string
	}{
		{table(base, first, lyri(2, 1, "spls", 2)), []string{"layer-count 7.1.3"}},
		{table(base, lyri(2, 0, "spls", 2)), []string{"layer-listed 7.1.1"}},
		{table(first), []string{"base-layer 7.2.1", "layer-count 7.1.3", "reference-layer 7.2.3"}},
		{table(lyri(0, -1, "base", 2), first), []string{"layer-tracks 7.2.3"}},
		{single(both), []string{"sample-order 8.2.1"}},
		{single(swapped), []string{"sample-order 8.2.1"}},
		{v.file([]uint32{2, 3}, []uint32{3}, one, partly), []string{"extractor-range 8.2.3"}},
		{v.file([]uint32{2, 3}, []uint32{3}, labelled, partly), []string{"extractor-range 8.2.3"}},
		{patched("isomavc1", "vc-4vc-4"), []string{"base-brand 5"}},
		{patched(be("ltbl", uint8(3)), be("ltbl", uint8(4))), []string{"layer-table 7.1.3"}},
		{with(testTrack{handler: "auxv", entries: two.entries, samples: two.samples, inTrak: two.inTrak}), []string{"handler 6"}},
		{patched("vmhd", "free"), []string{"media-header 6"}},
		{with(two.with(be(two.inTrak, two.inTrak), nil)), []string{"track-references 6"}},
		{with(two.with(tref(bx("vbas", 1, 2), bx("vdep", 2)), nil)), []string{"one-base 6"}},
		{entry(bx("vsbx", uint8(0))), []string{"specific-box 8.2.5.2.1"}},
		{entry(bx("vbrt", uint8(1), 2<<24, 0), bx("vbrt", uint8(1), 2<<24, 0)), []string{"bitrate-box 8.2.5.4.1"}},
		{entry(bx("vbrt", uint8(1), 1<<24, 0)), []string{"bitrate-layers 8.2.5.4.3"}},
		{patched(be("vsbx", uint8(1), uint8(2)), be("vsbx", uint8(1), uint8(0))), []string{"layer-count 7.1.3", "specific-box 8.2.5.2.3"}},
		{with(headerless), []string{"sequence-header 8.2.5.3.3"}},
		{patched(be("vsbx", uint8(1), uint8(2), uint8(1<<5|2<<1)), be("vsbx", uint8(1), uint8(2), uint8(4<<5))), []string{"profile 8.2.5.3.3"}},
		{single(both.with(one.inTrak, bx("subs", 0, 1, 2, uint16(1), sub(1)))), []string{"frame-rate 7.2.3", "layer-pictures 8.2.1"}},
		{single(halfOpen), []string{"entry-point 8.2.1"}},
		{makeVC4(t, testkit.Filler{Qualities: 4}).layouts(true)["single"], []string{"quality-id 8.2.2"}},
		{figures(27, 0, 0), []string{"frame-rate 7.2.3"}},
		{figures(25, rate/10, 0), []string{"peak-rate 7.2.3"}},
		{figures(25, 0, rate*111/100), []string{"average-rate 7.2.3"}},
	} {
		testkit.Equal(t, "violations", violations(t, c.file), c.rules)
	}
	for rule, file := range map[string][]byte{
		"file-type 5":            patched("ftyp", "free"),
		"brand 5":                patched("vc-4", "mp42"),
		"layer-table 7.1.1":      patched("ltbl", "free"),
		"scalability 7.2.3":      patched("spls", "base"),
		"base-layer 7.2.3":       patched("base", "snrs"),
		"entry-size 8.2.5.1.3":   patched([]uint16{352, 288}, []uint16{352, 240}),
		"reference-layer 7.2.3":  patched(lyri(2, 1, "spls", 3), lyri(2, 7, "spls", 3)),
		"layer-tracks 7.2.3":     v.file([]uint32{2, 3}, []uint32{3}, one, two),
		"preview-flag 6":         with(preview),
		"one-entry 8.2.5.1.1":    with(twice),
		"base-reference 6":       with(two.with(tref(bx("vdep", 2)), nil)),
		"dependency 6":           with(two.with(tref(bx("vbas", 1)), nil)),
		"dependency-order 6":     with(two.with(tref(bx("vbas", 1), bx("vdep", 3, 2)), nil)),
		"decoding-time 6":        with(two.after(7)),
		"sync-sample 8.2.4":      with(two.with(two.inTrak, bx("stss", 0, 1, 1))),
		"entry-point 8.2.1":      with(two.with(two.inTrak, bx("stss", 0, 3, 1, 2, 3))),
		"sub-samples 8.2.2":      with(two.with(two.inTrak, bx("subs", 0, 1, 1, uint16(1), uint16(3), zeros(6)))),
		"extractor-target 8.2.3": data.layouts(true)["extractors"],
	} {
		got := violations(t, file)
		if rule == "reference-layer 7.2.3" { // No track can hold the layer that it names.
			got = slices.DeleteFunc(got, func(r string) bool { return r == "dependency 6" })
		}
		testkit.Equal(t, "violations", got, []string{rule})
	}
}
