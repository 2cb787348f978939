package wire

import (
	"reflect"
	"regexp"
	"strings"
)

// wordStart matches the letters around the start of a word in a Go name.
var wordStart = regexp.MustCompile(`([a-z\d])([A-Z])|([A-Z])([A-Z][a-z]{2})`)

// KeyOf returns the key of a field that has no tag: its Go name in snake case.
func KeyOf(field string) string {
	return strings.ToLower(wordStart.ReplaceAllString(field, "${1}${3}_${2}${4}"))
}

// PackData returns a struct of plain data as a map. Keys come from the fields' names, so
// a field that is added to codec.Mapping travels without a change here. Zero fields are
// left out.
func PackData(data any) map[string]any {
	packed := map[string]any{}
	for field, value := range reflect.ValueOf(data).Fields() {
		if field.IsExported() && !value.IsZero() {
			packed[KeyOf(field.Name)] = packValue(value)
		}
	}
	return packed
}

func packValue(v reflect.Value) any {
	switch {
	case v.CanInt():
		return v.Int()
	case v.CanUint():
		return v.Uint()
	case v.Kind() == reflect.Bool:
		return v.Bool()
	case v.Kind() == reflect.String:
		return v.String()
	case v.Kind() == reflect.Struct:
		return PackData(v.Interface())
	case v.Kind() == reflect.Slice:
		list := make([]any, v.Len())
		for i := range list {
			list[i] = packValue(v.Index(i))
		}
		return list
	}
	return nil
}
