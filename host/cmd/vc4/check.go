package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/optiontable"
	"github.com/vc4kit/vc4kit/sdk/sdktest"
)

// checker is the command that runs the conformance kit.
type checker struct {
	settings optiontable.Settings
	sdktest.Options
	passed, failed, skipped int
}

func newCheckCommand() *cobra.Command {
	c := new(checker)
	cmd := &cobra.Command{
		Use:   "check PATH [FILE...]",
		Short: "Run the conformance kit on a plugin",
		Long: `Check runs the plugin at PATH through the conformance kit. A plugin that only
reads, or takes other codecs than H.264, VC-4 and AAC, needs small FILEs of its
format.

Exit status: 0 it passes; 1 it fails a check; 2 it cannot be run; 3 it fails
none, but some could not be made.`,
		Example: `  vc4 plugins check build/plugins/vc4-plugin-lvf`,
		Args:    operands(1, 0),
		RunE:    c.check,
	}
	addOptionFlags(cmd, optiontable.PluginCheck, &c.settings)
	return cmd
}

func (c *checker) check(cmd *cobra.Command, args []string) error {
	for _, name := range args[1:] {
		file, err := os.ReadFile(name)
		if err != nil {
			return err
		}
		c.Files = append(c.Files, file)
	}
	c.Params = c.settings.Params
	var p page
	err := withRegistry(c.settings, func(registry *host.Registry) error {
		plugins, err := registry.LoadPlugins(cmd.Context(), args[0])
		if err != nil || len(plugins) == 0 {
			return cmp.Or(err, fmt.Errorf("%s holds no plugin", args[0]))
		}
		for _, found := range plugins {
			for _, h := range found.Handlers {
				p.row(h.Name + " (" + found.Path + ")")
				for _, result := range sdktest.Check(cmd.Context(), h, c.Options) {
					c.add(&p, result)
				}
			}
		}
		c.add(&p, sdktest.Result{Name: "process/shutdown", Err: registry.Close()})
		p.row(fmt.Sprintf("%d passed, %d failed, %d not checked", c.passed, c.failed, c.skipped))
		return cmp.Or(cmd.Context().Err(), writeText(cmd.OutOrStdout(), p.String()))
	})
	switch {
	case err == nil && c.failed > 0:
		return exitStatus(exitViolates)
	case err == nil && c.skipped > 0:
		return exitStatus(exitIncomplete)
	}
	return err
}

func (c *checker) add(p *page, result sdktest.Result) {
	switch {
	case result.Err != nil:
		c.failed++
		p.row("  FAIL", result.Name, result.Err.Error())
	case result.Skipped != "":
		c.skipped++
		p.row("  skip", result.Name, result.Skipped)
	default:
		c.passed++
		p.row("  ok", result.Name, "")
	}
}
