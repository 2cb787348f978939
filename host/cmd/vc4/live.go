package main

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/vc4kit/vc4kit/host"
)

// jobContext returns the context for a job on inputs that [settings.input] has made.
// Ctrl-C only ends an input that is live, so that its report or recording is finished.
func jobContext(cmd *cobra.Command, inputs ...host.Input) context.Context {
	if slices.ContainsFunc(inputs, host.Input.IsLive) {
		return context.WithoutCancel(cmd.Context())
	}
	return cmd.Context()
}
