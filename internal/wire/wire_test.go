package wire

import (
	"errors"
	"fmt"
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/tinylib/msgp/msgp"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// filled returns a T in which everything is set, each number to its own value.
func filled[T any]() (v T) {
	fill(reflect.ValueOf(&v).Elem(), new(uint64))
	return v
}

func fill(v reflect.Value, n *uint64) {
	*n++
	if v.Type() == reflect.TypeFor[[]sdk.CodecDefinition]() {
		return // Definitions stay in the host.
	}
	switch v.Kind() {
	case reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, n)
		}
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), n)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i), n)
		}
	case reflect.Map:
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		fill(key, n)
		fill(value, n)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(key, value)
	case reflect.Func:
		v.Set(reflect.MakeFunc(v.Type(), nil))
	case reflect.Interface:
		if v.NumMethod() == 0 {
			v.Set(reflect.ValueOf(fmt.Sprint(*n)))
		} else {
			v.Set(reflect.ValueOf(testkit.FillerParser{}))
		}
	case reflect.String:
		v.SetString(fmt.Sprint(*n))
	case reflect.Bool:
		v.SetBool(true)
	default:
		v.Set(reflect.ValueOf(1 + *n%255).Convert(v.Type()))
	}
}

type message[T any] interface {
	*T
	msgp.Marshaler
	msgp.Unmarshaler
}

func overTheWire[T any, P message[T]](t *testing.T, sent T) P {
	t.Helper()
	var b Batch
	b.Add(NoteDone, P(&sent))
	item, err := b.Next()
	got := P(new(T))
	testkit.Must(t, errors.Join(err, item.Decode(got)))
	return got
}

var bothSet = cmp.FilterPath(
	func(p cmp.Path) bool { return p.Last().Type().Kind() == reflect.Func },
	cmp.Comparer(func(a, b any) bool { return !reflect.ValueOf(a).IsNil() && !reflect.ValueOf(b).IsNil() }))

func same[T any](t *testing.T, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got, bothSet); diff != "" {
		t.Errorf("%T is not carried whole; add the field here and run go generate:\n%s", want, diff)
	}
}

func carried[T any, P message[T]](t *testing.T) {
	t.Helper()
	same(t, filled[T](), *overTheWire[T, P](t, filled[T]()))
}

func TestEveryFieldIsCarried(t *testing.T) {
	carried[Done](t)
	carried[Open](t)
	carried[Event](t)
	carried[Warning](t)
	carried[State](t)

	callbacks := filled[Callbacks]()
	demux, mux, model := filled[sdk.DemuxOptions](), filled[sdk.MuxOptions](), filled[sdk.ModelOptions]()
	same(t, demux, overTheWire(t, NewOpenDemuxer(demux)).DemuxOptions(callbacks))
	remote := overTheWire(t, NewOpenMuxer(mux)).MuxOptions(callbacks)
	remote.Pace = mux.Pace // It is only for handlers in the caller's process.
	same(t, mux, remote)
	same(t, model, overTheWire(t, NewOpenModel(model)).ModelOptions(callbacks))
	const onlyOnTheWire = 1 // Revision
	if got, want := reflect.TypeFor[Handler]().NumField()-onlyOnTheWire, reflect.TypeFor[sdk.Handler]().NumField(); got != want {
		t.Errorf("Handler has %d fields for the sdk's %d", got, want)
	}
}

func TestEmptyIsNotNil(t *testing.T) {
	for _, list := range [][]int{nil, {}} {
		same(t, list, overTheWire(t, Tier{DependsOn: list}).DependsOn)
	}
}

func TestWrappedErrorKeepsClassAndPlace(t *testing.T) {
	err := fmt.Errorf("index: %w", sdk.At(8, "moov").Errorf(sdk.ErrLimit, "too deep"))
	got := overTheWire(t, *NewError(err)).Err()
	if !errors.Is(got, sdk.ErrLimit) || got.Error() != "moov, byte 8: index: too deep" {
		t.Errorf("got %v", got)
	}
}

func TestSamplesDoNotAllocate(t *testing.T) {
	sent := filled[sdk.Sample]()
	region := make(Region, len(sent.Data)+3)
	for kind, span := range map[Kind]Span{NoteSharedSample: {At: 3, Size: len(sent.Data)}, NoteSample: {Size: len(sent.Data) - 1}} {
		var (
			b    Batch
			room Room
			item Item
			got  SharedSample
		)
		if allocations := testing.AllocsPerRun(1000, func() {
			_ = room.Enter(region, span)
			b.Add(room.Pack(&sent))
			item, _ = b.Next()
			_ = region.Unpack(item, &got)
		}); allocations > 0 {
			t.Errorf("%v allocations for each sample", allocations)
		}
		same(t, kind, item.Kind)
		same(t, sent, got.Sample)
	}
}

func FuzzBatch(f *testing.F) {
	for _, body := range []msgp.Marshaler{new(filled[Done]()), new(filled[Open]()), new(filled[Event]()), new(filled[SharedSample]())} {
		var b Batch
		b.Add(NoteSharedSample, body)
		f.Add(b.bytes())
	}
	f.Fuzz(func(_ *testing.T, data []byte) {
		b := Batch{buf: &data}
		for item, err := b.Next(); err == nil; item, err = b.Next() {
			for _, body := range []msgp.Unmarshaler{new(Done), new(Open), new(Event), new(State), new(Answer), new(Warning), new(Write)} {
				_ = item.Decode(body)
			}
			_ = make(Region, 64).Unpack(item, new(SharedSample))
		}
	})
}
