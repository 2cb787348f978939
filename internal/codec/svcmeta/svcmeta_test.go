package svcmeta

import (
	"errors"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// The units are an SEI, a base slice behind its prefix, and D0Q1, D1Q0 and D1Q1 of
// the priorities 1 to 3. All have temporal id 1.
var units = [][][]byte{
	{testkit.Hex("06 0500 80")},
	{testkit.Hex("4e 808027 20"), testkit.Hex("41 aa")},
	{testkit.Hex("54 810127 bb")},
	{testkit.Hex("54 821027 cc")},
	{testkit.Hex("54 831127 dd")},
}

// layoutOf lays out the units by their digits. Those in brackets are aggregated.
func layoutOf(plan string) *Layout {
	l := new(Layout)
	for _, c := range plan {
		switch c {
		case '(':
			l.Open(Aggregator, testkit.Hex("5e 810127"), 40, 4)
		case ')':
			l.Close()
		default:
			for _, nal := range units[c-'0'] {
				l.AddNAL(nal, 4)
			}
		}
	}
	return l
}

// entryOf takes the fields of an svmC box that follow its flags.
func entryOf(t testing.TB, fields string) *Entry {
	e, err := ParseEntry(appendBox(nil, "svmC", testkit.Hex("00000000"+fields)))
	testkit.Must(t, err)
	return e
}

const (
	groups    = "c0 00 00 01 6000 00"
	sequences = "c1 00 00 01 6000 00"
)

var rewrites = []struct {
	name, entry, sample, to string
	// wantEntry is empty if the entry stays.
	want, wantEntry string
	lost            []Type
}{
	{
		name: "the same layout", entry: groups, to: "01234",
		sample: "c0 00000001 00  0502 003f", want: "c0 00000001 00  0502 003f",
	},
	{
		name: "ranges and lengths shrink", entry: groups, to: "012",
		sample: "0101 32  0502 0003  0604 0400 2401", want: "0101 20  0502 0001  0604 0400 0401",
	},
	{
		name: "labels follow their units", entry: sequences, to: "0(12)(3)",
		sample: "00 0a0101 0a0102 0a0103 0a0104",
		want:   "00  c0 0000000b 0200 c2 00000004 0a01 01 02  c0 0000000a 0200 c1 00000003 0a0103",
	},
	{
		name: "an inline group becomes an aggregator's", entry: sequences, to: "012(34)",
		sample: "00 00 00 c3 00000007 02 6001ab 010112", want: "00 00 00 c0 00000008 0200 6001ab 010128",
	},
	{
		name: "a user's statement about parted units", entry: sequences, to: "0(12)(34)",
		sample: "00 00 c3 00000004 02 6001ab 6001cd", want: "00 0200 c0 0000000b 0200 c1 00000004 00 6001cd", lost: []Type{96},
	},
	{
		name: "a user's statement about a thinned sample", entry: groups, to: "01",
		sample: "6001ab", want: "00", lost: []Type{96},
	},
	{
		name: "defaults that still fit", entry: "c1 0a 01 00 00", to: "013",
		sample: "00 00 01 02 03", want: "00 00 02",
	},
	{
		name: "defaults that do not", entry: "c1 0a 01 00 00", to: "01(2)",
		sample: "00 00 01 02 03", want: "0a0100 0a0100 c0 0000000a 0200 c1 00000003 0a0101", wantEntry: "c1 00 00 00 00",
	},
	{
		name: "the overall statement outlasts aggregators", entry: "c0 00 00 00 0502 0009", to: "0(1234)",
		sample: "00", want: "c1 00000003 00 0200",
	},
	{
		name: "the overall statement moves into thinned samples", entry: "c0 00 00 00 0502 0009", to: "012",
		sample: "00", want: "0502 0001", wantEntry: "c0 00 00 00 00",
	},
}

func TestRewrite(t *testing.T) {
	fail := func(f Fault) { t.Error(f) }
	for _, c := range rewrites {
		var lost []Type
		r := Rewriter{Lost: func(kind Type) { lost = append(lost, kind) }}
		d, err := Bind(entryOf(t, c.entry), testkit.Hex(c.sample), layoutOf("01234"), fail)
		testkit.Must(t, err)
		sample, entry := r.Rewrite(d, layoutOf(c.to))
		wantEntry := d.entry
		if c.wantEntry != "" {
			wantEntry = entryOf(t, c.wantEntry)
		}
		testkit.Equal(t, c.name, []any{sample, entry.Append(nil), lost}, []any{testkit.Hex(c.want), wantEntry.Append(nil), c.lost})
		_, err = Bind(entry, sample, layoutOf(c.to), fail)
		testkit.Must(t, err)
	}
}

func TestSwitchingDistanceNamesTheNewGroup(t *testing.T) {
	from, to := layoutOf("123"), layoutOf("123")
	from.SetGroups([]uint8{4, 5, 6})
	to.SetGroups([]uint8{0, 1, 2})
	d, err := Bind(entryOf(t, groups), testkit.Hex("0902 0503"), from, nil)
	testkit.Must(t, err)
	sample, _ := new(Rewriter).Rewrite(d, to)
	testkit.Equal(t, "sample", sample, testkit.Hex("c1 00000006 00 0902 0103 00"))
}

func TestLimits(t *testing.T) {
	var nested []byte
	for range maxDepth + 1 {
		nested = append([]byte{byte(Group), 0, 0, 0, byte(len(nested))}, nested...)
	}
	for _, sample := range [][]byte{nested, make([]byte, maxStatements+1)} {
		_, err := Bind(entryOf(t, groups), sample, layoutOf("1"), nil)
		testkit.Equal(t, "over a limit", errors.Is(err, sdk.ErrLimit), true)
	}
}

// FuzzRewrite requires true statements to stay true in any other layout.
func FuzzRewrite(f *testing.F) {
	plans := []string{"01234", "0(12)(34)", "(1)(23)4", "013", "1", "1()4", "10234"}
	for i, c := range rewrites {
		f.Add(testkit.Hex("00000000"+c.entry), testkit.Hex(c.sample), uint8(0), uint8(i))
	}
	f.Fuzz(func(t *testing.T, config, sample []byte, from, to uint8) {
		entry, err := ParseEntry(appendBox(nil, "svmC", config))
		if err != nil {
			return
		}
		_ = entry.String()
		faulty := false
		d, err := Bind(entry, sample, layoutOf(plans[int(from)%len(plans)]), func(Fault) { faulty = true })
		if err != nil {
			return
		}
		layout := layoutOf(plans[int(to)%len(plans)])
		sample, entry = new(Rewriter).Rewrite(d, layout)
		entry, err = ParseEntry(entry.Append(nil))
		testkit.Must(t, err)
		_, err = Bind(entry, sample, layout, func(fault Fault) {
			if !faulty {
				t.Errorf("%x has become faulty: %v", sample, fault)
			}
		})
		if err != nil && !errors.Is(err, sdk.ErrLimit) {
			t.Errorf("%x does not fit: %v", sample, err)
		}
	})
}

func TestEntryTakesEveryFormOfBoxSize(t *testing.T) {
	const config, methods, layers = "00000000 c1000000 00", "01 7800", "01 05 56001e 00000002 00000001"
	plain := testkit.Hex("00000011 73766d43" + config + "0000000b 73766350" + methods + "00000015 716c6966" + layers)
	e, err := ParseEntry(testkit.Hex("00000001 73766d43 0000000000000019" + config +
		"00000001 73766350 0000000000000013" + methods + "00000000 716c6966" + layers))
	testkit.Must(t, err)
	testkit.Equal(t, "methods", e.Methods, 1)
	testkit.Equal(t, "boxes", e.Append(nil), plain)
	for _, bad := range []string{"00000001 73766d43 00", "00000001 73766d43 000000000000000f"} {
		if _, err := ParseEntry(testkit.Hex(bad)); err == nil {
			t.Errorf("%s is read", bad)
		}
	}
}
