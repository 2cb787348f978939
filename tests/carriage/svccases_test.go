package carriage

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// These tests read the small streams of tests/testdata/svc, and keep what they write in memory.

// blob is the content of a file.
type blob []byte

func svcCase(t testing.TB, name string) blob {
	return testkit.ReadFile(t, testkit.Made(t, "svc/"+name))
}

// seekableBuffer is a file in memory.
type seekableBuffer struct {
	data []byte
	at   int
}

func (b *seekableBuffer) Write(p []byte) (int, error) {
	b.data = append(b.data, make([]byte, max(0, b.at+len(p)-len(b.data)))...)
	b.at += copy(b.data[b.at:], p)
	return len(p), nil
}

func (b *seekableBuffer) Seek(offset int64, whence int) (int64, error) {
	b.at = int(offset) + []int{0, b.at, len(b.data)}[whence]
	return int64(b.at), nil
}

func (b blob) input() host.Input { return host.Input{Reader: bytes.NewReader(b)} }

// convert returns b in another form, and the warnings. Damage is an error.
func (b blob) convert(t testing.TB, to form, target sdk.Target, opts host.Options) (_ blob, warnings string) {
	t.Helper()
	opts.Tracks, opts.Aggregate, opts.Fragment = to.tracks, to.aggregate, to.fragment
	opts.Strict, opts.FrameRate = true, sdk.NewRatio(25, 1)
	opts.Warn = func(w sdk.Warning) { warnings += w.Message + "\n" }
	var file seekableBuffer
	var pipe bytes.Buffer
	out := host.Output{Path: "out" + to.ending, Writer: &file}
	if to.pipe {
		out.Writer = &pipe
	}
	if err := host.Extract(t.Context(), []host.Input{b.input()}, out, target, opts); err != nil {
		t.Fatalf("writing %v for %+v: %v", to, target, err)
	}
	return append(file.data, pipe.Bytes()...), warnings
}

func (b blob) as(t testing.TB, to form) blob {
	t.Helper()
	converted, _ := b.convert(t, to, sdk.Target{}, host.Options{})
	return converted
}

func (b blob) media(t testing.TB, opts host.Options) testkit.Media {
	t.Helper()
	source, err := host.Open(t.Context(), b.input(), opts)
	testkit.Must(t, err)
	m, err := testkit.Drain(source)
	testkit.Must(t, err)
	return m
}

// breaches returns the carriage rules that b breaks, each with its first message.
func (b blob) breaches(t testing.TB) (rules []string) {
	t.Helper()
	result, err := host.Verify(t.Context(), b.input(), host.Options{})
	testkit.Must(t, err)
	for _, v := range result.Report.Violations {
		if v.Model == "carriage" {
			rules = append(rules, v.Rule+": "+v.Message)
		}
	}
	return rules
}

func (b blob) digest() (d sliceDigest) {
	d.Count, d.MD5 = testkit.SliceDigest(b)
	return d
}

// units returns the NAL units of a byte stream.
func (b blob) units() (nals [][]byte) {
	for _, nal := range bytes.Split(b, []byte{0, 0, 1})[1:] {
		nals = append(nals, bytes.TrimRight(nal, "\x00"))
	}
	return nals
}

func (b blob) count(kind avc.NALType) int {
	return len(slices.DeleteFunc(b.units(), func(nal []byte) bool { return avc.TypeOf(nal) != kind }))
}

func wantWords(t testing.TB, warnings string, words ...string) {
	t.Helper()
	for _, want := range words {
		if !strings.Contains(warnings, want) {
			t.Errorf("no warning says %q; they are:\n%s", want, warnings)
		}
	}
}

// plainLayouts are the MP4 layouts, whole and with and without aggregators.
var plainLayouts = slices.DeleteFunc(slices.Clone(svcForms), func(f form) bool { return !f.isMP4() || f.fastStart || f.fragment > 0 })

