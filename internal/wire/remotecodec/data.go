package remotecodec

import (
	"fmt"
	"reflect"
	"strings"
	"unicode"

	"github.com/vc4kit/vc4kit/internal/wire"
)

// These bound the plain data of a definition. Real ones stay far below them.
const (
	maxText   = 1024
	maxList   = 256
	maxFigure = 1 << 40
)

// unpackData is the inverse of [wire.PackData], into the struct that into points at. It skips
// keys that it does not know, and refuses a value that does not fit its field.
func unpackData(into any, packed map[string]any) error {
	return unpackValue(reflect.ValueOf(into).Elem(), packed)
}

func unpackValue(v reflect.Value, packed any) error {
	fits := false
	switch from := packed.(type) {
	case map[string]any:
		if v.Kind() == reflect.Struct {
			return unpackFields(v, from)
		}
	case []any:
		if v.Kind() == reflect.Slice && len(from) <= maxList {
			return unpackList(v, from)
		}
	case bool:
		if fits = v.Kind() == reflect.Bool; fits {
			v.SetBool(from)
		}
	case string:
		if fits = v.Kind() == reflect.String && len(from) <= maxText && !strings.ContainsFunc(from, isControl); fits {
			v.SetString(from)
		}
	case int64:
		fits = setInteger(v, from)
	case uint64:
		fits = from <= maxFigure && setInteger(v, int64(from))
	}
	if !fits {
		return fmt.Errorf("%.40q is no %v, or is too large", fmt.Sprint(packed), v.Type())
	}
	return nil
}

// isControl finds what could act on a terminal. Some sample entries have a zero byte.
func isControl(r rune) bool { return r != 0 && unicode.IsControl(r) }

func unpackFields(v reflect.Value, packed map[string]any) error {
	for field, value := range v.Fields() {
		key := wire.KeyOf(field.Name)
		if from, given := packed[key]; given && field.IsExported() {
			if err := unpackValue(value, from); err != nil {
				return fmt.Errorf("%s: %w", key, err)
			}
		}
	}
	return nil
}

func unpackList(v reflect.Value, packed []any) error {
	v.Set(reflect.MakeSlice(v.Type(), len(packed), len(packed)))
	for i, from := range packed {
		if err := unpackValue(v.Index(i), from); err != nil {
			return err
		}
	}
	return nil
}

// setInteger reports whether n fits v. No figure of a mapping is negative.
func setInteger(v reflect.Value, n int64) bool {
	switch {
	case n < 0 || n > maxFigure:
		return false
	case v.CanInt() && !v.OverflowInt(n):
		v.SetInt(n)
	case v.CanUint() && !v.OverflowUint(uint64(n)):
		v.SetUint(uint64(n))
	default:
		return false
	}
	return true
}
