// Command tally runs shell commands that may print the events of `go test -json`. It
// runs them all, whatever fails, shows a line for each package and the output of what
// fails, and ends with one line: "N passed, N failed, N skipped".
//
// Tests and subtests count one each. So does a package or a command that fails with no
// failed test to explain it, as after a build error or a crash. The output of a test
// that passes is shown if it has called t.Attr("notice", ...).
package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
)

func main() {
	if !run(os.Stdout, os.Args[1:]) {
		os.Exit(1)
	}
}

// run reports whether some test has passed, and nothing has failed.
func run(out io.Writer, commands []string) bool {
	t := tally{out: out, packages: make(map[string]*testedPackage)}
	for _, command := range commands {
		before := t.failed
		err := t.follow(exec.Command("sh", "-c", command))
		for _, name := range slices.Sorted(maps.Keys(t.packages)) { // The command died amid these.
			t.endPackage(event{Action: "fail", Package: name})
		}
		if err != nil && t.failed == before {
			t.fail(command)
			t.printf("FAIL %s: %v\n", command, err)
		}
	}
	for _, name := range t.failures {
		t.printf("failed: %s\n", name)
	}
	t.printf("%d passed, %d failed, %d skipped\n", t.passed, t.failed, t.skipped)
	return t.failed == 0 && t.passed > 0
}

// event is a line of `go test -json`; see `go doc test2json`.
type event struct{ Action, Package, Test, Output, Key string }

type tally struct {
	out                     io.Writer
	passed, failed, skipped int
	failures                []string
	// packages are those that have begun and not ended.
	packages map[string]*testedPackage
}

type testedPackage struct {
	// output is what each unfinished test has printed, and under "" the package itself.
	output map[string][]string
	// noticed are the tests whose output is shown even if they pass.
	noticed    map[string]bool
	testFailed bool
}

func (t *tally) printf(format string, args ...any) {
	_, _ = fmt.Fprintf(t.out, format, args...) // The exit status still tells.
}

func (t *tally) fail(name string) {
	t.failed++
	t.failures = append(t.failures, name)
}

// follow runs a command, and passes on the lines that are no events.
func (t *tally) follow(cmd *exec.Cmd) error {
	cmd.Stdin, cmd.Stderr = os.Stdin, os.Stderr
	pipe, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return err
	}
	lines := bufio.NewReader(pipe)
	for err == nil {
		var (
			line string
			e    event
		)
		line, err = lines.ReadString('\n')
		if json.Unmarshal([]byte(line), &e) == nil && e.Action != "" {
			t.add(e)
		} else if line != "" {
			t.printf("%s\n", strings.TrimSuffix(line, "\n"))
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, cmd.Wait())
}

func (t *tally) add(e event) {
	if e.Package == "" { // It is of the build, whose failure the package reports too.
		t.printf("%s", e.Output)
		return
	}
	p := t.packages[e.Package]
	if p == nil {
		p = &testedPackage{output: make(map[string][]string), noticed: make(map[string]bool)}
		t.packages[e.Package] = p
	}
	switch ends := e.Action == "pass" || e.Action == "fail" || e.Action == "skip"; {
	case e.Action == "output" && !strings.HasPrefix(e.Output, "=== ") && e.Output != "PASS\n":
		p.output[e.Test] = append(p.output[e.Test], e.Output)
	case e.Action == "attr" && e.Key == "notice":
		p.noticed[e.Test] = true
	case ends && e.Test != "":
		t.endTest(p, e)
	case ends:
		t.endPackage(e)
	}
}

func (t *tally) endTest(p *testedPackage, e event) {
	switch e.Action {
	case "pass":
		t.passed++
	case "skip":
		t.skipped++
	default:
		p.testFailed = true
		t.fail(e.Package + " " + e.Test)
	}
	if e.Action == "fail" || p.noticed[e.Test] {
		t.printf("%s", strings.Join(p.output[e.Test], ""))
	}
	delete(p.output, e.Test)
}

func (t *tally) endPackage(e event) {
	p := t.packages[e.Package]
	delete(t.packages, e.Package)
	if e.Action == "skip" { // It has no tests.
		return
	}
	if e.Action == "fail" && !p.testFailed {
		t.fail(e.Package)
	}
	// A crash or a timeout is told in the output of a test that never ends. The
	// package's own output sorts first, and is shown last.
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(p.output))) {
		t.printf("%s", strings.Join(p.output[name], ""))
	}
}
