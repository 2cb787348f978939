package install

import (
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// listed is a package as go list describes it.
type listed struct {
	ImportPath, Dir string
	GoFiles, SFiles []string
	ImportMap       map[string]string
	Standard        bool
}

// parsed holds files by their paths. Most are the same on every system.
type parsed struct {
	positions *token.FileSet
	files     map[string]*ast.File
}

func newParsed() parsed { return parsed{token.NewFileSet(), make(map[string]*ast.File)} }

// of returns the files of a package.
func (s parsed) of(p listed) (files []*ast.File, err error) {
	for _, name := range p.GoFiles {
		path := filepath.Join(p.Dir, name)
		if s.files[path] == nil {
			if s.files[path], err = parser.ParseFile(s.positions, path, nil, parser.SkipObjectResolution); err != nil {
				return nil, err
			}
		}
		files = append(files, s.files[path])
	}
	return files, nil
}

// checked holds the packages of one system by their paths.
type checked map[string]*types.Package

// importer resolves the imports of one package.
type importer struct {
	checked
	vendored map[string]string
}

func (i importer) Import(path string) (*types.Package, error) {
	if vendored, ok := i.vendored[path]; ok {
		path = vendored
	}
	return i.checked[path], nil
}

// TestOtherSystemsTypeCheck does the compiler's checks on the files that each
// system selects. Generating the code too, as `make cross` does, takes minutes.
func TestOtherSystemsTypeCheck(t *testing.T) {
	t.Parallel()
	source := newParsed()
	for _, target := range []string{"linux/arm64", "darwin/arm64", "windows/amd64"} {
		system, architecture, _ := strings.Cut(target, "/")
		list := checkout(t, "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+architecture).run("go", "list", "-deps",
			"-json=ImportPath,Dir,GoFiles,SFiles,ImportMap,Standard", "./sdk/...", "./plugins/...", "./host/...")
		done := checked{"unsafe": types.Unsafe}
		// A package is listed after those that it imports.
		for decoder := json.NewDecoder(strings.NewReader(list)); decoder.More(); {
			var p listed
			testkit.Must(t, decoder.Decode(&p))
			for _, err := range done.add(source, p, architecture) {
				t.Errorf("%s: %v", target, err)
			}
		}
		if done[module+"/host/cmd/vc4"] == nil {
			t.Errorf("%s: the command is not among the packages", target)
		}
	}
}

func TestTypeCheckCanFail(t *testing.T) {
	for _, source := range []string{"func f() int { return onlyOnLinux }", "func onlyInAssembly()"} {
		path := testkit.TempFile(t, "p.go", []byte("package p\n"+source))
		if (checked{}).add(newParsed(), listed{ImportPath: module, Dir: filepath.Dir(path), GoFiles: []string{"p.go"}}, "arm64") == nil {
			t.Errorf("%q passes", source)
		}
	}
}

// add checks a package; of the standard library, only the declarations.
func (c checked) add(source parsed, p listed, architecture string) (faults []error) {
	if c[p.ImportPath] != nil {
		return nil
	}
	files, err := source.of(p)
	if err != nil {
		return []error{err}
	}
	config := types.Config{
		Importer: importer{c, p.ImportMap}, Sizes: types.SizesFor("gc", architecture), IgnoreFuncBodies: p.Standard,
		Error: func(err error) { faults = append(faults, err) },
	}
	c[p.ImportPath], _ = config.Check(p.ImportPath, source.positions, files, nil)
	if strings.HasPrefix(p.ImportPath, module) && len(p.SFiles) == 0 {
		faults = append(faults, bodiless(source.positions, files)...)
	}
	return faults
}

// bodiless finds the functions that are left to assembly.
func bodiless(positions *token.FileSet, files []*ast.File) (faults []error) {
	for _, file := range files {
		for _, declaration := range file.Decls {
			if f, ok := declaration.(*ast.FuncDecl); ok && f.Body == nil {
				faults = append(faults, types.Error{Fset: positions, Pos: f.Pos(), Msg: f.Name.Name + " has no body"})
			}
		}
	}
	return faults
}
