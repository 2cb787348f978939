package ps_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/vc4kit/vc4kit/plugins/ps"
	"github.com/vc4kit/vc4kit/sdk"
)

// MPEG audio has a stream id of its own. AC-3 shares private stream 1, in which it
// is numbered as on a DVD. The stream map carries the languages.
func ExampleHandler() {
	ctx, handler := context.Background(), ps.Handler()
	mpeg := append([]byte{0xFF, 0xFD, 0x44, 0xC0}, make([]byte, 188)...)
	ac3 := append([]byte{0x0B, 0x77, 0, 0, 0, 0x40, 0x20}, make([]byte, 121)...)

	var file bytes.Buffer
	muxer, err := handler.NewMuxer(ctx, &file, sdk.MuxOptions{})
	if err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(
		muxer.AddStream(sdk.Stream{ID: 0, Kind: sdk.KindAudio, Codec: sdk.MPEGAudio, Timescale: 48000, Language: "eng"}),
		muxer.AddStream(sdk.Stream{ID: 1, Kind: sdk.KindAudio, Codec: sdk.AC3, Timescale: 48000, Language: "fra"}),
		muxer.WriteSample(&sdk.Sample{Stream: 0, Flags: sdk.RandomAccess, Data: mpeg}),
		muxer.WriteSample(&sdk.Sample{Stream: 1, Flags: sdk.RandomAccess, Data: ac3}),
		muxer.Close(),
	); err != nil {
		log.Fatal(err)
	}

	demuxer, err := handler.NewDemuxer(ctx, &file, sdk.DemuxOptions{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = demuxer.Close() }()
	for _, s := range demuxer.Streams() {
		fmt.Printf("%s: %s, %s\n", s.Source, s.Codec, s.Language)
	}
	// Output:
	// stream id 0xC0: mpeg-audio, eng
	// stream id 0xBD/0x80: ac3, fra
}
