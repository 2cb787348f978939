package demux

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// svcVideo is the first access units of a stream of three layers, with each
// slice cut down to what a length of one byte can hold.
type svcVideo struct {
	sets [][]byte
	// units[i][d] is the prefix unit and slice of layer 0, or the slice of layer d.
	units [][3][][]byte
}

func loadSVC(t testing.TB) (v svcVideo) {
	t.Helper()
	for _, nal := range bytes.Split(testkit.ReadFile(t, testkit.Made(t, "svc_spatial3.264")), []byte{0, 0, 1})[1:] {
		nal = bytes.TrimRight(nal[:min(len(nal), 40)], "\x00")
		layer := 0
		switch nal[0] & 31 {
		case 7, 8, 15:
			v.sets = append(v.sets, nal)
			continue
		case 6:
			continue
		case 14:
			if len(v.units) == 4 {
				return v
			}
			v.units = append(v.units, [3][][]byte{})
		case 20:
			layer = int(nal[2] >> 4 & 7)
		}
		last := &v.units[len(v.units)-1]
		last[layer] = append(last[layer], nal)
	}
	return v
}

// framed puts a length of the given size before each NAL unit.
func framed(size int, nals ...[]byte) (b []byte) {
	for _, nal := range nals {
		b = be(b, be(len(nal))[4-size:], nal)
	}
	return b
}

// config is an avcC or svcC box.
func (v svcVideo) config(kind string, size int) []byte {
	sequenceType := map[string]byte{"avcC": 7, "svcC": 15}[kind]
	var sps, pps [][]byte
	for _, nal := range v.sets {
		switch nal[0] & 31 {
		case sequenceType:
			sps = append(sps, nal)
		case 8:
			pps = append(pps, nal)
		}
	}
	if kind == "avcC" {
		pps = pps[:1] // The others are not the base's.
	}
	return bx(kind, uint8(1), zeros(2), uint8(31), uint8(0xFC|(size-1)), uint8(len(sps)), framed(2, sps...), uint8(len(pps)), framed(2, pps...))
}

// track holds the layers from low to high.
func (v svcVideo) track(kind string, size, low, high int) testTrack {
	var boxes []byte
	width, height := uint16(176), uint16(144)
	if kind == "svc1" {
		width, height = width<<high, height<<high
	} else {
		boxes = v.config("avcC", size)
	}
	if high > 0 {
		boxes = be(boxes, v.config("svcC", size))
	}
	t := testTrack{entries: [][]byte{visualEntry(kind, width, height, boxes)}}
	for i, unit := range v.units {
		t.samples = append(t.samples, testSample{data: framed(size, slices.Concat(unit[low:high+1]...)...), nonSync: i > 0})
	}
	return t
}

// over is a track of layers 1 and 2, whose samples start with what lead gives.
func (v svcVideo) over(size int, lead func(i int) []byte) testTrack {
	t := v.track("svc1", size, 1, 2)
	t.inTrak = tref(bx("sbas", 1), bx("scal", 1))
	for i := range t.samples {
		t.samples[i].data = be(lead(i), t.samples[i].data)
	}
	return t
}

// header is that of an aggregator or extractor that stands for the given unit.
func header(kind byte, like []byte) []byte { return be(like[0]&0x60|kind, like[1:4]) }

func extractor(size int, like []byte, sampleOffset int8, offset, length int) []byte {
	return framed(size, be(header(31, like), uint8(1), sampleOffset, be(offset)[4-size:], be(length)[4-size:]))
}

func aggregator(size int, like []byte, additional int, included ...[]byte) []byte {
	return framed(size, be(header(30, like), be(additional)[4-size:], framed(size, included...)))
}

// base extracts layer 0 from a track with lengths of baseSize bytes.
func (v svcVideo) base(size, baseSize int, sampleOffset int8) func(int) []byte {
	return func(i int) []byte {
		return extractor(size, v.units[i][0][0], sampleOffset, 0, len(framed(baseSize, v.units[i][0]...)))
	}
}

