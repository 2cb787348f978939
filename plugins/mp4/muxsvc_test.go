package mp4_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
	"github.com/vc4kit/vc4kit/sdk/extract"
)

// The units of oneUnit: SEI, a prefix unit with an IDR slice, and two slices of
// layer 1 with priority 3.
const (
	sei       = "00000002 0680"
	baseSlice = "00000005 6ec0800780 00000002 65aa"
	topSlices = "00000005 74c3100fbb 00000005 74c3100fcc"
)

// oneUnit is an access unit under the parameter sets of a real stream.
func oneUnit(t *testing.T) testkit.Media {
	return testkit.Media{
		Streams: load(t, testkit.Made(t, "svc_spatial3.264")).Streams[:2],
		Samples: []sdk.Sample{
			{Stream: 0, Duration: tick, Flags: sdk.RandomAccess, Data: testkit.Hex(sei + baseSlice)},
			{Stream: 1, Duration: tick, Flags: sdk.RandomAccess, Data: testkit.Hex(topSlices)},
		},
	}
}

// groupEntries returns the entries of each sgpd box of a type.
func groupEntries(t *testing.T, file []byte, name string) (tracks [][][]byte) {
	for _, body := range bodies(t, file, "stbl/sgpd") {
		if string(body[4:8]) != name {
			continue
		}
		var entries [][]byte
		for rest := body[16:]; len(rest) > 0; {
			end := 4 + binary.BigEndian.Uint32(rest)
			entries, rest = append(entries, rest[4:end]), rest[end:]
		}
		tracks = append(tracks, entries)
	}
	return tracks
}

func entryNames(t *testing.T, file []byte) (names []string) {
	for _, body := range bodies(t, file, "stbl/stsd") {
		names = append(names, string(body[12:16]))
	}
	return names
}

func TestSVCInOneTrack(t *testing.T) {
	file := write(t, oneUnit(t), sdk.MuxOptions{})
	same(t, "entries", entryNames(t, file), []string{"avc1"})
	wantBoxes(t, file, "mdat", sei+baseSlice+topSlices)
	wantBoxes(t, file, "stbl/subs", `01000000 00000001 00000001 0003
		00000006 00 01 00000000  0000000f ff 00 a0400002  00000012 fc 00 a0431008`)
	wantHex(t, "scnm", groupEntries(t, file, "scnm")[0][0], "00 04 00 00 01 01")
	wantHex(t, "avcC lengths and SPS count", inner(t, file, "avcC")[4:6], "ff e1")
	wantHex(t, "svcC lengths and SPS count", inner(t, file, "svcC")[4:6], "ff 02")
	// 18 bytes in 40 ms are 3600 bits a second; with the 21 of the base, 7800.
	tier := groupEntries(t, file, "scif")[0][1]
	wantHex(t, "flags", tier[:4], "01 01 80 00")
	wantHex(t, "size and rate", inner(t, tier, "tiri")[6:], "0160 0120 e0 0019")
	wantHex(t, "svdr", inner(t, tier, "svdr"), "2000 2000")
	wantHex(t, "svpr", inner(t, tier, "svpr"), "03 03")
	wantHex(t, "tibr", inner(t, tier, "tibr"), "00001e78 00001e78 00001e78 00000e10 00000e10 00000e10")
	wantHex(t, "ldep", inner(t, tier, "ldep"), "0001 0000")
}

func TestAggregators(t *testing.T) {
	file := write(t, oneUnit(t), sdk.MuxOptions{Aggregate: true, NALLengthSize: 2})
	wantBoxes(t, file, "mdat", `0002 0680
		0006 7ec08007 000b  0005 6ec0800780 0002 65aa
		0014 7ec3100f 0000  0005 74c3100fbb 0005 74c3100fcc`)
	wantHex(t, "scnm", groupEntries(t, file, "scnm")[0][0], "00 03 00 00 01")
}

