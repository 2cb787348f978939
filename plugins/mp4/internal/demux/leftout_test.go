package demux

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestUnreadBoxesAreNamedOnce(t *testing.T) {
	auxiliary := be(bx("saiz", 0, []byte{1}, 1), bx("saio", 0, 1, 0))
	withAuxiliary, empty := aacTrack(2), aacTrack(0)
	withAuxiliary.inStbl = auxiliary
	pcm := framesTrack(soundEntry("alaw", 0, 1, 16), 40, 1, 40)
	pcm.inStbl = be(pcm.inStbl, sgpd("acme", []byte("a")), bx("sbgp", 0, "acme", 1, 40, 1))
	moof := fragment(1, auxiliary, testSample{data: []byte("a")})
	plain := fragment(1, nil, testSample{data: []byte("a")})
	for name, c := range map[string]struct {
		file []byte
		want string
	}{
		"in the table": {file(withAuxiliary), "auxiliary information"},
		"in fragments": {be(fragmented(empty), moof, moof), "auxiliary information"},
		"PCM's groups": {file(pcm), "sample groups"},
		"after mdat":   {be(file(aacTrack(2)), bx("uuid", zeros(16)), bx("free"), bx("meta", 0), bx("uuid", zeros(16))), `["uuid" "meta"]`},
		"before moov":  {be(bx("uuid", zeros(16)), fragmented(empty), plain), `["uuid"]`},
		"padding":      {be(file(aacTrack(2)), bx("free"), bx("skip"), "text that is no box"), ""},
	} {
		t.Run(name, func(t *testing.T) {
			got := read(t, c.file).Warnings
			if c.want == "" && len(got) > 0 || c.want != "" && (len(got) != 1 || got[0].Damage || !strings.Contains(got[0].Message, c.want)) {
				t.Errorf("the warnings are %v, want %q", got, c.want)
			}
		})
	}
}

// An sgpd box of version 0 has no lengths (ISO/IEC 14496-12 §8.9.3.2).
func TestGroupDescriptionsOfVersion0(t *testing.T) {
	sound := aacTrack(2)
	sound.inStbl = be(bx("sgpd", 0, "roll", 1, []byte{0xFF, 0xFD}), bx("sbgp", 0, "roll", 1, 2, 1))
	wantBoxes(t, rewritten(t, asMP4, file(sound), sdk.MuxOptions{}), bx("sgpd", 1<<24, "roll", 2, 1, []byte{0xFF, 0xFD}))

	for _, kind := range []string{"rap ", "tele"} {
		local := be(bx("sgpd", 0, kind, 2, []byte{0, 0x80}), bx("sbgp", 0, kind, 1, 1, 0x10002))
		in := be(fragmented(testTrack{entries: labelledEntries[:1]}), fragment(1, local, testSample{data: []byte("a")}))
		out := rewritten(t, asMP4, in, sdk.MuxOptions{})
		wantBoxes(t, out, sgpd(kind, []byte{0x80}), bx("sbgp", 0, kind, 1, 1, 1))
		testkit.Equal(t, "samples", len(read(t, out).Samples), 1)
	}
}

// warningsOf returns the warnings of a file, and those of the same bytes on a pipe.
func warningsOf(t *testing.T, file []byte) map[string][]sdk.Warning {
	t.Helper()
	piped, err := testkit.TryDemux(t, handler, struct{ io.Reader }{bytes.NewReader(file)}, sdk.DemuxOptions{})
	testkit.Must(t, err)
	return map[string][]sdk.Warning{"file": read(t, file).Warnings, "pipe": piped.Warnings}
}