// requireWhole requires each access unit to come as its three layers, each once.
func (v svcVideo) requireWhole(t *testing.T, m testkit.Media) {
	t.Helper()
	testkit.Equal(t, "warnings", m.Warnings, nil)
	if len(m.Samples) != 3*len(v.units) {
		t.Fatalf("%d samples, want %d", len(m.Samples), 3*len(v.units))
	}
	for i, s := range m.Samples {
		testkit.Equal(t, "layer and time", []int64{int64(m.Streams[s.Stream].Layer.ID), s.DTS}, []int64{int64(i % 3), int64(i / 3 * 40)})
		testkit.Equal(t, "data", s.Data, framed(4, v.units[i/3][i%3]...))
		testkit.Equal(t, "width", m.Streams[s.Stream].Video.Width, 176<<(i%3))
	}
}

func (t testTrack) rewrite(sample func(i int) []byte) testTrack {
	t.samples = slices.Clone(t.samples)
	for i := range t.samples {
		t.samples[i].data = sample(i)
	}
	return t
}

func (t testTrack) with(inTrak, inStbl []byte) testTrack {
	t.inTrak, t.inStbl = inTrak, inStbl
	return t
}

// after delays the samples of t by an empty one of the given duration.
func (t testTrack) after(duration int) testTrack {
	t.samples = slices.Insert(slices.Clone(t.samples), 0, testSample{duration: duration, nonSync: true})
	return t
}

func (v svcVideo) layouts() map[string][]byte {
	base, all := v.track("avc1", 4, 0, 0), v.track("avc1", 4, 0, 2)
	referred := base.rewrite(func(i int) []byte {
		return be(aggregator(4, v.units[i][0][0], len(base.samples[i].data)), base.samples[i].data)
	})
	referred.entries = v.track("avc2", 4, 0, 0).entries
	bare := bx("avcC", testkit.Hex("01 000000 ff e0 00"))
	unconfigured := all
	unconfigured.entries = [][]byte{visualEntry("avc1", 176, 144, bare, bx("svcC", testkit.Hex("01 000000 ff 00 00")))}
	inBand := all.rewrite(func(i int) []byte { return be(framed(4, v.sets...), all.samples[i].data) })
	inBand.entries = [][]byte{visualEntry("avc3", 176, 144, bare, bx("svcC", testkit.Hex("01 000000 ff 00 00")))}
	return map[string][]byte{
		"one track":              file(all),
		"lengths of 1 byte":      file(v.track("avc1", 1, 0, 2)),
		"lengths of 2 bytes":     file(v.track("avc2", 2, 0, 2)),
		"sets in band":           file(inBand),
		"a parameter set stream": file(unconfigured.with(tref(bx("avcp", 2)), nil), v.parameterSetStream()),
		"aggregators": file(all.rewrite(func(i int) []byte {
			u := v.units[i]
			return be(referred.samples[i].data, aggregator(4, u[1][0], 0, u[1]...), aggregator(4, u[2][0], 0), framed(4, u[2]...))
		})),
		"no extractors":       file(base, v.over(4, func(int) []byte { return nil })),
		"copies":              file(base, v.track("avc2", 4, 0, 2).with(tref(bx("sbas", 1)), nil)),
		"extractors":          file(base, v.over(4, v.base(4, 4, 0))),
		"differing lengths":   file(v.track("avc1", 1, 0, 0), v.over(2, v.base(2, 1, 0))),
		"nearest preceding":   file(base, v.over(4, v.base(4, 4, 0)).after(7)),
		"sample_offset":       file(base, v.over(4, v.base(4, 4, -2)).after(80).withLast(v.base(4, 4, -1), v.base(4, 4, 0), v)),
		"length 0, aggregate": file(referred, v.over(4, func(i int) []byte { return extractor(4, v.units[i][0][0], 0, 0, 0) })),
		"an aggregated extractor": file(base, v.over(4, func(i int) []byte {
			return aggregator(4, v.units[i][0][0], 0, v.base(4, 4, 0)(i)[4:])
		})),
		"prefix units apart from a plain base": file(
			base.rewrite(func(i int) []byte { return framed(4, v.units[i][0][1]) }),
			v.over(4, func(i int) []byte {
				return be(framed(4, v.units[i][0][0]), extractor(4, v.units[i][0][0], 0, 0, 0))
			})),
	}
}

