package main

import (
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/optiontable"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

type prober struct {
	settings
	json, printLayers, quick bool
}

func newProbeCommand() *cobra.Command {
	p := new(prober)
	cmd := &cobra.Command{
		Use:   "probe IN",
		Short: "Show the streams, layers and operating points of a file",
		Example: `  vc4 probe in.ts
  vc4 probe in.ts --print-layers > layers.json`,
		Args: operands(1, 1),
		RunE: p.probe,
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.BoolVar(&p.json, "json", false, "print JSON")
	f.BoolVar(&p.printLayers, "print-layers", false, "print a description of the VC-4 layers, for --layers")
	f.BoolVar(&p.quick, "quick", false, "read the headers only, and measure nothing")
	cmd.MarkFlagsMutuallyExclusive("json", "print-layers")
	p.addFlags(cmd, optiontable.Probe)
	return cmd
}

func (p *prober) probe(cmd *cobra.Command, args []string) error {
	in, probe := p.input(cmd, args[0]), host.Probe
	if p.quick {
		probe = probeHeaders
	}
	var summary host.Summary
	err := p.run(cmd, func(opts host.Options) (err error) {
		summary, err = probe(jobContext(cmd, in), in, opts)
		return err
	})
	switch out := cmd.OutOrStdout(); {
	case err != nil:
		return err
	case p.json:
		return writeSummaryJSON(out, summary)
	case p.printLayers:
		return writeLayerDescription(out, summary)
	default:
		return writeText(out, summaryText(in.Path, summary))
	}
}

func probeHeaders(ctx context.Context, in host.Input, opts host.Options) (host.Summary, error) {
	source, err := host.Open(ctx, in, opts)
	if err != nil {
		return host.Summary{}, err
	}
	summary := host.Summary{Format: source.Format()}
	summary.Programs, summary.Program = source.Programs()
	for _, s := range source.Streams() {
		summary.Streams = append(summary.Streams, host.StreamSummary{Stream: s})
	}
	return summary, source.Close()
}

func writeLayerDescription(w io.Writer, summary host.Summary) error {
	var streams []sdk.Stream
	for _, s := range summary.Streams {
		streams = append(streams, s.Stream)
	}
	description := vc4.DescriptionOf(streams)
	if description == nil || len(description.Layers) == 0 {
		return errors.New("the input has no VC-4 layer to describe")
	}
	text, err := vc4.MarshalDescription(description)
	if err == nil {
		_, err = w.Write(text)
	}
	return err
}

// seconds converts ticks for display.
func seconds(ticks int64, timescale uint32) float64 {
	const microseconds = 1e6
	return float64(sdk.Rescale(ticks, int64(timescale), microseconds)) / microseconds
}
