package demux

import (
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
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
