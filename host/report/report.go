// Package report presents the outcome of verifying: as text, as JSON, and as a
// self-contained HTML page with plots.
package report

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/vc4kit/vc4kit/sdk"
)

// TracePoints is a value for [sdk.ModelOptions.TracePoints] that gives [HTML] all
// the detail that it can show.
const TracePoints = 2048

// Result is all that is known of one verified input.
type Result struct {
	// Name is the input's name, for the heading.
	Name    string
	Streams []sdk.Stream
	Report  sdk.Report
	Rates   []Rate
	// Programs lists those that were judged, if the input has any.
	Programs []Program
}

// Rate is the bit rate of one stream's samples, in bits a second.
type Rate struct {
	Stream int
	// Average is over the whole stream, and Max in any one second.
	Average, Max int64
	// Trace is the rate over the second around each time. Its times are decoding
	// times, in ticks of [sdk.ClockRate] from that of the first sample.
	Trace []sdk.TracePoint
}

// summary counts the findings: "2 violations, 1 check not made".
func (r *Result) summary() string {
	violations, unchecked := len(r.Report.Violations), len(r.Report.Unchecked)
	text := "no violations"
	if violations > 0 {
		text = plural(violations, "violation")
	}
	if unchecked > 0 {
		text += ", " + plural(unchecked, "check") + " not made"
	}
	if len(r.Programs) > 1 {
		text += ", in " + plural(len(r.Programs), "program")
	}
	return text
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return grouped(int64(n)) + " " + noun
}

// title names a violation: "T-STD TB overflow".
func title(v *sdk.Violation) string { return join(" ", bufferName(v.Model, v.Buffer), v.Rule) }

func bufferName(model, buffer string) string {
	if strings.Contains(buffer, model) {
		return buffer
	}
	return join(" ", model, buffer)
}

// place says where a violation is first found.
func place(v *sdk.Violation) string {
	var time, offset string
	if v.Time >= 0 {
		time = formatTime(v.Time)
	}
	if v.Offset >= 0 {
		offset = fmt.Sprint("byte ", v.Offset)
	}
	return join(", ", time, offset)
}

// repeats says how often a violation recurs, if it does.
func repeats(v *sdk.Violation) string {
	switch {
	case v.Count <= 1:
		return ""
	case v.LastTime > max(v.Time, 0):
		return plural(v.Count, "time") + " until " + formatTime(v.LastTime)
	}
	return plural(v.Count, "time")
}

// excess says by how much a violation passes its limit, if that can be measured.
func excess(v *sdk.Violation) string {
	if v.Amount == 0 {
		return ""
	}
	return quantity(v.Amount, v.Unit)
}

func quantity(n int64, unit string) string {
	switch {
	case unit != ticksUnit:
		return join(" ", grouped(n), unit)
	case n < sdk.ClockRate/1000:
		return fmt.Sprintf("%.2f µs", seconds(n)*1e6)
	}
	return fmt.Sprintf("%.3f ms", seconds(n)*1e3)
}

// ticksUnit is the unit of amounts that are times.
const ticksUnit = "ticks"

func seconds(ticks int64) float64 { return float64(ticks) / sdk.ClockRate }

// formatTime returns "12.345 s", or from a minute on "0:01:02.345".
func formatTime(ticks int64) string {
	ms := sdk.Rescale(ticks, sdk.ClockRate, 1000)
	if ms < 60_000 {
		return fmt.Sprintf("%.3f s", float64(ms)/1000)
	}
	return fmt.Sprintf("%d:%02d:%02d.%03d", ms/3_600_000, ms/60_000%60, ms/1000%60, ms%1000)
}

// share returns a peak as a part of a size. It says 100% only of a full buffer.
func share(b *sdk.BufferUse) string {
	if b.Size <= 0 {
		return ""
	}
	percent := int64(float64(b.Peak) * 100 / float64(b.Size))
	if b.Peak > b.Size {
		percent = max(percent, 101)
	}
	return grouped(percent) + "%"
}

func bitsPerSecond(rate int64) string {
	if rate >= 1_000_000 {
		return fmt.Sprintf("%.2f Mbit/s", float64(rate)/1e6)
	}
	return fmt.Sprintf("%.1f kbit/s", float64(rate)/1e3)
}

func needs(q sdk.Requirement) string {
	return fmt.Sprintf("needs, as delivered, at least %s bit/s and %s bits of buffer", grouped(q.Rate), grouped(q.BufferSize))
}

// grouped returns "1,234,567".
func grouped(n int64) string {
	text := strconv.FormatInt(n, 10)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// join joins the parts that are not empty.
func join(separator string, parts ...string) string {
	var text string
	for _, part := range parts {
		if text != "" && part != "" {
			text += separator
		}
		text += part
	}
	return text
}

// printable keeps text from the input from steering a terminal or breaking a line.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
