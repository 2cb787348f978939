package main

import (
	"bytes"
	"fmt"
	"reflect"
	"testing"
	"unsafe"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/internal/testkit/property"
	"github.com/vc4kit/vc4kit/sdk"
)

// highest has the last value of each enumeration, and all of the flags.
var highest = map[reflect.Type]uint64{
	reflect.TypeFor[sdk.Kind]():        uint64(sdk.KindAudio),
	reflect.TypeFor[sdk.Scalability](): uint64(sdk.ScalabilityUnknown),
	reflect.TypeFor[sdk.FieldMode]():   uint64(sdk.MixedFields),
	reflect.TypeFor[sdk.PictureType](): uint64(sdk.PictureB),
	reflect.TypeFor[sdk.PartKind]():    uint64(sdk.PartUserData),
	reflect.TypeFor[sdk.Flags]():       uint64(sdk.SpliceAfter<<1 - 1),
}

// draw fills every field, so one that package sdk gains and C lacks fails a test.
func draw(t *rapid.T, v reflect.Value) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			draw(t, v.Field(i))
		}
	case reflect.Slice, reflect.Array:
		if v.Kind() == reflect.Slice {
			n := rapid.IntRange(0, 3).Draw(t, "length")
			v.Set(reflect.MakeSlice(v.Type(), n, n))
		}
		for i := range v.Len() {
			draw(t, v.Index(i))
		}
	case reflect.Map:
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		draw(t, key)
		draw(t, value)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(key, value)
	case reflect.Bool:
		v.SetBool(rapid.Bool().Draw(t, "bool"))
	case reflect.String:
		v.SetString(fmt.Sprint("é", rapid.Int().Draw(t, "text")))
	case reflect.Int64:
		v.SetInt(rapid.Int64().Draw(t, "int64"))
	case reflect.Int, reflect.Int32:
		v.SetInt(rapid.Int64Range(0, 1<<31-1).Draw(t, "int"))
	default:
		most, ok := highest[v.Type()]
		if !ok {
			most = 1<<v.Type().Bits() - 1
		}
		v.SetUint(rapid.Uint64Range(0, most).Draw(t, "uint"))
	}
}

func TestAStreamKeepsEveryField(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		var (
			want sdk.Stream
			p    pool
			in   intake
		)
		defer p.free()
		draw(t, reflect.ValueOf(&want).Elem())
		got := in.stream(keepOne(&p, p.stream(want)))
		if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" || in.err != nil {
			t.Fatal(in.err, diff)
		}
		blocks := len(p.blocks)
		if p.stream(want); len(p.blocks) != blocks {
			t.Fatalf("describing it again took %d more blocks", len(p.blocks)-blocks)
		}
	})
}

func TestASampleKeepsEveryField(t *testing.T) {
	var memory sampleMemory
	defer memory.free()
	property.Check(t, func(t *rapid.T) {
		var (
			want, got sdk.Sample
			in        intake
		)
		draw(t, reflect.ValueOf(&want).Elem())
		want.Data = nil
		for i := range want.Parts {
			want.Parts[i].Size %= 4096
			want.Data = append(want.Data, bytes.Repeat([]byte{byte(i)}, want.Parts[i].Size)...)
		}
		c := secondArgument(vc4_reader_read)
		memory.recall()
		memory.convert(&want, c)
		in.sample(c, &got)
		if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" || in.err != nil {
			t.Fatal(in.err, diff)
		}
	})
}

// A test file cannot name C types, so these two infer them from an entry point.
func secondArgument[H, T, S any](func(H, *T) S) *T {
	argument := new(T)
	setSize(argument)
	return argument
}

func openHandle[H, T, S any](t *testing.T, _ func(H, *T) S, r *reader) (handle H) {
	testkit.Must(t, readers.open(unsafe.Pointer(&handle), func() (*reader, error) { return r, nil }))
	return handle
}

func TestAPanicBecomesAStatusAndFreesTheHandle(t *testing.T) {
	const internal, badHandle = -11, -6
	handle := openHandle(t, vc4_reader_read, &reader{session: new(session)}) // It has no source.
	sample := secondArgument(vc4_reader_read)
	got := []int{
		int(vc4_reader_read(handle, sample)), int(vc4_reader_read(handle, sample)),
		int(vc4_reader_close(handle)), int(vc4_reader_close(handle)),
	}
	if diff := cmp.Diff([]int{internal, internal, internal, badHandle}, got); diff != "" {
		t.Error(diff)
	}
}

func TestReadingAllocatesNothingForASample(t *testing.T) {
	source, err := host.Open(t.Context(), host.Input{Path: testkit.Made(t, "svc_spatial3_gpac_one_track.mp4")}, host.Options{})
	testkit.Must(t, err)
	handle := openHandle(t, vc4_reader_read, &reader{session: new(session), source: source})
	defer vc4_reader_close(handle)
	sample := secondArgument(vc4_reader_read)
	allocations := testing.AllocsPerRun(120, func() {
		if status := vc4_reader_read(handle, sample); status != 0 {
			t.Fatalf("status %d", status)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations for each sample", allocations)
	}
}