// morePoints returns the rows of points.tsv by file.
func morePoints(t testing.TB) map[string][]point {
	t.Helper()
	rows := strings.Split(strings.TrimSpace(string(svcCase(t, "points.tsv"))), "\n")[1:]
	same(t, "rows", len(rows), 169)
	byFile := map[string][]point{}
	for _, row := range rows {
		var p point
		var name string
		_, err := fmt.Sscan(row, &name, &p.layer, &p.temporal, &p.quality, &p.slices.Count, &p.slices.MD5)
		testkit.Must(t, err)
		byFile[name] = append(byFile[name], p)
	}
	return byFile
}

func TestMoreOperatingPoints(t *testing.T) {
	t.Parallel()
	for name, all := range morePoints(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			raw := svcCase(t, name)
			sources := map[string]blob{"raw": raw, "ts": raw.as(t, ts)}
			for _, layout := range plainLayouts {
				sources[layout.String()] = raw.as(t, layout)
			}
			for from, source := range sources {
				if from != "raw" {
					same(t, from+": breaches", source.breaches(t), nil)
				}
				for _, p := range all {
					got, warnings := source.convert(t, annexB, p.target(), host.Options{})
					if got.digest() != p.slices || warnings != "" {
						t.Errorf("%v from %s has the slices %v, want %v; warnings: %s", p, from, got.digest(), p.slices, warnings)
					}
				}
			}
		})
	}
}

// Fragments have one sample entry, and on a pipe their tiers are fixed early.
func TestFragmentsConformOrWarn(t *testing.T) {
	t.Parallel()
	for name := range morePoints(t) {
		for _, to := range []form{{ending: ".mp4", fragment: 1}, {ending: ".mp4", fragment: 1, pipe: true, tracks: sdk.TracksPerLayer}} {
			raw := svcCase(t, name)
			written, warnings := raw.convert(t, to, sdk.Target{}, host.Options{})
			if breaches := written.breaches(t); breaches != nil && !strings.Contains(warnings, "conform") && !strings.Contains(warnings, "strict readers") {
				t.Errorf("%s as %v breaks %v; warnings: %s", name, to, breaches, warnings)
			}
			same(t, name+": slices", written.as(t, annexB).digest(), raw.digest())
		}
	}
}

func TestQualityLayersOnSeveralPIDs(t *testing.T) {
	t.Parallel()
	source, raw := svcCase(t, "quality_pids_gpac.ts"), svcCase(t, "jsvm_mgs_vectors.264")
	whole, warnings := source.convert(t, annexB, sdk.Target{}, host.Options{})
	wantSlicesOf(t, whole, raw)
	same(t, "warnings", warnings, "")
	same(t, "subset SPS and PPS", []int{whole.count(avc.TypeSubsetSPS), whole.count(avc.TypePPS)}, []int{3, 4})
	same(t, "streams", len(source.media(t, host.Options{}).Streams), 2)
	same(t, "breaches in MP4", source.as(t, mp4).breaches(t), nil)
	for _, p := range morePoints(t)["jsvm_mgs_vectors.264"] {
		got, _ := source.convert(t, annexB, p.target(), host.Options{})
		want, _ := raw.convert(t, annexB, p.target(), host.Options{})
		wantSlicesOf(t, got, want)
	}
}

func TestVerifyOwnsUpToThePIDsThatItDoesNotModel(t *testing.T) {
	t.Parallel()
	partlyModelled := func(b blob) (streams []int) {
		result, err := host.Verify(t.Context(), b.input(), host.Options{})
		testkit.Must(t, err)
		for _, u := range result.Report.Unchecked {
			if strings.Contains(u.Reason, "several PIDs") {
				streams = append(streams, u.Stream)
			}
		}
		return streams
	}
	spread := svcCase(t, "quality_pids_gpac.ts")
	same(t, "as it came", partlyModelled(spread), []int{0, 1})
	same(t, "remuxed", partlyModelled(spread.as(t, ts)), nil)
}

