package optiontable

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vc4kit/vc4kit/internal/base/option"
	"github.com/vc4kit/vc4kit/sdk"
)

// Value is how an option's text is read, and where it goes. The functions of this
// file make one for each kind of field.
type Value struct {
	// Placeholder stands for the value in the help. It is empty for a switch.
	Placeholder string
	// Repeats says that the text is a list, separated by commas, and that each
	// use of the option adds to it.
	Repeats bool
	// Choices are the names of an enumeration's values, the default first.
	Choices []string
	// EnumType is the name of an enumeration's GObject type.
	EnumType string
	// Initial is what the property holds until it is set, and so gives its type:
	// a bool, a uint, a uint64, an int from -1 up, or a string.
	Initial any
	// Unit follows the number in a property to make the text, such as "ms".
	Unit string

	set func(s *Settings, text string) error
}

// Set reads the text into s. The error does not name the option or repeat the text.
func (v Value) Set(s *Settings, text string) error { return v.set(s, text) }

// IsSwitch reports whether the option's name alone means "true".
func (v Value) IsSwitch() bool { return v.Placeholder == "" }

// SetProperty is Set for the value of a property. One that is still as it began, or
// is an unsigned zero, leaves the default.
func (v Value) SetProperty(s *Settings, value any) error {
	switch {
	case value == v.Initial || value == uint(0):
		return nil
	case v.Choices != nil:
		index, _ := value.(int)
		return v.set(s, v.Choices[index])
	case v.Repeats:
		return v.set(s, strings.Trim(fmt.Sprint(value), ","))
	}
	return v.set(s, fmt.Sprint(value)+v.Unit)
}

func (v Value) withInitial(initial any) Value {
	v.Initial = initial
	return v
}

// toggle is a switch.
func toggle(field func(*Settings) *bool) Value { return parsed("", parseBool, field) }

// parsed stores what parse returns. The field's type chooses the property's: a time
// is in milliseconds, and what is not a number is a string.
func parsed[T any](placeholder string, parse func(string) (T, error), field func(*Settings) *T) Value {
	v := Value{Placeholder: placeholder, Initial: "", set: func(s *Settings, text string) (err error) {
		*field(s), err = parse(text)
		return err
	}}
	switch any(*new(T)).(type) {
	case bool:
		v.Initial = false
	case int:
		v.Initial = uint(0)
	case int64:
		v.Initial = uint64(0)
	case time.Duration:
		v.Initial, v.Unit = uint(0), "ms"
	case sdk.Bound:
		v.Initial = -1
	}
	return v
}

// choice is one of values, by name. The first is the default.
func choice[T fmt.Stringer](placeholder, enumType string, field func(*Settings) *T, values ...T) Value {
	var names []string
	for _, value := range values {
		names = append(names, value.String())
	}
	v := parsed(placeholder, func(text string) (T, error) {
		if i := slices.Index(names, text); i >= 0 {
			return values[i], nil
		}
		return values[0], fmt.Errorf("%s is not one of %s", strconv.Quote(text), strings.Join(names, ", "))
	}, field)
	v.Choices, v.EnumType, v.Initial = names, enumType, 0
	return v
}

// list appends what parse makes of each item.
func list[T any](placeholder string, parse func(string) (T, error), field func(*Settings) *[]T) Value {
	return Value{Placeholder: placeholder, Repeats: true, Initial: "", set: func(s *Settings, text string) error {
		for _, item := range option.List(text) {
			value, err := parse(item)
			if err != nil {
				return err
			}
			*field(s) = append(*field(s), value)
		}
		return nil
	}}
}

// pairs gives each KEY=VALUE of a list to put.
func pairs(placeholder string, put func(s *Settings, key, value string) error) Value {
	return Value{Placeholder: placeholder, Repeats: true, Initial: "", set: func(s *Settings, text string) error {
		for _, pair := range option.PairList(text) {
			key, value, err := option.Pair(pair)
			if err != nil {
				return fmt.Errorf("want %s", placeholder)
			}
			if err := put(s, key, value); err != nil {
				return err
			}
		}
		return nil
	}}
}

// stringMap collects each KEY=VALUE of a list.
func stringMap(placeholder string, field func(*Settings) *map[string]string) Value {
	return pairs(placeholder, func(s *Settings, key, value string) error {
		if *field(s) == nil {
			*field(s) = make(map[string]string)
		}
		(*field(s))[key] = value
		return nil
	})
}
