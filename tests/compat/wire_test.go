package compat

import (
	"fmt"
	"go/types"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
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
	for _, named := range []any{sdk.DemuxOptions{}, sdk.MuxOptions{}, sdk.ModelOptions{}} {
		for _, key := range wire.OptionKeys(named) {
			lines = append(lines, fmt.Sprintf("option of %T: %s", named, key))
		}
	}
	lines = appendDataKeys(lines, "mapping key ", reflect.TypeFor[codec.Mapping]())
	wantKept(t, "testdata/wire.txt", append(lines, codecFunctions(t)...))
}

// appendDataKeys appends the keys of a struct of plain data, and those of the structs in it.
func appendDataKeys(lines []string, prefix string, data reflect.Type) []string {
	for data.Kind() == reflect.Slice {
		data = data.Elem()
	}
	for i := 0; data.Kind() == reflect.Struct && i < data.NumField(); i++ {
		if field := data.Field(i); field.IsExported() {
			key := prefix + wire.KeyOf(field.Name)
			lines = appendDataKeys(append(lines, key), key+".", field.Type)
		}
	}
	return lines
}

// codecFunctions lists the functions that a plugin's codec is called by, from the
// branches of the code that serves them.
func codecFunctions(t *testing.T) (lines []string) {
	server := testkit.ReadFile(t, filepath.Join(testkit.Root(t), "internal/wire/remotecodec/server.go"))
	for _, branch := range regexp.MustCompile(`(?m)^\s*case .*`).FindAll(server, -1) {
		for _, name := range regexp.MustCompile(`"[a-z_]+"`).FindAll(branch, -1) {
			lines = append(lines, "codec function "+string(name))
		}
	}
	return lines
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