func TestQualityLayersOnSeveralPIDsAfterASeekAndALoss(t *testing.T) {
	t.Parallel()
	whole := svcCase(t, "quality_pids_gpac.ts")
	want := whole.media(t, host.Options{})
	source, err := host.Open(t.Context(), whole.input(), host.Options{})
	testkit.Must(t, err)
	_, err = source.SeekTime(0)
	testkit.Must(t, err)
	got, err := testkit.Drain(source)
	testkit.Must(t, err)
	same(t, "after a seek", [][]byte{got.Bytes(0), got.Bytes(1)}, [][]byte{want.Bytes(0), want.Bytes(1)})

	// Quality 0 of layer 1 is on PID 0x67. Its third picture is lost.
	var damaged blob
	pictures := 0
	for packet := range slices.Chunk(whole, 188) {
		isOwn := packet[1]&0x1f == 0 && packet[2] == 0x67
		if isOwn && packet[1]&0x40 != 0 {
			pictures++
		}
		if !isOwn || pictures != 3 {
			damaged = append(damaged, packet...)
		}
	}
	var warnings string
	got = damaged.media(t, host.Options{Warn: func(w sdk.Warning) { warnings += w.Message + "\n" }})
	wantWords(t, warnings, "dropped quality 1 of layer 1, which needs the lost quality 0")
	same(t, "samples", []int{len(got.Of(0)), len(got.Of(1))}, []int{17, 16})
}

// wantSlicesOf allows for the four stale bytes that GPAC has put after base slices.
func wantSlicesOf(t testing.TB, got, want blob) {
	t.Helper()
	isOther := func(nal []byte) bool { return !avc.TypeOf(nal).IsSlice() }
	gotSlices, wantSlices := slices.DeleteFunc(got.units(), isOther), slices.DeleteFunc(want.units(), isOther)
	same(t, "slices", len(gotSlices), len(wantSlices))
	for i, slice := range gotSlices {
		if avc.TypeOf(slice) == avc.TypeSlice {
			slice = slice[:len(slice)-4]
		}
		same(t, "slice", slice, wantSlices[i])
	}
}

// firstSlices returns the first slice header of each layer of a video, and how many
// samples of an upper layer have none of the base beside them.
func firstSlices(m testkit.Media) (first map[int]avc.Header, alone int) {
	first = map[int]avc.Header{}
	for i, s := range m.Samples {
		for h := range avc.Runs(s.Data) {
			if _, seen := first[s.Stream]; !seen && h.Type.IsSlice() {
				first[s.Stream] = h
			}
		}
		if s.Stream > 0 && (i == 0 || m.Samples[i-1].DTS != s.DTS) {
			alone++
		}
	}
	return first, alone
}

func wantCleanStart(t testing.TB, what string, capture blob, format string) (layers int) {
	t.Helper()
	in := capture.input()
	in.Format = format
	source, err := host.Open(t.Context(), in, host.Options{})
	if err != nil {
		return 0 // Too little is left.
	}
	m, err := testkit.Drain(source)
	testkit.Must(t, err)
	first, alone := firstSlices(m)
	if _, hasBase := first[0]; !hasBase || m.Streams[0].Codec != sdk.H264 || !first[0].IDR {
		return 0 // No IDR picture of the base is left to start at.
	}
	if h, ok := first[1]; ok && !h.IDR || alone > 0 {
		t.Errorf("%s: layer 1 starts with %+v, and has %d samples without the base", what, h, alone)
	}
	return len(first)
}

func TestCapturesStartWhereTheirLayersDecode(t *testing.T) {
	t.Parallel()
	late := svcCase(t, "late_start_top_idr.ts")
	same(t, "layers", wantCleanStart(t, "late start", late, "ts"), 2)
	m := late.media(t, host.Options{})
	same(t, "samples", []int{len(m.Of(0)), len(m.Of(1))}, []int{20, 20})

	for _, name := range []string{"jsvm_idr_base_often.264", "jsvm_idr_top_often.264"} {
		const packetSize = 188
		for _, c := range []struct {
			format string
			whole  blob
		}{{"ts", svcCase(t, name).as(t, ts)}, {"h264", svcCase(t, name).as(t, annexB)}} {
			both := 0
			for cut := packetSize; cut < len(c.whole); cut += 5 * packetSize {
				if wantCleanStart(t, fmt.Sprintf("%s as %s from byte %d", name, c.format, cut), c.whole[cut:], c.format) == 2 {
					both++
				}
			}
			if both == 0 {
				t.Errorf("no capture of %s as %s has both layers", name, c.format)
			}
		}
	}
}

