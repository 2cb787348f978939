//go:build unix

package bench

import (
	"io"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// other is a benchmark of another package that has a target.
type other struct {
	name, dir, benchmark, benchtime string
	// units matches the metrics that most bounds.
	units string
	most  float64
}

var others = []other{
	{"verify on one thread", "sdk/buffer/tstd", "BenchmarkVerify", "5x", `verify/demux`, 2},
	{"plugin", "host/internal/proxy", "BenchmarkRemux", "9x", `muxer/in-process`, 2.5},
	{"C API", "c-api/tests", "BenchmarkReading", "3x", `wall-C/Go`, 1.2},
	{"GStreamer, 2 GB", "gst/elements", "BenchmarkMemory", "1x", `peak-MB`, 100},
	{"ten times the length", "tests/faults", "BenchmarkTenTimesTheLength", "2x", `times-longer`, 10},
}

// runOthers adds to the table of targets.
func (b *bench) runOthers(w io.Writer, list []other) {
	verdicts := table{w: w}
	b.Setenv("GOTMPDIR", b.TempDir()) // Programs may not run from a folder in memory.
	b.Setenv("GST_PLUGIN_PATH", "")   // The elements' tests register their own.
	b.Setenv("TMPDIR", b.outputs)
	for _, o := range list {
		if !b.only.MatchString(o.name) {
			continue
		}
		args := []string{"test", "-C", filepath.Join(testkit.Root(b), o.dir), "-vet=off", "-run", "^$", "-bench", "^" + o.benchmark + "$", "-benchtime", o.benchtime}
		cmd := exec.CommandContext(b.Context(), "go", args...)
		if strings.HasPrefix(o.dir, "gst/") { // With the plugin's flags it shares its build of go-gst, which takes minutes.
			cmd.Args, cmd.Env = append(cmd.Args, "-buildmode=pie"), append(cmd.Environ(), "CGO_ENABLED=1")
		}
		out, err := cmd.CombinedOutput()
		found := metrics(string(out), regexp.MustCompile(o.units))
		if err != nil || len(found) == 0 {
			b.Errorf("%s of %s gives %d figures: %v\n%s", o.benchmark, o.dir, len(found), err, out)
		}
		for _, m := range found {
			verdicts.addVerdict(o.name+": "+m.Name, m.Value, o.most)
		}
	}
}

type metric struct {
	Name  string
	Value float64
}

var resultLine = regexp.MustCompile(`(?m)^Benchmark\w+/?(\S*?)(?:-\d+)?\s+\d+\t(.*)$`)

// metrics returns those of go test's figures whose units match.
func metrics(out string, units *regexp.Regexp) (found []metric) {
	for _, line := range resultLine.FindAllStringSubmatch(out, -1) {
		for fields := strings.Fields(line[2]); len(fields) >= 2; fields = fields[2:] {
			if value, err := strconv.ParseFloat(fields[0], 64); err == nil && units.MatchString(fields[1]) {
				found = append(found, metric{strings.TrimPrefix(strings.ReplaceAll(line[1], "_", " ")+", "+fields[1], ", "), value})
			}
		}
	}
	return found
}

func TestMetrics(t *testing.T) {
	const out = "goos: linux\nBenchmarkA/ts_to_mp4-2  \t  3\t 120 ns/op\t 1.50 a/b\t 7 c\nBenchmarkB \t1\t 9 ns/op\t 2 a/b\nPASS\n"
	if diff := cmp.Diff([]metric{{"ts to mp4, a/b", 1.5}, {"a/b", 2}}, metrics(out, regexp.MustCompile("a/b"))); diff != "" {
		t.Error(diff)
	}
}
