package demux

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

// mapped has one track, whose samples put layers 0, 1 and 2 in groups 20, 21 and
// top. The first two have their tiers.
func (v svcVideo) mapped(top uint8, groups ...[]byte) testTrack {
	scif := sgpd("scif", slices.Concat([][]byte{tier(0), tier(1)}, groups)...)
	return v.track("avc1", 4, 0, 2).with(nil, be(scif, sgpd("scnm", []byte{0, 3, 20, 21, top}), bx("sbgp", 0, "scnm", 1, 4, 1)))
}

// tibr states the averages of the top tier, each off by some hundredths.
func (v svcVideo) tibr(allOff, ownOff int) []byte {
	var all, own int
	for _, u := range v.units {
		all, own = all+len(framed(4, slices.Concat(u[:]...)...)), own+len(framed(4, u[2]...))
	}
	const bitsPerSecond = 8 * 1000 / (4 * 40)
	return bx("tibr", 0, 0, all*bitsPerSecond*(100+allOff)/100, 0, 0, own*bitsPerSecond*(100+ownOff)/100)
}

func TestTierViolations(t *testing.T) {
	v := loadSVC(t)
	with := func(groups ...[]byte) []byte { return file(v.mapped(22, groups...)) }
	patched := func(from, to []byte) []byte { return with(bytes.Replace(tier(2), from, to, 1)) }
	plain := v.track("avc1", 4, 0, 0).with(nil, be(sgpd("scif", tier(0)), sgpd("scnm", []byte{0, 1, 20}), bx("sbgp", 0, "scnm", 1, 4, 1)))
	streamed := v.mapped(22, tier(2, bx("svip", zeros(2))))
	streamed.inTrak = tref(bx("avcp", 2))
	streamed.entries = [][]byte{visualEntry("avc1", 176, 144, bx("avcC", testkit.Hex("01 000000 ff e0 00")), bx("svcC", testkit.Hex("01 000000 ff 00 00")))}
	all := v.track("avc1", 4, 0, 2)
	needs := func(id uint16) []byte { return bx("ldep", uint16(1), id) }
	unlisted := all.with(nil, be(sgpd("scif", tier(0), tier(1, needs(10)), tier(2, needs(11))), sgpd("scnm", []byte{0, 3, 20, 21, 22}), bx("sbgp", 0, "scnm", 1, 4, 1)))
	// The base track has one tier, which states the range and size of the whole video.
	whole := bytes.Replace(tier(2), be("svop", uint8(2<<5)), be("svop", uint8(0)), 1)
	whole = bytes.Replace(whole, []byte{0x50}, []byte{0x10}, 1)
	overstated := v.track("avc2", 4, 0, 0).with(nil, be(sgpd("scif", whole), sgpd("scnm", []byte{0, 1, 22}), bx("sbgp", 0, "scnm", 1, 4, 1)))
	for _, c := range []struct {
		file  []byte
		rules []string
	}{
		{with(tier(2, v.tibr(9, 9))), nil},
		{with(tier(2, v.tibr(11, 0))), []string{"tier-rate C.2.2.3"}},
		{with(tier(2, v.tibr(0, 11))), []string{"tier-rate C.2.2.3"}},
		{with(tier(2, v.tibr(0, -25))), []string{"tier-rate C.2.2.3"}},
		{with(tier(2), tier(3)), []string{"unused-tier C.2.11.1"}},
		{with(), []string{"unmapped-unit C.2.11.1"}},
		{with(tier(2), []byte{30, 20, 0, 0}, []byte{30, 20, 0, 0}), []string{"group-id C.2.11.2.3"}},
		{with(tier(2), []byte{30, 29, 0, 0}), []string{"primary-definition C.2.11.1"}},
		{with(tier(2), be(uint8(30), uint8(30), tier(2)[2:])), []string{"primary-definition C.2.11.1"}},
		{with(tier(2), []byte{30, 30, 0, 0}), []string{"tier-boxes C.2.11.1"}},
		{with(tier(2, bx("ldep", uint16(1), uint16(12)))), []string{"tier-dependency C.2.8.3"}},
		{file(unlisted), []string{"tier-dependency C.2.8.3"}},
		{file(overstated, v.over(4, v.base(4, 4, 0))), []string{"tier-size C.2.1.3"}},
		{with(tier(2, bx("sinf"))), []string{"protection C.2.11.1"}},
		{patched(be("svpr", uint8(0)), be("svpr", uint8(1))), []string{"tier-priorities C.2.3.3"}},
		{patched([]byte{2<<5 | 3<<2}, []byte{2 << 5}), []string{"tier-range C.2.4.3"}},
		{patched([]byte{0x50}, []byte{0x10}), []string{"tier-discardable C.2.1.3"}},
		{patched(be(uint16(704)), be(uint16(1408))), []string{"tier-size C.2.1.3"}},
		{file(plain), []string{"tiers-in-plain-track A.6.3.1.1"}},
		{file(streamed, v.parameterSetStream()), []string{"initial-parameter-sets C.2.11.1"}},
		{file(all.with(nil, sgpd("scif", tier(0)))), []string{"map-groups C.1", "unmapped-unit C.2.11.1"}},
		{file(all.with(nil, be(bx("sgpd", 0, "scif", 1, tier(0)), sgpd("scnm")))), []string{"group-version C.2.11.1"}},
	} {
		testkit.Equal(t, "violations", violations(t, c.file), c.rules)
	}
}

func TestTotalsAreNotJudgedAfterASeek(t *testing.T) {
	v := loadSVC(t)
	track := v.mapped(22, tier(2, v.tibr(50, 50)))
	track.samples[2] = track.samples[0]
	d, err := New(t.Context(), bytes.NewReader(file(track)), sdk.DemuxOptions{Violate: func(v sdk.Violation) { t.Error(v.Message) }})
	testkit.Must(t, err)
	_, err = d.(sdk.Seeker).SeekTime(90 * time.Millisecond)
	testkit.Must(t, err)
	_, err = testkit.Drain(d)
	testkit.Must(t, err)
}

func TestSwitchingPointsAreOfTheTiersHighestTemporalID(t *testing.T) {
	v := loadSVC(t)
	upToTwo := bytes.Replace(tier(2), []byte{2<<5 | 3<<2}, []byte{2<<5 | 2<<2}, 1)
	var got [][]any
	for _, s := range read(t, file(v.mapped(30, upToTwo, []byte{30, 22, 0x08, 5}))).Of(2) {
		p := s.Parts[0]
		got = append(got, []any{int(p.Temporal), p.Switching, int(p.SwitchingDistance)})
	}
	testkit.Equal(t, "parts", got, [][]any{{0, false, 0}, {0, false, 0}, {1, false, 0}, {2, true, 5}})
}

func TestThinnedVideoHasTheRateOfItsPresentation(t *testing.T) {
	thinned := &track{
		Reader: &movie.Reader{Track: &movie.Track{Timescale: 1000}},
		survey: movie.Survey{Count: 12, PTSRange: 11 * 160, HasCompositionOffsets: true},
	}
	testkit.Equal(t, "rate", frameRate(thinned, 1, sdk.NewRatio(25, 1)), sdk.NewRatio(25, 4))
}
