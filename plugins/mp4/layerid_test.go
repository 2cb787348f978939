package mp4_test

import (
	"bytes"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

func TestVendorsLayersKeepTheirIDsAndScalability(t *testing.T) {
	opts := sdk.Options{Codecs: []sdk.CodecDefinition{
		&codec.Definition{Mapping: codec.Mapping{Name: "low", Kind: sdk.KindVideo, MP4: codec.MP4{Entries: []string{"lowv"}}}},
		&codec.Definition{Mapping: codec.Mapping{
			Name: "high", Kind: sdk.KindVideo, Enhances: []sdk.Codec{"low"}, MP4: codec.MP4{Entries: []string{"high"}, BaseReference: "sbas"},
		}},
	}}
	layers := []sdk.Layer{{}, {ID: 2, Scalability: sdk.ScalabilityTemporal}, {ID: 5, Ref: 2, Scalability: sdk.ScalabilitySNR}}
	var file bytes.Buffer
	m, err := mp4.Handler().NewMuxer(t.Context(), &file, sdk.MuxOptions{Options: opts})
	testkit.Must(t, err)
	for id, name := range []sdk.Codec{"low", "high", "high"} {
		testkit.Must(t, m.AddStream(sdk.Stream{ID: id, Kind: sdk.KindVideo, Codec: name, Timescale: 25, Layer: layers[id]}))
	}
	for id := range layers {
		testkit.Must(t, m.WriteSample(&sdk.Sample{Stream: id, Duration: 1, Flags: sdk.RandomAccess, Data: []byte{1, 2}}))
	}
	testkit.Must(t, m.Close())

	d, err := mp4.Handler().NewDemuxer(t.Context(), bytes.NewReader(file.Bytes()), sdk.DemuxOptions{Options: opts})
	testkit.Must(t, err)
	if len(d.Streams()) != len(layers) {
		t.Fatalf("the streams are %v", d.Streams())
	}
	for i, s := range d.Streams() {
		if got, want := s.Layer, layers[i]; got.ID != want.ID || got.Ref != want.Ref || got.Scalability != want.Scalability {
			t.Errorf("stream %d is %+v, not %+v", i, got, want)
		}
	}
}
