package optiontable

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/base/option"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func row(name string) Row {
	return table[slices.IndexFunc(table, func(r Row) bool { return r.Name == name })]
}

func TestRowsAreWhole(t *testing.T) {
	for i, r := range table {
		if r.Name == "" || r.Help == "" || r.For == 0 || r.set == nil || r.For&Elements != 0 && r.Initial == nil {
			t.Errorf("row %d, %q, lacks a part", i, r.Name)
		}
		for _, earlier := range table[:i] {
			if earlier.For&r.For != 0 && (earlier.Name == r.Name || earlier.PropertyName() == r.PropertyName()) {
				t.Errorf("%s is defined twice", r.Name)
			}
		}
		var s Settings
		if err := r.SetProperty(&s, r.Initial); err != nil || !reflect.ValueOf(s).IsZero() {
			t.Errorf("the untouched property %s gives %+v, %v", r.PropertyName(), s, err)
		}
	}
}

func TestTextAndPropertiesAgree(t *testing.T) {
	want := Settings{
		Options: host.Options{
			Tracks: sdk.TracksSingle, FastStart: true, Fragment: 1500 * time.Millisecond, MuxRate: 8e6, Program: 16,
			Use: []string{"a", "b"}, Params: map[string]string{"k": "1,2", "l": "x=y"}, Limits: sdk.Limits{MaxStreams: 2, MaxReorder: 1024},
		},
		Target: sdk.Target{Layer: sdk.UpTo(0)},
	}
	var byText, byProperty Settings
	for _, c := range []struct {
		name, text string
		property   any
	}{
		{"tracks", "single", 2},
		{"faststart", "true", true},
		{"fragment", "1.5", uint(1500)},
		{"mux-rate", "8M", uint64(8e6)},
		{"program", "0x10", uint(16)},
		{"layer", "0", 0},
		{"use", "a,b", "a,b,"},
		{"param", "k=1,2,l=x=y", `"k=1,2",l=x=y`},
		{"limit", "MaxStreams=2,MaxReorder=1Ki", "MaxStreams=2,MaxReorder=1024,"},
	} {
		testkit.Must(t, row(c.name).Set(&byText, c.text))
		testkit.Must(t, row(c.name).SetProperty(&byProperty, c.property))
	}
	for _, got := range []Settings{byText, byProperty} {
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
	}
}

func TestBadValuesAreRefused(t *testing.T) {
	for name, text := range map[string]string{
		"param": "bare", "pin": "=00", "limit": "MaxStreams", "tracks": "2", "strict": "maybe", "fragment": "0", "max-size": "640",
	} {
		if row(name).Set(new(Settings), text) == nil {
			t.Errorf("%s takes %q", name, text)
		}
	}
}

// The host fills in a handler's options by name, so a misspelt field would stay zero.
func TestTheHostHasEveryOptionOfAHandler(t *testing.T) {
	for _, options := range []any{sdk.DemuxOptions{}, sdk.MuxOptions{}, sdk.ModelOptions{}} {
		for _, field := range reflect.VisibleFields(reflect.TypeOf(options)) {
			if field.Anonymous || field.Type.Kind() == reflect.Func {
				continue
			}
			if twin, _ := reflect.TypeFor[host.Options]().FieldByName(field.Name); twin.Type != field.Type {
				t.Errorf("host.Options has no field %s of the type that %T gives it", field.Name, options)
			}
		}
	}
	got := option.Narrow[sdk.MuxOptions](host.Options{MuxRate: 1, Limits: sdk.Limits{MaxStreams: 2}, Program: 3})
	if diff := cmp.Diff(sdk.MuxOptions{MuxRate: 1, Options: sdk.Options{Limits: sdk.Limits{MaxStreams: 2}}}, got); diff != "" {
		t.Error(diff)
	}
}
