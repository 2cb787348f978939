package element

import (
	"bytes"
	"fmt"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/sdk"
)

// clockTime converts a report's time, which is in 27 MHz ticks and negative if unknown.
func clockTime(t int64) uint64 {
	if t < 0 {
		return uint64(gst.ClockTimeNone)
	}
	return uint64(sdk.Rescale(t, sdk.ClockRate, int64(time.Second)))
}

func (v *verifier) postViolation(found sdk.Violation) {
	v.Post("vc4-violation", []glue.Field{
		{Name: "model", Value: found.Model}, {Name: "rule", Value: found.Rule}, {Name: "clause", Value: found.Clause},
		{Name: "buffer", Value: found.Buffer}, {Name: "stream", Value: found.Stream},
		{Name: "time", Value: clockTime(found.Time)}, {Name: "offset", Value: found.Offset},
		{Name: "amount", Value: found.Amount}, {Name: "unit", Value: found.Unit}, {Name: "message", Value: found.Message},
		{Name: "program", Value: found.Program},
	})
	v.Warnf("%s %s: %s", found.Model, found.Rule, found.Message)
}

func (v *verifier) save(path string, content []byte) error {
	return report.Save(path, content, glue.Value[bool](v.Element, "force"))
}

// publishResult writes the report files, and posts the verdict.
func (v *verifier) publishResult(result report.Result) error {
	var json, text, html bytes.Buffer
	if err := report.JSON(&json, result); err != nil {
		return err
	}
	if err := report.Text(&text, result); err != nil {
		return err
	}
	if path := glue.Value[string](v.Element, "html"); path != "" {
		if err := report.HTML(&html, result); err != nil {
			return err
		}
		if err := v.save(path, html.Bytes()); err != nil {
			return err
		}
	}
	if path := glue.Value[string](v.Element, "json"); path != "" {
		if err := v.save(path, json.Bytes()); err != nil {
			return err
		}
	}
	found := &result.Report
	v.Post("vc4-verdict", []glue.Field{
		{Name: "verdict", Value: string(found.Verdict())},
		{Name: "violations", Value: len(found.Violations)}, {Name: "unchecked", Value: len(found.Unchecked)},
		{Name: "json", Value: json.String()}, {Name: "text", Value: text.String()},
	})
	v.Inform(fmt.Sprintf("verdict: %s (violations: %d, checks not made: %d)", found.Verdict(), len(found.Violations), len(found.Unchecked)))
	return nil
}
