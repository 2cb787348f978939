package box

import (
	"bytes"
	"errors"
	"reflect"
	"testing"

	"github.com/abema/go-mp4"
	"github.com/google/go-cmp/cmp"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// Every byte string in these tests is worked out from the standard's syntax.
var boxes = []struct {
	bytes string
	box   mp4.IBox
}{
	{
		"0000002c 6c797269 00000000 02 01 02 00000003 00000004 13 73706c73 0160 0120 00000019 000f4240 0007a120",
		&LayerInfo{
			LayerID: 2, RefLayerID: 1, TrackIDs: []uint32{3, 4}, QualityRefinement: true, MaxQualityLayerID: 3,
			Scalability: [4]byte{'s', 'p', 'l', 's'}, Width: 352, Height: 288, FrameRate: 25, MaxBitrate: 1e6, AvgBitrate: 5e5,
		},
	},
	{
		"00000016 76736278 02 01 25 0005 0000010faa 02 5e 0000",
		&VC4Specific{Layers: []VC4Layer{
			{LayerID: 1, Profile: 1, Level: 2, CBR: true, SequenceHeader: []byte{0, 0, 1, 0x0f, 0xaa}},
			{LayerID: 2, Profile: 2, Level: 15, SequenceHeader: []byte{}},
		}},
	},
	{"00000011 76627274 01 03 000200 001e8480", &VC4BitRate{Layers: []VC4HRD{{LayerID: 3, Buffer: 512, Rate: 2e6}}}},
	{
		"00000015 74697269 0102 53 04 1e 00 0160 0120 d0 0019",
		&TierInfo{TierID: 258, Profile: 83, Compatibility: 4, Level: 30, Width: 352, Height: 288, Discardable: 3, ConstantFrameRate: 1, FrameRate: 25},
	},
	{
		"00000020 74696272 00000001 00000002 00000003 00000004 00000005 00000006",
		&TierBitRate{Base: 1, Max: 2, Avg: 3, TierBase: 4, TierMax: 5, TierAvg: 6},
	},
	{"0000000a 73767072 02 3f", &PriorityRange{Min: 2, Max: 63}},
	{
		"0000000c 73766472 2803 fc0f",
		&DependencyRange{Min: LayerIDs{Dependency: 1, Temporal: 2, Quality: 3}, Max: LayerIDs{Dependency: 7, Temporal: 7, Quality: 15}},
	},
	{"0000000d 73766970 02 0102 01 03", &InitialParameterSets{SPS: []uint8{1, 2}, PPS: []uint8{3}}},
	{"0000000e 6c646570 0002 0000 0101", &TierDependency{TierIDs: []uint16{0, 257}}},
}

func blank(b mp4.IBox) mp4.IBox { return reflect.New(reflect.TypeOf(b).Elem()).Interface().(mp4.IBox) }

func TestBoxes(t *testing.T) {
	for _, c := range boxes {
		t.Run(c.box.GetType().String(), func(t *testing.T) {
			data := testkit.Hex(c.bytes)
			wantBytes(t, Append(nil, c.box), c.bytes)
			read := blank(c.box)
			testkit.Must(t, Parse(data[HeaderSize:], read))
			wantEqual(t, read, c.box)
			if err := Parse(data[HeaderSize:HeaderSize+1], blank(c.box)); !errors.Is(err, sdk.ErrMalformed) {
				t.Errorf("one byte of it gives %v", err)
			}
		})
	}
}

func TestOtherUsersOfGoMP4SeeNoneOfOurBoxes(t *testing.T) {
	for _, name := range []string{"lyri", "vsbx", "uuid", "vc-4", "svc1", "tiri"} {
		if mp4.StrToBoxType(name).IsSupported(mp4.Context{}) {
			t.Errorf("%s is registered for all", name)
		}
	}
}

func TestLayerTable(t *testing.T) {
	base := sdk.Stream{Kind: sdk.KindVideo, Video: sdk.Video{Width: 176, Height: 144}, MaxBitrate: 9, AvgBitrate: 8}
	layer := base
	layer.Layer = sdk.Layer{ID: 1, Scalability: sdk.ScalabilitySNR, MaxQuality: 2}
	layer.Video.FrameRate = sdk.Ratio{Num: 30000, Den: 1001}
	table := AppendLayerTable(nil, []LayerInfo{NewLayerInfo(&base, []uint32{1}), NewLayerInfo(&layer, []uint32{2})})
	wantBytes(t, table, `00000059 6c74626c 02
		00000028 6c797269 00000000 00 ff 01 00000001 00 62617365 00b0 0090 ffffffff 00000009 00000008
		00000028 6c797269 00000000 01 00 01 00000002 12 736e7273 00b0 0090 0000001e 00000009 00000008`)
	read, err := ParseLayerTable(table[HeaderSize:])
	testkit.Must(t, err)
	got := sdk.Stream{Kind: sdk.KindVideo}
	read[1].Describe(&got)
	layer.Video.FrameRate = sdk.Ratio{Num: 30, Den: 1}
	wantEqual(t, got, layer)
	table[HeaderSize] = 3
	if _, err := ParseLayerTable(table[HeaderSize:]); !errors.Is(err, sdk.ErrMalformed) {
		t.Errorf("a wrong count gives %v", err)
	}
}

func TestLayerFactsKeepWhatTheStandardBoxesLose(t *testing.T) {
	want := sdk.Stream{
		Profile:   9,
		Layer:     sdk.Layer{Scalability: sdk.ScalabilityCombined, MinQuality: 1, GOP: 12},
		Video:     sdk.Video{Fields: sdk.PairedFields, FrameRate: sdk.Ratio{Num: 30000, Den: 1001}},
		Buffering: sdk.Buffering{LevelRate: 1, LevelSize: 2, Rate: 3, Size: 1 << 33, VariableDelay: true},
	}
	body := Append(nil, &LayerFacts{Layers: []LayerFact{NewLayerFact(&want)}})[HeaderSize:]
	wantBytes(t, body, `9c1e537a 42d64b08 a35f7663 346b6974 01
		00 42 19 80 0000000c 00007530 000003e9
		0000000000000003 0000000200000000 0000000000000001 0000000000000002`)
	// A later release may use the reserved bits, and append to the box.
	const flagsAt, reserved = 20, 0x3f
	extended := append(bytes.Clone(body), "more"...)
	extended[flagsAt] |= reserved
	for _, body := range [][]byte{body, extended} {
		var read LayerFacts
		testkit.Must(t, Parse(body, &read))
		var got sdk.Stream
		read.Layers[0].Describe(&got)
		wantEqual(t, got, want)
		wantEqual(t, IsLayerFacts(body), true)
	}
}

func TestHRDBufferIsInMilliseconds(t *testing.T) {
	s := sdk.Stream{Buffering: sdk.Buffering{Rate: 2_000_000, Size: 1_024_000}}
	hrd := NewVC4HRD(&s)
	wantEqual(t, hrd, VC4HRD{Buffer: 512, Rate: 2_000_000})
	var got sdk.Stream
	hrd.Describe(&got)
	wantEqual(t, got, s)
}

func TestInStreamStructures(t *testing.T) {
	e := Extractor{TrackRefIndex: 2, SampleOffset: -1, DataOffset: 256, DataLength: 1000}
	wantBytes(t, e.AppendVC4(nil), "00000120 02 ff 00000100 000003e8")
	got, err := ParseVC4Extractor(e.AppendVC4(nil))
	testkit.Must(t, err)
	wantEqual(t, got, e)

	header := [NALHeaderSize]byte{0x7f, 0x80, 0x10, 0x07}
	wantBytes(t, e.AppendSVC(nil, header, 2), "000a 7f801007 02 ff 0100 03e8")
	got, err = ParseSVCExtractor(e.AppendSVC(nil, header, 2)[2:], 2)
	testkit.Must(t, err)
	wantEqual(t, got, e)

	slice := avc.Header{Type: avc.TypeSliceExtension, RefIDC: 3, Extended: true, Dependency: 1, Output: true}
	header = StructureHeader(TypeAggregator, slice)
	a := Aggregator{Included: []byte{2, 0x74, 0xaa}, AdditionalBytes: 9}
	wantBytes(t, a.Append(nil, header, 1), "08 7e801007 09 02 74aa")
	read, err := ParseAggregator(a.Append(nil, header, 1)[1:], 1)
	testkit.Must(t, err)
	wantEqual(t, read, a)
}

func TestSubSampleFields(t *testing.T) {
	for word, s := range map[uint32]VC4SubSample{
		0x00000000: {Kind: sdk.PartSequenceHeader},
		0x40000000: {Kind: sdk.PartUserData},
		0x83c0c000: {Layer: 15, Quality: 3},
	} {
		got, err := ParseVC4SubSample(word)
		testkit.Must(t, err)
		wantEqual(t, got, s)
		wantEqual(t, s.Word(), word)
	}
	for word, s := range map[uint32]SVCSubSample{
		0x60000000: {RedPic: true, VCL: true},
		0xa045239a: {RefPic: true, VCL: true, IDR: true, Priority: 5, Dependency: 2, Quality: 3, Temporal: 4, UseRefBase: true, Discardable: true, StoreBaseRep: true},
	} {
		wantEqual(t, ParseSVCSubSample(word), s)
		wantEqual(t, s.Word(), word)
	}
}

const tierEntry = `05 05 80 00
	00000015 74697269 0003 53 00 1e 00 0160 0120 10 0019
	0000000c 73766472 2400 2802
	0000000a 73767072 01 02
	0000000b 7272676e 0001 80
	0000000c 6c646570 0001 0001
	00000008 73696e66`

func TestScalableGroup(t *testing.T) {
	entry := testkit.Hex(tierEntry)
	for _, data := range [][]byte{entry, bytes.Replace(entry, []byte("svdr"), []byte("svop"), 1)} {
		g, err := ParseScalableGroup(data)
		testkit.Must(t, err)
		wantBytes(t, g.Append(nil), tierEntry)
		wantEqual(t, g.Tier(), sdk.Tier{
			ID:             3,
			OperatingPoint: sdk.OperatingPoint{Layer: 1, Temporal: 2, Quality: 2, Width: 352, Height: 288, FrameRate: sdk.Ratio{Num: 25, Den: 1}},
			MinLayer:       1, MinTemporal: 1, MinPriority: 1, MaxPriority: 2, Profile: 83, Level: 30,
			DependsOn: []int{1}, Protected: true,
			Extensions: []sdk.Extension{
				{Family: "mp4", Type: "rrgn", Data: []byte{0, 1, 0x80}, Summary: "a changing region of tier 1"},
				{Family: "mp4", Type: "sinf", Data: []byte{}, Summary: "protected"},
			},
		})
	}
	if _, err := ParseScalableGroup(entry[:25]); !errors.Is(err, sdk.ErrMalformed) {
		t.Errorf("a tier without its ranges gives %v", err)
	}
}

func TestGroupEntries(t *testing.T) {
	wantBytes(t, AppendNALUMap(nil, []uint8{4, 4, 9}), "00 03 040409")
	ids, err := ParseNALUMap(testkit.Hex("00 02 0409"))
	testkit.Must(t, err)
	wantEqual(t, ids, []uint8{4, 9})

	retiming := []sdk.Retiming{{Tier: 1, Delta: -3600}, {Tier: 2, Delta: 1}}
	entry, err := AppendRetiming(nil, retiming)
	testkit.Must(t, err)
	wantBytes(t, entry, "02 0001 f1f0 0002 0001")
	got, err := ParseRetiming(entry)
	testkit.Must(t, err)
	wantEqual(t, got, retiming)
	if _, err := AppendRetiming(nil, []sdk.Retiming{{Delta: 40000}}); !errors.Is(err, sdk.ErrUnsupported) {
		t.Errorf("a delta beyond 16 bits gives %v", err)
	}
}

var summaries = []struct{ name, body, want string }{
	{"rrgn", "0002 00 0010 0020 0040 0030", "region 64x48 at (16, 32) of tier 2"},
	{"buff", "0001 00000001 00000002 00000003 00000004 00000005", "HRD: 1 bytes/s, CPB 2 bytes, DPB 3 bytes, delays 4 and 5 at 90 kHz"},
	{"iroi", "00 04 03", "regions of interest: a grid of 4x3 macroblocks each"},
	{"iroi", "40 000001 0000000b 02 01", "regions of interest: 2x1 macroblocks at 11"},
	{"iroi", "40 ffffff", "iroi box of 4 bytes ends before its fields do"},
	{"tran", "05 4d401e 00000009 00000008", "can be rewritten as plain H.264 (conversion 1); CABAC profile 77, level 30, 8 kbit/s (peak 9)"},
	{"svip", "01 02 02 0103", "needs SPS [2] and PPS [1 3] of svcC"},
	{"svcP", "01 75726e3a7800", `priority ids assigned by "urn:x"`},
	{"svmC", "00000000 c1 01 02 01 60 613a6200 0a0103",
		`each sample is a sequence of item-length statements, 2 bytes each; type 96 is "a:b"; of every sample: priority-layer(3)`},
	{"qlif", "01 02 53001e 00000009 00000008", "priority layers: 2 has profile 83, level 30, 8 kbit/s (peak 9)"},
	{"sinf", "00000014 7363686d 00000000 63656e63 00010000", `protected by scheme "cenc"`},
}

func TestSummary(t *testing.T) {
	for _, c := range summaries {
		wantEqual(t, Summary(c.name, testkit.Hex(c.body)), c.want)
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range boxes {
		f.Add(testkit.Hex(c.bytes)[HeaderSize:])
	}
	for _, c := range summaries {
		f.Add(testkit.Hex(c.body))
	}
	f.Add(testkit.Hex(tierEntry))
	f.Fuzz(func(t *testing.T, data []byte) {
		errs := []error{
			Parse(data, &LayerFacts{}),
			errOf(ParseLayerTable(data)), errOf(avcsyntax.ParseAVC(data)), errOf(avcsyntax.ParseSVC(data)),
			errOf(ParseScalableGroup(data)), errOf(ParseNALUMap(data)), errOf(ParseRetiming(data)),
			errOf(ParseVC4Extractor(data)), errOf(ParseSVCExtractor(data, 2)), errOf(ParseAggregator(data, 4)),
		}
		for _, c := range boxes {
			errs = append(errs, Parse(data, blank(c.box)))
		}
		for _, err := range errs {
			if err != nil && !errors.Is(err, sdk.ErrMalformed) && !errors.Is(err, sdk.ErrUnsupported) {
				t.Errorf("%v has no class", err)
			}
		}
		for _, c := range summaries {
			if text := Summary(c.name, data); bytes.ContainsRune([]byte(text), '\n') {
				t.Errorf("summary %q is not one line", text)
			}
		}
	})
}

func errOf[T any](_ T, err error) error { return err }

func wantBytes(t *testing.T, got []byte, want string) {
	t.Helper()
	if !bytes.Equal(got, testkit.Hex(want)) {
		t.Errorf("wrote % x\nwant  % x", got, testkit.Hex(want))
	}
}

func wantEqual[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}