func TestSVCTrackForEachLayer(t *testing.T) {
	opts := sdk.MuxOptions{Tracks: sdk.TracksPerLayer}
	file := write(t, oneUnit(t), opts)
	same(t, "entries", entryNames(t, file), []string{"avc1", "svc1"})
	wantBoxes(t, file, "mdat", sei+baseSlice+`
		0000000e 1fc08007 01 00 00000000 00000006
		0000000e 7fc08007 01 00 00000006 0000000f`+topSlices)
	wantBoxes(t, file, "moov/trak/tref", "0000000c 73626173 00000001 0000000c 7363616c 00000001")
	for _, header := range bodies(t, file, "moov/trak/tkhd") {
		wantHex(t, "alternate group", header[34:36], "0001")
	}
	tiers := groupEntries(t, file, "scif")
	same(t, "tiers of each track", []int{len(tiers[0]), len(tiers[1])}, []int{1, 2})

	opts.Params = map[string]string{"mp4-svc-entry": "avc2"}
	same(t, "entries", entryNames(t, write(t, oneUnit(t), opts)), []string{"avc1", "avc2"})
}

func TestSyncSamplesAreIDRInEveryLayer(t *testing.T) {
	m := oneUnit(t)
	for i, flags := range []sdk.Flags{0, sdk.RandomAccess | sdk.Recovery} {
		base, top := m.Samples[0], m.Samples[1]
		at := int64(i+1) * tick
		base.DTS, base.PTS, top.DTS, top.PTS, top.Flags = at, at, at, at, flags
		m.Samples = append(m.Samples, base, top)
	}
	file := write(t, m, sdk.MuxOptions{})
	wantBoxes(t, file, "stbl/stss", "00000000 00000001 00000001")
	wantHex(t, "rap group", bodies(t, file, "stbl/sbgp")[1], "00000000 72617020 00000002 00000002 00000000 00000001 00000001")
	same(t, "stss boxes when the base has its own track", len(bodies(t, write(t, m, sdk.MuxOptions{Tracks: sdk.TracksPerLayer}), "stbl/stss")), 1)
}

func TestSVCWithoutABase(t *testing.T) {
	m := oneUnit(t)
	m.Streams, m.Samples = m.Streams[1:], m.Samples[1:]
	m.Streams[0].Layer.Scalability = sdk.ScalabilityBase
	file := write(t, m, sdk.MuxOptions{})
	same(t, "entries", entryNames(t, file), []string{"svc1"})
	same(t, "avcC", bytes.Contains(file, []byte("avcC")), false)
}

func TestNALUnitTooLongForItsLength(t *testing.T) {
	err := testkit.TryMux(t, mp4.Handler(), &memoryFile{}, load(t, testkit.Made(t, "svc_spatial3.264")), sdk.MuxOptions{NALLengthSize: 1})
	wantError(t, err, sdk.ErrUnsupported, "allows 255")
}

func TestTooManyUnitsForAMap(t *testing.T) {
	m := oneUnit(t)
	m.Samples[1].Data = bytes.Repeat(m.Samples[1].Data, 200)
	var opts sdk.MuxOptions
	said := warnings(&opts)
	same(t, "maps with aggregators", len(groupEntries(t, write(t, m, opts), "scnm")), 1)
	same(t, "warning", said.String(), "")

	// Neighbours of different priority ids cannot share an aggregator.
	data := bytes.Clone(m.Samples[1].Data)
	priority := 0
	for nal := range avc.NALs(data) {
		priority ^= 1
		nal[1] = nal[1]&^0x3f | byte(priority)
	}
	m.Samples[1].Data = data
	same(t, "maps", len(groupEntries(t, write(t, m, opts), "scnm")), 0)
	same(t, "warning", strings.Contains(said.String(), "does not conform"), true)
}

