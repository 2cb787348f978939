package psi

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// The sections, CRC_32 included, are those that FFmpeg writes for one H.264 stream.
var (
	pat = testkit.Hex("00 b00d 0001 c1 00 00 0001 f000 2ab104b2")
	pmt = testkit.Hex("02 b012 0001 c1 00 00 e100 f000 1b e100 f000 15bd4d56")
)

func same(t *testing.T, want, got any) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Error(diff)
	}
}

func TestPATAndPMT(t *testing.T) {
	programs := []Program{{Number: 1, PID: 0x1000}}
	program := PMT{PCRPID: 0x100, Elements: []descriptor.Element{{Type: 0x1B, PID: 0x100}}}
	for table, c := range map[byte]struct{ data, body []byte }{TablePAT: {pat, AppendPAT(nil, programs...)}, TablePMT: {pmt, program.Append(nil)}} {
		want := Section{Table: table, ID: 1, Current: true, Body: c.body}
		written, err := want.Append(nil)
		read, readErr := ParseSection(c.data)
		testkit.Must(t, errors.Join(err, readErr))
		same(t, c.data, written)
		same(t, want, read)
		written[9]++
		if _, err := ParseSection(written); !errors.Is(err, ErrCRC) {
			t.Errorf("a damaged section gives %v", err)
		}
	}
	gotPrograms, err := ParsePAT(testkit.Hex("0000 e010 0001 f000"))
	gotProgram, pmtErr := ParsePMT(pmt[8 : len(pmt)-4])
	testkit.Must(t, errors.Join(err, pmtErr))
	same(t, programs, gotPrograms)
	same(t, program, gotProgram)
}

func TestCollectorJoinsSectionsCutAnywhere(t *testing.T) {
	for cut := 1; cut < len(pmt); cut++ {
		var c Collector
		var got [][]byte
		found := func(section []byte) { got = append(got, bytes.Clone(section)) }
		middle := (cut + len(pmt)) / 2
		c.Feed([]byte{1, 2, 3}, false, found)
		c.Feed(slices.Concat([]byte{0}, pat, pmt[:cut]), true, found)
		c.Feed(pmt[cut:middle], false, found)
		intact := c.Feed(slices.Concat([]byte{byte(len(pmt) - middle)}, pmt[middle:], pat, []byte{0xFF, 0xFF}), true, found)
		same(t, [][]byte{pat, pmt, pat}, got)
		c.Feed(append([]byte{0}, pmt[:cut]...), true, found)
		same(t, []bool{true, false}, []bool{intact, c.Feed(append([]byte{0}, pat...), true, found)})
	}
}

func TestMapInBothForms(t *testing.T) {
	for hex, want := range map[string]PSM{
		"000001bc 0018 a3ff 0000 000e 1be0 0000 ebfd 0006 0101e1 1101ff": {Version: 3, Current: true, Elements: []descriptor.Element{
			{Type: 0x1B, StreamID: 0xE0}, {Type: 0xEB, StreamID: 0xFD, Extension: 0x61, HasExtension: true, Loop: []byte{0x11, 1, 0xFF}},
		}},
		"000001bc 0011 e0ff 0000 0007 ebfd 0003 1101ff": {Current: true, SingleExtension: true, Elements: []descriptor.Element{
			{Type: 0xEB, StreamID: 0xFD, Loop: []byte{0x11, 1, 0xFF}},
		}},
	} {
		written, err := want.Append(nil)
		got, readErr := ParsePSM(written)
		testkit.Must(t, errors.Join(err, readErr))
		same(t, testkit.Hex(hex), written[:len(written)-4])
		same(t, want, got)
		if got, err = ParsePSM(testkit.Hex(hex + "00000000")); !errors.Is(err, ErrCRC) {
			t.Errorf("a map without a CRC_32 gives %v", err)
		}
		same(t, want, got)
	}
}

// FuzzTables reaches the descriptors too.
func FuzzTables(f *testing.F) {
	f.Add(append([]byte{0}, pmt...))
	f.Add(testkit.Hex("000001bc 0018 a3ff 0000 000e 1be0 0000 ebfd 0006 0101e1 1101ff 00000000"))
	f.Add(testkit.Hex("e100f000 1be100f006 0404ffc0ffc0 ebe101f020 051856432d340112020203f40f9f051400ff0028000a1b4fffff 0404e2c1c0c1" +
		"1fe102f00f 300d01600120190000c8012c3f0001"))
	f.Fuzz(func(t *testing.T, data []byte) {
		new(Collector).Feed(data, true, func(section []byte) { _, _ = ParseSection(section) })
		_, _ = ParsePAT(data)
		pmt, _ := ParsePMT(data)
		psm, _ := ParsePSM(data)
		elements := append(pmt.Elements, psm.Elements...)
		entries := descriptor.Resolve(pmt.Info, elements, codecs.BuiltIn())
		if len(entries) != len(elements) {
			t.Fatalf("%d entries for %d elements", len(entries), len(elements))
		}
		for i, e := range entries {
			if e.Stream.ID != i || e.Stream.BaseID() > i {
				t.Fatalf("entry %d is stream %d on base %d", i, e.Stream.ID, e.Stream.BaseID())
			}
		}
	})
}
