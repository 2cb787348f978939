package demux

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// The statements here are spelled out from ISO/IEC 14496-15 §D.3.2 and §D.5.

func say(kind uint8, body ...any) []byte {
	if b := be(body...); kind < 192 {
		return be(kind, uint8(len(b)), b)
	}
	return be(kind, len(be(body...)), be(body...))
}

func grouped(statements ...any) []byte    { return say(192, statements...) }
func sequenceOf(statements ...any) []byte { return say(193, statements...) }

var nothing = []byte{0}

// svmC is of samples that are groups, and gives type 96 a URI.
func svmC(overall []byte) []byte {
	return bx("svmC", 0, uint8(192), zeros(2), uint8(1), uint8(96), "urn:x\x00", overall)
}

// about is a metadata track about the given one, with four samples.
func about(track int, boxes []byte, sample func(i int) []byte) testTrack {
	t := metadataTrack("meta", tref(bx("cdsc", track))).rewrite(sample)
	t.entries = [][]byte{bx("svcM", zeros(6), uint16(1), boxes)}
	return t
}

func always(statements ...any) func(int) []byte { return func(int) []byte { return be(statements...) } }

// info is the scalability information of a layer's slice in access unit i.
func (v svcVideo) info(i, layer int) []byte {
	u := v.units[i][layer]
	return say(8, u[len(u)-1][0], u[0][1:4])
}

func TestEveryTypeOfStatement(t *testing.T) {
	v := loadSVC(t)
	video := v.mapped(30, tier(2), []byte{30, 22, 0x08, 5})
	sample := func(i int) []byte {
		return be(
			say(1, len(video.samples[i].data)), say(5, uint8(0), uint8(5)), say(6, uint16(0), uint8(2<<5|3<<2), uint8(0)), say(96, "x"),
			sequenceOf(
				grouped(v.info(i, 0), say(1, uint8(len(framed(4, v.units[i][0]...))))),
				say(195, uint8(2), say(4, uint8(2), uint8(9)), sequenceOf(say(7, uint16(11), zeros(3)), say(9, uint8(30), uint8(2))))),
			say(194, uint8(10), uint8(1), []byte{3, 4, 5}))
	}
	both := file(video, about(1, be(svmC(say(5, uint8(0), uint8(63))), bx("svcP", uint8(2), "a\x00b\x00")), sample))
	testkit.Equal(t, "violations", violations(t, both), nil)

	m := testkit.Demux(t, sdk.Handler{NewDemuxer: New}, both, sdk.DemuxOptions{PriorityMethod: 2})
	testkit.Equal(t, "warnings", m.Warnings, nil)
	for i, s := range m.Samples {
		testkit.Equal(t, "stream and time", []int64{int64(s.Stream), s.DTS}, []int64{int64(i % 4), int64(i / 4 * 40)})
		if layer := i % 4; layer == 3 {
			testkit.Equal(t, "statements", s.Data, sample(i/4))
		} else {
			p := s.Parts[0]
			testkit.Equal(t, "label", []any{p.HasPriorityLayer, int(p.PriorityLayer), p.PriorityOverridden, p.Priority == 9, p.HasTier},
				[]any{true, 3 + layer, layer > 0, layer > 0, true})
		}
	}
}

func TestStatementsAboutAggregatorsAndExtractors(t *testing.T) {
	v := loadSVC(t)
	base := v.track("avc1", 4, 0, 0)
	base = base.rewrite(func(i int) []byte {
		return be(aggregator(4, v.units[i][0][0], len(base.samples[i].data)), base.samples[i].data)
	})
	base.entries = v.track("avc2", 4, 0, 0).entries
	upper := v.over(4, v.base(4, 4, 0)).rewrite(func(i int) []byte {
		u := v.units[i]
		return be(extractor(4, u[0][0], 0, 0, 0), aggregator(4, u[1][0], len(framed(4, u[2]...)), u[1]...), framed(4, u[2]...))
	})
	m := read(t, file(base, upper, about(2, svmC(nothing), func(i int) []byte {
		return sequenceOf(
			grouped(say(3), sequenceOf(grouped(say(2), sequenceOf(v.info(i, 0))))),
			grouped(say(2), say(96, "x"), sequenceOf(v.info(i, 1), v.info(i, 2))))
	})))
	testkit.Equal(t, "warnings", m.Warnings, nil)
	for i, s := range m.Of(3) {
		two := say(195, uint8(2), say(96, "x"), say(194, uint8(8), uint8(4), v.info(i, 1)[2:], v.info(i, 2)[2:]))
		testkit.Equal(t, "statements", s.Data, sequenceOf(v.info(i, 0), two))
	}
}

