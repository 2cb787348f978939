package ts_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

// Each layer of a video travels on a PID of its own, and is read as a stream.
func ExampleHandler() {
	file, err := os.Open("../../tests/testdata/svc_spatial3_gpac.ts")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = file.Close() }()

	demuxer, err := ts.Handler().NewDemuxer(context.Background(), file, sdk.DemuxOptions{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = demuxer.Close() }()

	all, current := demuxer.(sdk.ProgramLister).Programs()
	fmt.Println("program", current, "of", all)
	for _, s := range demuxer.Streams() {
		fmt.Printf("%s: layer %d, %dx%d\n", s.Source, s.Layer.ID, s.Video.Width, s.Video.Height)
	}
	// Output:
	// program 1 of [1]
	// PID 0x65: layer 0, 176x144
	// PID 0x66: layer 1, 352x288
	// PID 0x67: layer 2, 704x576
}

// Each packet follows four bytes of arrival time, and the packets fill whole blocks
// of 32, as on a disc.
func ExampleM2TSHandler() {
	silence := append([]byte{0xFF, 0xFD, 0x44, 0xC0}, make([]byte, 188)...)

	var file bytes.Buffer
	muxer, err := ts.M2TSHandler().NewMuxer(context.Background(), &file, sdk.MuxOptions{})
	if err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(
		muxer.AddStream(sdk.Stream{Kind: sdk.KindAudio, Codec: sdk.MPEGAudio, Timescale: 48000}),
		muxer.WriteSample(&sdk.Sample{Flags: sdk.RandomAccess, Data: silence}),
		muxer.Close(),
	); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d packets, sync byte %#x\n", file.Len()/192, file.Bytes()[4])
	// Output: 32 packets, sync byte 0x47
}
