package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestEveryKindOfFailureCounts(t *testing.T) {
	module := filepath.Dir(testkit.TempFile(t, "go.mod", []byte("module m\ngo 1.26\n")))
	for name, source := range map[string]string{
		"mixed": `func TestGood(t *testing.T) { t.Log("hidden") }
			func TestNotice(t *testing.T) { t.Attr("notice", "x"); t.Log("noticed") }
			func TestSkip(t *testing.T) { t.Skip() }
			func TestBad(t *testing.T) { t.Error("the reason") }`,
		"broken":  `func TestBuild(t *testing.T) { missing() }`,
		"crashed": `func TestCrash(t *testing.T) { go panic("the crash"); select {} }`,
	} {
		testkit.Must(t, os.Mkdir(filepath.Join(module, name), 0o700))
		testkit.Must(t, os.WriteFile(filepath.Join(module, name, "p_test.go"), []byte("package p\nimport \"testing\"\n"+source), 0o600))
	}
	test := "go test -C " + module + " -vet=off -json "
	for _, c := range []struct {
		commands []string
		ok       bool
		shown    []string
		last     string
	}{
		{
			[]string{"echo plain; exit 3", test + "./..."}, false,
			[]string{"plain\n", "exit status 3", "noticed", "the reason", "undefined: missing", "the crash", "failed: m/mixed TestBad\n"},
			"2 passed, 4 failed, 1 skipped",
		},
		{[]string{test + "-run Good ./mixed"}, true, []string{"ok  \tm/mixed"}, "1 passed, 0 failed, 0 skipped"},
		{[]string{"echo no tests"}, false, nil, "0 passed, 0 failed, 0 skipped"},
	} {
		var out strings.Builder
		ok := run(&out, c.commands)
		if ok != c.ok || !strings.HasSuffix(out.String(), "\n"+c.last+"\n") || strings.Contains(out.String(), "hidden") {
			t.Errorf("%q gives %v:\n%s", c.commands, ok, &out)
		}
		for _, text := range c.shown {
			if !strings.Contains(out.String(), text) {
				t.Errorf("%q is not in:\n%s", text, &out)
			}
		}
	}
}

// Neither end of a named pipe opens without the other, so the last two commands can
// only finish together. The first must have made the pipe by then.
func TestCommandsRunInTurnAndThenTogether(t *testing.T) {
	t.Chdir(t.TempDir())
	const passes = `echo '{"Action":"pass","Package":"p","Test":"T"}'; echo '{"Action":"pass","Package":"p"}'; `
	var out strings.Builder
	ok := run(&out, []string{
		"sleep 0.1; mkfifo pipe", "--together",
		passes + "test -p pipe && timeout 60 sh -c 'echo heard >pipe'", passes + "timeout 60 cat pipe; exit 3",
	})
	if ok || !strings.HasPrefix(out.String(), "heard\n") || !strings.HasSuffix(out.String(), "exit 3\n2 passed, 1 failed, 0 skipped\n") {
		t.Errorf("got %v:\n%s", ok, &out)
	}
}
