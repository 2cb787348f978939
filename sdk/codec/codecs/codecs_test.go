package codecs

import (
	"errors"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

func TestBuiltInsAreValidAndDistinct(t *testing.T) {
	for _, d := range definitions {
		testkit.Must(t, d.Check())
	}
	if got := len(slices.Collect(BuiltIn().All())); got != len(definitions) {
		t.Errorf("the table has %d of %d definitions", got, len(definitions))
	}
}

func TestOptionsComeFirst(t *testing.T) {
	own := &codec.Definition{Mapping: codec.Mapping{
		Name: "own", Kind: sdk.KindAudio, MPEG2: codec.MPEG2{StreamType: 0x81, KnownTypes: []byte{0x81}},
	}}
	table := Of(sdk.Options{Codecs: []sdk.CodecDefinition{own}})
	if got := table.ByStreamType(0x81).Name; got != "own" || table.Find(sdk.H264).IsOpaque() {
		t.Errorf("stream type 0x81 is %s, or the built-ins are gone", got)
	}
	if d := BuiltIn().Find("own"); !d.IsOpaque() || d.Name != "own" || d.HasByteStream() || own.Describe != nil {
		t.Errorf("the built-in table or the caller's definition has changed: %+v", d.Mapping)
	}
}

func TestFaultyDefinitions(t *testing.T) {
	for name, m := range map[string]codec.Mapping{
		"no name":            {},
		"audio layer":        {Name: "x", Kind: sdk.KindAudio, Enhances: []sdk.Codec{codec.AnyVideo}},
		"raw with no framer": {Name: "x", Raw: codec.Raw{Name: "x"}},
		"negative":           {Name: "x", Buffers: codec.Buffers{Rx: -1}},
		"short registration": {Name: "x", MPEG2: codec.MPEG2{Registration: "ab"}},
		"nameless in TS":     {Name: "x", MPEG2: codec.MPEG2{StreamType: codec.PrivatePES}},
		"all private PES":    {Name: "x", MPEG2: codec.MPEG2{KnownTypes: []byte{codec.PrivatePES}}},
		"no extensions":      {Name: "x", MPEG2: codec.MPEG2{StreamID: codec.ExtendedStream}},
		"long entry":         {Name: "x", MP4: codec.MP4{Entries: []string{"entry"}}},
		"no object type":     {Name: "x", MP4: codec.MP4{Entries: []string{"mp4a"}}},
	} {
		d := &codec.Definition{Mapping: m}
		if err := d.Check(); !errors.Is(err, sdk.ErrInvalid) || !BuiltIn().With(d).Find(m.Name).IsOpaque() {
			t.Errorf("%s: got %v, or it is in the table", name, err)
		}
	}
}

// The boxes are worked out from the layout of RP 2025.
func TestVC1Box(t *testing.T) {
	d := BuiltIn().Find(sdk.VC1)
	s := sdk.Stream{Level: 2, Config: []byte{0, 0, 1, 0x0F}, Buffering: sdk.Buffering{ConstantRate: true}}
	s.Video.FrameRate = sdk.NewRatio(25, 1)
	body := d.WriteBox(&s)
	if want := testkit.Hex("c4 50 20 00000019 0000010f"); !slices.Equal(body, want) {
		t.Errorf("got %x, want %x", body, want)
	}
	var back sdk.Stream
	if err := d.ReadBox(&back, body); err != nil || !slices.Equal(back.Config, s.Config) || !back.Buffering.ConstantRate {
		t.Errorf("read back as %+v, %v", back, err)
	}
	if err := d.ReadBox(&back, []byte{0x40}); !errors.Is(err, sdk.ErrUnsupported) {
		t.Errorf("the Main Profile gives %v", err)
	}
}
