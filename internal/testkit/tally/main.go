// Command tally runs shell commands that may print the events of `go test -json`. It
// runs them all, whatever fails, shows a line for each package and the output of what
// fails, and ends with one line: "N passed, N failed, N skipped".
//
//	tally COMMAND... [--together COMMAND...]
//
// The first commands run one after another, and then the others all at once.
//
// Tests and subtests count one each. So does a package or a command that fails with no
// failed test to explain it, as after a build error or a crash. The output of a test
// that passes is shown if it has called t.Attr("notice", ...).
package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"log"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
)

func main() {
	if !run(os.Stdout, os.Args[1:]) {
		os.Exit(1)
	}
}

// run reports whether some test has passed, and nothing has failed.
func run(out io.Writer, args []string) bool {
	inTurn, together := args, []string(nil)
	if at := slices.Index(args, "--together"); at >= 0 {
		inTurn, together = args[:at], args[at+1:]
	}
	var (
		printer = log.New(out, "", 0) // It takes one text at a time, and ends it with a newline.
		tallies = make([]tally, len(inTurn)+len(together))
		running sync.WaitGroup
	)
	for i, command := range slices.Concat(inTurn, together) {
		tallies[i] = tally{out: printer, packages: make(map[string]*testedPackage)}
		running.Go(func() { tallies[i].run(command) })
		if i < len(inTurn) {
			running.Wait()
		}
	}
	running.Wait()

	var passed, failed, skipped int
	for _, t := range tallies {
		for _, name := range t.failures {
			printer.Printf("failed: %s", name)
		}
		passed, failed, skipped = passed+t.passed, failed+len(t.failures), skipped+t.skipped
	}
	printer.Printf("%d passed, %d failed, %d skipped", passed, failed, skipped)
	return failed == 0 && passed > 0
}

// event is a line of `go test -json`; see `go doc test2json`.
type event struct{ Action, Package, Test, Output, Key string }

// tally counts the results of one command.
type tally struct {
	out             *log.Logger
	passed, skipped int
	failures        []string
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

// show prints lines in one piece, so that those of other commands do not come between.
func (t *tally) show(lines ...string) {
	if text := strings.Join(lines, ""); text != "" {
		t.out.Print(text)
	}
}

func (t *tally) fail(name string) { t.failures = append(t.failures, name) }

func (t *tally) run(command string) {
	err := t.follow(exec.Command("sh", "-c", command))
	for _, name := range slices.Sorted(maps.Keys(t.packages)) { // The command died amid these.
		t.endPackage(event{Action: "fail", Package: name})
	}
	if err != nil && len(t.failures) == 0 {
		t.fail(command)
		t.out.Printf("FAIL %s: %v", command, err)
	}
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
		} else {
			t.show(line)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, cmd.Wait())
}

func (t *tally) add(e event) {
	if e.Package == "" { // It is of the build, whose failure the package reports too.
		t.show(e.Output)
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
		t.show(p.output[e.Test]...)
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
		t.show(p.output[name]...)
	}
}
