package elements_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/vc4kit/vc4kit/gst/elements"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// errAddingHum is set before TestMain registers the elements.
var errAddingHum = elements.AddCodecs(hum)

// hum is a made-up codec.
var hum = &codec.Definition{Mapping: codec.Mapping{
	Name: "hum", Kind: sdk.KindAudio, SampleRate: 8000, Channels: 1,
	MPEG2: codec.MPEG2{StreamType: codec.PrivatePES, Registration: "HUM "},
	MP4:   codec.MP4{Entries: []string{"hum "}, ConfigBox: "humC"},
	Caps:  codec.Caps{Types: []codec.CapsType{{Fixed: "audio/x-hum"}}},
}}

func TestAddedCodecHasItsOwnCaps(t *testing.T) {
	t.Parallel()
	testkit.Must(t, errAddingHum)
	opts := sdk.Options{Codecs: []sdk.CodecDefinition{hum}}
	want := testkit.Media{Streams: []sdk.Stream{{Kind: sdk.KindAudio, Codec: "hum", Timescale: 8000, Config: []byte("setup")}}}
	for n := range int64(20) {
		want.Samples = append(want.Samples, sdk.Sample{DTS: n * 160, PTS: n * 160, Duration: 160, Flags: sdk.RandomAccess, Data: bytes.Repeat([]byte{byte(n)}, 160)})
	}
	input := testkit.Mux(t, ts.Handler(), want, sdk.MuxOptions{Options: opts})
	path, _ := output(t, "out.mp4", "filesrc location=%s ! vc4tsdemux ! audio/x-hum, rate=8000 ! vc4mp4mux", input)
	got := testkit.Demux(t, mp4.Handler(), testkit.ReadFile(t, path), sdk.DemuxOptions{Options: opts})
	wantEqual(t, "configuration", string(got.Streams[0].Config), "setup")
	wantEqual(t, "samples", len(got.Samples), len(want.Samples))
	wantEqual(t, "bytes", got.Bytes(0), want.Bytes(0))
	if err := elements.AddCodecs(hum); !errors.Is(err, sdk.ErrInvalid) {
		t.Errorf("adding a codec after Register gives %v", err)
	}
}
