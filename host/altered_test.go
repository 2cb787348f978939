package host_test

import (
	"context"
	"io"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

// altered reads a transport stream as the format "altered". list gives its
// streams, from those of the file and the number of samples that have been read.
func altered(t *testing.T, path string, list func(streams []sdk.Stream, read int) []sdk.Stream) (host.Input, host.Options) {
	registry := host.NewRegistry()
	testkit.Must(t, registry.Register(sdk.Handler{
		Name: "altered", Unscheduled: true,
		NewDemuxer: func(ctx context.Context, r io.Reader, opts sdk.DemuxOptions) (sdk.Demuxer, error) {
			d, err := ts.Handler().NewDemuxer(ctx, r, sdk.DemuxOptions{Options: opts.Options})
			return &alteredDemuxer{Demuxer: d, list: list}, err
		},
	}))
	return host.Input{Path: path, Format: "altered"}, host.Options{Registry: registry}
}

type alteredDemuxer struct {
	sdk.Demuxer
	list func([]sdk.Stream, int) []sdk.Stream
	read int
}

func (d *alteredDemuxer) Streams() []sdk.Stream {
	return d.list(slices.Clone(d.Demuxer.Streams()), d.read)
}

func (d *alteredDemuxer) ReadSample(s *sdk.Sample) error {
	for {
		if err := d.Demuxer.ReadSample(s); err != nil {
			return err
		}
		d.read++
		if stream := sdk.FindStream(d.Streams(), s.Stream); stream != nil && stream.Unreadable == "" {
			return nil
		}
	}
}
