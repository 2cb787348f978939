package tests

import (
	"bytes"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

const tinyVideo = "-f lavfi -i testsrc2=size=64x48:rate=25 -frames:v 3 "

func TestHeaderCompilesAlone(t *testing.T) {
	t.Parallel()
	const use = "#include <vc4kit.h>\nsize_t f(void) { vc4_stream s = VC4_INIT(vc4_stream); return s.size; }\n"
	for _, c := range []struct{ compiler, language, standard string }{
		{"cc", "c", "c99"}, {"cc", "c", "c17"}, {"c++", "c++", "c++11"}, {"c++", "c++", "c++20"},
	} {
		args := append([]string{"-fsyntax-only", "-x", c.language, "-std=" + c.standard, "-I", filepath.Dir(header(t))}, strict...)
		testkit.Run(t, c.compiler, append(args, header(t), testkit.TempFile(t, "use", []byte(use)))...)
	}
}

// The loop is built as C++, which also shows that the names are not mangled.
func TestTheLoopInTheHeaderRuns(t *testing.T) {
	t.Parallel()
	text := "#include <stdio.h>\n#include <vc4kit.h>\nint main() {\nconst char *path = \"vc4_filler.ts\";\n"
	for _, m := range regexp.MustCompile(`(?m)^ \*     (.*\n)`).FindAllSubmatch(testkit.ReadFile(t, header(t)), -1) {
		text += string(m[1])
	}
	program := filepath.Join(t.TempDir(), "loop")
	testkit.Run(t, "c++", append([]string{testkit.TempFile(t, "loop.cc", []byte(text+"}\n")), "-o", program}, flagsFor(t)...)...)
	out := string(output(t, command(t, program)))
	if !strings.HasPrefix(out, "stream 0 is h264, layer 0\nstream 0: ") || strings.Count(out, " bytes\n") != 50 {
		t.Errorf("the loop printed:\n%s", out)
	}
}

func TestTheProgramInTheManualRuns(t *testing.T) {
	t.Parallel()
	manual := testkit.ReadFile(t, filepath.Join(testkit.Root(t), "docs/c.md"))
	source := regexp.MustCompile("(?s)```c\n(.*?)```").FindSubmatch(manual)[1]
	in, out := testkit.Made(t, "vc4_filler.ts"), filepath.Join(t.TempDir(), "out.mp4")
	testkit.Run(t, compile(t, testkit.TempFile(t, "copy.c", source), flagsFor(t)), in, out)
	if diff := cmp.Diff(testkit.Pictures(t, in), testkit.Pictures(t, out)); diff != "" {
		t.Error(diff)
	}
}

func TestContract(t *testing.T)     { runSanitized(t, "contract.c") }
func TestReading(t *testing.T)      { runSanitized(t, "reading.c") }
func TestWriting(t *testing.T)      { runSanitized(t, "writing.c", t.TempDir()) }
func TestEightThreads(t *testing.T) { runSanitized(t, "threads.c") }

func TestTenThousandCycles(t *testing.T) {
	ts, mp4 := testkit.Encode(t, "in.ts", tinyVideo+"-c:v libx264"), testkit.Encode(t, "in.mp4", tinyVideo+"-c:v libx264")
	t.Logf("%s", runSanitized(t, "cycles.c", ts, mp4))
}

func TestFindings(t *testing.T) {
	got := runSanitized(t, "findings.c", testkit.Encode(t, "in.mp4", tinyVideo+"-c:v mpeg4"))

	result, err := host.Verify(t.Context(), host.Input{Path: testkit.Made(t, "vc4_filler.ts")}, host.Options{})
	testkit.Must(t, err)
	result.Name = "vc4_filler.ts"
	var want bytes.Buffer
	testkit.Must(t, report.JSON(&want, result))
	if diff := cmp.Diff(want.String(), string(got)); diff != "" {
		t.Error(diff)
	}
}

func TestPluginsAndIsolation(t *testing.T) {
	// A checkout may be open to its group, which a plugin must not be.
	plugin := filepath.Join(t.TempDir(), "vc4-plugin-lvf")
	testkit.Run(t, "install", "-m", "755", build(t, "plugins/vc4-plugin-lvf"), plugin)
	testkit.Run(t, "chmod", "go-w", filepath.Dir(plugin))
	runSanitized(t, "plugins.c", plugin, build(t, "vc4"))
}

func TestDlcloseSignalsAndFork(t *testing.T) {
	t.Parallel()
	program := compile(t, "testdata/process.c", []string{"-I", filepath.Dir(header(t)), "-ldl"})
	output(t, command(t, program, build(t, "libvc4kit.so")))
}

func TestWithTheGStreamerPluginInOneProcess(t *testing.T) {
	t.Parallel()
	cmd := command(t, compile(t, "testdata/gstreamer.c", flagsFor(t, "gstreamer-1.0")))
	// Only the core elements are wanted, and scanning all plugins takes seconds.
	stock := strings.TrimSpace(string(testkit.Run(t, "pkg-config", "--variable=pluginsdir", "gstreamer-1.0")))
	cmd.Args = append(cmd.Args, "--gst-plugin-load="+filepath.Join(stock, "libgstcoreelements.so")+","+build(t, "gstreamer-1.0/libgstvc4.so"))
	cmd.Env = append(cmd.Environ(), "GST_REGISTRY_DISABLE=yes", "G_DEBUG=fatal-criticals", "GOGC=10")
	output(t, cmd)
}
