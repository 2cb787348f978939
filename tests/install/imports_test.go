package install

import (
	"slices"
	"strings"
	"testing"
)

// levels are the parts of the tree. Imports point up this list only.
var levels = [][]string{
	{"sdk"},
	{"internal/base/"},
	{"sdk/codec/", "internal/codec/"},
	{"internal/media/", "internal/wire/", "internal/testkit/"},
	{"sdk/extract/", "sdk/buffer/"},
	{"sdk/plugin/", "sdk/sdktest/"},
	{"plugins/"},
	{"host/", "internal/optiontable"},
	{"gst/", "c-api/"},
	{"examples/"},
	{"tests/"},
}

func levelOf(pkg string) int {
	return slices.IndexFunc(levels, func(parts []string) bool {
		return slices.ContainsFunc(parts, func(part string) bool {
			return pkg == part || strings.HasSuffix(part, "/") && strings.HasPrefix(pkg+"/", part)
		})
	})
}

// importFault says why a package may not depend on another, directly or not.
func importFault(pkg, dependency string) string {
	own, isOurs := strings.CutPrefix(dependency, module+"/")
	first, _, _ := strings.Cut(dependency, "/")
	switch {
	case pkg == "sdk" && strings.Contains(first, "."):
		return "sdk uses the standard library alone"
	case strings.HasPrefix(dependency, "github.com/go-gst/") && !strings.HasPrefix(pkg, "gst/"):
		return "gst alone links GStreamer"
	case dependency == "C" && levelOf(pkg) != levelOf("gst"):
		return "gst and c-api alone use cgo"
	case pkg == "sdk/codec/internal/codectest": // Only tests import it.
		return ""
	case levelOf(pkg) < 0:
		return "the package has no level"
	case isOurs && levelOf(own) > levelOf(pkg):
		return "imports point up the list of levels only"
	}
	return ""
}

func TestImportRule(t *testing.T) {
	const format = `{{.ImportPath}} {{if .CgoFiles}}C{{end}} {{join .Deps " "}}`
	list := checkout(t, "CGO_ENABLED=1").run("go", "list", "-f", format, "./...")
	wantText(t, list, module+"/gst/internal/glue C ", module+"/sdk ")
	for line := range strings.Lines(list) {
		fields := strings.Fields(line)
		pkg := strings.TrimPrefix(fields[0], module+"/")
		for _, dependency := range fields[1:] {
			if fault := importFault(pkg, dependency); fault != "" {
				t.Errorf("%s depends on %s, but %s", pkg, dependency, fault)
				break
			}
		}
	}
}

func TestImportRuleCanFail(t *testing.T) {
	for _, pair := range [][2]string{
		{"sdk", "golang.org/x/text"},
		{"sdk", module + "/internal/base/queue"},
		{"sdk/codec/avc", module + "/sdk/extract"},
		{"sdk/codec/avc", module + "/internal/media/elementary"},
		{"internal/base/bitio", module + "/sdk/codec"},
		{"plugins/ts", module + "/host"},
		{"c-api", "github.com/go-gst/go-glib/glib"},
		{"internal/base/queue", "C"},
		{"sdk/new", "io"},
	} {
		if importFault(pair[0], pair[1]) == "" {
			t.Errorf("%s may depend on %s", pair[0], pair[1])
		}
	}
}