func TestEachKindOfLeftOutBoxIsNamedOnce(t *testing.T) {
	one := testSample{data: []byte("a")}
	start, plain := fragmented(aacTrack(0), aacTrack(0)), be(fragment(1, nil, one), fragment(2, nil, one))
	twice := func(inTraf []byte) []byte {
		return be(start, plain, fragment(1, inTraf, one), fragment(1, inTraf, one))
	}
	inTable := func(boxes ...any) []byte { return file(aacTrack(2).with(nil, be(boxes...))) }
	group := func(kind string) []byte { return be(sgpd(kind, []byte{0x80}), bx("sbgp", 0, kind, 1, 1, 1)) }
	// ISO/IEC 14496-12 §8.16.5.2: the track, the NTP time and the media time.
	prft := bx("prft", 0, 1, int64(1)<<32, 0)
	// A moof box of one sample, with a meta box beside its traf.
	moof := func(offset int) []byte {
		return bx("moof", bx("mfhd", 0, 1), bx("meta", 0), bx("traf", bx("tfhd", 0x020000, 1), bx("trun", 0x201, 1, offset, 1)))
	}
	withMeta := be(moof(len(moof(0))+8), bx("mdat", "a"))
	// A pipe lets go of the first sample's bytes before it comes to the end.
	long := aacTrack(3)
	for i := range long.samples {
		long.samples[i].data = zeros(300 << 10)
	}
	changing := aacTrack(2)
	changing.entries = append(changing.entries, bx("mp4a", aacEntry()[8:], bx("acme", 1)))
	changing.samples[1].entry = 1
	inMinf := bytes.Replace(file(aacTrack(2)), []byte("vmhd"), []byte("acme"), 1)
	var manyGroups []byte
	for i := range opaque.MaxLabelBoxes + 1 {
		manyGroups = append(manyGroups, bx("sbgp", 1<<24, "acme", i, 1, 1, 1)...)
	}
	carried := testTrack{entries: labelledEntries[:1], samples: []testSample{one}}

	for name, c := range map[string]struct {
		file []byte
		want string
	}{
		"between fragments":      {be(start, plain, prft, plain, prft, plain), `["prft"]`},
		"after the last":         {be(start, plain, bx("emsg", 0)), `["emsg"]`},
		"before and after moov":  {be(prft, start, plain, prft, plain), `["prft"]`},
		"after a long mdat":      {be(file(long), bx("uuid", zeros(16))), `["uuid"]`},
		"after a late moov":      {be(testFile{tracks: []testTrack{long}, moovLast: true}.bytes(), bx("meta", 0)), `["meta"]`},
		"after much padding":     {be(file(aacTrack(2)), bytes.Repeat(bx("free"), 40), bx("meta", 0)), `["meta"]`},
		"to the end of the file": {be(file(aacTrack(2)), 0, "meta", 0), `["meta"]`},
		"a second movie":         {be(file(aacTrack(2)), file(aacTrack(2))), `["moov"]`},
		"fragments without mvex": {be(file(aacTrack(2)), plain), `["moof"]`},
		"in moov":                {testFile{tracks: []testTrack{aacTrack(2)}, inMoov: bx("pssh", 0, zeros(20))}.bytes(), `"pssh" in moov`},
		"in edts":                {file(aacTrack(2).with(bx("edts", bx("acme")), nil)), `"acme" in edts`},
		"in minf":                {inMinf, `"acme" in minf`},
		"in a second entry":      {file(changing), `"acme" in a sample entry`},
		"in stbl":                {inTable(bx("stdp", 0, uint16(1), uint16(2))), `"stdp" in stbl`},
		"sub-samples of sound":   {inTable(bx("subs", 0, 0)), `"subs" in stbl`},
		"in moof":                {be(start, plain, withMeta, withMeta), `"meta" in moof`},
		"in traf":                {twice(bx("uuid", zeros(16))), `"uuid" in traf`},
		"a group in the table":   {inTable(group("acme")), `sample group "acme"`},
		"a group in fragments":   {twice(group("acme")), `sample group "acme"`},
		"several roll distances": {inTable(sgpd("roll", be(int16(-1)), be(int16(-2)))), `sample group "roll"`},
		"a fragment's own roll":  {twice(sgpd("roll", be(int16(-2)))), `"roll" of fragments`},
		"the first fragment's":   {be(fragmented(aacTrack(0)), fragment(1, sgpd("roll", be(int16(-2))), one)), `"roll" of fragments`},
		"too many carried":       {file(carried.with(nil, manyGroups)), "too many sbgp"},

		"one roll distance": {inTable(sgpd("roll", be(int16(-2)))), ""},
		"the usual roll":    {twice(sgpd("roll", be(int16(-1)))), ""},
		"a carried group":   {file(carried.with(nil, group("acme"))), ""},
		"usual groups":      {inTable(group("rap "), group("sync"), bx("sdtp", 0, zeros(2)), bx("free")), ""},
		"indexes":           {be(start, bx("styp", "msdh", 0), bx("sidx", zeros(24)), plain, bx("mfra")), ""},
		"junk":              {be(file(long), "text that is no box"), ""},
	} {
		t.Run(name, func(t *testing.T) {
			for input, got := range warningsOf(t, c.file) {
				if c.want == "" && len(got) > 0 || c.want != "" && (len(got) != 1 || got[0].Damage || !strings.Contains(got[0].Message, c.want)) {
					t.Errorf("the warnings of a %s are %v, want %q", input, got, c.want)
				}
			}
		})
	}
}