// withLast gives the last two samples other extractors: they come after the end
// of the base track, so the nearest preceding sample is its last.
func (t testTrack) withLast(second, last func(int) []byte, v svcVideo) testTrack {
	n := len(v.units)
	t.samples[n-1].data, t.samples[n].data = v.over(4, second).samples[n-2].data, v.over(4, last).samples[n-1].data
	return t
}

func TestSVCLayouts(t *testing.T) {
	v := loadSVC(t)
	for name, file := range v.layouts() {
		t.Run(name, func(t *testing.T) {
			v.requireWhole(t, read(t, file))
			testkit.Equal(t, "violations", violations(t, file), nil)
		})
	}
}

func TestNearestPrecedingSampleIsNotRepeated(t *testing.T) {
	v := loadSVC(t)
	base := v.track("avc1", 4, 0, 0)
	base.samples = []testSample{{data: base.samples[0].data, duration: 80}, base.samples[2]}
	m := read(t, file(base, v.over(4, func(i int) []byte { return v.base(4, 4, 0)(i &^ 1) })))
	low, _ := times(m.Of(0))
	high, _ := times(m.Of(2))
	testkit.Equal(t, "times", [][]int64{low, high}, [][]int64{{0, 80}, {0, 40, 80, 120}})
}

func TestSeekKeepsParameterSetsThatCameOnce(t *testing.T) {
	v := loadSVC(t)
	track := v.track("avc3", 4, 0, 0)
	track.entries[0] = visualEntry("avc3", 176, 144, bx("avcC", testkit.Hex("01 000000 ff e0 00")))
	track.samples[2] = track.samples[0]
	track.samples[0].data = be(framed(4, v.sets...), track.samples[0].data)
	d, err := New(t.Context(), bytes.NewReader(file(track)), sdk.DemuxOptions{})
	testkit.Must(t, err)
	_, err = d.(sdk.Seeker).SeekTime(90 * time.Millisecond)
	testkit.Must(t, err)
	m, err := testkit.Drain(d)
	testkit.Must(t, err)
	s := m.Samples[0]
	testkit.Equal(t, "first sample", []any{s.DTS, s.Flags, s.Picture}, []any{int64(80), sdk.RandomAccess | sdk.Discontinuity, sdk.PictureI})
}

func TestSampleWithoutSlicesIsReported(t *testing.T) {
	track := loadSVC(t).track("avc1", 4, 0, 0)
	track.samples[1].data = framed(4, []byte{10})
	warned(t, read(t, file(track)), false, "sample 2 is dropped")
}

func TestBadSVCExtractors(t *testing.T) {
	v := loadSVC(t)
	base, like := v.track("avc1", 4, 0, 0), v.units[0][0][0]
	with := func(extractor []byte) testTrack { return v.over(4, func(int) []byte { return extractor }) }
	good := v.over(4, v.base(4, 4, 0))
	for words, file := range map[string][]byte{
		"outside its sample":  file(base, with(extractor(4, like, 0, 10, 5000))),
		"no whole NAL unit":   file(base, with(extractor(4, like, 0, 4, 0))),
		"not whole NAL units": file(base, with(extractor(4, like, 0, 0, 6))),
		"names no sample":     file(base, with(extractor(4, like, -1, 0, 0))),
		"track_ref_index 1":   file(base, good.with(tref(bx("sbas", 1)), nil)),
		"another extractor":   file(base, good, with(extractor(4, like, 0, 0, 0)).with(tref(bx("sbas", 1), bx("scal", 2)), nil)),
	} {
		refused(t, file, sdk.Limits{}, sdk.ErrMalformed, words)
	}
	refused(t, file(base, good), sdk.Limits{MaxExpansion: 10}, sdk.ErrLimit, "MaxExpansion")
}

