package main

import (
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/vc4kit/vc4kit/internal/testkit/property"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestMetadataKeepsEveryField(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		var (
			want sdk.Metadata
			p    pool
			in   intake
		)
		defer p.free()
		draw(t, reflect.ValueOf(&want).Elem())
		got := in.metadata(keepOne(&p, p.metadata(want)))
		if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" || in.err != nil {
			t.Fatal(in.err, diff)
		}
	})
}