// The survey measures on its own, and its positions are the ids that --tier takes.
func TestTiersAreTheOperatingPoints(t *testing.T) {
	for _, name := range svcSamples {
		m := load(t, testkit.Made(t, name))
		survey := extract.NewSurvey(m.Streams)
		for i := range m.Samples {
			survey.Add(&m.Samples[i])
		}
		var want []sdk.OperatingPoint
		for _, tier := range survey.Tiers() {
			tier.FrameRate = sdk.NewRatio(sdk.Rescale(tier.FrameRate.Num, tier.FrameRate.Den, 1), 1)
			want = append(want, tier.OperatingPoint)
		}
		for _, opts := range []sdk.MuxOptions{{}, fragmentsOf(1)} {
			var got []sdk.OperatingPoint
			for _, entry := range groupEntries(t, write(t, m, opts), "scif")[0] {
				group, err := box.ParseScalableGroup(entry)
				testkit.Must(t, err)
				if group.IsPrimary() {
					same(t, "tier id", group.Tier().ID, len(got))
					got = append(got, group.Tier().OperatingPoint)
				}
			}
			same(t, name, got, want)
		}
	}
}

// withAnnexes gives oneUnit a tier of its own over both layers, and all that
// cannot be derived.
func withAnnexes(t *testing.T) testkit.Media {
	m := oneUnit(t)
	m.Streams[0].Extensions = []sdk.Extension{box.Keep("svcP", []byte("\x01urn:x\x00"))}
	m.Streams[1].Layer.Tiers = []sdk.Tier{{
		ID: 7, OperatingPoint: sdk.OperatingPoint{Layer: 1},
		Extensions: []sdk.Extension{box.Keep("iroi", []byte{0, 4, 3})},
	}}
	for i := range m.Samples {
		s := &m.Samples[i]
		s.Parts, s.Retiming = []sdk.Part{{Size: len(s.Data), HasTier: true, Tier: 7}}, []sdk.Retiming{{Tier: 7, Delta: -2}}
	}
	m.Streams = append(slices.Clone(m.Streams), sdk.Stream{
		ID: 2, Codec: sdk.SVCMetadata, Timescale: m.Streams[0].Timescale, Describes: []int{1},
		Config: testkit.Hex("00000010 73766d43 00000000 c0 00 00 00"),
	})
	m.Samples = append(m.Samples, sdk.Sample{Stream: 2, Duration: tick, Flags: sdk.RandomAccess, Data: []byte{5, 2, 0, 63}})
	return m
}

func TestAnnexesOfTheInputAreKept(t *testing.T) {
	file := write(t, withAnnexes(t), sdk.MuxOptions{})
	tiers := groupEntries(t, file, "scif")[0]
	same(t, "groups", len(tiers), 1)
	wantHex(t, "tier id", inner(t, tiers[0], "tiri")[:2], "0007")
	wantHex(t, "svdr", inner(t, tiers[0], "svdr"), "0000 2000")
	wantHex(t, "iroi", inner(t, tiers[0], "iroi"), "00 04 03")
	wantHex(t, "dtrt", groupEntries(t, file, "dtrt")[0][0], "01 0007 fffe")
	wantHex(t, "svcP", inner(t, file, "svcP"), "01 75726e3a7800")
	wantHex(t, "svcM", inner(t, file, "svcM"), "000000000000 0001 00000010 73766d43 00000000 c0 00 00 00")
	wantBoxes(t, file, "moov/trak/tref", "0000000c 63647363 00000001")
}

func TestEntryWarnsOfAProtectedTier(t *testing.T) {
	m, scheme := oneUnit(t), []sdk.Extension{box.Keep("sinf", testkit.Hex("0000000c 66726d61 61766331"))}
	m.Streams[0].Extensions, m.Streams[0].Layer.Tiers = scheme, []sdk.Tier{{}}
	m.Streams[1].Layer.Tiers = []sdk.Tier{{ID: 1, OperatingPoint: sdk.OperatingPoint{Layer: 1}, Protected: true, Extensions: scheme}}
	for layout, want := range map[sdk.TrackLayout][]int{sdk.TracksSingle: {1}, sdk.TracksPerLayer: {0, 1}} {
		var got []int
		for _, entries := range bodies(t, write(t, m, sdk.MuxOptions{Tracks: layout}), "stbl/stsd") {
			got = append(got, bytes.Count(entries, []byte("sinf")))
		}
		same(t, "sinf boxes of each track", got, want)
	}
}
