package descriptor

import (
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

func same(t *testing.T, want, got any) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty(), cmpopts.IgnoreFields(sdk.Stream{}, "Source")); diff != "" {
		t.Error(diff)
	}
}

func element(streamType byte, loop string) Element {
	return Element{Type: streamType, Loop: testkit.Hex(loop)}
}

func streamsOf(info string, elements ...Element) (streams []sdk.Stream) {
	for _, e := range Resolve(testkit.Hex(info), elements, codecs.BuiltIn()) {
		streams = append(streams, e.Stream)
	}
	return streams
}

// bothWays checks streams against elements, which it also reads in reverse order.
func bothWays(t *testing.T, streams []sdk.Stream, elements ...Element) {
	t.Helper()
	written, err := Describe(streams, codecs.BuiltIn(), true)
	testkit.Must(t, err)
	same(t, elements, written)
	same(t, streams, streamsOf("", elements...))
	var reversed []Element
	for i := range elements {
		reversed = append(reversed, elements[len(elements)-1-i])
	}
	same(t, streams, streamsOf("", reversed...))
}

// The bytes in these tests are worked out from the syntax tables of RP 2058-3
// §6.1, RP 227 and ISO/IEC 13818-1 §2.6.
func TestVC4OverH264(t *testing.T) {
	bothWays(t, []sdk.Stream{
		{Kind: sdk.KindVideo, Codec: sdk.H264, Layer: sdk.Layer{GOP: 10}},
		{ID: 1, Kind: sdk.KindVideo, Codec: sdk.VC4, Profile: 1, Level: 2, Buffering: sdk.Buffering{Size: 1_024_000},
			Layer: sdk.Layer{ID: 1, Scalability: sdk.ScalabilitySNR, GOP: 10}},
		{ID: 2, Kind: sdk.KindVideo, Codec: sdk.VC4, Profile: 2, Level: 3, Language: "fra",
			Video: sdk.Video{Width: 720, Height: 576, PixelAspect: sdk.NewRatio(64, 45), Fields: sdk.PairedFields},
			Layer: sdk.Layer{ID: 3, Ref: 1, Scalability: sdk.ScalabilitySpatial, GOP: 5, MinQuality: 1, MaxQuality: 2}},
	},
		element(0x1B, "04 04 ff c0 ff c0"),
		element(0xEB, "05 18 56432d34 0112 0202 03f40f9f 05 14 00 ff 0028000a 1b 4f ffff  04 04 e2 c1 c0 c1"),
		element(0xEB, "05 12 56432d34 0123 0202 05 31 12 ff 0014400a ffff  04 04 d1 c2 c1 c2  07 04 0b402403  0a 04 66726100"))
}

// Two seconds of 2 Mbit/s and 26 pictures of 220 bytes each, in packets of 188 bytes
// for 184, are 10,452 units of 400 bit/s. That bound is no rate of the stream.
func TestMaximumBitrateHasTheTransportOverhead(t *testing.T) {
	written, err := Describe([]sdk.Stream{
		{Kind: sdk.KindVideo, Codec: sdk.H264},
		{ID: 1, Kind: sdk.KindVideo, Codec: sdk.VC4, MaxBitrate: 2_000_000, Video: sdk.Video{FrameRate: sdk.NewRatio(25, 1)},
			Layer: sdk.Layer{ID: 1, Scalability: sdk.ScalabilitySNR}},
	}, codecs.BuiltIn(), true)
	testkit.Must(t, err)
	loop := written[1].Loop
	same(t, testkit.Hex("0e 03 c028d4"), loop[len(loop)-5:])
	same(t, int64(0), streamsOf("", written...)[1].MaxBitrate)
}

