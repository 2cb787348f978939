package tests

import (
	"regexp"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// The example is cut from the header's first comment, where it is the indented lines.
func TestHeadersOpeningExample(t *testing.T) {
	t.Parallel()
	comment, _, _ := strings.Cut(string(testkit.ReadFile(t, header(t))), "*/")
	source := "#include <stdio.h>\n#include <vc4kit.h>\nint main(int argc, char **argv) {\nconst char *path = argv[argc - 1];\n"
	for _, line := range regexp.MustCompile(`(?m)^ \* {5}(.*\n)`).FindAllStringSubmatch(comment, -1) {
		source += line[1]
	}
	program := compile(t, testkit.TempFile(t, "opening.c", []byte(source+"return status < 0;\n}\n")), flagsFor(t))
	oneLayer := testkit.Encode(t, "plain.mp4", "-f lavfi -i testsrc=s=64x48:r=25:d=0.4 -c:v mpeg4")
	for _, path := range []string{oneLayer, testkit.Made(t, "vc4_filler.ts")} {
		out := string(output(t, command(t, program, path)))
		if !strings.Contains(out, ", layer 0\n") || strings.Count(out, "stream 0: ") < 10 || strings.Contains(out, "layer 1") {
			t.Errorf("for %s it prints:\n%.500s", path, out)
		}
	}
}
