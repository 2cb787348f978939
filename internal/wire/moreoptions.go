package wire

import (
	"reflect"
	"regexp"
	"slices"
	"strings"
)

// keyedOptions are the fields of the sdk's options that [Open] has a key for. Every
// other field travels in Open.More, so that adding one needs no change here.
var keyedOptions = []string{
	"Limits", "Layers", "Params", "HeaderParser", "Program", "FrameRate",
	"Tracks", "Aggregate", "NALLengthSize", "Fragment", "FastStart", "MuxRate", "TracePoints",
	"Codecs",
}

// wordStart matches the letters around the start of a word in a Go name.
var wordStart = regexp.MustCompile(`([a-z\d])([A-Z])|([A-Z])([A-Z][a-z]{2})`)

// KeyOf returns the key of a field that has no tag: its Go name in snake case.
func KeyOf(field string) string {
	return strings.ToLower(wordStart.ReplaceAllString(field, "${1}${3}_${2}${4}"))
}

// optionFields returns the fields of a struct that travel in Open.More, by their
// keys: KeepPIDs is keep_pids.
func optionFields(options reflect.Value) map[string]reflect.Value {
	fields := make(map[string]reflect.Value)
	for _, f := range reflect.VisibleFields(options.Type()) {
		if !f.Anonymous && f.Type.Kind() != reflect.Func && !slices.Contains(keyedOptions, f.Name) {
			fields[KeyOf(f.Name)] = options.FieldByIndex(f.Index)
		}
	}
	return fields
}

// packOptions returns Open.More for a struct of options. Zero fields are left out.
func packOptions(options any) (packed map[string]any) {
	for key, field := range optionFields(reflect.ValueOf(options)) {
		if field.IsZero() {
			continue
		}
		if packed == nil {
			packed = make(map[string]any)
		}
		packed[key] = packOption(field)
	}
	return packed
}

// packOption returns a value as a bool, an integer or a string, or as a list of the
// elements of a slice or the fields of a struct.
func packOption(v reflect.Value) any {
	var list []any
	switch {
	case v.CanInt():
		return v.Int()
	case v.CanUint():
		return v.Uint()
	case v.Kind() == reflect.Bool:
		return v.Bool()
	case v.Kind() == reflect.String:
		return v.String()
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			list = append(list, packOption(v.Index(i)))
		}
	case v.Kind() == reflect.Struct:
		for _, field := range v.Fields() {
			list = append(list, packOption(field))
		}
	}
	return list
}

// withOptions is the inverse of packOptions. Like any key that a later host may add,
// one that T has no field for is ignored.
func withOptions[T any](options T, packed map[string]any) T {
	for key, field := range optionFields(reflect.ValueOf(&options).Elem()) {
		unpackOption(field, packed[key])
	}
	return options
}

func unpackOption(v reflect.Value, packed any) {
	list, isList := packed.([]any)
	switch from := reflect.ValueOf(packed); {
	case isList && v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), len(list), len(list)))
		for i, item := range list {
			unpackOption(v.Index(i), item)
		}
	case isList && v.Kind() == reflect.Struct:
		for i := range min(len(list), v.NumField()) {
			unpackOption(v.Field(i), list[i])
		}
	case packed != nil && from.CanConvert(v.Type()):
		v.Set(from.Convert(v.Type()))
	}
}