// The file is as release 0.1.0 wrote late_start_top_idr.ts: the upper layer starts first.
func TestExtractionTellsOfPicturesWithoutTheirBase(t *testing.T) {
	t.Parallel()
	_, warnings := svcCase(t, "top_before_base.mp4").convert(t, annexB, sdk.Target{Layer: sdk.UpTo(1)}, host.Options{})
	wantWords(t, warnings, "layer 1 has pictures without the lower layer")
	_, warnings = svcCase(t, "top_before_base.mp4").convert(t, annexB, sdk.Target{Layer: sdk.UpTo(0)}, host.Options{})
	same(t, "warnings for the base alone", warnings, "")
}

func TestFramesUnderFields(t *testing.T) {
	t.Parallel()
	raw := svcCase(t, "jsvm_prog_base_paff_top.264")
	sources := map[string]blob{"raw": raw, "ts": raw.as(t, ts)}
	for _, layout := range plainLayouts {
		sources[layout.String()] = raw.as(t, layout)
	}
	for from, source := range sources {
		m := source.media(t, host.Options{FrameRate: sdk.NewRatio(25, 1)})
		for layer, step := range []int64{mpegRate / 25, mpegRate / 50} {
			same(t, from+": frame rate", m.Streams[layer].Video.FrameRate, sdk.NewRatio(25, 1))
			var times []int64
			for _, s := range timed(m, m.Streams[layer]) {
				same(t, from+": duration", s.Duration, step)
				times = append(times, s.PTS)
			}
			slices.Sort(times)
			same(t, from+": samples", len(times), 17<<layer)
			for i := range times {
				same(t, from+": time", times[i]-times[0], int64(i)*step)
			}
		}
	}
	base, _ := raw.convert(t, mp4, sdk.Target{Layer: sdk.UpTo(0)}, host.Options{})
	s := base.media(t, host.Options{}).Streams[0]
	same(t, "milliseconds of the base alone", sdk.Rescale(s.Duration, int64(s.Timescale), 1000), 680)
}

func TestPrioritiesThatDefyPrediction(t *testing.T) {
	t.Parallel()
	got, warnings := svcCase(t, "jsvm_ql_priority.264").convert(t, annexB, sdk.Target{Priority: sdk.UpTo(42)}, host.Options{})
	wantWords(t, warnings, "without quality 1, which it refines", "layer 1 predicts from quality 4 of layer 0")
	var last avc.Header
	refinements := 0
	for _, nal := range got.units() {
		h, _ := avc.ParseHeader(nal)
		if !h.Type.IsSlice() {
			continue
		}
		if h.Quality > 0 {
			refinements++
			same(t, "what a quality layer follows", [2]uint8{last.Dependency, last.Quality}, [2]uint8{h.Dependency, h.Quality - 1})
		}
		last = h
	}
	same(t, "quality layers are left", refinements > 0, true)
}

func TestPriorityThatDropsAReferencePicture(t *testing.T) {
	t.Parallel()
	raw := slices.Clone(svcCase(t, "libavc_s2t1.264"))
	upper := slices.DeleteFunc(raw.units(), func(nal []byte) bool { return avc.TypeOf(nal) != avc.TypeSliceExtension })
	upper[3][1] |= 9
	_, warnings := raw.convert(t, annexB, sdk.Target{Priority: sdk.UpTo(0)}, host.Options{})
	wantWords(t, warnings, "drops a reference picture of layer 1")
}

func TestJoinedStreamsGetAnEntryEach(t *testing.T) {
	t.Parallel()
	raw := svcCase(t, "jsvm_concat_mgs_then_3layers.264")
	second := bytes.LastIndex(raw, []byte{0, 0, 0, 1, 6, 24})
	for _, joined := range []blob{raw, slices.Concat(raw[second:], raw[:second])} {
		for _, layout := range plainLayouts {
			written, warnings := joined.convert(t, layout, sdk.Target{}, host.Options{})
			same(t, layout.String(), []any{written.breaches(t), warnings, written.as(t, annexB).digest()}, []any{[]string(nil), "", joined.digest()})
		}
		written := joined.as(t, mp4)
		same(t, "entries", bytes.Count(written, []byte("svcC")), 2)
		same(t, "seib boxes", bytes.Count(written, []byte("seib")), 2)
	}
}

