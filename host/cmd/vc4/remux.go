package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/host/internal/files"
	"github.com/vc4kit/vc4kit/internal/optiontable"
)

// remuxer is the remux command, and with a target the extract command.
type remuxer struct {
	settings
	out host.Output
}

func newRemuxCommand() *cobra.Command {
	r := new(remuxer)
	cmd := &cobra.Command{
		Use:   "remux IN... OUT",
		Short: "Move video and audio into another container",
		Long: `Remux writes the streams of the inputs to one output, with every layer.

An input's format comes from its content. The output's comes from its ending,
such as .ts, .mpg, .mp4, .mov or .264, or from --format. 'vc4 plugins list' gives
them all. "-" is standard input or output, and udp://ADDRESS:PORT a live input.
Raw VC-4 inputs become layers of the first video.`,
		Example: `  vc4 remux in.ts out.mp4
  vc4 remux in.mp4 out.ts --mux-rate 8M
  vc4 remux part0.ts part1.ts clip.mp4 --join --start 1:30 --end 2:00
  vc4 remux base.264 layer1.vc4 layer2.vc4 out.ts --layers layers.json --fps 25`,
		Args: operands(2, 0),
		RunE: r.remux,
	}
	r.addFlags(cmd, optiontable.Remux)
	return cmd
}

func newExtractCommand() *cobra.Command {
	r := new(remuxer)
	cmd := &cobra.Command{
		Use:   "extract IN OUT",
		Short: "Cut an operating point out of layered video",
		Long: `Extract is remux with the video thinned to the best operating point that meets
every bound given. 'vc4 probe' lists the operating points.`,
		Example: `  vc4 extract in.ts base.264 --layer 0
  vc4 extract in.mp4 out.mp4 --max-size 640x360 --max-bitrate 800k`,
		Args: operands(2, 2),
		RunE: r.remux,
	}
	r.addFlags(cmd, optiontable.Extract)
	return cmd
}

func (r *remuxer) addFlags(cmd *cobra.Command, user optiontable.Users) {
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&r.out.Format, "format", "", "write the format `NAME`, whatever the output's ending")
	f.BoolVarP(&r.out.Overwrite, "force", "f", false, "replace an existing output")
	r.settings.addFlags(cmd, user)
}

func (r *remuxer) remux(cmd *cobra.Command, args []string) error {
	names, out := args[:len(args)-1], r.out
	var inputs []host.Input
	for i, name := range names {
		if name == standardStream && slices.Contains(names[:i], name) {
			return errors.New("standard input can be read only once")
		}
		inputs = append(inputs, r.input(cmd, name))
	}
	if out.Path = args[len(args)-1]; out.Path == standardStream {
		if isTerminal(cmd.OutOrStdout()) {
			return errors.New("standard output is a terminal: redirect it, or name a file")
		}
		out.Path, out.Writer = "standard output", standardOutput{os.Stdout}
	}
	return r.run(cmd, func(opts host.Options) error {
		return withFlagHint(host.Extract(jobContext(cmd, inputs...), inputs, out, r.Target, opts))
	})
}

// withFlagHint names the flag that mends an error. The host's messages name none,
// as programs and pipelines get them too.
func withFlagHint(err error) error {
	switch {
	case errors.Is(err, files.ErrExists):
		return fmt.Errorf("%w; --force replaces it", err)
	case errors.Is(err, files.ErrNoFormat):
		return fmt.Errorf("%w; --format names a format", err)
	}
	return err
}

// standardOutput never seeks, so that a command writes the same bytes to a
// pipe and to a file.
type standardOutput struct{ io.Writer }

// Stat lets the host see that the output is one of the inputs.
func (standardOutput) Stat() (os.FileInfo, error) { return os.Stdout.Stat() }
