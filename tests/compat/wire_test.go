package compat

import (
	"fmt"
	"go/types"
	"reflect"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/wire"
)

// The recorded exchange shows some real bytes. This record has every kind and key.
func TestWireIsKept(t *testing.T) {
	lines := []string{
		fmt.Sprint("method ", wire.Method), fmt.Sprint("subtype ", wire.Subtype), fmt.Sprint("shared descriptor ", wire.SharedFD),
		fmt.Sprint("cookie ", wire.Handshake.MagicCookieKey, "=", wire.Handshake.MagicCookieValue),
	}
	scope := newLoader(t).load("internal/wire").Scope()
	for _, name := range scope.Names() {
		object := scope.Lookup(name)
		if kind, ok := object.(*types.Const); ok && kind.Type() == scope.Lookup("Kind").Type() {
			lines = append(lines, fmt.Sprintf("kind %s = %s", name, kind.Val()))
		}
		body, ok := object.Type().Underlying().(*types.Struct)
		for i := 0; ok && i < body.NumFields(); i++ {
			if key, _, _ := strings.Cut(reflect.StructTag(body.Tag(i)).Get("msg"), ","); key != "" {
				lines = append(lines, fmt.Sprintf("key %s.%s %s", name, key, wireType(body.Field(i).Type())))
			}
		}
	}
	wantKept(t, "testdata/wire.txt", lines)
}

// wireType spells a type as docs/plugin-protocol.md does.
func wireType(t types.Type) string {
	switch u := t.Underlying().(type) {
	case *types.Pointer:
		return wireType(u.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d %s]", u.Len(), wireType(u.Elem()))
	case *types.Slice:
		if types.Identical(u.Elem(), types.Typ[types.Byte]) {
			return "bin"
		}
		return "[" + wireType(u.Elem()) + "]"
	case *types.Map:
		return "map of " + wireType(u.Key()) + " to " + wireType(u.Elem())
	case *types.Basic:
		if u.Info()&types.IsInteger != 0 {
			return "int"
		}
		return strings.TrimSuffix(u.Name(), "ing")
	}
	return types.TypeString(t, func(*types.Package) string { return "" })
}
