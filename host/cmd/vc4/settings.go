package main

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/base/option"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// standardStream is the file name of standard input and output.
const standardStream = "-"

// settings is what the flags of every job set.
type settings struct {
	host.Options
	inputFormat string
	layersFile  string
	quiet       bool
	plugins     pluginSettings
}

func (s *settings) addFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&s.layersFile, "layers", "", "JSON `FILE` that describes the VC-4 layers")
	f.IntVar(&s.Program, "program", 0, "read program `N` of a multiplex (default: the first with video)")
	f.Var(parsed("N", &s.FrameRate, option.FrameRate), "fps", "frame rate of raw video: 25, 29.97, 30000/1001")
	f.StringVar(&s.inputFormat, "input-format", "", "read with the handler `NAME`, whatever the content")
	f.BoolVar(&s.Strict, "strict", false, "make damaged input an error")
	f.Var(limitValue(&s.Limits), "limit", "change a limit, such as MaxSampleSize=512Mi; may be repeated")
	f.StringSliceVar(&s.Use, "use", nil, "prefer the handler `NAME`, with its header parser, extractor and buffer model")
	paramFlag(f, &s.Params, "pass `KEY=VALUE` to a vendor's handler; may be repeated")
	f.BoolVar(&s.Isolate, "isolate", false, "read in another process, for a file that is not trusted")
	s.plugins.addFlags(cmd)
	f.BoolVarP(&s.quiet, "quiet", "q", false, "show no warnings and no progress")
	_ = cmd.MarkFlagFilename("layers", "json") // The flag is defined just above.
}

// run does a job with the options that the flags give, showing its warnings and
// its progress.
func (s *settings) run(cmd *cobra.Command, job func(host.Options) error) error {
	opts := s.Options
	if s.layersFile != "" {
		text, err := os.ReadFile(s.layersFile)
		if err != nil {
			return err
		}
		if opts.Layers, err = vc4.ParseDescription(text); err != nil {
			return fmt.Errorf("%s: %w", s.layersFile, err)
		}
	}
	if !s.quiet {
		status := newStatus(cmd.ErrOrStderr())
		defer status.end()
		opts.Progress = status.progress
		opts.Warn = func(w sdk.Warning) { status.println("vc4: warning: " + printable(w.String())) }
	}
	return s.plugins.with(func(registry *host.Registry) error {
		opts.Registry = registry
		return job(opts)
	})
}

func (s *settings) input(cmd *cobra.Command, name string) host.Input {
	if name == standardStream {
		return host.Input{Path: "standard input", Reader: cmd.InOrStdin(), Format: s.inputFormat}
	}
	return host.Input{Path: name, Format: s.inputFormat}
}

// pluginSettings is what the flags about plugins set.
type pluginSettings struct{ host.PluginOptions }

func (s *pluginSettings) addFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	f.Var(value{"FILE=SHA256", s.pin}, "pin", "run only plugins that are pinned: vc4-plugin-lvf=9f86…; may be repeated")
	f.Var(parsed("TIME", &s.CallTimeout, parseLength), "plugin-timeout", "how long a plugin may hang (default 20s, and 10s to start)")
}

func (s *pluginSettings) pin(text string) error {
	if s.Pins == nil {
		s.Pins = make(map[string]string)
	}
	name, sum, _ := strings.Cut(text, "=")
	s.Pins[name] = sum
	return nil
}

// with does work with a registry, and then ends its plugins.
func (s *pluginSettings) with(work func(*host.Registry) error) error {
	opts := s.PluginOptions
	opts.StartTimeout = opts.CallTimeout
	opts.Isolator, _ = os.Executable() // Without it the host looks for itself.
	registry, err := host.NewRegistryWith(opts)
	if err != nil {
		return err
	}
	return cmp.Or(work(registry), registry.Close())
}

func paramFlag(f *pflag.FlagSet, params *map[string]string, usage string) {
	f.StringToStringVar(params, "param", nil, usage)
	f.Lookup("param").DefValue = "" // The help would show it as [].
}
