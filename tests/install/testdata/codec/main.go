// Command codec remuxes a file, knowing three made-up codecs besides the built-in ones.
package main

import (
	"context"
	"log"
	"os"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

var acme = sdk.Handler{Name: "acme", Codecs: []sdk.CodecDefinition{
	&codec.Definition{Mapping: codec.Mapping{
		Name: "acme-pictures", Kind: sdk.KindVideo,
		MPEG2: codec.MPEG2{StreamType: 0xC5, Registration: "ACMV"},
		MP4:   codec.MP4{Entries: []string{"acmv"}, ConfigBox: "acvC"},
	}},
	&codec.Definition{Mapping: codec.Mapping{
		Name: "acme-sound", Kind: sdk.KindAudio, SampleRate: 48000, Channels: 2,
		MPEG2: codec.MPEG2{StreamType: codec.PrivatePES, Registration: "ACMA", StreamID: codec.PrivateStream1},
		MP4:   codec.MP4{Entries: []string{"acma"}, ConfigBox: "acaC"},
	}},
	&codec.Definition{Mapping: codec.Mapping{
		Name: "acme-notes", Kind: sdk.KindData,
		MPEG2: codec.MPEG2{StreamType: codec.PrivatePES, Registration: "ACMN"},
		MP4:   codec.MP4{Entries: []string{"acmn"}, ConfigBox: "acnC"},
	}},
}}

func main() {
	registry := host.NewRegistry()
	if err := registry.Register(acme); err != nil {
		log.Fatal(err)
	}
	opts := host.Options{Registry: registry, Strict: true, Warn: func(w sdk.Warning) { log.Print(w) }}
	if err := host.Remux(context.Background(), []host.Input{{Path: os.Args[1]}}, host.Output{Path: os.Args[2]}, opts); err != nil {
		log.Fatal(err)
	}
}
