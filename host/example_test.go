package host_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
)

func ExampleRemux() {
	ctx := context.Background()
	var mp4 bytes.Buffer
	in := host.Input{Path: "../tests/testdata/vc4_filler.ts"}
	if err := host.Remux(ctx, []host.Input{in}, host.Output{Writer: &mp4, Format: "mp4"}, host.Options{}); err != nil {
		log.Fatal(err)
	}

	summary, err := host.Probe(ctx, host.Input{Reader: &mp4}, host.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range summary.Streams {
		fmt.Printf("%s layer %d: %s, %d samples\n", s.Codec, s.Layer.ID, s.Layer.Scalability, s.Samples)
	}
	// Output:
	// h264 layer 0: base, 50 samples
	// vc4 layer 1: snr, 50 samples
	// vc4 layer 2: spatial, 50 samples
}

func ExampleExtract() {
	ctx := context.Background()
	in := host.Input{Path: "../tests/testdata/svc_spatial3_gpac.ts"} // 704x576 at 25 fps, in three layers
	target := sdk.Target{MaxWidth: 640, MaxHeight: 360, Temporal: sdk.UpTo(2)}
	opts := host.Options{Warn: func(w sdk.Warning) { log.Print(w) }}

	var mp4 bytes.Buffer
	if err := host.Extract(ctx, []host.Input{in}, host.Output{Writer: &mp4, Format: "mp4"}, target, opts); err != nil {
		log.Fatal(err)
	}

	summary, err := host.Probe(ctx, host.Input{Reader: &mp4}, opts)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range summary.Streams {
		fmt.Printf("layer %d: %dx%d, %d samples\n", s.Layer.ID, s.Video.Width, s.Video.Height, s.Samples)
	}
	// Output:
	// layer 0: 176x144, 24 samples
	// layer 1: 352x288, 24 samples
}

func ExampleVerify() {
	in := host.Input{Path: "../tests/testdata/verify/program2_lost_packet.ts"}
	result, err := host.Verify(context.Background(), in, host.Options{})
	if err != nil {
		log.Fatal(err) // The input could not be read. A violation is no error.
	}
	fmt.Println(result.Report.Verdict())
	for _, v := range result.Report.Violations {
		fmt.Printf("program %d: %s\n", v.Program, v.Rule)
	}
	// Output:
	// violates
	// program 2: continuity
	// program 2: damage
}

// This writes the first ten pictures of a raw stream to a file, sample by sample.
func ExampleCreate() {
	firstPictures := func(ctx context.Context, from, to string) error {
		opts := host.Options{Warn: func(w sdk.Warning) { log.Print(w) }}
		source, err := host.Open(ctx, host.Input{Path: from}, opts)
		if err != nil {
			return err
		}
		defer func() { _ = source.Close() }()

		sink, err := host.Create(ctx, host.Output{Path: to}, opts) // The ending picks the format.
		if err != nil {
			return err
		}
		defer sink.Abort() // After an error there is no file. After Close this does nothing.

		if err := sink.AddStream(source.Streams()[0]); err != nil {
			return err
		}
		var sample sdk.Sample
		for range 10 {
			if err := source.ReadSample(&sample); err != nil {
				return err
			}
			if err := sink.WriteSample(&sample); err != nil {
				return err
			}
		}
		return sink.Close() // The file is finished, and gets its name.
	}

	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	ctx, path := context.Background(), filepath.Join(folder, "out.mp4")
	if err := firstPictures(ctx, "../tests/testdata/hevc/hdr10.265", path); err != nil {
		log.Fatal(err)
	}
	summary, err := host.Probe(ctx, host.Input{Path: path}, host.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %s, %d samples\n", summary.Format, summary.Streams[0].Codec, summary.Streams[0].Samples)
	if err := os.RemoveAll(folder); err != nil {
		log.Fatal(err)
	}
	// Output: mp4: hevc, 10 samples
}

func ExampleSource_SetTarget() {
	source, err := host.Open(context.Background(), host.Input{Path: "../tests/testdata/svc_spatial3.264"}, host.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := source.SetTarget(sdk.Target{MaxWidth: 640, MaxHeight: 360}); err != nil {
		log.Fatal(err)
	}
	for _, s := range source.Streams() {
		fmt.Printf("layer %d: %dx%d\n", s.Layer.ID, s.Video.Width, s.Video.Height)
	}
	if err := source.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// layer 0: 176x144
	// layer 1: 352x288
}