func TestExtractorIntoAnEmptySampleWithoutADescription(t *testing.T) {
	v := loadSVC(t)
	base := v.track("avc1", 4, 0, 0)
	base.samples[1] = testSample{entry: 8}
	upper := v.over(4, func(i int) []byte { return extractor(4, v.units[i][0][0], 0, 0, 0) })
	refused(t, file(base, upper), sdk.Limits{}, sdk.ErrMalformed, "sample 2 of track 1")
}

func TestFaultyNALLengthKeepsWhatIsWhole(t *testing.T) {
	v := loadSVC(t)
	track := v.track("avc1", 4, 0, 2)
	track.samples[1].data = track.samples[1].data[:len(track.samples[1].data)-1]
	m := read(t, file(track))
	warned(t, m, true, "sample 2 is kept in part")
	testkit.Equal(t, "samples, and the flags of the damaged one", []int{len(m.Of(1)), len(m.Of(2)), int(m.Of(1)[1].Flags)}, []int{4, 3, int(sdk.Damaged)})
}

// tier is the primary definition of tier 10+layer, as group 20+layer.
func tier(layer uint8, more ...any) []byte {
	return be(20+layer, 20+layer, zeros(2),
		bx("tiri", 10+uint16(layer), uint8(83), uint8(0), uint8(30), uint8(0), uint16(176)<<layer, uint16(144)<<layer, uint8(0x50), uint16(25)),
		bx("svop", layer<<5, uint8(0), layer<<5|3<<2, uint8(0)), bx("svpr", uint8(0), uint8(5)), be(more...))
}

func (v svcVideo) withTiers() []byte {
	track := v.track("avc1", 4, 0, 2)
	track.entries[0] = visualEntry("avc1", 176, 144, v.config("avcC", 4), v.config("svcC", 4), bx("svcP", uint8(1), "urn:x\x00"), bx("sinf"))
	track.inStbl = be(
		sgpd("scif", tier(0), tier(1, bx("ldep", uint16(1), uint16(10)), bx("rrgn", uint16(10), uint8(0x80))), tier(2, bx("sinf")), []byte{30, 21, 0, 0}),
		// The first map counts a prefix unit with its slice, the second apart.
		sgpd("scnm", []byte{0, 3, 20, 21, 22}, []byte{0, 4, 20, 20, 30, 22}), bx("sbgp", 0, "scnm", 2, 1, 1, 2, 2),
		bx("sgpd", 0, "dtrt", 1, uint8(1), uint16(10), int16(-5)), bx("sbgp", 0, "dtrt", 2, 1, 0, 1, 1))
	return file(track, metadataTrack("meta", tref(bx("cdsc", 1))))
}

func metadataTrack(handler string, references []byte) testTrack {
	entry := bx("svcM", zeros(6), uint16(1), bx("svmC", 0, zeros(4)))
	return testTrack{handler: handler, inTrak: references, entries: [][]byte{entry}, samples: slices.Repeat([]testSample{{data: zeros(1)}}, 4)}
}

func (v svcVideo) parameterSetStream() testTrack {
	entry := visualEntry("avcp", 0, 0, bx("avcC", testkit.Hex("01 000000 ff e0 00")))
	return testTrack{entries: [][]byte{entry}, samples: []testSample{{data: framed(4, v.sets...)}}}
}

