package install

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// sources returns the text of each Go file that is no test, by its path in the checkout.
func sources(t *testing.T) map[string]string {
	root, files := testkit.Root(t), map[string]string{}
	testkit.Must(t, filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		switch own := filepath.ToSlash(strings.TrimPrefix(name, root+string(filepath.Separator))); {
		case err != nil:
			return err
		case own == ".git" || own == "build" || entry.Name() == "testdata":
			return fs.SkipDir
		case strings.HasSuffix(own, ".go") && !strings.HasSuffix(own, "_test.go"):
			files[own] = string(testkit.ReadFile(t, name))
		}
		return nil
	}))
	return files
}

// A file that names a codec is one that the next codec may have to change.
func TestFewFilesNameACodec(t *testing.T) {
	const most = 30
	files := sources(t)
	var names []string
	for _, m := range regexp.MustCompile(`(?m)^\t(\w+) +Codec = `).FindAllStringSubmatch(files["sdk/codec.go"], -1) {
		if m[1] != "VC4" {
			names = append(names, m[1])
		}
	}
	constant := regexp.MustCompile(`\bsdk\.(` + strings.Join(names, "|") + `)\b`)
	var naming []string
	for name, text := range files {
		if !strings.HasPrefix(name, "sdk/codec/") && constant.MatchString(text) {
			naming = append(naming, name)
		}
	}
	slices.Sort(naming)
	if !slices.Contains(names, "AAC") || len(naming) == 0 || len(naming) > most {
		t.Errorf("%d files outside sdk/codec name one of %v, and the limit is %d; ask the codec's definition instead:\n%s",
			len(naming), names, most, strings.Join(naming, "\n"))
	}
}

// layeredCodecs are the packages that a container may import, in the files that hold
// their carriage rules. Such a file is named for its codec, or is in otherCarriageFiles.
var (
	layeredCodecs      = []string{"avc", "hevc", "nal", "svcmeta", "vc4"}
	carriageFileName   = regexp.MustCompile(`avc|h264|svc|mvc|hevc|h265|nal|tier|vc4`)
	otherCarriageFiles = []string{
		"plugins/es/layerstart.go",
		"plugins/internal/mpeg2/program/checkmap.go",
		"plugins/internal/mpeg2/program/checkstart.go",
		"plugins/internal/mpeg2/program/guesses.go",
		"plugins/mp4/internal/box/layout.go",
		"plugins/mp4/internal/box/summary.go",
		"plugins/mp4/internal/demux/checksegments.go",
		"plugins/mp4/internal/demux/checkstored.go",
		"plugins/mp4/internal/demux/checksubs.go",
		"plugins/mp4/internal/demux/checktotals.go",
		"plugins/mp4/internal/demux/merge.go",
		"plugins/mp4/internal/demux/sliceless.go",
		"plugins/mp4/internal/demux/startcodes.go",
		"plugins/mp4/internal/demux/statements.go",
		"plugins/mp4/internal/mux/parametersets.go",
		"plugins/mp4/internal/mux/priorityrates.go",
		"plugins/mp4/internal/mux/span.go",
		"plugins/mp4/internal/mux/statements.go",
		"plugins/ps/internal/demux/layers.go",
		"plugins/ps/internal/demux/route.go",
	}
)

// codecImportFault says why a container's file may not import a package.
func codecImportFault(file, imported string) string {
	own := strings.TrimPrefix(imported, module+"/")
	name, isCodec := strings.CutPrefix(strings.Replace(own, "internal/codec/", "sdk/codec/", 1), "sdk/codec/")
	switch {
	case !isCodec || name == "codecs":
		return ""
	case !slices.Contains(layeredCodecs, name):
		return "a container knows such a codec only by its definition"
	case !carriageFileName.MatchString(path.Base(file)) && !slices.Contains(otherCarriageFiles, file):
		return "only the files of a layered codec's own carriage rules import it"
	}
	return ""
}

func TestContainersImportNoCodec(t *testing.T) {
	var checked int
	for name, text := range sources(t) {
		if !strings.HasPrefix(name, "plugins/") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, text, parser.ImportsOnly)
		testkit.Must(t, err)
		for _, spec := range file.Imports {
			checked++
			if fault := codecImportFault(name, strings.Trim(spec.Path.Value, `"`)); fault != "" {
				t.Errorf("%s imports %s, but %s", name, spec.Path.Value, fault)
			}
		}
	}
	if checked == 0 {
		t.Error("no import of a container was found")
	}
	for file, imported := range map[string]string{"plugins/x/h264.go": "sdk/codec/audio", "plugins/x/mux.go": "internal/codec/avc"} {
		if codecImportFault(file, module+"/"+imported) == "" {
			t.Errorf("%s may import %s", file, imported)
		}
	}
}