func TestStatementDefaults(t *testing.T) {
	v := loadSVC(t)
	headers := bx("svmC", 0, uint8(193), uint8(8), uint8(4), uint8(0))
	bare := func(i int) []byte { return be(v.info(i, 0)[2:], v.info(i, 1)[2:], v.info(i, 2)[2:]) }
	whole := file(v.track("avc1", 4, 0, 2), about(1, headers, bare))
	testkit.Equal(t, "violations", violations(t, whole), nil)
	m := read(t, whole)
	testkit.Equal(t, "as it came", []any{m.Of(3)[1].Data, len(m.Of(3)[0].Config)}, []any{bare(1), 0})

	// Of a track without extractors, the base's unit needs an empty statement, which the defaults forbid.
	m = read(t, file(v.track("avc1", 4, 0, 0), v.over(4, func(int) []byte { return nil }), about(2, headers, func(i int) []byte { return bare(i)[4:] })))
	s := m.Of(3)[0]
	testkit.Equal(t, "without defaults", [][]byte{s.Config, s.Data}, [][]byte{bx("svmC", 0, uint8(193), zeros(4)), be(nothing, v.info(0, 1), v.info(0, 2))})
}

func TestMetadataAfterASeek(t *testing.T) {
	v := loadSVC(t)
	video := v.track("avc1", 4, 0, 2)
	video.samples[2] = video.samples[0]
	numbered := about(1, svmC(nothing), func(i int) []byte { return say(96, uint8(i)) })
	numbered.timescale = 500
	for i := range numbered.samples {
		numbered.samples[i].duration = 20
	}
	warn := func(w sdk.Warning) { t.Error(w) }
	d, err := New(t.Context(), bytes.NewReader(file(numbered.with(tref(bx("cdsc", 2)), nil), video)), sdk.DemuxOptions{Options: sdk.Options{Warn: warn}})
	testkit.Must(t, err)
	_, err = d.(sdk.Seeker).SeekTime(90 * time.Millisecond)
	testkit.Must(t, err)
	m, err := testkit.Drain(d)
	testkit.Must(t, err)
	s := m.Of(0)[0]
	testkit.Equal(t, "first", []any{s.DTS, s.Data, s.Flags.Has(sdk.Discontinuity), len(m.Of(0))}, []any{int64(80), say(96, uint8(2)), true, 2})
}

func TestStatementViolations(t *testing.T) {
	v := loadSVC(t)
	video := v.mapped(30, tier(2), []byte{30, 22, 0x08, 5})
	entry := be(svmC(nothing), bx("svcP", uint8(1), "a\x00"))
	saying := func(statements ...any) []byte { return file(video, about(1, entry, always(statements...))) }
	configured := func(boxes ...any) []byte { return file(video, about(1, be(boxes...), always(nothing))) }
	aggregated := v.track("avc1", 4, 0, 2).rewrite(func(i int) []byte {
		u := v.units[i]
		return be(framed(4, slices.Concat(u[0], u[1])...), aggregator(4, u[2][0], 0, u[2]...))
	})
	timed := func(change func(*testSample)) []byte {
		track := about(1, entry, always(nothing))
		change(&track.samples[2])
		return file(video, track)
	}
	qlifRow := be(uint8(1), zeros(11))
	for _, c := range []struct {
		rule string
		file []byte
	}{
		{"metadata-configuration D.3.2", configured(bx("free"))},
		{"metadata-configuration D.3.2", configured(bx("svmC", 0, uint8(192), zeros(2), uint8(1), uint8(96), "urn"))},
		{"metadata-configuration D.3.2", configured(svmC(nothing), bx("qlif", uint8(2), qlifRow))},
		{"statement-namespace D.3.3", configured(bx("svmC", 0, uint8(192), zeros(2), uint8(1), uint8(2), "urn:x\x00"))},
		{"priority-layer D.3.3", configured(svmC(nothing), bx("qlif", uint8(2), qlifRow, qlifRow))},
		{"statement-range D.5", configured(svmC(say(6, zeros(4))))},
		{"metadata-time D.2", timed(func(s *testSample) { s.duration = 30 })},
		{"metadata-time D.2", timed(func(s *testSample) { s.duration = 90 })},
		{"metadata-time D.1", timed(func(s *testSample) { s.composition = 40 })},
		{"statement-syntax D.3.2", saying([]byte{5, 9, 0})},
		{"statement-syntax D.3.2", saying(say(10, zeros(2)))},
		{"statement-syntax D.3.2", saying(say(194, uint8(10), uint8(0)))},
		{"statement-type D.1", saying(say(11))},
		{"statement-type D.1", saying(say(224))},
		{"statement-count D.5", saying(sequenceOf(nothing, nothing))},
		{"statement-count D.5", saying(sequenceOf(nothing, say(195, uint8(2), sequenceOf(nothing))))},
		{"statement-structure D.5", saying(sequenceOf(say(3), nothing, nothing))},
		{"statement-structure D.5", file(aggregated, about(1, entry, always(sequenceOf(nothing, nothing, grouped(say(96), say(2))))))},
		{"statement-length D.5", saying(say(1, uint8(7)))},
		{"statement-range D.5", saying(say(5, uint8(60), uint8(63)))},
		{"statement-range D.5", saying(say(6, uint8(1<<5), uint8(0), uint8(2<<5|3<<2), uint8(0)))},
		{"statement-header D.5", saying(sequenceOf(nothing, v.info(0, 2), nothing))},
		{"priority-override D.5", saying(say(4, uint8(2), uint8(0)))},
		{"priority-override D.5", saying(say(4, uint8(1), uint8(0)), sequenceOf(say(4, uint8(1), uint8(3)), nothing, nothing))},
		{"priority-layer D.5", saying(say(10, uint8(1)))},
		{"switching-distance D.5", saying(say(9, uint8(31), uint8(0)))},
		{"switching-distance D.5", saying(say(9, uint8(30), uint8(6)))},
		{"region-tier D.5", saying(say(7, uint16(13), zeros(3)))},
	} {
		testkit.Equal(t, c.rule, violations(t, c.file), []string{c.rule})
	}
}