func TestTiersAndMetadata(t *testing.T) {
	file := loadSVC(t).withTiers()
	m := read(t, file)
	warned(t, m, false, "tier 12 is protected")
	testkit.Equal(t, "violations", violations(t, file), []string{"unmapped-unit C.2.11.1"}) // the last sample
	for layer := range 3 {
		tier := m.Streams[layer].Layer.Tiers[0]
		testkit.Equal(t, "tier", []any{tier.ID, tier.Width, tier.Temporal, tier.Protected}, []any{10 + layer, 176 << layer, 3, layer == 2})
		for i, s := range m.Of(layer) {
			if part := s.Parts[0]; len(s.Parts) != 1 || part.HasTier != (i < 3) || part.HasTier && int(part.Tier) != 10+layer {
				t.Errorf("layer %d, sample %d has parts %+v", layer, i, s.Parts)
			}
			testkit.Equal(t, "retimed", slices.Equal(s.Retiming, []sdk.Retiming{{Tier: 10, Delta: -5}}), i == 1)
		}
	}
	middle := m.Streams[1].Layer.Tiers[0]
	testkit.Equal(t, "tier boxes", []any{middle.DependsOn, middle.Extensions[0].Type, middle.Extensions[0].Summary != ""}, []any{[]int{10}, "rrgn", true})
	testkit.Equal(t, "kept box", m.Streams[0].Extensions[0].Type, "svcP")
	meta := m.Streams[3]
	testkit.Equal(t, "metadata", []any{meta.Codec, meta.Describes, meta.Config, len(m.Of(3))}, []any{sdk.SVCMetadata, []int{2}, bx("svmC", 0, zeros(4)), 4})
}

