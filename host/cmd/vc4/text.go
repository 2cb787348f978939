package main

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"
)

// page gathers text in which the cells of neighbouring rows line up.
type page struct{ lines []string }

func (p *page) row(cells ...string) { p.lines = append(p.lines, strings.Join(cells, "\t")) }

func (p *page) String() string {
	var aligned, trimmed strings.Builder
	w := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(w, strings.Join(p.lines, "\n")) // A Builder does not fail.
	_ = w.Flush()
	for line := range strings.Lines(aligned.String()) {
		trimmed.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	return trimmed.String()
}

// isTerminalControl reports whether a terminal would act on r, or reorder the text around it.
func isTerminalControl(r rune) bool {
	return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// oneLine keeps text that came from a file in its cell, by escaping terminal controls.
func oneLine(text string) string {
	var out strings.Builder
	for _, r := range text {
		if isTerminalControl(r) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// escapeJSON escapes the terminal controls that JSON allows in a string.
func escapeJSON(encoded string) string {
	var out strings.Builder
	for _, r := range encoded {
		if r > ' ' && isTerminalControl(r) {
			fmt.Fprintf(&out, `\u%04x`, r)
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// printable keeps text that came from a file from controlling the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if isTerminalControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// writeText writes text for a person.
func writeText(w io.Writer, text string) error {
	_, err := io.WriteString(w, printable(text))
	return err
}
