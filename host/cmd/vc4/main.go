// Command vc4 probes, remuxes, extracts from and verifies layered video.
// docs/command.md is its manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
)

// The exit statuses other than 0.
const (
	exitViolates   = 1
	exitError      = 2
	exitIncomplete = 3
)

// exitStatus ends the command with a status that its output has explained.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A second signal kills at once.
	context.AfterFunc(ctx, stop)
	// A closed pipe is then a write error with a message, not a silent death.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	err := newRootCommand().ExecuteContext(ctx)
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	if err == nil {
		return 0
	}
	prefix := "vc4: "
	if ctx.Err() != nil {
		prefix += "interrupted: "
	}
	fmt.Fprintln(os.Stderr, prefix+printable(err.Error()))
	return exitError
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "vc4",
		Short: "Carry, cut and check layered video",
		Long: `vc4 moves layered video (SMPTE VC-4, LCEVC, H.264 with SVC and MVC, HEVC with
SHVC and MV-HEVC) between transport streams, program streams, MP4 and raw
streams, extracts operating points, and verifies buffer models. It decodes no
pictures.

Exit status: 0 done; 1 verify found violations; 2 error; 3 verify found none,
but could not make every check.`,
		Version:       release(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(withHelpHint)
	root.AddCommand(newProbeCommand(), newRemuxCommand(), newExtractCommand(), newVerifyCommand(), newPluginsCommand(), newServeCommand())
	return root
}

func withHelpHint(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
}

// operands accepts from least to most file names; most is 0 for any number.
func operands(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || (most > 0 && len(args) > most) {
			return withHelpHint(cmd, fmt.Errorf("usage: %s", cmd.UseLine()))
		}
		return nil
	}
}

// version is set by the Makefile. Without it, the module's is shown.
var version string

func release() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