func TestWhatSamplesAndAvcCMustNotHold(t *testing.T) {
	v := loadSVC(t)
	all := v.track("avc1", 4, 0, 2)
	for _, filler := range [][]byte{{12, 0xff, 0x80}, {6, 5, 1, 0, 3, 1, 0xff, 0x80}} {
		filled := all.rewrite(func(i int) []byte { return be(all.samples[i].data, framed(4, filler)) })
		testkit.Equal(t, "violations", violations(t, file(filled)), []string{"filler-data 5.2.2"})
	}
	hidden := all.rewrite(func(i int) []byte {
		return framed(4, bytes.Join(slices.Concat(v.units[i][:]...), []byte{0, 0, 1}))
	})
	testkit.Equal(t, "violations", violations(t, file(hidden)), []string{"start-code-in-sample 5.2.2"})
	pps := slices.DeleteFunc(slices.Clone(v.sets), func(nal []byte) bool { return nal[0]&31 != 8 })
	avcC := bx("avcC", uint8(1), zeros(2), uint8(31), uint8(0xff), uint8(0xe1), framed(2, v.sets[0]), uint8(2), framed(2, pps[:2]...))
	all.entries = [][]byte{visualEntry("avc1", 176, 144, avcC, v.config("svcC", 4))}
	testkit.Equal(t, "violations", violations(t, file(all)), []string{"base-configuration A.5.2.2"})
}

// GPAC gives each quality layer a track.
func TestQualityLayersInSeveralTracks(t *testing.T) {
	var sets [][]byte
	var units [][4][][]byte // by access unit, and then D0Q0, D0Q1, D1Q0 and D1Q1
	for _, nal := range bytes.Split(testkit.ReadFile(t, testkit.Made(t, "svc/jsvm_keypics.264")), []byte{0, 0, 1})[1:] {
		nal, track := bytes.TrimRight(nal, "\x00"), 0
		switch nal[0] & 31 {
		case 6:
			continue
		case 7, 8, 15:
			sets = append(sets, nal)
			continue
		case 14:
			units = append(units, [4][][]byte{})
		case 20:
			track = int(nal[2]>>3&2 | nal[2]&1)
		}
		units[len(units)-1][track] = append(units[len(units)-1][track], nal)
	}
	v := svcVideo{sets: sets}
	tracks := make([]testTrack, 4)
	for n := range tracks {
		tracks[n] = testTrack{inTrak: tref(bx("sbas", 1)), entries: [][]byte{visualEntry("svc1", 96<<(n/2), 64<<(n/2), v.config("svcC", 4))}}
		for i, u := range units {
			tracks[n].samples = append(tracks[n].samples, testSample{data: framed(4, u[n]...), nonSync: i > 0})
		}
	}
	tracks[0].inTrak, tracks[0].entries = nil, [][]byte{visualEntry("avc1", 96, 64, v.config("avcC", 4))}
	for _, order := range [][]testTrack{tracks, {tracks[0], tracks[3], tracks[2], tracks[1]}} {
		m := read(t, file(order...))
		testkit.Equal(t, "streams, samples and warnings", []int{len(m.Streams), len(m.Samples), len(m.Warnings)}, []int{2, 2 * 17, 0})
		for i, s := range m.Samples {
			u := units[i/2][i%2*2:]
			testkit.Equal(t, "data", s.Data, framed(4, slices.Concat(u[0], u[1])...))
		}
	}
}