func TestSVCViolations(t *testing.T) {
	v := loadSVC(t)
	base, all, upper := v.track("avc1", 4, 0, 0), v.track("avc1", 4, 0, 2), v.over(4, v.base(4, 4, 0))
	entry := func(t testTrack, kind string, width uint16, boxes ...any) testTrack {
		t.entries = [][]byte{visualEntry(kind, width, 144, boxes...)}
		return t
	}
	before := func(lead func(u [3][][]byte) []byte) []byte {
		return file(all.rewrite(func(i int) []byte { return be(lead(v.units[i]), all.samples[i].data) }))
	}
	avcC, svcC := v.config("avcC", 4), v.config("svcC", 4)
	scaled := upper
	scaled.timescale = 1001
	swapped := v
	swapped.sets = slices.Clone(v.sets)
	slices.Reverse(swapped.sets)
	record := func(reserved uint8, sets ...[]byte) []byte {
		return be(uint8(1), zeros(2), uint8(31), uint8(0xff), reserved|uint8(len(sets)), framed(2, sets...), uint8(0))
	}
	subs := func(entry []byte) []byte { return bx("subs", 0, 1, 1, uint16(1), entry) }
	for rule, file := range map[string][]byte{
		"base-reference A.6.1":          file(base, upper.with(tref(bx("scal", 1)), nil)),
		"timescale A.6.1":               file(base, scaled),
		"complete-representation A.6.1": file(entry(all, "avc1", 176, avcC, be(svcC[:12], uint8(0x7F), svcC[13:]))),
		"shadow-sync A.6.6":             file(base, upper.with(upper.inTrak, bx("stsh", 0, 0))),
		"length-size A.6.3.1.1":         file(entry(all, "avc1", 176, avcC, v.config("svcC", 2))),
		"configuration A.6.3.1.1":       file(entry(all, "avc2", 176, svcC, bx("free"))),
		"entry-size A.6.4":              file(entry(all, "avc1", 704, avcC, svcC)),
		"priority-method A.6.3.1.3":     file(entry(all, "avc1", 176, avcC, svcC, bx("svcP", uint8(0)))),
		"sequence-set-order A.5.2.2":    file(entry(all, "avc1", 176, avcC, swapped.config("svcC", 4))),
		"svc-in-plain-track A.6.3.1.1":  file(entry(all, "avc1", 176, avcC)),
		"extracted-base A.6.3.1.1":      file(base, entry(upper, "avc1", 176, avcC, svcC)),
		"sync-sample A.6.5":             file(all.with(nil, bx("stss", 0, 1, 2))),
		"sub-samples A.6.10":            file(all.with(nil, bx("subs", 0, 1, 1, uint16(1), uint16(3), zeros(6)))),
		"map-count C.3.2":               file(all.with(nil, be(sgpd("scnm", []byte{0, 1, 20}), bx("sbgp", 0, "scnm", 1, 1, 1)))),
		"parameter-set-in-sample A.3":   before(func([3][][]byte) []byte { return framed(4, v.sets...) }),
		"prefix-unit A.5.2.1":           before(func(u [3][][]byte) []byte { return framed(4, u[0][0]) }),
		"header-values B.4":             before(func(u [3][][]byte) []byte { return aggregator(4, u[2][0], len(framed(4, u[0]...))) }),
		"aggregated-base A.6.3.1.1":     before(func(u [3][][]byte) []byte { return aggregator(4, u[0][0], 0, u[0]...) }),
		"aggregator-nesting B.2.1":      before(func(u [3][][]byte) []byte { return be(aggregator(4, u[0][0], 12), aggregator(4, u[0][0], 0)) }),
		"record-level A.5.2.2":          file(entry(all, "avc1", 176, avcC, be(svcC[:11], uint8(30), svcC[12:]))),
		"scalability-box A.6.3.1.3":     file(entry(all, "avc1", 176, avcC, svcC, bx("seib", uint8(6), uint8(5), zeros(2)))),
		"base-configuration A.5.2.2":    file(entry(all, "avc1", 176, bx("avcC", record(0xe0, v.sets[0], v.sets[1])), svcC)),
		"sequence-set-count A.5.2.2":    file(entry(all, "avc1", 176, avcC, bx("svcC", record(0, slices.Repeat(v.sets[1:2], 65)...)))),
		"parameter-sets A.5.2.2":        file(all.with(tref(bx("avcp", 2)), nil), v.parameterSetStream()),
		"prefix-unit A.3":               file(all.rewrite(func(i int) []byte { return framed(4, v.units[i][0][1], v.units[i][1][0]) })),
		"empty-sample A.5.2.1":          file(all.rewrite(func(int) []byte { return framed(4, []byte{10}) })),
		"sub-samples 5.3.16":            file(base.with(nil, subs(be(uint16(3), zeros(6))))),
		"sub-sample-flags 5.3.16":       file(base.with(nil, subs(be(uint16(len(base.samples[0].data)), zeros(6))))),
		"sub-sample-flags A.6.10":       file(all.with(nil, subs(be(uint16(len(all.samples[0].data)), zeros(2), uint32(0xa0400000))))),
		"retiming-order C.4.1":          file(all.with(nil, be(sgpd("dtrt", be(uint8(2), 2<<16, 1<<16)), bx("sbgp", 0, "dtrt", 1, 1, 1)))),
		"metadata-handler D.1":          file(all, metadataTrack("text", tref(bx("cdsc", 1)))),
		"metadata-link D.1":             file(all, metadataTrack("meta", nil)),
	} {
		testkit.Equal(t, rule, violations(t, file), []string{rule})
	}
	// The other ways to break some of those rules.
	for rule, file := range map[string][]byte{
		"sync-sample A.6.5":            file(all.rewrite(func(int) []byte { return framed(4, slices.Concat(v.units[1][0], v.units[0][1], v.units[0][2])...) })),
		"svc-in-plain-track A.6.3.1.1": file(entry(all, "avc2", 176, avcC)),
		"configuration A.6.3.1.1":      file(entry(base, "svc1", 176, avcC)),
		"aggregator-nesting B.2.1": file(all.rewrite(func(i int) []byte {
			return be(all.samples[i].data, aggregator(4, v.units[i][2][0], 0, aggregator(4, v.units[i][2][0], 0)[4:]))
		})),
	} {
		testkit.Equal(t, rule, violations(t, file), []string{rule})
	}
}
