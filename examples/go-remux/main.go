// Command go-remux copies a video to another container without its top layer,
// sample by sample. host.Extract does such a job in one call; this shows the
// loop for a program that wants to see the samples. Unlike host.Copy, it takes
// no stream that starts late.
//
//	go run ./examples/go-remux in.ts out.mp4
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: go-remux IN OUT")
	}
	if err := remux(context.Background(), os.Args[1], os.Args[2], os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func remux(ctx context.Context, from, to string, report io.Writer) (err error) {
	opts := host.Options{Warn: func(w sdk.Warning) { log.Print(w) }}
	source, err := host.Open(ctx, host.Input{Path: from}, opts)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, source.Close()) }()

	var target sdk.Target
	for _, s := range source.Streams() {
		if s.IsEnhancement() && s.Unreadable == "" { // The last of these is the top layer.
			target.Layer = sdk.UpTo(s.Layer.Ref)
		}
	}
	if err := source.SetTarget(target); err != nil {
		return err
	}

	sink, err := host.Create(ctx, host.Output{Path: to}, opts)
	if err != nil {
		return err
	}
	defer sink.Abort()
	for _, s := range source.Streams() {
		if s.Unreadable == "" {
			if err := sink.AddStream(s); err != nil {
				return err
			}
		}
	}

	sizes := make(map[int]int)
	var sample sdk.Sample // Its bytes are borrowed until the next read.
	for {
		if err := source.ReadSample(&sample); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		sizes[sample.Stream] += len(sample.Data)
		if err := sink.WriteSample(&sample); err != nil {
			return err
		}
	}
	for _, s := range source.Streams() {
		if _, err := fmt.Fprintf(report, "%v: %d bytes\n", s, sizes[s.ID]); err != nil {
			return err
		}
	}
	return sink.Close()
}
