package testkit

import (
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// Equal fails, showing the difference, unless got equals want. Unexported fields
// count, and an empty slice is not a nil one.
func Equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if reflect.DeepEqual(got, want) { // It is far quicker over the bytes of a stream.
		return
	}
	t.Errorf("%s (-want +got):\n%s", what, cmp.Diff(want, got, cmp.Exporter(func(reflect.Type) bool { return true })))
}
