package compat

import (
	"fmt"
	"go/token"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// witness notes what a check says, instead of failing.
type witness struct {
	testing.TB
	errors, logs string
}

func (w *witness) Errorf(format string, args ...any) { w.errors += fmt.Sprintf(format, args...) }
func (w *witness) Logf(format string, args ...any)   { w.logs += fmt.Sprintf(format, args...) }
func (*witness) Attr(string, string)                 {}

func TestBreaksAreFound(t *testing.T) {
	const before = `package p
		const Limit = 4
		var Failure error
		type Kind uint8
		type Reader interface { Read(into []byte) int }
		type hidden struct { Depth int }
		type Sample struct { hidden; Size int }
		func (s Sample) Empty() bool
		func Open(name string, more ...int) *Sample`
	l := loader{t: t, files: token.NewFileSet()}
	path := testkit.TempFile(t, "record.txt", []byte(strings.Join(apiOf(l.check("p", before)), "\n")))

	for _, c := range []struct{ old, new, broken, added string }{
		{old: "func Open", new: "func open", broken: "p.Open"},
		{old: "name string", new: "name []byte", broken: "p.Open"},
		{old: "...int", new: "[]int", broken: "p.Open"},
		{old: "Limit = 4", new: "Limit = 5", broken: "p.Limit"},
		{old: "Failure error", new: "Failure string", broken: "p.Failure"},
		{old: "uint8", new: "int", broken: "p.Kind"},
		{old: "byte) int }", new: "byte) int; Close() }", broken: "p.Reader type"},
		{old: "byte) int }", new: "byte) int; seal() }", broken: "p.Reader type"},
		{old: "byte) int }", new: "byte) bool }", broken: "p.Reader.Read"},
		{old: "Size int", new: "Size int64", broken: "p.Sample.Size"},
		{old: "Depth", new: "depth", broken: "p.Sample.Depth"},
		{old: "Size int", new: "Size int; data []byte", broken: "p.Sample is comparable"},
		{old: "(s Sample)", new: "(s *Sample)", broken: "p.Sample.Empty"},
		{old: "Size int", new: "Size, Time int", added: "p.Sample.Time"},
		{old: "func Open", new: "func (*Sample) Reset()\nfunc Open", added: "p.Sample.Reset"},
		{old: "name string", new: "path string"},
	} {
		w := &witness{TB: t}
		wantKept(w, path, apiOf(l.check("p", strings.Replace(before, c.old, c.new, 1))))
		if (w.errors == "") != (c.broken == "") || !strings.Contains(w.errors, c.broken) {
			t.Errorf("%q for %q: the break is %q, want %q", c.new, c.old, w.errors, c.broken)
		}
		if c.added != "" && (!strings.Contains(w.logs, c.added) || !strings.Contains(w.logs, "make record")) {
			t.Errorf("%q for %q: the advice is %q", c.new, c.old, w.logs)
		}
	}
}
