package main

import (
	"cmp"
	"os"

	"github.com/spf13/cobra"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/optiontable"
	"github.com/vc4kit/vc4kit/sdk"
)

// standardStream is the file name of standard input and output.
const standardStream = "-"

// settings is what the flags of every job set.
type settings struct {
	optiontable.Settings
	inputFormat string
	quiet       bool
	// status is standard error while a job runs, unless it is quiet.
	status *status
}

func (s *settings) addFlags(cmd *cobra.Command, user optiontable.Users) {
	addOptionFlags(cmd, user, &s.Settings)
	f := cmd.Flags()
	f.StringVar(&s.inputFormat, "input-format", "", "read with the handler `NAME`, whatever the content")
	f.BoolVarP(&s.quiet, "quiet", "q", false, "show no warnings and no progress")
	_ = cmd.MarkFlagFilename("layers", "json") // Every job has the flag.
}

// run does a job with the options that the flags give, showing its warnings and
// its progress.
func (s *settings) run(cmd *cobra.Command, job func(host.Options) error) error {
	opts, err := s.JobOptions()
	if err != nil {
		return err
	}
	if !s.quiet {
		status := newStatus(cmd.ErrOrStderr())
		defer status.end()
		s.status = status
		opts.Progress = status.progress
		opts.Warn = func(w sdk.Warning) { status.println("vc4: warning: " + printable(w.String())) }
	}
	return withRegistry(s.Settings, func(registry *host.Registry) error {
		opts.Registry = registry
		return job(opts)
	})
}

func (s *settings) input(cmd *cobra.Command, name string) host.Input {
	if name == standardStream {
		return host.Input{Path: "standard input", Reader: cmd.InOrStdin(), Format: s.inputFormat}
	}
	return host.Input{Path: name, Format: s.inputFormat, Stop: cmd.Context().Done()}
}

// withRegistry does work with a registry, and then ends its plugins.
func withRegistry(s optiontable.Settings, work func(*host.Registry) error) error {
	s.Plugins.Isolator, _ = os.Executable() // Without it the host looks for itself.
	registry, err := s.NewRegistry()
	if err != nil {
		return err
	}
	return cmp.Or(work(registry), registry.Close())
}
