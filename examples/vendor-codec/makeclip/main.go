// Command makeclip writes a transport stream of the example's codecs to standard output:
// two seconds of video with two layers, and sound.
package main

import (
	"context"
	"log"
	"os"

	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"

	"example.com/vc4-plugin-acme/acme"
)

const (
	rate, pictures, gop = 25, 50, 10
	videoClock          = 90000
	soundClock          = 48000
)

var streams = []sdk.Stream{
	{ID: 0, Kind: sdk.KindVideo, Codec: acme.Video, Timescale: videoClock, Config: acme.Config(320, 180, rate)},
	{
		ID: 1, Kind: sdk.KindVideo, Codec: acme.Detail, Timescale: videoClock, Config: acme.Config(640, 360, rate),
		Layer: sdk.Layer{ID: 1, Scalability: sdk.ScalabilitySpatial},
	},
	{
		ID: 2, Kind: sdk.KindVideo, Codec: acme.Detail, Timescale: videoClock, Config: acme.Config(640, 360, rate),
		Layer: sdk.Layer{ID: 2, Ref: 1, Scalability: sdk.ScalabilitySNR},
	},
	{ID: 3, Kind: sdk.KindAudio, Codec: acme.Sound, Timescale: soundClock, Config: []byte{1, 2}},
}

func main() {
	var opts sdk.MuxOptions
	opts.Codecs = acme.Handler().Codecs
	muxer, err := ts.Handler().NewMuxer(context.Background(), os.Stdout, opts)
	check(err)
	for _, s := range streams {
		check(muxer.AddStream(s))
	}
	for n := range int64(pictures) {
		for _, s := range streams {
			check(muxer.WriteSample(sample(s, n)))
		}
	}
	check(muxer.Close())
}

// sample returns sample n of a stream.
func sample(s sdk.Stream, n int64) *sdk.Sample {
	step, key := int64(s.Timescale)/rate, n%gop == 0 || s.Kind == sdk.KindAudio
	sample := &sdk.Sample{Stream: s.ID, DTS: n * step, PTS: n * step, Duration: step, Data: []byte{byte(n), 's', 'o', 'u', 'n', 'd'}}
	if s.Kind == sdk.KindVideo {
		sample.Data = acme.Picture(s.Config, key, uint16(1000+100*s.ID)+uint16(n))
	}
	if key {
		sample.Flags = sdk.RandomAccess
	}
	return sample
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
