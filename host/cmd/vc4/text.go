package main

import (
	"fmt"
	"io"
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

// printable keeps text that came from a file from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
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
