package multiplex_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

func nth(m *testkit.Media, stream, n int) *sdk.Sample {
	return &m.Samples[slices.IndexFunc(m.Samples, func(s sdk.Sample) bool {
		if s.Stream == stream {
			n--
		}
		return n < 0
	})]
}

func TestInputThatBreaksARuleIsWarnedOf(t *testing.T) {
	for name, c := range map[string]struct {
		clause string
		change func(*testkit.Media)
	}{
		"no multiple": {"§6.1.6", func(m *testkit.Media) { m.Streams[2].Layer.GOP = 4 }},
		"longer base GOP": {"§6.1.6", func(m *testkit.Media) {
			m.Streams[0].Layer.GOP, m.Streams[1].Layer.GOP, m.Streams[2].Layer.GOP = 0, 5, 5
		}},
		"no access point": {"§6.2.8", func(m *testkit.Media) { nth(m, 2, 10).Flags, nth(m, 2, 10).Data = 0, nth(m, 2, 11).Data }},
		"splice":          {"§6.2.10", func(m *testkit.Media) { nth(m, 1, 4).Flags |= sdk.SpliceAfter }},
	} {
		t.Run(name, func(t *testing.T) {
			m := layered(t)
			c.change(&m)
			data, warnings, err := tryMux(t, ts.Handler(), m, 0)
			testkit.Must(t, err)
			wantWarnings(t, warnings, c.clause)
			if _, r := judge(t, ts.Handler(), data, nil); len(r.Violations) == 0 || !strings.HasSuffix(r.Violations[0].Clause, c.clause) {
				t.Errorf("the output has the violations %+v", r.Violations)
			}
		})
	}
}

func TestUnknownGOPLengthsFollowTheLayersBelow(t *testing.T) {
	m := layered(t)
	m.Streams[1].Layer.GOP, m.Streams[2].Layer.GOP = 0, 0
	if got := conforming(t, ts.Handler(), mux(t, ts.Handler(), m, 0)).Streams[2].Layer.GOP; got != 10 {
		t.Errorf("layer 2 has a GOP length of %d, want the base's 10", got)
	}
}

func TestPriorityIsNotGivenToUserDataOfAnotherSuffix(t *testing.T) {
	m := layered(t)
	m.Streams, m.Samples = m.Streams[:2], slices.DeleteFunc(m.Samples[:3], func(s sdk.Sample) bool { return s.Stream == 2 })
	nth(&m, 1, 0).Data = slices.Concat(testkit.Hex("0000010f 77 00000130"), bytes.Repeat([]byte{7}, 400), testkit.Hex("0000010d 99"))
	var opts sdk.MuxOptions
	opts.Layers = &sdk.LayerDescription{StartCodes: map[byte]sdk.SegmentKind{0x0F: sdk.SegmentSequence, 0x0D: sdk.SegmentFrame, 0x30: sdk.SegmentUserData}}
	var out bytes.Buffer
	testkit.Must(t, testkit.TryMux(t, ts.Handler(), &out, m, opts))
	var last []byte // of each packet of the layer that has the indicator
	for p := range slices.Chunk(out.Bytes(), 188) {
		if p[1]&0x1F == 1 && p[2] == 1 && p[3]&0x20 != 0 && p[4] > 0 && p[5]&0x20 != 0 {
			last = append(last, p[187])
		}
	}
	if !bytes.Equal(last, []byte{0x99}) {
		t.Errorf("the packets with priority end in % x, want only the picture's", last)
	}
}