func TestFillerStaysOutOfMP4(t *testing.T) {
	t.Parallel()
	raw := svcCase(t, "edit_filler.264")
	// One SEI unit is a filler message alone, and one has another message after it.
	sei := []byte{0, 0, 1, 6, 0x0a, 1, 0xc2, 0x80}
	raw = bytes.Replace(raw, sei, testkit.Hex("000001 06 0302ffff 80  000001 06 0301ff 0a01c2 80"), 1)
	for _, layout := range plainLayouts {
		written, warnings := raw.convert(t, layout, sdk.Target{}, host.Options{})
		wantWords(t, warnings, "filler data is left out")
		back := written.as(t, annexB)
		same(t, layout.String(), []any{written.breaches(t), back.digest(), back.count(avc.TypeFiller), back.count(avc.TypePrefix)},
			[]any{[]string(nil), raw.digest(), 0, 17})
		same(t, "SEI", []int{back.count(avc.TypeSEI), bytes.Count(back, sei)}, []int{raw.count(avc.TypeSEI) - 1, bytes.Count(raw, sei) + 1})
	}
	same(t, "filler through TS", raw.as(t, ts).as(t, annexB).count(avc.TypeFiller), raw.count(avc.TypeFiller))
}

// boxAfter returns what follows the type of the n-th box of that type, from 0.
func (b blob) boxAfter(name string, n int) []byte { return bytes.SplitAfter(b, []byte(name))[n+1] }

func TestBaseConfigurationHasOnlyItsOwnPPS(t *testing.T) {
	t.Parallel()
	raw := svcCase(t, "jsvm_keypics.264")
	sets := slices.DeleteFunc(raw.units(), func(nal []byte) bool { return avc.TypeOf(nal) != avc.TypeSPS && avc.TypeOf(nal) != avc.TypePPS })
	want := slices.Concat([]byte{0xe1, 0, byte(len(sets[0]))}, sets[0], []byte{1, 0, byte(len(sets[1]))}, sets[1])
	for _, layout := range append(slices.Clone(plainLayouts), form{ending: ".mp4", pipe: true}) {
		same(t, layout.String(), raw.as(t, layout).boxAfter("avcC", 0)[5:5+len(want)], want)
	}
}

func TestTracksStateTheirOwnPartOfATier(t *testing.T) {
	t.Parallel()
	source := svcCase(t, "tiers_dtrt.mp4")
	written := source.as(t, form{ending: ".mp4", tracks: sdk.TracksExtractors})
	var sizes []string
	for n := range bytes.Count(written, []byte("tiri")) {
		sizes = append(sizes, fmt.Sprintf("%x", written.boxAfter("tiri", n)[6:10]))
	}
	same(t, "sizes", sizes, []string{"00600040", "00600040", "00c00080", "00c00080"})
	same(t, "breaches", written.breaches(t), nil)
	for tier := range 2 {
		target := sdk.Target{Tier: sdk.UpTo(tier)}
		got, _ := written.convert(t, annexB, target, host.Options{})
		want, _ := source.convert(t, annexB, target, host.Options{})
		same(t, "slices of a tier", got.digest(), want.digest())
	}
}

func TestMissingPrefixUnitsAreReported(t *testing.T) {
	t.Parallel()
	raw := svcCase(t, "jsvm_noprefix.264")
	for _, target := range []sdk.Target{{Temporal: sdk.UpTo(0)}, {Temporal: sdk.UpTo(0), Layer: sdk.UpTo(0)}} {
		_, warnings := raw.convert(t, annexB, target, host.Options{})
		wantWords(t, warnings, "lack the prefix NAL units")
	}
	_, warnings := raw.convert(t, mp4, sdk.Target{}, host.Options{})
	wantWords(t, warnings, "does not conform")
}

func TestNoDelimiters(t *testing.T) {
	t.Parallel()
	raw := svcCase(t, "libavc_s2t1.264")
	bare, _ := raw.as(t, ts).convert(t, annexB, sdk.Target{}, host.Options{NoDelimiters: true})
	same(t, "units", bare.units(), raw.units())
	same(t, "delimiters by default", raw.as(t, annexB).count(avc.TypeDelimiter), raw.count(avc.TypePrefix))
}
