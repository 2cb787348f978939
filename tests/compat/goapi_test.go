package compat

import (
	"fmt"
	"go/types"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestGoAPIIsKept(t *testing.T) {
	l := newLoader(t)
	var lines []string
	list := testkit.Run(t, "go", "list", "-e", "-f", `{{if ne .Name "main"}}{{.ImportPath}}{{end}}`, module+"...")
	for path := range strings.FieldsSeq(string(list)) {
		if !isInternal(path) {
			lines = append(lines, apiOf(l.load(strings.TrimPrefix(path, module)))...)
		}
	}
	for _, line := range lines {
		if strings.Contains(line, "invalid type") {
			t.Errorf("a type is not known in: %s", line)
		}
	}
	wantKept(t, "testdata/go-api.txt", lines)
}

func isInternal(path string) bool { return strings.Contains(path+"/", "/internal/") }

// api lists what a package promises, a fact a line. A change is compatible if it
// only adds lines.
type api struct {
	pkg   *types.Package
	lines []string
}

func apiOf(pkg *types.Package) []string {
	a := api{pkg: pkg}
	for _, name := range pkg.Scope().Names() {
		if object := pkg.Scope().Lookup(name); object.Exported() {
			a.object(object)
		}
	}
	return a.lines
}

func (a *api) add(name, format string, args ...any) {
	a.lines = append(a.lines, strings.TrimPrefix(a.pkg.Path(), module)+"."+name+" "+fmt.Sprintf(format, args...))
}

func (a *api) object(object types.Object) {
	switch o := object.(type) {
	case *types.Const:
		a.add(o.Name(), "const %s = %s", a.spell(o.Type()), o.Val().ExactString())
	case *types.Var:
		a.add(o.Name(), "var %s", a.spell(o.Type()))
	case *types.Func:
		a.add(o.Name(), "%s", a.spell(o.Type()))
	case *types.TypeName:
		if o.IsAlias() {
			a.add(o.Name(), "type = %s", a.spell(types.Unalias(o.Type())))
		}
		a.definition(o.Name(), types.Unalias(o.Type()))
	}
}

func (a *api) definition(name string, t types.Type) {
	kind := "type"
	if named, ok := t.(*types.Named); ok {
		kind += a.typeParameters(named.TypeParams())
	}
	switch u := t.Underlying().(type) {
	case *types.Struct:
		a.add(name, "%s struct", kind)
		a.fields(name, u)
		if types.Comparable(t) {
			a.add(name, "is comparable")
		}
	case *types.Interface:
		// The methods share a line, since one more breaks every implementation.
		var methods []string
		for method := range u.Methods() {
			methods = append(methods, method.Name())
		}
		a.add(name, "%s interface {%s}", kind, strings.Join(methods, ", "))
	default:
		a.add(name, "%s %s", kind, a.spell(u))
	}
	a.methods(name, t)
}

func (a *api) fields(name string, s *types.Struct) {
	for field := range s.Fields() {
		inner, isStruct := field.Type().Underlying().(*types.Struct)
		switch {
		case field.Exported() && field.Embedded():
			a.add(name+"."+field.Name(), "embedded %s", a.spell(field.Type()))
		case field.Exported():
			a.add(name+"."+field.Name(), "field %s", a.spell(field.Type()))
		case field.Embedded() && isStruct:
			a.fields(name, inner)
		}
	}
}

// methods lists promoted methods too.
func (a *api) methods(name string, t types.Type) {
	ofValue := types.NewMethodSet(t)
	for m := range ofValue.Methods() {
		if m.Obj().Exported() {
			a.add(name+"."+m.Obj().Name(), "method %s", a.spell(m.Type()))
		}
	}
	for m := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if m.Obj().Exported() && ofValue.Lookup(nil, m.Obj().Name()) == nil {
			a.add(name+"."+m.Obj().Name(), "pointer method %s", a.spell(m.Type()))
		}
	}
}

// spell writes a type without the names of parameters, which may change.
func (a *api) spell(t types.Type) string {
	s, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, func(p *types.Package) string {
			if p == a.pkg {
				return ""
			}
			return strings.TrimPrefix(p.Path(), module)
		})
	}
	text := "func" + a.typeParameters(s.TypeParams()) + a.tuple(s.Params(), s.Variadic())
	if s.Results().Len() > 0 {
		text += " " + a.tuple(s.Results(), false)
	}
	return text
}

func (a *api) tuple(t *types.Tuple, variadic bool) string {
	var parts []string
	for v := range t.Variables() {
		parts = append(parts, a.spell(v.Type()))
	}
	if last := len(parts) - 1; variadic {
		parts[last] = "..." + strings.TrimPrefix(parts[last], "[]")
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

func (a *api) typeParameters(list *types.TypeParamList) (text string) {
	for p := range list.TypeParams() {
		text += "[" + p.Obj().Name() + " " + a.spell(p.Constraint()) + "]"
	}
	return text
}
