package avc

import (
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// announce spells a scalability information message as the standard has it, with
// an entry for each layer from 0 up, which depends on the layers listed.
func announce(needs ...[]int) []byte {
	text := "0" + "11" + ue(len(needs)-1)
	for id, others := range needs {
		text += ue(id) + u(7, 0) + u(3, id) + u(4, 0) + u(3, 0) + "000" + "0010" + "110" + "0" + "01" +
			u(2, 1) + u(16, (id+1)*10*256) + ue(len(others))
		for _, other := range others {
			text += ue(id - other - 1)
		}
		text += ue(1) + ue(0) + ue(0) + ue(0) + ue(0) // one SPS, no subset SPS, one PPS
	}
	text += ue(0) + u(3, 1) + ue(0) + ue(5) + u(24, 0x53001e) + u(16, 300) + u(16, 400) + u(8, 'x') + u(8, 0)
	if len(text)%8 != 0 {
		text += "1"
		text += strings.Repeat("0", -len(text)&7)
	}
	return unit(6, u(8, seiScalabilityInfo), u(8, len(text)/8), text)
}

func TestAnnouncedReferences(t *testing.T) {
	alone := func(layer int) []byte { // without inter-layer prediction
		return unit(0x74, "11", u(6, 0), "1", u(3, layer), u(4, 0), u(3, 0), "00111",
			ue(0), ue(2), ue(1), u(4, 0), ue(0), u(4, 0), "00")
	}
	for _, c := range []struct {
		name string
		sei  []byte
		top  []byte
		want []int
	}{
		{"nothing announced", []byte{6, 5, 1, 7, 0x80}, alone(3), []int{0, 1, 2}},
		{"simulcast", announce(nil, nil, nil, nil), alone(3), []int{0, 0, 0}},
		{"more than the first picture uses", announce(nil, nil, nil, []int{2}), enhancement(3, 0, 1, 0), []int{0, 0, 2}},
		{"less than it uses", announce(nil, nil, nil, nil), enhancement(3, 1, 1, 0), []int{0, 0, 1}},
		{"two needs make a chain", announce(nil, nil, nil, []int{1, 2}), alone(3), []int{0, 1, 2}},
	} {
		f := NewFramer(sdk.Options{})
		frame(t, f, annexB(c.sei, plainSPS(0, 1), subsetSPS(83, 0, 2), ppsOf(0, 0, 0), ppsOf(1, 0, 1),
			idr(0, 0), alone(1), alone(2), c.top))
		var refs []int
		var s sdk.Stream
		for layer := 1; f.Describe(layer, &s); layer++ {
			refs = append(refs, s.Layer.Ref)
			if c.sei[1] == seiScalabilityInfo {
				testkit.Equal(t, c.name+", frame rate", s.Video.FrameRate, sdk.NewRatio(int64(layer+1)*10, 1))
			}
			s = sdk.Stream{}
		}
		testkit.Equal(t, c.name, refs, c.want)
	}
}

func TestSVCVUI(t *testing.T) {
	entry := func(temporal, rate int) string {
		hrd := ue(0) + u(4, 0) + u(4, 0) + ue(999) + ue(4999) + "1" + u(20, 0xfffff)
		return u(3, 1) + u(4, 0) + u(3, temporal) + "1" + u(32, 1) + u(32, 2*rate) + "1" + "1" + hrd + "0" + "1" + "0"
	}
	geometry := "1" + u(2, 1) + "101" + "101" + strings.Repeat(se(-3), 4) + "11" + "1"
	sps, err := ParseSPS(unit(0x6f, u(8, 86), u(8, 0), u(8, 30), ue(0), ue(1), ue(0), ue(0), "00", ue(0), order0, ue(2), "0",
		ue(1), ue(1), "1100", geometry, "1", ue(1), entry(1, 50), entry(0, 25), "0"))
	testkit.Must(t, err)
	testkit.Equal(t, "frame rate", sps.Video.FrameRate, sdk.NewRatio(50, 1))
	testkit.Equal(t, "buffering", sps.Buffering, sdk.Buffering{
		LevelRate: 15_000_000, LevelSize: 15_000_000, Rate: 64_000, Size: 80_000, ConstantRate: true, VariableDelay: true,
	})
}
