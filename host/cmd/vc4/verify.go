package main

import (
	"bytes"
	"errors"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/internal/optiontable"
	"github.com/vc4kit/vc4kit/sdk"
)

type verifier struct {
	settings
	json  bool
	html  string
	force bool
}

func newVerifyCommand() *cobra.Command {
	v := new(verifier)
	cmd := &cobra.Command{
		Use:   "verify IN",
		Short: "Check a file against its buffer models and carriage rules",
		Long: `Verify runs the T-STD or P-STD, the MPEG-4 Visual VBV, VCV and VMV, and the
carriage rules of RP 2058-3, RP 2058-4 and the SVC file format. With
--profile dvb it adds the indicators of ETSI TR 101 290.

Exit status: 0 it conforms; 1 there are violations; 2 error; 3 there are none,
but a check lacked a figure and was not made.`,
		Example: `  vc4 verify in.ts --layers layers.json --html report.html
  vc4 verify udp://239.1.1.1:5000 --profile dvb --duration 30s`,
		Args: operands(1, 1),
		RunE: v.verify,
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.BoolVar(&v.json, "json", false, "print JSON")
	f.StringVar(&v.html, "html", "", "also write a page of plots to `FILE`, which may be an earlier report")
	f.BoolVarP(&v.force, "force", "f", false, "let the page replace a file that is no report")
	v.addFlags(cmd, optiontable.Verify)
	return cmd
}

func (v *verifier) verify(cmd *cobra.Command, args []string) error {
	if v.html != "" {
		if err := v.checkPage(args[0]); err != nil {
			return err
		}
		v.TracePoints = report.TracePoints
	}
	var result report.Result
	err := v.run(cmd, func(opts host.Options) (err error) {
		in := v.input(cmd, args[0])
		if in.IsLive() && v.status != nil {
			opts.Violate = func(found sdk.Violation) { v.status.println("vc4: violation: " + report.ViolationLine(found)) }
		}
		result, err = host.Verify(jobContext(cmd, in), in, opts)
		return err
	})
	if err == nil {
		err = v.print(cmd, result)
	}
	switch verdict := result.Report.Verdict(); {
	case err != nil:
		return err
	case verdict == sdk.Violates:
		return exitStatus(exitViolates)
	case verdict == sdk.Incomplete:
		return exitStatus(exitIncomplete)
	}
	return nil
}

func (v *verifier) print(cmd *cobra.Command, result report.Result) error {
	if v.html != "" {
		var page bytes.Buffer
		if err := report.HTML(&page, result); err != nil {
			return err
		}
		if err := report.Save(v.html, page.Bytes(), v.force); err != nil {
			return withFlagHint(err)
		}
	}
	if v.json {
		return report.JSON(cmd.OutOrStdout(), result)
	}
	var text strings.Builder
	if err := report.Text(&text, result); err != nil {
		return err
	}
	return writeText(cmd.OutOrStdout(), text.String())
}

// checkPage refuses a page that would destroy a file, before the work is done.
func (v *verifier) checkPage(input string) error {
	if input == standardStream {
		input = "/dev/stdin"
	}
	if sameFile(v.html, input) || sameFile(v.html, v.LayersFile) {
		return errors.New(v.html + ": the page would replace an input")
	}
	return withFlagHint(report.CheckSave(v.html, v.force))
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && first.Mode().IsRegular() && os.SameFile(first, second)
}