func TestVC4OverVC1(t *testing.T) {
	streams := []sdk.Stream{
		{Kind: sdk.KindVideo, Codec: sdk.VC1, Profile: 3, Level: 2, Video: sdk.Video{Fields: sdk.InterlacedFrames}},
		{ID: 1, Kind: sdk.KindVideo, Codec: sdk.VC4, Layer: sdk.Layer{ID: 1, Scalability: sdk.ScalabilityUnknown}},
	}
	base := element(0xEA, "05 08 56432d31 0193 0202  04 04 ff c0 ff c0")
	bothWays(t, streams, base, element(0xEB, "05 13 56432d34 0202 05 14 00 ff fffc3fff ea 31 2f ffff  04 04 f8 c1 c0 c1"))
	// Null sub-descriptors, a 32-bit identifier, an unknown sub-descriptor, another type and no hierarchy.
	same(t, streams, streamsOf("", base, element(0x06, "05 19 56432d34 00 ff 05 14 00 ff fffc3fff ea 56432d31 2f ffff 06 0177")))
}

func TestSVC(t *testing.T) {
	bothWays(t, []sdk.Stream{
		{Kind: sdk.KindVideo, Codec: sdk.H264, AvgBitrate: 100_000, MaxBitrate: 150_000,
			Video: sdk.Video{Width: 176, Height: 144, FrameRate: sdk.NewRatio(15000, 1001)}},
		{ID: 1, Kind: sdk.KindVideo, Codec: sdk.SVC, AvgBitrate: 200_000, MaxBitrate: 250_000,
			Video: sdk.Video{Width: 352, Height: 288, FrameRate: sdk.NewRatio(30000, 1001)},
			Layer: sdk.Layer{ID: 2, SVC: true, Scalability: sdk.ScalabilityCombined, MaxQuality: 2, MaxTemporal: 3}},
	},
		element(0x1B, "04 04 ff c0 ff c0  30 0d 00b0 0090 0efc 0064 0096 1f 00 01"),
		element(0x1F, "04 04 98 c1 c0 c1  30 0d 0160 0120 1df8 012c 0190 5f 02 0d"))
	bothWays(t, []sdk.Stream{{Kind: sdk.KindVideo, Codec: sdk.SVC, Layer: sdk.Layer{ID: 1, SVC: true}}},
		element(0x1F, "04 04 ff c0 ff c0  30 0d 0000 0000 0000 0000 0000 3f 00 01"))
}

func TestAC3InBothForms(t *testing.T) {
	bothWays(t, []sdk.Stream{{Kind: sdk.KindAudio, Codec: sdk.AC3}}, element(0x81, "05 04 41432d33"))
	bothWays(t, []sdk.Stream{{Kind: sdk.KindAudio, Codec: sdk.EAC3, Language: "deu", Roles: sdk.RoleAudioDescription, Extensions: []sdk.Extension{
		{Family: "mpeg2", Type: "0x0A", Data: []byte("deu\x03"), Summary: "descriptor of 4 bytes"},
		{Family: "mpeg2", Type: "0x7A", Data: []byte{0}, Summary: "descriptor of 1 bytes"},
	}}}, element(0x06, "0a 04 64657503  7a 01 00"))
}

func TestWhatIsNotParsedIsNamed(t *testing.T) {
	var names []sdk.Codec
	for _, s := range streamsOf("05 04 48444d56", element(0x24, ""), element(0x06, "59 00"), element(0x80, ""), element(0xEB, ""), element(0x1F, "")) {
		if names = append(names, s.Codec); (s.Unreadable != "") != (s.Codec == sdk.SVC) { // That lacks its base.
			t.Errorf("%v is unreadable: %q", s, s.Unreadable)
		}
	}
	same(t, []sdk.Codec{"hevc", "dvb-subtitle", "lpcm", "stream-type-0xeb", sdk.SVC}, names)
}

func TestFaultsKeepWhatCameBefore(t *testing.T) {
	for _, fault := range []string{"04", "04 05 00", "04 01 00", "05 06 56432d34 03f4", "05 0c 56432d34 05 14 00 ff 0028000a"} {
		if set, err := Parse(testkit.Hex("0a 04 656e6700 11 01 fe" + fault)); !errors.Is(err, sdk.ErrMalformed) || set.Language != "eng" || !set.VBVDelay {
			t.Errorf("%s: %+v, %v", fault, set, err)
		}
	}
}

func TestBufferSizeRoundsUp(t *testing.T) {
	for size, want := range map[int64]int64{1: 16, 1_000_000: 1_000_000, 2_000_001: 2_000_032, 1 << 35: 1 << 35} {
		same(t, want, parseBufferSize(appendBufferSize(nil, size)))
	}
}