func TestTagsOfAnUpperLayerAreNamed(t *testing.T) {
	v := loadSVC(t)
	upper := v.over(4, v.base(4, 4, 0))
	upper.inTrak = be(upper.inTrak, bx("trgr"), bx("udta", bx("acme"), bx("cprt", 0, uint16(0), "mine", zeros(1))))
	got := read(t, file(v.track("avc1", 4, 0, 0), upper)).Warnings
	if len(got) != 1 || got[0].Damage || !strings.Contains(got[0].String(), `track 2`) || !strings.Contains(got[0].Message, `["copyright" "udta/acme"]`) {
		t.Errorf("the warnings are %v", got)
	}
}

// Our muxer gives each entry the scalability SEI of the samples that it describes.
func TestScalabilityInfoOfALaterEntryIsNoLoss(t *testing.T) {
	video := loadSVC(t).track("avc1", 4, 0, 0)
	fields := video.entries[0][8:]
	video.entries = [][]byte{bx("avc1", fields, bx("seib", "one")), bx("avc1", fields, bx("seib", "two"))}
	testkit.Equal(t, "warnings", read(t, file(video)).Warnings, nil)
}

func TestScalabilityInfoThatNoSampleRepeatsIsNamed(t *testing.T) {
	const sei = "\x06\x18\x01\x00\x80"
	for repeated, want := range map[bool]int{false: 1, true: 0} {
		video := loadSVC(t).track("avc1", 4, 0, 0)
		fields := video.entries[0][8:]
		video.entries = [][]byte{bx("avc1", fields, bx("seib", "one")), bx("avc1", fields, bx("seib", sei))}
		last := &video.samples[len(video.samples)-1]
		if last.entry = 1; repeated {
			last.data = be(len(sei), sei, last.data)
		}
		if got := read(t, file(video)).Warnings; len(got) != want || want > 0 && !strings.Contains(got[0].Message, `"seib"`) {
			t.Errorf("repeated %t: the warnings are %v", repeated, got)
		}
	}
}

func TestManyKindsOfBoxGiveFewWarnings(t *testing.T) {
	in := be(fragmented(aacTrack(0)), fragment(1, nil, testSample{data: []byte("a")}))
	for i := range 200 {
		in = append(in, bx(fmt.Sprintf("%04d", i))...)
	}
	got := read(t, in).Warnings
	if len(got) != 65 || !strings.Contains(got[64].Message, "further boxes") {
		t.Errorf("the warnings are %v", got)
	}
}

// Chapters are read ahead of the samples, by a reader whose warnings are not shown.
func TestChaptersHideNoDamage(t *testing.T) {
	sound := aacTrack(0).with(tref(bx("chap", 2)), nil)
	titles := testTrack{handler: "text", entries: [][]byte{bx("text", zeros(6), uint16(1))}}
	one, title := testSample{data: []byte("a")}, testSample{data: be(uint16(1), "A")}
	in := be(fragmented(sound, titles), fragment(1, nil, one), zeros(20), fragment(2, nil, title), fragment(1, nil, one))
	if got := read(t, in).Warnings; len(got) != 1 || !got[0].Damage {
		t.Errorf("the warnings are %v, want one of damage", got)
	}
}
