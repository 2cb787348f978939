package compat

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

var record = flag.Bool("record", false, "rewrite the records of the interfaces")

const recordHeader = "# Written by `make record`. Each line is a promise: one that goes or changes is a break.\n"

// without returns the lines of a that b lacks.
func without(a, b []string) []string {
	return slices.DeleteFunc(slices.Clone(a), func(line string) bool { return slices.Contains(b, line) })
}

// wantKept fails unless every line of a record is among today's.
func wantKept(t testing.TB, path string, today []string) {
	t.Helper()
	today = slices.Compact(slices.Sorted(slices.Values(today)))
	if *record {
		testkit.Must(t, os.WriteFile(path, []byte(recordHeader+strings.Join(today, "\n")+"\n"), 0o644))
	}
	recorded := strings.Split(strings.TrimSpace(strings.TrimPrefix(string(testkit.ReadFile(t, path)), recordHeader)), "\n")
	if gone := without(recorded, today); len(gone) > 0 {
		t.Errorf("%s promises what is gone or has changed:\n\t%s", path, strings.Join(gone, "\n\t"))
	}
	if added := without(today, recorded); len(added) > 0 {
		t.Attr("notice", "unrecorded") // `make test` then shows the log.
		t.Logf("%s lacks these, which `make record` adds:\n\t%s", path, strings.Join(added, "\n\t"))
	}
}

// built has make bring a file of the build folder up to date, and returns its path.
func built(t *testing.T, name string) string {
	t.Helper()
	root := testkit.Root(t)
	testkit.Run(t, "make", "-s", "-C", root, "build/"+name)
	path := filepath.Join(root, "build", name)
	_, err := os.Stat(path) // This tells the test cache of the file.
	testkit.Must(t, err)
	return path
}
