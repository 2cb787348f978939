package option

import "reflect"

// Narrow returns the struct T with each field, those of embedded structs too, copied
// from the field of that name in the struct all. It is how one list of options gives
// the shorter lists that handlers take. A field that all lacks stays zero.
func Narrow[T any](all any) (some T) {
	from, to := reflect.Indirect(reflect.ValueOf(all)), reflect.ValueOf(&some).Elem()
	for _, field := range reflect.VisibleFields(to.Type()) {
		if value := from.FieldByName(field.Name); value.IsValid() && !field.Anonymous {
			to.FieldByIndex(field.Index).Set(value)
		}
	}
	return some
}
