package wire

import (
	"maps"
	"reflect"
	"slices"
)

// keyedOptions are the fields of the sdk's options that [Open] has a key for. Every
// other field travels in Open.More, so that adding one needs no change here.
var keyedOptions = []string{
	"Limits", "Layers", "Params", "HeaderParser", "Program", "FrameRate",
	"Tracks", "Aggregate", "NALLengthSize", "Fragment", "FastStart", "MuxRate", "TracePoints",
	"Codecs",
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

// OptionKeys returns the keys by which a struct of options travels in Open.More.
func OptionKeys(options any) []string {
	return slices.Sorted(maps.Keys(optionFields(reflect.ValueOf(options))))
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
		packed[key] = packValue(field)
	}
	return packed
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
	fields, isMap := packed.(map[string]any)
	switch from := reflect.ValueOf(packed); {
	case isList && v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), len(list), len(list)))
		for i, item := range list {
			unpackOption(v.Index(i), item)
		}
	case isMap && v.Kind() == reflect.Struct:
		for field, value := range v.Fields() {
			unpackOption(value, fields[KeyOf(field.Name)])
		}
	case packed != nil && from.CanConvert(v.Type()):
		v.Set(from.Convert(v.Type()))
	}
}
